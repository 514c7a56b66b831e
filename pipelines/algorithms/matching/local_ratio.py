"""A matching with at least half the optimal weight, by the local ratio rule on samples."""

from __future__ import annotations

from typing import NamedTuple

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.dominant import PUSHED
from mr_graph.jobs.matching.local_ratio import MRCharge, MRPop, MRPushSample
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.steps import fitting_rate, join, select
from .matching import Matching, Prices, agreed, prune


class _Pushed(NamedTuple):
    """What one iteration has put on the stack."""

    edges: Stream
    #: Whether they share no vertex.
    disjoint: bool


def by_local_ratio(session: Session, edges: Stream, rate: float | None) -> Matching:
    """Harvey, Liaw and Liu's randomised local ratio, on distinct edges."""
    # At first, all the weight of an edge is left.
    columns = {"u": "u", "v": "v", "w": "w", "left": "w"}
    edges = select(session, "positive", edges, EDGES, columns, where=("w", "gt", 0))
    stack, paid, payments = list[_Pushed](), 0.0, list[Stream]()
    while edges.rows:
        # Push some edges. Both ends of each pay the weight that it has left.
        done, disjoint, took_all = _push(session, edges, None if stack else rate)
        stack.append(_Pushed(done.stream(PUSHED), disjoint))
        paid += done.ledger.total("paid")
        payments.append(done.stream(TABLE))
        if took_all:
            break
        # Take those payments off all edges at these ends, and drop the edges with nothing left.
        done = join(session, MRCharge, "charge", edges, done.stream(TABLE), {"paid": 0.0})
        edges = done.stream(EDGES)
    # Unwind the stack, and take each edge whose ends are free.
    matching = Matching(details={"iterations": len(stack)})
    matching.offer(paid, Prices(payments, "paid"))
    while stack:
        matching.add(_pop(session, stack.pop(), matching))
    return matching


def _push(session: Session, edges: Stream, rate: float | None) -> tuple[Round, bool, bool]:
    """Return the round, whether what it pushed is disjoint, and whether it saw every edge."""
    budget = session.budget
    # A sample helps only if it has an edge or more for each vertex.
    if edges.rows > budget.max_edges and session.vertex_estimate > budget.room:
        return agreed(session, edges, "left"), True, False
    rate = min(fitting_rate(budget, edges.rows), rate or 1)
    return session.run(MRPushSample, "push", edges, rate=rate), False, rate == 1


def _pop(session: Session, pushed: _Pushed, so_far: Matching) -> Round:
    free = prune(session, pushed.edges, so_far.ends) if so_far.ends else pushed.edges
    shards = session.parallel_shards(free.rows) if pushed.disjoint else 1
    return session.run(MRPop, "pop", free, shards=shards, disjoint=pushed.disjoint)
