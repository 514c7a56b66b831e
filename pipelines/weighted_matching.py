"""Weighted matchings. `python -m` on this module is `mr-graph weighted-matching`."""

from __future__ import annotations

import functools
from typing import Literal, get_args

from .definition.arguments import Graph, Unpack, own_options
from .definition.certificates import PRICES
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, WEIGHTED_EDGE, Problem
from .matching import WORDING, MatchingOptions, check_options
from .reporting import answers
from .result import Result

__all__ = ["max_weight_matching"]

Algorithm = Literal["auto", "weight-classes", "local-ratio"]


PROBLEM = Problem(
    name="weighted-matching",
    place=5,
    adds_weights=True,
    summary="find heavy edges that share no vertex",
    columns=WEIGHTED_EDGE,
    value="total weight",
    in_words=answers.weighted_matching,
    example="mr-graph weighted-matching bids.csv > pairs.tsv",
    algorithms=get_args(Algorithm)[1:],
    options=own_options(MatchingOptions),
    wording=WORDING,
    check_options=check_options,
    usable_edges=Deferred("algorithms.core.capacities").usable_edges,
    doubts=(DOUBTS.of_costs, DOUBTS.of_two_tables),
    plan=functools.partial(Deferred("algorithms.matching.plans").plan, weighted=True),
    solver=Deferred("algorithms.matching.weighted").solve,
    forecast=Deferred("algorithms.matching.forecasts").forecast_weighted_matching,
    check=Deferred("checks.sets").check_weighted_matching,
    certificate=PRICES,
)


@PROBLEM.documents
def max_weight_matching(
    graph: Graph,
    algorithm: Algorithm = "auto",
    **options: Unpack[MatchingOptions],
) -> Result:
    """Return heavy edges that share no vertex.

    An edge of weight 0 or less is never chosen, and a repeated pair has its greatest weight.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: exact on a bipartite graph that fits one task, unless that search takes very long.
          Otherwise at least 1/2 of the optimum, and usually nearly all of it.
        - `weight-classes`: 1/8 of it, from a maximal matching in each class of weights.
        - `local-ratio`: 1/2 of it, by the local ratio rule on samples.

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is their total weight, and no matching weighs
        more than `bound`.

    Notes
    -----
    Unlike networkx's `max_weight_matching`, this is not exact on a graph with an odd cycle, or on
    one that fits no task: see `guarantee` and `bound`. It has no `maxcardinality`. `weight=None`
    counts each edge as 1.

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


if __name__ == "__main__":
    PROBLEM.main()
