"""Matching with capacities: in one task that keeps the vertices, or else greedily."""

from __future__ import annotations

import functools
import math
import sys
from dataclasses import replace

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.capacities import CAPACITY, Quota
from mr_graph.jobs.core.joins import MRJoin
from mr_graph.jobs.core.reducing import TABLE, MRReduce
from mr_graph.jobs.matching.greedy import MRBoundAtScales, MRGreedyWithin
from mr_graph.jobs.matching.market import AUCTION_COST, EXACT_COST, MRMarket, auction_bytes
from mr_graph.jobs.matching.matched import MATCHED, PRICES
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.capacities import quota_of
from ..core.forecast import Counts
from ..core.pages import note_no_room, on_pages
from ..core.steps import join, read, tabulate
from .matching import Chosen, Goal, Matching, Prices, distinct_edges, weight_of, with_half
from .plans import GREEDY, IN_MEMORY, is_large, plan


def _by_market(
    session: Session, edges: Stream, counts: Counts, goal: Goal, quota: Quota, exact: bool
) -> Matching | None:
    """Return a maximal matching, unless the task has had no room."""
    done = on_pages(
        session,
        MRMarket,
        "transport" if exact else "auction",
        [edges, *session.capacities],
        counts,
        (EXACT_COST if exact else AUCTION_COST).vertex,
        weighted=goal.weighted,
        quota=quota,
        epsilon=goal.epsilon,
        exact=exact,
    )
    if not done:
        return None
    found, is_bipartite = Matching(), not done.ledger.counts["odd"]
    found.add(done)
    found.offer(done.ledger.peaks.get("bound", 0), Prices([done.stream(PRICES)]))
    found.is_exact, found.is_close = exact and is_bipartite, is_bipartite
    return found


def with_capacities(session: Session, graph: Data, options: Options, goal: Goal) -> Chosen:
    """Return a maximal matching with at least half the optimum, by the best method that fits."""
    edges, distinct, quota = read(session, graph), None, quota_of(options)
    counts = Counts.of(session, options, edges.rows)
    if plan(counts) is not IN_MEMORY and not is_large(counts):
        edges = distinct = distinct_edges(session, edges, goal.weighted)
    method, found = plan(replace(counts, edges=edges.rows)), None
    if method is not GREEDY:
        found = _by_market(session, edges, counts, goal, quota, exact=method is IN_MEMORY)

    def greedy(reason: str) -> Chosen:
        rows = distinct or distinct_edges(session, edges, goal.weighted)
        return Chosen(_by_greedy(session, rows, goal, quota), GREEDY.algorithm, reason)

    if found is None:
        vertices = counts.census.vertices
        note_no_room(session, counts, auction_bytes(vertices, edges.rows, vertices, vertices))
        return greedy(GREEDY.reason)
    reason = f"it did better than {method.algorithm}"
    return with_half(Chosen.by(method, found), weight_of, lambda: greedy(reason))


def _by_greedy(session: Session, edges: Stream, goal: Goal, quota: Quota) -> Matching:
    joined = join(session, MRJoin, "add capacities", edges, session.capacities, CAPACITY)
    done = session.run(
        MRGreedyWithin, "greedy", joined.stream(EDGES), weighted=goal.weighted, quota=quota
    )
    del joined
    found = Matching([done.stream(MATCHED)])
    prices = tabulate(session, MRReduce, "prices", done.stream(TABLE)).stream(TABLE)
    weigh = functools.partial(
        join, session, MRBoundAtScales, "bound", weighted=goal.weighted, quota=quota
    )
    parts = (
        weigh(edges, prices, {"share": 0.0}),
        weigh(prices, session.capacities, CAPACITY, ["vertex"]),
    )
    for scale in MRBoundAtScales.SCALES:
        bound = math.fsum(part.ledger.total(str(scale)) for part in parts) / MRBoundAtScales.SHARE
        found.offer(min(bound, sys.float_info.max), Prices([prices], scale=scale))
    return found
