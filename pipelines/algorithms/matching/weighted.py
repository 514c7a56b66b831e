"""A heavy matching by the planned method."""

from __future__ import annotations

from dataclasses import replace

from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts
from ..core.steps import simplify
from .auto import for_quality
from .certificates import price_rows
from .local_ratio import by_local_ratio
from .market import with_capacities
from .matching import Chosen, Goal, Matching, distinct_edges, rows_of, solution_of, with_half
from .plans import plan
from .weight_classes import by_weight_classes

_DID_BETTER = "it did better than the method that auto tried first"


def solve(session: Session, graph: Data, options: Options) -> Solution:
    algorithm = plan(Counts.of(session, options, graph.rows), weighted=True).algorithm
    rate, goal = options.sample_rate, Goal.of(options, weighted=True)

    def rows(matching: Matching) -> Stream:
        matching.rows = matching.rows or rows_of(session, matching, weighted=True)
        return matching.rows

    def weight(matching: Matching) -> float:
        return rows(matching).round.ledger.total("weight")

    def local_ratio(edges: Stream | None, rate: float | None, reason: str = "") -> Chosen:
        found = by_local_ratio(session, edges or simplify(session, graph, "max")[0], rate)
        return Chosen(found, "local-ratio", reason)

    if algorithm == "weight-classes":
        found = by_weight_classes(session, distinct_edges(session, graph, weighted=True), rate)
        chosen = Chosen(found, algorithm)
    elif algorithm == "local-ratio":
        chosen = local_ratio(None, rate)
    elif options.has_capacities:
        chosen = with_capacities(session, graph, options, goal)
    else:
        chosen = for_quality(session, graph, options, goal)
        edges = chosen.matching.distinct
        chosen = with_half(chosen, weight, lambda: local_ratio(edges, None, _DID_BETTER))
    found, factor = chosen.matching, 8 if algorithm == "weight-classes" else 2
    found.offer(factor * weight(found))
    guarantee = f"at least 1/{factor} of the optimum"
    solution = solution_of(session, chosen, rows(found), weight(found), guarantee, goal)
    if not options.certificate:
        return solution
    return replace(solution, certificate=price_rows(session, graph, found, True, options))
