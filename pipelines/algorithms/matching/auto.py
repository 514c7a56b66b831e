"""How `auto` matches: by the best of four methods that fits the budget."""

from __future__ import annotations

from mr_graph.budget import Budget
from mr_graph.jobs.matching.shortlists import PRICES
from mr_graph.kernels.matching.heavy import HEAVY_COST
from mr_graph.runtime.session import Data, Session

from .dominant import DENSE, by_dominant_edges, in_memory_edges, on_thinned_graph
from .matching import Chosen, Matching, distinct_edges, prune
from .parts import by_parts
from .shortlists import (
    LENGTHS,
    SHORTEST_SHORTLIST,
    SHORTLIST_COST,
    by_shortlists,
    shortlist,
    shortlist_length,
)

#: With more rows than so many tasks hold, repeated pairs are not removed in the hope that it fits.
MANY_ROWS = 2


_REASONS = {
    "in-memory": "the graph fits one task",
    "shortlists": "the best few edges of every vertex fit one task",
    "parts": "the vertices fit no task, so parts of the graph are matched and their borders mended",
    "dominant-edges": "the vertices fit no task, so edges that both ends prefer are matched first",
}


def method_for(budget: Budget, edges: int, vertices: float, weighted: bool = True) -> str:
    if edges <= in_memory_edges(budget, vertices, weighted):
        return "in-memory"
    long_enough = shortlist_length(budget, vertices) >= SHORTEST_SHORTLIST
    return "shortlists" if long_enough else "dominant-edges"


def for_quality(session: Session, graph: Data, weighted: bool) -> Chosen:
    """Match by weight, or else maximally."""
    budget, many = session.budget, MANY_ROWS * session.budget.max_edges
    # An estimate of the rows only says which round is likely to be of use. Their count decides.
    first = shortlist(session, graph, LENGTHS[0], weighted) if graph.rows > many else None
    edges = None if first else distinct_edges(session, graph, weighted)
    rows, vertices = session.rounds[0].ledger.counts["input_rows"], session.vertex_estimate
    method, found = method_for(budget, rows, vertices, weighted), Matching()
    thinned = method == "dominant-edges" and not weighted and rows > max(many, DENSE * vertices)
    if not thinned and (rows <= many or method != "shortlists"):
        edges = edges or distinct_edges(session, graph, weighted)
        method = method_for(budget, edges.rows, vertices, weighted)
    if method == "dominant-edges":
        needed = SHORTLIST_COST.of(vertices, SHORTEST_SHORTLIST * vertices)
        session.note_shortfall(min(needed, HEAVY_COST.of(vertices, (edges or graph).rows)))
    if thinned:
        found = on_thinned_graph(session, graph)
    elif method == "dominant-edges":
        assert edges
        found = by_parts(session, edges, weighted)
        method = "parts" if found.edges else method
    elif method == "shortlists":
        found = by_shortlists(session, edges or graph, weighted, first)
        if weighted:
            found.distinct = edges
            return Chosen(found, method, _REASONS[method])
    del first
    found.distinct = edges if weighted else None
    # What is still unmatched is finished in one task, after as many rounds as that needs.
    if found.edges or not edges:
        edges = prune(session, edges or graph, found.ends)
        if edges.rows > in_memory_edges(budget, vertices, weighted):
            edges = distinct_edges(session, edges, weighted)
    last = by_dominant_edges(session, edges, weighted, found)
    if method == "in-memory" and last:
        counts = last.ledger.counts
        unweighted = len(found) if counts["largest"] else counts["vertices"] // 2
        found.bound = last.ledger.total(PRICES) if weighted else unweighted
    return Chosen(found, method, _REASONS[method])
