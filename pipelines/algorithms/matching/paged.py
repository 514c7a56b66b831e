"""Matching without capacities, in one task that keeps only the vertices."""

from __future__ import annotations

from typing import Any

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.matching.bidding import BY_BLOSSOMS, WHOLE, MRHeavyMatching
from mr_graph.jobs.matching.matched import ODD_SETS, PRICES
from mr_graph.jobs.matching.paged import EXACT, ONLY_GREEDY, MRLargeMatching
from mr_graph.jobs.matching.small_covers import MRSmallCover
from mr_graph.kernels.matching.bidding import BIDDING_BYTES
from mr_graph.kernels.matching.leaves import LEAVES_BYTES
from mr_graph.kernels.matching.maximum import BLOSSOM_BYTES
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Counts, Method
from ..core.pages import PAGES, VERTICES_FIT, on_pages
from .matching import Chosen, Goal, Matching, Prices

BIDDING, LEAVES = Method("auction", VERTICES_FIT, PAGES), Method("karp-sipser", VERTICES_FIT, PAGES)
#: The task of `BIDDING` finds that it has no need to bid.
SMALL = Method("in-memory", "the graph fits one task", PAGES)
BLOSSOMS = Method("blossoms", "every component is small", PAGES)

#: The nanoseconds that one task takes for an edge, without weights and with them.
MATCHED_EDGE, BID_EDGE = 30, 100


def round_name(weighted: bool) -> str:
    return "bid" if weighted else "leaves"


def vertex_bytes(weighted: bool) -> float:
    return BIDDING_BYTES if weighted else LEAVES_BYTES


def most_bytes(weighted: bool) -> float:
    """Return what a vertex takes if the task is to have room for its whole search."""
    return BIDDING_BYTES if weighted else BLOSSOM_BYTES


def on_paged_graph(
    session: Session, edges: Data, counts: Counts, goal: Goal
) -> tuple[Chosen | None, bool]:
    """Return a matching if the task has had room, and whether another method may do far better."""
    job = MRHeavyMatching if goal.weighted else MRSmallCover if goal.with_cover else MRLargeMatching
    name = round_name(goal.weighted)
    given: dict[str, Any] = {"epsilon": goal.epsilon, "certified": goal.certified}
    done = on_pages(session, job, name, edges, counts, vertex_bytes(goal.weighted), **given)
    if not done:
        return None, True
    noted, sets = done.ledger.counts, done.stream(ODD_SETS)
    found = Matching(is_exact=bool(noted[EXACT]), is_close=True)
    found.add(done)
    found.cover = done.stream(ANSWER) if goal.with_cover else None
    found.offer(done.ledger.peaks["bound"], Prices([sets if sets.rows else done.stream(PRICES)]))
    method = SMALL if noted[WHOLE] else BIDDING if goal.weighted else LEAVES
    method = BLOSSOMS if noted[BY_BLOSSOMS] else method
    return Chosen.by(method, found), bool(noted[ONLY_GREEDY])
