"""The rounds of the methods that `auto` matches by, without capacities."""

from __future__ import annotations

from dataclasses import replace

from mr_graph.jobs.matching.market import auction_bytes
from mr_graph.jobs.matching.matched import PRICES
from mr_graph.jobs.matching.shortlists import ODD_SETS
from mr_graph.kernels.matching.heavy import HEAVY_COST
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Counts
from ..core.steps import read
from .dominant import by_dominant_edges, in_memory_edges, on_thinned_graph
from .market import by_market
from .matching import Chosen, Goal, Matching, Prices, better_of, distinct_edges, prune, weight_of
from .parts import by_parts
from .plans import (
    AUCTION,
    DOMINANT,
    IN_MEMORY,
    PARTS,
    SHORTLISTS,
    THINNED,
    first_round,
    is_large,
    may_trade,
    plan,
)
from .shortlists import LENGTHS, by_shortlists, shortlist


def for_quality(session: Session, graph: Data, options: Options, goal: Goal) -> Chosen:
    """Match by weight, or else maximally."""
    weighted, listed, edges = goal.weighted, None, None
    # An estimate of the rows only says which round is likely to be of use. Their count decides.
    first = first_round(Counts.of(session, options, graph.rows))
    if first == "simplify":
        edges = distinct_edges(session, graph, weighted)
    elif first == "read":
        graph = read(session, graph)
    else:
        listed = shortlist(session, graph, LENGTHS[0], weighted)
    read_rows = session.rounds[0].ledger.counts["input_rows"]
    counts = Counts.of(session, options, graph.rows if isinstance(graph, Stream) else read_rows)
    if not is_large(counts) or plan(counts, weighted) is IN_MEMORY:
        graph = edges = edges or distinct_edges(session, graph, weighted)
        counts = replace(counts, edges=edges.rows)

    if plan(counts, weighted) is AUCTION:
        if (traded := by_market(session, graph, goal)) is not None:
            return Chosen.by(AUCTION, traded)
        counts = replace(counts, has_room=False)
    if (method := plan(counts, weighted)) is SHORTLISTS:
        found, looks_bipartite = by_shortlists(session, edges or graph, goal, listed)
        del listed
        if (
            looks_bipartite
            and may_trade(counts)
            and (better := _outbid(session, graph, goal, found))
        ):
            return better
        found.distinct = edges if weighted else None
        if not weighted:
            _finish(session, edges, graph, goal, found, whole=False)
        return Chosen.by(SHORTLISTS, found)
    del listed
    if method is THINNED:
        return _thinned_first(session, graph, counts, goal)
    return _on_all_edges(session, edges or distinct_edges(session, graph, weighted), counts, goal)


def _outbid(session: Session, graph: Data, goal: Goal, found: Matching) -> Chosen | None:
    """Return an auction's matching, if that of the shortlists falls short and this does better."""
    if weight_of(found) >= (1 - goal.epsilon) * found.bound:
        return None
    traded = by_market(session, graph, goal)
    if traded is None or not (traded.is_close or weight_of(traded) >= weight_of(found)):
        return None
    traded.offer(found.priced_bound, found.prices)
    return Chosen.by(AUCTION, traded)


def _thinned_first(session: Session, graph: Data, counts: Counts, goal: Goal) -> Chosen:
    _note_shortfall(session, counts.edges)
    found = on_thinned_graph(session, graph, goal)
    _finish(session, None, graph, goal, found, whole=False)
    thinned = Chosen.by(THINNED, found)
    if len(found) >= (1 - goal.epsilon) * found.bound:
        return thinned
    # Where degrees are uneven or rows repeat, a sample loses the few edges that some vertex needs.
    careful = _on_all_edges(session, distinct_edges(session, graph, False), counts, goal)
    return better_of(careful, thinned, len)


def _on_all_edges(session: Session, edges: Stream, counts: Counts, goal: Goal) -> Chosen:
    """Match distinct edges: in one task if they fit, or else in parts or by dominant edges."""
    method, found = plan(replace(counts, edges=edges.rows), goal.weighted), Matching()
    if method is not IN_MEMORY:
        _note_shortfall(session, edges.rows)
        found = by_parts(session, edges, goal)
        method = PARTS if found.edges else DOMINANT
    found.distinct = edges if goal.weighted else None
    _finish(session, edges, edges, goal, found, whole=method is IN_MEMORY)
    return Chosen.by(method, found)


def _note_shortfall(session: Session, edges: int) -> None:
    vertices = session.vertex_estimate
    session.note_shortfall(min(auction_bytes(vertices, edges), HEAVY_COST.of(vertices, edges)))


def _finish(
    session: Session, edges: Stream | None, graph: Data, goal: Goal, found: Matching, whole: bool
) -> None:
    """Match what is still unmatched in one task, after as many rounds as that needs.

    `edges` are the distinct ones, if they are at hand. `whole` is true if they are the entire
    graph, and fit one task.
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
