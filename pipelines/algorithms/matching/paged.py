"""Matching without capacities, in one task that keeps only the vertices."""

from __future__ import annotations

from typing import Any

from mr_graph.jobs.matching.matched import ODD_SETS, PRICES
from mr_graph.jobs.matching.paged import (
    BIDDING_BYTES,
    ONLY_GREEDY,
    SEARCH_BYTES,
    MRHeavyMatching,
    MRLargeMatching,
)
from mr_graph.kernels.matching.leaves import LEAVES_BYTES
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Counts
from ..core.pages import on_pages
from .matching import Goal, Matching, Prices


def round_name(weighted: bool) -> str:
    return "bid" if weighted else "leaves"


def vertex_bytes(weighted: bool) -> float:
    return BIDDING_BYTES if weighted else LEAVES_BYTES


def most_bytes(weighted: bool) -> float:
    """Return what a vertex takes if the task is to have room for its whole search."""
    return BIDDING_BYTES if weighted else SEARCH_BYTES


def on_paged_graph(
    session: Session, edges: Data, counts: Counts, goal: Goal
) -> tuple[Matching | None, bool]:
    """Return a matching if the task has had room, and whether another method may do far better."""
    job, name = MRHeavyMatching if goal.weighted else MRLargeMatching, round_name(goal.weighted)
    given: dict[str, Any] = {"epsilon": goal.epsilon, "certified": goal.certified}
    done = on_pages(session, job, name, edges, counts, vertex_bytes(goal.weighted), **given)
    if not done:
        return None, True
    found, sets = Matching(is_close=True), done.stream(ODD_SETS)
    found.add(done)
    found.offer(done.ledger.peaks["bound"], Prices([sets if sets.rows else done.stream(PRICES)]))
    falls_short = len(found) < (1 - goal.epsilon) * found.bound
    return found, bool(done.ledger.counts[ONLY_GREEDY]) and falls_short
