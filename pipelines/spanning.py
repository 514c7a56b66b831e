"""The rounds that forests and components share: filter until one task can finish."""

from __future__ import annotations

import math

from mr_graph.budget import Budget
from mr_graph.errors import BudgetError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.filtering import MRFilter, MRFinish, MRVertexPartition, vertex_partition_size
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import MARGIN, Data, Session

from .solution import Forecast, PlannedRound, repeated

#: A round is worth running only if it is sure to leave less than this share of the edges.
_USEFUL_SHRINK = 0.9

EARLY_REASON = "a spanning forest fits one task, so mappers filter as they read"
LARGE_REASON = "the vertices fit no task, so the graph is contracted until filtering can finish"


def fits(budget: Budget, edges: int, vertices: float) -> bool:
    """Tell whether filtering is sure to finish."""
    return edges <= budget.max_edges or vertices <= budget.room


def first_filter(session: Session, graph: Data, problem: str, early: bool) -> Round:
    """Run the first round, which may write the answer.

    With `early`, mappers filter before the shuffle; the published algorithm has only reducers do.
    """
    shards = _first_shards(session.budget, graph.rows, session.inputs.map_tasks(), early)
    return session.run(MRFilter, "filter", graph, shards=shards, problem=problem, early=early)


def finish_by_filtering(
    session: Session, edges: Stream, problem: str, vertices: int, early: bool
) -> Round:
    """Run filtering rounds until one writes the answer, and return that one."""
    while _shrinks(session.budget, edges.rows, vertices):
        shards = session.budget.shards(edges.rows)
        done = session.run(MRFilter, "filter", edges, shards=shards, problem=problem, early=early)
        edges = done.stream(EDGES)
    return _finish(session, edges, problem, vertices)


def by_vertex_partition(session: Session, graph: Data, problem: str) -> Round:
    parts, pairs = vertex_partition_size(graph.rows, session.budget.max_edges)
    done = session.run(
        MRVertexPartition, "partition", graph, shards=pairs, problem=problem, parts=parts
    )
    return _finish(session, done.stream(EDGES), problem, session.most_vertices)


def forecast(algorithm: str, budget: Budget, edges: int, vertices: int, mappers: int) -> Forecast:
    """Follow the decisions above, assuming that every task leaves a forest of full size."""
    if algorithm == "vertex-partition":
        parts, pairs = vertex_partition_size(edges, budget.max_edges)
        rounds = [PlannedRound("partition", edges, edges, pairs)]
        left = min(edges, (parts + 1) * vertices)
    else:
        early = algorithm != "filtering"
        shards = _first_shards(budget, edges, mappers, early)
        shuffled = min(edges, mappers * vertices) if early else edges
        rounds = [PlannedRound("filter", edges, shuffled, shards)]
        left = min(shuffled, shards * vertices)
        if shards == 1 and left <= budget.room:
            return Forecast("filtering", rounds)
        while _shrinks(budget, left, MARGIN * vertices):
            rounds.append(PlannedRound("filter", left, left, budget.shards(left)))
            left = budget.shards(left) * vertices
    rounds.append(PlannedRound("finish", left, left, 1))
    remark = "" if fits(budget, left, vertices) else str(_too_small(budget, MARGIN * vertices))
    return Forecast(algorithm.replace("auto", "filtering"), rounds, remark)


def contraction_forecast(
    algorithm: str, names: list[str], budget: Budget, edges: int, vertices: int, until: int
) -> Forecast:
    """Assume that each level of these rounds halves the vertices and keeps the edges."""
    levels = math.ceil(math.log2(max(2, vertices / max(1, until))))
    shards = max(budget.shards(edges), budget.table_shards(vertices))
    rounds = repeated(["read", *names * levels], edges, shards)
    return Forecast(algorithm, rounds, "most graphs shrink faster than this plan assumes")


def _first_shards(budget: Budget, edges: int, mappers: int, early: bool) -> int:
    shards = budget.shards(edges)
    # A mapper that filters leaves one forest, and a reducer has room for at least that.
    return min(shards, mappers) if early else shards


def _shrinks(budget: Budget, edges: int, vertices: float) -> bool:
    """Tell whether another round is needed, and is sure to help: each shard leaves a forest."""
    return edges > budget.max_edges and budget.shards(edges) * vertices < _USEFUL_SHRINK * edges


def _finish(session: Session, edges: Stream, problem: str, vertices: int) -> Round:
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
