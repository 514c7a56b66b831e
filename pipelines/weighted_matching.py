"""Weighted matchings. `python -m` on this module is `mr-graph weighted-matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="weighted-matching"))

from typing import Any

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.matching import filtering
from .algorithms.matching.auto import for_quality
from .algorithms.matching.filtering import by_local_ratio, by_weight_classes
from .algorithms.matching.plans import weighted_matching
from .api import Graph, compute
from .catalog import WEIGHTED_MATCHING
from .checks.sets import check_weighted_matching
from .result import Result
from .solution import Solution

check, forecast = check_weighted_matching, weighted_matching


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
    algorithm, reason, rate, factor = options.algorithm, "", options.sample_rate, 2
    if algorithm == "weight-classes":
        found, factor = by_weight_classes(session, graph, rate), 8
    elif algorithm == "local-ratio":
        found = by_local_ratio(session, graph, rate)
    else:
        found, algorithm, reason = for_quality(session, graph, weighted=True)
    rows = filtering.rows_of(session, found, weighted=True)
    weight = rows.round.ledger.total("weight")
    if options.algorithm == "auto" and 2 * weight < found.bound:  # the guarantee is not proven yet
        sure = by_local_ratio(session, graph, None)
        other = filtering.rows_of(session, sure, weighted=True)
        found.bound = min(found.bound, sure.bound)
        if other.round.ledger.total("weight") > weight:
            algorithm, reason = "local-ratio", "it did better than matching for quality"
            rows, weight = other, other.round.ledger.total("weight")
    bound = max(weight, min(found.bound, factor * weight))
    guarantee = f"at least 1/{factor} of the optimum"
    return Solution(algorithm, reason, [rows], weight, guarantee, bound, found.details)
