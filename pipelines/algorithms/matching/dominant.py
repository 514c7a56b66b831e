"""Matching the edges that both their ends prefer, until the rest fits one task."""

from __future__ import annotations

import math

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.counting import MRCountRows
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.dominant import MRAlternatives, MRScore, MRThinOut
from mr_graph.jobs.matching.shortlists import MRAddPrices, MRBestMatching, MROfferPrices
from mr_graph.kernels.matching.heavy import HEAVY_COST
from mr_graph.kernels.matching.maximum import MAXIMUM_COST
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import join, tabulate
from .matching import Matching, agreed, distinct_edges, prune

#: A graph with so many rows for each vertex is first matched on a part of about that degree.
DENSE, _THINNED_DEGREE = 8, 3


def in_memory_edges(budget: Budget, vertices: float, weighted: bool) -> int:
    """Return how many edges one task can match."""
    return budget.edges_at(HEAVY_COST if weighted else MAXIMUM_COST, vertices)


def on_thinned_graph(session: Session, graph: Data) -> Matching:
    """Match a few edges of each vertex of a dense graph, which leaves few between free vertices."""
    counted = tabulate(session, MRCountRows, "count rows", graph).stream(TABLE)
    kept = join(session, MRThinOut, "thin out", graph, counted, {"rows": 0}, degree=_THINNED_DEGREE)
    found = Matching(bound=counted.rows // 2)
    by_dominant_edges(session, distinct_edges(session, kept.stream(EDGES), False), False, found)
    return found


def by_dominant_edges(
    session: Session, edges: Stream, weighted: bool, found: Matching
) -> Round | None:
    """Add a matching of distinct `edges` to `found`. Return the round that finished it."""
    most = in_memory_edges(session.budget, session.vertex_estimate, weighted)
    heaviest = edges.round.ledger.extremes("weight")[1] if weighted else None
    while edges.rows > most:
        table = tabulate(session, MRAlternatives, "degrees", edges, heaviest=heaviest).stream(TABLE)
        if found.bound == math.inf:
            found.bound = _bound_by_degrees(session, edges, table, weighted)
        columns = {"degree": 0, "strength": 0}
        scored = join(session, MRScore, "score", edges, table, columns, heaviest=heaviest).stream(
            EDGES
        )
        edges = prune(session, edges, found.add(agreed(session, scored, "score")))
    if found.edges and not edges.rows:
        return None
    done = session.run(MRBestMatching, "match", edges, weighted=weighted, most_edges=most)
    found.add(done)
    return done


def _bound_by_degrees(session: Session, edges: Stream, degrees: Stream, weighted: bool) -> float:
    offers = join(session, MROfferPrices, "share", edges, degrees, {"degree": 0}, weighted=weighted)
    ledger = tabulate(session, MRAddPrices, "bound", offers.stream(TABLE)).ledger
    return min(map(ledger.total, MRAddPrices.WAYS))
