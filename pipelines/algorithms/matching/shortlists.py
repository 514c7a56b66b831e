"""Matching a shortlist of each vertex's best edges in one task, in several passes.

The dual prices of each pass decide which edges are on the next shortlists.
"""

from __future__ import annotations

import math

from mr_graph.budget import Budget, Cost
from mr_graph.errors import RunError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.matched import EPSILON, MATCHED, PRICES
from mr_graph.jobs.matching.shortlists import MRBestMatching, MRShortlist
from mr_graph.kernels.matching.heavy import HEAVY_COST
from mr_graph.kernels.matching.trading import LEAST_EPSILON
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import rows_in
from .matching import Goal, Matching, Prices

#: Longer lists add little. Lists of one edge are hardly better than dominant edges.
_LONGEST_SHORTLIST, SHORTEST_SHORTLIST = 8, 2
#: The length of each pass's lists, if the budget allows. The first only has to give rough prices.
#: With weights two are often enough, so the third only looks for the proof of that.
LENGTHS = (1, 4, 0, 4, 4, *[_LONGEST_SHORTLIST] * 4)
#: The passes end once the matching is proven within ε of the best, or one has gained less than
#: this share of ε.
_LEAST_GAIN = 0.1
#: Matching the lists takes more than making them. The last matching adds half an edge a vertex.
SHORTLIST_COST = Cost(HEAVY_COST.of(1, 1 / 2), HEAVY_COST.edge)


def shortlist_length(budget: Budget, vertices: float) -> int:
    """Return how many edges for each vertex fit a task, beside a matching and the prices."""
    fitting = budget.edges_beside(SHORTLIST_COST, vertices)
    return min(_LONGEST_SHORTLIST, int(fitting / max(1, vertices)))


def lengths_for(goal: Goal) -> list[int]:
    """Each halving of ε below its default allows two more passes."""
    more = 2 * math.ceil(math.log2(EPSILON / max(goal.epsilon, LEAST_EPSILON)))
    return [length for length in LENGTHS if length or goal.weighted] + [_LONGEST_SHORTLIST] * more


def shortlist(session: Session, graph: Data, length: int, weighted: bool, *prices: Stream) -> Round:
    shards = session.parallel_shards(length * session.vertex_estimate)
    return session.run(
        MRShortlist,
        "shortlist",
        graph,
        side=prices,
        shards=shards,
        length=length,
        weighted=weighted,
    )


def by_shortlists(session: Session, graph: Data, goal: Goal) -> Matching:
    """Alternate between listing and matching."""
    most, weighted = shortlist_length(session.budget, session.vertex_estimate), goal.weighted
    found, value = Matching(), 0.0
    last: Round | None = None
    lengths = lengths_for(goal)
    for number, length in enumerate(lengths, 1):
        priced = [last.stream(PRICES)] if last else []
        listed = shortlist(session, graph, min(length, most), weighted, *priced)
        if listed.ledger.counts["overflow"]:
            raise RunError("the graph has far more vertices than estimated; give a larger --memory")
        paid = last.ledger.total(PRICES) if last else 0
        found.offer(paid + listed.ledger.total("shortfall"), Prices(priced))
        if value >= (1 - goal.epsilon) * found.bound:
            break
        if number == len(lengths):
            found.stopped_early = True
            break
        if not length:
            continue
        data = listed.stream(EDGES), *found.edges
        last = session.run(
            MRBestMatching,
            "match",
            *data,
            weighted=weighted,
            epsilon=goal.epsilon,
            shortlisted=True,
            most_edges=rows_in(data),
        )
        gain = last.ledger.total("weight") - value
        if gain > 0:
            found.edges, found.ends, value = (
                [last.stream(MATCHED)],
                [last.stream(TABLE)],
                value + gain,
            )
        if gain <= value * _LEAST_GAIN * goal.epsilon:
            break
    return found
