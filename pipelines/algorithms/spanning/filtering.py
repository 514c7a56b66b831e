"""The published algorithms for forests and components: drop edges until one task can finish."""

from __future__ import annotations

from mr_graph.budget import MARGIN, Budget
from mr_graph.errors import BudgetError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.spanning.filtering import Filtered, MRFilter, MRFinish
from mr_graph.jobs.spanning.vertex_partition import MRVertexPartition, vertex_partition_size
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Forecast, Outlook, planned

#: A round is worth running only if it is sure to leave less than this share of the edges.
_USEFUL_SHRINK = 0.9


def by_filtering(session: Session, edges: Data, problem: Filtered) -> Round:
    """Lattanzi, Moseley, Suri and Vassilvitskii, section 2.4, with the lines of their figure 1.

    Return the round that has the answer.
    """
    budget = session.budget
    while True:
        # Lines 5 to 7: hash the edges into parts of about η, and find the forest of each.
        parts = budget.shards(edges.rows)
        done = session.run(MRFilter, "filter", edges, shards=parts, problem=problem)
        # Lines 1 to 3: if there was one part, its forest is the answer.
        if done.ledger.counts["solved"]:
            return done
        # Line 8: go on with the union of the forests, for as long as that is sure to shrink.
        edges = done.stream(EDGES)
        if not _shrinks(budget, edges.rows, session.vertex_estimate):
            return _finish(session, edges, problem, session.vertex_estimate)


def by_vertex_partition(session: Session, graph: Data, problem: Filtered) -> Round:
    """Karloff, Suri and Vassilvitskii's two rounds, as algorithm 1 of Saha's notes."""
    # Hash the vertices into k parts, and find the forest of the edges between each two of them.
    parts, pairs = vertex_partition_size(graph.rows, session.budget.max_edges)
    done = session.run(
        MRVertexPartition, "partition", graph, shards=pairs, problem=problem, parts=parts
    )
    # One task finds the forest of the union H of those forests.
    return _finish(session, done.stream(EDGES), problem, session.vertex_estimate)


def forecast(algorithm: str, outlook: Outlook) -> Forecast:
    """Follow the decisions above, assuming that every task leaves a forest of full size."""
    budget, edges, vertices = outlook.budget, outlook.edges, outlook.vertices
    if algorithm == "vertex-partition":
        parts, pairs = vertex_partition_size(edges, budget.max_edges)
        chain, left = planned(["partition"], edges, pairs), min(edges, (parts + 1) * vertices)
    else:
        chain, left = outlook.over_edges("filter"), min(edges, outlook.shards * vertices)
        if outlook.shards == 1 and left <= budget.room:
            return chain
        while _shrinks(budget, left, MARGIN * vertices):
            chain += planned(["filter"], left, budget.shards(left))
            left = budget.shards(left) * vertices
        chain = chain.between(1, len(chain.rounds))
    chain += planned(["finish"], left, 1)
    fits = left <= budget.max_edges or vertices <= budget.room
    return chain if fits else chain.noting(str(_too_small(budget, MARGIN * vertices)))


def _shrinks(budget: Budget, edges: int, vertices: float) -> bool:
    """Tell whether another round is needed, and is sure to help: each shard leaves a forest."""
    return edges > budget.max_edges and budget.shards(edges) * vertices < _USEFUL_SHRINK * edges


def _finish(session: Session, edges: Stream, problem: Filtered, vertices: int) -> Round:
    """Solve in one task. It filters as the edges arrive, so only the forest has to fit."""
    all_fit = edges.rows <= session.budget.max_edges
    if not all_fit and vertices > 2 * MARGIN**2 * session.budget.max_edges:
        raise _too_small(session.budget, vertices)
    done = session.run(MRFinish, "finish", edges, problem=problem, all_fit=all_fit)
    if not done.ledger.counts["solved"]:
        raise _too_small(session.budget, vertices)
    return done


def _too_small(budget: Budget, vertices: float) -> BudgetError:
    need = f"filtering needs a forest of about {round(vertices / MARGIN):,} vertices"
    return budget.too_small(need, vertices)
