"""Matching in one task that keeps the vertices, and the default for capacities."""

from __future__ import annotations

import functools
import math
import sys

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.capacities import CAPACITY, Quota
from mr_graph.jobs.core.joins import MRJoin
from mr_graph.jobs.core.reducing import TABLE, MRReduce
from mr_graph.jobs.matching.greedy import MRBoundAtScales, MRGreedyWithin
from mr_graph.jobs.matching.market import EXACT_COST, MRMarket, auction_bytes, page_arcs
from mr_graph.jobs.matching.matched import MATCHED, PRICES
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import join, read, tabulate
from .matching import Chosen, Goal, Matching, Prices, better_of, distinct_edges, weight_of

AUCTION_REASON = "a table of the vertices fits one task, which reads the edges as it needs them"
#: With more rows than so many tasks hold, repeated pairs are not removed in the hope that it fits.
MANY_ROWS = 2
#: One task takes a few minutes for so many edges.
_MOST_FOR_ONE_TASK = 1 << 28


def auction_fits(budget: Budget, edges: int, vertices: float) -> bool:
    """Tell whether there may be room. The task itself sees whether its places fit too."""
    return edges <= _MOST_FOR_ONE_TASK and page_arcs(budget, min(vertices, 2 * edges), edges) > 0


def by_market(
    session: Session, graph: Data, goal: Goal, quota: Quota | None = None, exact: bool = False
) -> Matching | None:
    """Return a maximal matching, unless the task has had no room."""
    edges = read(session, graph)
    done = session.run(
        MRMarket,
        "transport" if exact else "auction",
        side=[edges, *session.capacities],
        weighted=goal.weighted,
        quota=quota or Quota(),
        epsilon=goal.epsilon,
        exact=exact,
    )
    counts = done.ledger.counts
    if counts["no room"]:
        if not counts["many repeats"]:
            return None
        return by_market(session, distinct_edges(session, edges, goal.weighted), goal, quota)
    found, is_bipartite = Matching(), not counts["odd"]
    found.add(done)
    found.offer(done.ledger.peaks.get("bound", 0), Prices([done.stream(PRICES)]))
    found.is_exact, found.is_close = exact and is_bipartite, is_bipartite
    return found


def with_capacities(session: Session, graph: Data, goal: Goal, quota: Quota) -> Chosen:
    """Return a maximal matching with at least half the optimum, by the best method that fits."""
    budget, edges, distinct = session.budget, read(session, graph), None
    vertices = session.vertex_estimate
    fitting = budget.edges_at(EXACT_COST, vertices)
    if fitting < edges.rows <= MANY_ROWS * budget.max_edges:
        edges = distinct = distinct_edges(session, edges, goal.weighted)
    found, exact = None, edges.rows <= fitting
    if exact or auction_fits(budget, edges.rows, vertices):
        found = by_market(session, edges, goal, quota, exact)
    method = ("in-memory", "the graph fits one task") if exact else ("auction", AUCTION_REASON)
    if found is None:
        session.note_shortfall(auction_bytes(vertices, edges.rows))
    elif 2 * weight_of(found) >= found.bound:
        return Chosen(found, *method)
    distinct = distinct or distinct_edges(session, edges, goal.weighted)
    sure = _by_greedy(session, distinct, goal, quota)
    if found is None:
        return Chosen(sure, "greedy", "the vertices and their capacities fit no task")
    # Half the optimum is not proven, so the better of the two is kept.
    greedy = Chosen(sure, "greedy", f"it did better than {method[0]}")
    return better_of(Chosen(found, *method), greedy, weight_of)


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
