"""Weighted matchings.

This module defines the command `mr-graph weighted-matching` and its Python API. Running the module
with `python -m` runs the command.
"""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Annotated, Any, Literal, get_args

from mr_graph.option import SWITCH, Option
from mr_graph.runtime.options import Options

from .definition.arguments import Graph, Unpack, own_options
from .definition.certificates import COSTS, PRICES
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, WEIGHTED_EDGE, Problem
from .matching import WORDING, MatchingOptions, check_options
from .reporting import answers
from .result import Result

__all__ = ["max_weight_matching", "min_weight_matching"]

Algorithm = Literal["auto", "weight-classes", "local-ratio"]

Minimize = Annotated[
    bool,
    Option(
        "minimize",
        SWITCH,
        "treat the weights as costs: match as many pairs of a bipartite graph as possible, at the "
        "least total cost",
        aliases=("minimise",),
    ),
]


class WeightedMatchingOptions(MatchingOptions, total=False):
    minimize: Minimize


def _variant_for(options: Options) -> Problem | None:
    return _LEAST_COST if options.minimize else None


PROBLEM = Problem(
    name="weighted-matching",
    place=5,
    adds_weights=True,
    summary="find heavy edges that share no vertex, or the cheapest assignment",
    columns=WEIGHTED_EDGE,
    value="total weight",
    in_words=answers.weighted_matching,
    example="mr-graph weighted-matching bids.csv > pairs.tsv",
    algorithms=get_args(Algorithm)[1:],
    options=own_options(WeightedMatchingOptions),
    wording=WORDING,
    check_options=check_options,
    usable_edges=Deferred("algorithms.core.capacities").usable_edges,
    doubts=(DOUBTS.of_costs, DOUBTS.of_two_tables),
    plan=functools.partial(Deferred("algorithms.matching.plans").plan, weighted=True),
    solver=functools.partial(Deferred("algorithms.matching.solving").solve, weighted=True),
    forecast=Deferred("algorithms.matching.forecasts").forecast_weighted_matching,
    check=Deferred("checks.sets").check_weighted_matching,
    certificate=PRICES,
    variant_for=_variant_for,
)
_LEAST_COST: Problem = replace(PROBLEM, certificate=COSTS)


@PROBLEM.documents
def max_weight_matching(
    graph: Graph,
    algorithm: Algorithm = "auto",
    **options: Unpack[WeightedMatchingOptions],
) -> Result:
    """Return a matching, a set of edges that share no vertex, with a high total weight.

    An edge of weight 0 or less is chosen only to meet a `minimum`, and a repeated pair has its
    greatest weight. With `minimize`, this is :func:`min_weight_matching`.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: exact on each component of up to 10,000 vertices, and on a bipartite graph that
          fits one task, unless that search takes very long. Otherwise at least 1/2 of the optimum,
          and usually nearly all of it.
        - `weight-classes`: at least 1/8 of the optimum, from a maximal matching in each class of
          weights.
        - `local-ratio`: at least 1/2 of the optimum, by the local ratio rule on samples.

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is their total weight, and no matching weighs
        more than `bound`.

    Notes
    -----
    Unlike networkx's `max_weight_matching`, this is not exact on a large component with an odd
    cycle, or on a graph whose vertices do not fit in one task. The result's `guarantee` and `bound`
    say how close it is. It has no `maxcardinality`. `weight=None` counts each edge as 1.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 3.2. Harvey, Liaw and Liu (2018).
    docs/algorithms.md has the full citations.

    Examples
    --------
    >>> pairs = max_weight_matching([(1, 2, 3), (2, 3, 5), (3, 4, 3)])
    >>> pairs.value, pairs.bound
    (6.0, 6.0)
    """
    return PROBLEM.compute(graph, algorithm=algorithm, **options)


def min_weight_matching(graph: Graph, **options: Unpack[MatchingOptions]) -> Result:
    """Return the cheapest of the assignments that have the most pairs.

    Costs may be 0 or negative, and a repeated pair has its least cost. If the minimums cannot be
    met, :class:`mr_graph.errors.InfeasibleError` names a set of vertices that need more pairs than
    their neighbours have room for.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    **options
        As for :func:`max_weight_matching`.

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is their total cost, and no assignment with as
        many pairs costs less than `bound`.

    Notes
    -----
    Unlike networkx's `min_weight_matching`, this refuses a graph with an odd cycle.

    References
    ----------
    Bertsekas and Castañón (1992). docs/algorithms.md has the full citations.

    Examples
    --------
    >>> pairs = min_weight_matching([("ann", "x", 1), ("ann", "y", 4), ("bob", "x", 2)])
    >>> len(pairs), pairs.value
    (2, 6.0)
    """
    given: dict[str, Any] = {**options, "minimize": True}
    return max_weight_matching(graph, **given)


if __name__ == "__main__":
    PROBLEM.main()
