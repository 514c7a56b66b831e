"""The rounds of `--algorithm auto` for a matching without capacities."""

from __future__ import annotations

from dataclasses import replace

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.matching.matched import ODD_SETS, PRICES
from mr_graph.jobs.matching.shortlists import SOLVED
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Counts
from ..core.packed import opened
from ..core.pages import PAGES, note_no_room
from ..core.steps import read
from . import random_parts
from .dominant import by_dominant_edges, in_memory_edges, on_thinned_graph
from .matching import Chosen, Goal, Matching, Prices, better_of, distinct_edges, prune
from .paged import most_bytes, on_paged_graph
from .parts import by_parts
from .plans import (
    DOMINANT,
    IN_MEMORY,
    PARTS,
    SHORTLISTS,
    THINNED,
    is_large,
    plan,
)
from .shortlists import by_shortlists


def for_quality(session: Session, graph: Data, options: Options, goal: Goal) -> Chosen:
    """Match by weight, or else maximally."""
    edges = None
    is_resumed = session.is_replaying and not isinstance(graph, Stream)
    if is_resumed and not session.goes_another_way("simplify"):  # an earlier release began so
        graph = edges = distinct_edges(session, graph, goal.weighted)
    else:
        graph = opened(session, graph)
    counts, found = Counts.of(session, options, graph.rows), None
    if not goal.with_cover and random_parts.choice(counts, goal).made(session):
        graph = read(session, graph)
        if found := random_parts.by_random_parts(session, graph, counts, goal):
            return found
    if plan(counts, goal.weighted).way == PAGES:
        found, may_do_better = on_paged_graph(session, graph, counts, goal)
        if found and not may_do_better:
            return found
    other = _without_pages(session, graph, edges, replace(counts, has_room=False), goal)
    return better_of(other, found, len) if found else other


def _without_pages(
    session: Session, graph: Data, edges: Stream | None, counts: Counts, goal: Goal
) -> Chosen:
    """`edges` are the distinct ones, if they are at hand."""
    weighted = goal.weighted
    if not is_large(counts) or plan(counts, weighted) is IN_MEMORY:
        graph = edges = edges or distinct_edges(session, graph, weighted)
        counts = replace(counts, edges=edges.rows)
    if (method := plan(counts, weighted)) is SHORTLISTS:
        found = by_shortlists(session, edges or graph, goal)
        found.distinct = edges if weighted else None
        if not weighted:
            _finish(session, edges, graph, goal, found, whole=False)
        return Chosen.by(SHORTLISTS, found)
    if method is THINNED:
        return _thinned_first(session, graph, counts, goal)
    return _on_all_edges(session, edges or distinct_edges(session, graph, weighted), counts, goal)


def _thinned_first(session: Session, graph: Data, counts: Counts, goal: Goal) -> Chosen:
    note_no_room(session, counts, most_bytes(goal.weighted))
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
        note_no_room(session, counts, most_bytes(goal.weighted))
        found = by_parts(session, edges, goal)
        method = PARTS if found.edges else DOMINANT
    found.distinct = edges if goal.weighted else None
    _finish(session, edges, edges, goal, found, whole=method is IN_MEMORY)
    return Chosen.by(method, found)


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
    goal = goal if whole else goal._replace(certified=False, with_cover=False)
    last = by_dominant_edges(session, edges, goal, found)
    if not (whole and last):
        return
    counts = last.ledger.counts
    found.is_exact = bool(counts["bipartite"] or counts[SOLVED] or not edges.rows)
    found.cover = last.stream(ANSWER) if goal.with_cover else None
    if goal.weighted:
        found.offer(last.ledger.total(PRICES), Prices([last.stream(PRICES)]))
    elif counts["largest"] or not edges.rows:
        found.offer(len(found), Prices([last.stream(ODD_SETS)]))
    else:
        found.offer(counts["vertices"] // 2, Prices())
