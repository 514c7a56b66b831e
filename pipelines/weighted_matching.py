"""Weighted matchings. `python -m` on this module is `mr-graph weighted-matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="weighted-matching"))

from dataclasses import replace
from typing import Any

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.core.steps import simplify
from .algorithms.matching.auto import for_quality
from .algorithms.matching.local_ratio import by_local_ratio
from .algorithms.matching.matching import Chosen, distinct_edges, rows_of
from .algorithms.matching.plans import forecast_weighted_matching
from .algorithms.matching.weight_classes import by_weight_classes
from .api import Graph, compute
from .catalog import WEIGHTED_MATCHING
from .checks.sets import check_weighted_matching
from .result import Result
from .solution import Solution

check, forecast = check_weighted_matching, forecast_weighted_matching

_DID_BETTER = "it did better than matching for quality"


def max_weight_matching(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return heavy edges `(source, target, weight)` that share no vertex.

    `auto` has at least half the optimum, and `bound` says how close this one is. An edge of weight
    0 or less is never chosen, and a repeated pair has its greatest weight. The others are:

    - `weight-classes`: 1/8 of the optimum (Lattanzi, Moseley, Suri and Vassilvitskii, SPAA 2011).
    - `local-ratio`: 1/2 of it, by the local ratio rule on samples.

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
