"""Maximal matchings.

This module defines the command `mr-graph matching` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

import functools
from typing import Literal, get_args

from mr_graph.errors import UsageError
from mr_graph.runtime.options import Options
from mr_graph.shared_options import (
    Capacities,
    Capacity,
    Certificate,
    Epsilon,
    Exclude,
    Minimum,
    SampleRate,
    Threshold,
    Unmatched,
)

from .definition.arguments import Graph, RunOptions, Unpack, own_options
from .definition.certificates import ODD_SET_COVER
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, EDGE, Problem
from .reporting import answers
from .result import Result

__all__ = ["maximal_matching"]

#: The algorithms for a maximal matching, which both covers start from too.
MatchingAlgorithm = Literal["auto", "filtering", "israeli-itai", "streaming"]


class SamplingOptions(RunOptions, total=False):
    sample_rate: SampleRate


class CoverOptions(SamplingOptions, total=False):
    certificate: Certificate


class CapacityOptions(RunOptions, total=False):
    capacity: Capacity
    capacities: Capacities
    minimum: Minimum
    exclude: Exclude


class MatchingOptions(CoverOptions, CapacityOptions, total=False):
    epsilon: Epsilon
    threshold: Threshold
    unmatched: Unmatched


def check_options(options: Options) -> None:
    if len(options.thresholds) > 1:
        raise UsageError("a matching takes one --threshold")
    if (options.epsilon or 0) >= 1:
        raise UsageError(f"--epsilon must be below 1 for a matching, not {options.epsilon}")
    lacking = {
        "capacities": options.has_capacities,
        "minimums": any(options.least_quota),
        "costs": options.minimize,
    }
    if any(lacking.values()) and (options.algorithm != "auto" or options.sample_rate):
        flag = (
            "--sample-rate" if options.algorithm == "auto" else f"--algorithm {options.algorithm}"
        )
        what = next(name for name, is_given in lacking.items() if is_given)
        raise UsageError(
            f"{flag} is for the published algorithms, which have no {what}; leave it out to use "
            "the default algorithm"
        )
    limits = zip(options.least_quota, options.quota, strict=True)
    if options.capacities is None and any(least > most for least, most in limits):
        raise UsageError(
            "--minimum is above --capacity, which is 1 unless it is given; raise --capacity or "
            "lower --minimum"
        )
    if options.algorithm == "streaming" and options.exclude is not None:
        raise UsageError(
            "--algorithm streaming reads the files in their order, so it takes no --exclude; "
            "choose another algorithm"
        )
    if options.algorithm == "streaming" and options.thresholds and options.duplicates:
        raise UsageError(
            "--algorithm streaming sees one row at a time, so --threshold cannot apply to the "
            "sums of --duplicates; choose another algorithm"
        )


WORDING = {
    "epsilon": "where auto is not exact, it works until the result is proven to be within this "
    "share of the optimum, or until it can get no further (default: 0.01)",
    "threshold": "ignore the edges that weigh less than this",
}


PROBLEM = Problem(
    name="matching",
    place=4,
    summary="find many edges that share no vertex",
    columns=EDGE,
    value="size",
    in_words=answers.matching,
    example="mr-graph matching follows.txt.gz -o pairs --verify",
    algorithms=get_args(MatchingAlgorithm)[1:],
    options=own_options(MatchingOptions),
    wording=WORDING,
    check_options=check_options,
    usable_edges=Deferred("algorithms.core.capacities").usable_edges,
    doubts=(DOUBTS.of_costs_in_threshold, DOUBTS.of_two_tables),
    uses_weights=False,
    plan=Deferred("algorithms.matching.plans").plan,
    solver=functools.partial(Deferred("algorithms.matching.solving").solve, weighted=False),
    forecast=Deferred("algorithms.matching.forecasts").forecast_matching,
    check=Deferred("checks.sets").check_matching,
    certificate=ODD_SET_COVER,
)


@PROBLEM.documents
def maximal_matching(
    graph: Graph, algorithm: MatchingAlgorithm = "auto", **options: Unpack[MatchingOptions]
) -> Result:
    """Return edges that share no vertex, and to which none can be added.

    Such a matching has at least half as many edges as the largest matching. With a `minimum`, the
    graph has to be bipartite, and the result is the largest matching that gives each vertex its
    minimum. If no matching does, :class:`mr_graph.errors.InfeasibleError` names a set of vertices
    whose minimums cannot all be met.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: the largest matching of a small graph, and a nearly largest matching of any other.
        - `filtering`: match a sample of the edges, drop all edges at matched vertices, and repeat.
        - `israeli-itai`: a vertex program, for graphs whose vertices do not fit in one task.
        - `streaming`: one greedy pass in one task. Its rows depend on the order of the input.

    Returns
    -------
    Result
        Rows `(source, target)`. The value is their number, and no matching has more than `bound`.

    Notes
    -----
    networkx returns any maximal matching, as a set of pairs. The matching found here is usually
    much larger.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 3.1. Israeli and Itai (1986).
    docs/algorithms.md has the full citations.

    Examples
    --------
    >>> pairs = maximal_matching([(2, 3), (1, 2), (3, 4)])
    >>> sorted(pairs), pairs.bound
    ([(1, 2), (3, 4)], 2)
    """
    return PROBLEM.compute(graph, algorithm=algorithm, **options)


if __name__ == "__main__":
    PROBLEM.main()
