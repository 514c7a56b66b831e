"""How `auto` matches: by the best of five methods that fits the budget."""

from __future__ import annotations

from mr_graph.budget import Budget
from mr_graph.jobs.matching.market import auction_bytes
from mr_graph.jobs.matching.matched import PRICES
from mr_graph.jobs.matching.shortlists import ODD_SETS
from mr_graph.kernels.matching.heavy import HEAVY_COST
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import read
from .dominant import DENSE, by_dominant_edges, in_memory_edges, on_thinned_graph
from .market import AUCTION_REASON, MANY_ROWS, auction_fits, by_market
from .matching import Chosen, Goal, Matching, Prices, better_of, distinct_edges, prune, weight_of
from .parts import by_parts
from .shortlists import LENGTHS, SHORTEST_SHORTLIST, by_shortlists, shortlist, shortlist_length

_REASONS = {
    "in-memory": "the graph fits one task",
    "auction": AUCTION_REASON,
    "shortlists": "the best few edges of every vertex fit one task",
    "parts": "the vertices fit no task, so parts of the graph are matched and their borders mended",
    "dominant-edges": "the vertices fit no task, so edges that both ends prefer are matched first",
}


def method_for(budget: Budget, edges: int, vertices: float, weighted: bool) -> str:
    """Return the method for a graph that gets no auction, or has had no room in one."""
    if edges <= in_memory_edges(budget, vertices, weighted):
        return "in-memory"
    long_enough = shortlist_length(budget, vertices) >= SHORTEST_SHORTLIST
    return "shortlists" if long_enough else "dominant-edges"


def starts_with_auction(method: str, two_sided: bool) -> bool:
    """Shortlists are made in parallel, so they go first unless the graph is known to be sided."""
    return method == "dominant-edges" or (method == "shortlists" and two_sided)


def for_quality(session: Session, graph: Data, goal: Goal) -> Chosen:
    """Match by weight, or else maximally."""
    budget, weighted, many = session.budget, goal.weighted, MANY_ROWS * session.budget.max_edges
    two_sided, first, edges = session.inputs.has_two_sides, None, None
    # An estimate of the rows only says which round is likely to be of use. Their count decides.
    if graph.rows <= many:
        edges = distinct_edges(session, graph, weighted)
    elif two_sided:
        graph = read(session, graph)
    else:
        first = shortlist(session, graph, LENGTHS[0], weighted)
    rows = (
        graph.rows if isinstance(graph, Stream) else session.rounds[0].ledger.counts["input_rows"]
    )
    is_large, vertices = rows > many, session.vertex_estimate
    if not is_large or method_for(budget, rows, vertices, weighted) == "in-memory":
        graph = edges = edges or distinct_edges(session, graph, weighted)
        rows = edges.rows
    method, found = method_for(budget, rows, vertices, weighted), Matching()
    may_trade = auction_fits(budget, rows, vertices)

    if may_trade and starts_with_auction(method, two_sided):
        if (traded := by_market(session, graph, goal)) is not None:
            return Chosen(traded, "auction", _REASONS["auction"])
        may_trade = False
    if method == "shortlists":
        found, looks_bipartite = by_shortlists(session, edges or graph, goal, first)
        falls_short = weight_of(found) < (1 - goal.epsilon) * found.bound
        worth_trying = may_trade and looks_bipartite and falls_short
        traded = by_market(session, graph, goal) if worth_trying else None
        if traded is not None and (traded.is_close or weight_of(traded) >= weight_of(found)):
            traded.offer(found.priced_bound, found.prices)
            return Chosen(traded, "auction", _REASONS["auction"])
        if weighted:
            found.distinct = edges
            return Chosen(found, method, _REASONS[method])
    del first
    if method != "dominant-edges":
        found.distinct = edges if weighted else None
        _finish(session, edges, graph, goal, found, whole=method == "in-memory")
        return Chosen(found, method, _REASONS[method])
    if weighted or not is_large or rows <= DENSE * vertices:
        return _on_all_edges(session, edges or distinct_edges(session, graph, weighted), goal)
    _note_shortfall(session, rows)
    found = on_thinned_graph(session, graph, goal)
    _finish(session, None, graph, goal, found, whole=False)
    thinned = Chosen(found, method, _REASONS[method])
    if len(found) >= (1 - goal.epsilon) * found.bound:
        return thinned
    # Where degrees are uneven or rows repeat, a sample loses the few edges that some vertex needs.
    careful = _on_all_edges(session, distinct_edges(session, graph, False), goal)
    return better_of(careful, thinned, len)


def _on_all_edges(session: Session, edges: Stream, goal: Goal) -> Chosen:
    """Match distinct edges whose vertices fit no task, unless the edges turn out to fit one."""
    method, found = "in-memory", Matching()
    if edges.rows > in_memory_edges(session.budget, session.vertex_estimate, goal.weighted):
        _note_shortfall(session, edges.rows)
        found = by_parts(session, edges, goal)
        method = "parts" if found.edges else "dominant-edges"
    found.distinct = edges if goal.weighted else None
    _finish(session, edges, edges, goal, found, whole=method == "in-memory")
    return Chosen(found, method, _REASONS[method])


def _note_shortfall(session: Session, edges: int) -> None:
    vertices = session.vertex_estimate
    session.note_shortfall(min(auction_bytes(vertices, edges), HEAVY_COST.of(vertices, edges)))


def _finish(
    session: Session, edges: Stream | None, graph: Data, goal: Goal, found: Matching, whole: bool
) -> None:
    """Match what is still unmatched in one task, after as many rounds as that needs.

    `edges` are the distinct ones, if they are at hand. They may be the `whole` task.
    """
    if found.edges or not edges:
        edges = prune(session, edges or graph, found.ends)
        if edges.rows > in_memory_edges(session.budget, session.vertex_estimate, goal.weighted):
            edges = distinct_edges(session, edges, goal.weighted)
    last = by_dominant_edges(
        session, edges, goal._replace(certified=goal.certified and whole), found
    )
    if not (whole and last):
        return
    counts = last.ledger.counts
    found.is_exact = bool(counts["bipartite"] or not edges.rows)
    if goal.weighted:
        found.offer(last.ledger.total(PRICES), Prices([last.stream(PRICES)]))
    elif counts["largest"] or not edges.rows:
        found.offer(len(found), Prices([last.stream(ODD_SETS)]))
    else:
        found.offer(counts["vertices"] // 2, Prices())
