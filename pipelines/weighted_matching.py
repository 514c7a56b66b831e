"""Weighted matchings. `python -m` on this module is `mr-graph weighted-matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="weighted-matching"))

from dataclasses import replace
from typing import Literal

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.core.steps import simplify
from .algorithms.matching.auto import for_quality
from .algorithms.matching.local_ratio import by_local_ratio
from .algorithms.matching.matching import Chosen, distinct_edges, rows_of
from .algorithms.matching.plans import forecast_weighted_matching
from .algorithms.matching.weight_classes import by_weight_classes
from .api import compute
from .catalog import WEIGHTED_MATCHING
from .checks.sets import check_weighted_matching
from .keywords import Graph, SamplingOptions, Unpack
from .result import Result
from .solution import Solution

check, forecast = check_weighted_matching, forecast_weighted_matching

_DID_BETTER = "it did better than matching for quality"


def max_weight_matching(
    graph: Graph,
    algorithm: Literal["auto", "weight-classes", "local-ratio"] = "auto",
    **options: Unpack[SamplingOptions],
) -> Result:
    """Return heavy edges that share no vertex.

    An edge of weight 0 or less is never chosen, and a repeated pair has its greatest weight.

    Parameters
    ----------
    graph : path, list of paths, array, list of rows, data frame or networkx graph
    algorithm : str
        - `auto`: at least 1/2 of the optimum, and usually nearly all of it.
        - `weight-classes`: 1/8 of it, from a maximal matching in each class of weights.
        - `local-ratio`: 1/2 of it, by the local ratio rule on samples.
    sample_rate : float, optional
        The chance that an edge is in a sample. By default a sample fills one task.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is their total weight, and no matching weighs
        more than `bound`.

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
    return compute(WEIGHTED_MATCHING, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    algorithm, rate = options.algorithm, options.sample_rate
    if algorithm == "weight-classes":
        found = by_weight_classes(session, distinct_edges(session, graph, weighted=True), rate)
        return _solution(session, Chosen(found, algorithm), factor=8)
    if algorithm == "local-ratio":
        found = by_local_ratio(session, simplify(session, graph, "max")[0], rate)
        return _solution(session, Chosen(found, algorithm), factor=2)
    chosen = for_quality(session, graph, weighted=True)
    best = _solution(session, chosen, factor=2)
    if 2 * best.value >= chosen.matching.bound:
        return best
    # The guarantee is not proven yet, so an algorithm that has it runs too.
    sure = by_local_ratio(
        session, chosen.matching.distinct or simplify(session, graph, "max")[0], None
    )
    other = _solution(session, Chosen(sure, "local-ratio", _DID_BETTER), factor=2)
    best = max(best, other, key=lambda solution: solution.value)
    bound = min(chosen.matching.bound, sure.bound, 2 * best.value)
    return replace(best, bound=max(best.value, bound), details=chosen.matching.details)


def _solution(session: Session, chosen: Chosen, factor: int) -> Solution:
    """Collect a matching that has at least 1/`factor` of the optimum."""
    found, algorithm, reason = chosen
    rows = rows_of(session, found, weighted=True)
    weight = rows.round.ledger.total("weight")
    bound = max(weight, min(found.bound, factor * weight))
    guarantee = f"at least 1/{factor} of the optimum"
    return Solution(algorithm, reason, [rows], weight, guarantee, bound, found.details)
