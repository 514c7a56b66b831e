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
from .matching import Goal, Matching, Prices, agreed, distinct_edges, prune

#: A graph with `DENSE` rows for each vertex is first matched on a sample of its edges, in which the
#: degrees are about `_THINNED_DEGREE`.
DENSE, _THINNED_DEGREE = 8, 3


def in_memory_edges(budget: Budget, vertices: float, weighted: bool) -> int:
    """Return how many edges one task can match."""
    return budget.edges_at(HEAVY_COST if weighted else MAXIMUM_COST, vertices)


def on_thinned_graph(session: Session, graph: Data, goal: Goal) -> Matching:
    """Match a few edges of each vertex of a dense graph, which leaves few between free vertices."""
    counted = tabulate(session, MRCountRows, "count rows", graph).stream(TABLE)
    kept = join(session, MRThinOut, "thin out", graph, counted, {"rows": 0}, degree=_THINNED_DEGREE)
    found, edges = Matching(), distinct_edges(session, kept.stream(EDGES), False)
    found.offer(counted.rows // 2, Prices())  # every vertex comes to the price 1/2
    by_dominant_edges(session, edges, goal._replace(certified=False, with_cover=False), found)
    return found


def by_dominant_edges(session: Session, edges: Stream, goal: Goal, found: Matching) -> Round | None:
    """Add a matching of distinct `edges` to `found`. Return the round that finished it."""
    weighted = goal.weighted
    most = in_memory_edges(session.budget, session.vertex_estimate, weighted)
    heaviest = edges.round.ledger.extremes("weight")[1] if weighted else None
    while edges.rows > most:
        table = tabulate(session, MRAlternatives, "degrees", edges, heaviest=heaviest).stream(TABLE)
        if found.bound == math.inf:
            found.offer(*_bound_by_degrees(session, edges, table, weighted))
        columns = {"degree": 0, "strength": 0}
        scored = join(session, MRScore, "score", edges, table, columns, heaviest=heaviest).stream(
            EDGES
        )
        edges = prune(session, edges, found.add(agreed(session, scored, "score")))
    if found.edges and not edges.rows:
        return None
    done = session.run(
        MRBestMatching,
        "match",
        edges,
        weighted=weighted,
        epsilon=goal.epsilon,
        odd_sets=goal.certified and not weighted,
        with_cover=goal.with_cover,
        most_edges=most,
    )
    found.add(done)
    return done


def _bound_by_degrees(
    session: Session, edges: Stream, degrees: Stream, weighted: bool
) -> tuple[float, Prices]:
    offers = join(session, MROfferPrices, "share", edges, degrees, {"degree": 0}, weighted=weighted)
    done = tabulate(session, MRAddPrices, "bound", offers.stream(TABLE))
    way = min(MRAddPrices.WAYS, key=done.ledger.total)
    return done.ledger.total(way), Prices([done.stream(TABLE)], way)
