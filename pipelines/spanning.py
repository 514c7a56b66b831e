"""The rounds that forests and components share: filter until one task can finish."""

from __future__ import annotations

import math

from mr_graph.errors import BudgetError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.filtering import (
    MRFilter,
    MRFinish,
    MRVertexPartition,
    vertex_partition_size,
)
from mr_graph.jobs.plan import room
from mr_graph.runtime.budget import Budget, format_size, memory_for
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from .solution import Forecast, PlannedRound

#: A round is worth running only if it is sure to leave less than this share of the edges.
_USEFUL_SHRINK = 0.9
#: Far beyond the error of the estimated number of vertices.
_MARGIN = 1.1

EARLY_REASON = "a spanning forest fits one task, so mappers filter as they read"


def by_filtering(session: Session, graph: Data, problem: str, early: bool) -> Round:
    """Run filtering rounds until one writes the answer, and return that one.

    With `early`, mappers filter before the shuffle; the published algorithm has only reducers do.
    """
    budget = session.budget
    if not isinstance(graph, Stream):
        shards = _first_shards(budget, graph.rows, session.inputs.map_tasks(), early)
        done = session.run(MRFilter, "filter", graph, shards=shards, problem=problem, early=early)
        if done.ledger.counts["solved"]:
            return done
        graph = done.stream(EDGES)
    while _shrinks(budget, graph.rows, session.vertices):
        shards = budget.shards(graph.rows)
        done = session.run(MRFilter, "filter", graph, shards=shards, problem=problem, early=early)
        graph = done.stream(EDGES)
    return _finish(session, graph, problem)


def by_vertex_partition(session: Session, graph: Data, problem: str) -> Round:
    parts, pairs = vertex_partition_size(graph.rows, session.budget.max_edges)
    done = session.run(
        MRVertexPartition, "partition", graph, shards=pairs, problem=problem, parts=parts
    )
    return _finish(session, done.stream(EDGES), problem)


def forecast(algorithm: str, budget: Budget, edges: int, vertices: int, mappers: int) -> Forecast:
    """Follow the decisions above, assuming that every task leaves a forest of full size."""
    if algorithm == "vertex-partition":
        parts, pairs = vertex_partition_size(edges, budget.max_edges)
        rounds = [PlannedRound("partition", edges, edges, pairs)]
        left = min(edges, (parts + 1) * vertices)
    else:
        early = algorithm == "auto"
        shards = _first_shards(budget, edges, mappers, early)
        shuffled = min(edges, mappers * vertices) if early else edges
        rounds = [PlannedRound("filter", edges, shuffled, shards)]
        left = min(shuffled, shards * vertices)
        if shards == 1 and left <= room(budget.max_edges):
            return Forecast("filtering", rounds)
        while _shrinks(budget, left, vertices):
            rounds.append(PlannedRound("filter", left, left, budget.shards(left)))
            left = budget.shards(left) * vertices
    rounds.append(PlannedRound("finish", left, left, 1))
    fits = left <= budget.max_edges or vertices <= room(budget.max_edges)
    remark = "" if fits else str(_too_small(budget, vertices))
    return Forecast(algorithm.replace("auto", "filtering"), rounds, remark)


def _first_shards(budget: Budget, edges: int, mappers: int, early: bool) -> int:
    shards = budget.shards(edges)
    # A mapper that filters leaves one forest, and a reducer has room for at least that.
    return min(shards, mappers) if early else shards


def _shrinks(budget: Budget, edges: int, vertices: int) -> bool:
    """Tell whether another round is needed, and is sure to help: each shard leaves a forest."""
    left = budget.shards(edges) * vertices * _MARGIN
    return edges > budget.max_edges and left < _USEFUL_SHRINK * edges


def _finish(session: Session, edges: Stream, problem: str) -> Round:
    """Solve in one task. It filters as the edges arrive, so only the forest has to fit."""
    all_fit = edges.rows <= session.budget.max_edges
    if not all_fit and session.vertices > 2 * _MARGIN * session.budget.max_edges:
        raise _too_small(session.budget, session.vertices)
    done = session.run(MRFinish, "finish", edges, problem=problem, all_fit=all_fit)
    if not done.ledger.counts["solved"]:
        raise _too_small(session.budget, session.vertices)
    return done


def _too_small(budget: Budget, vertices: int) -> BudgetError:
    enough = math.ceil(max(vertices, budget.max_edges) * _MARGIN * 8 / 7) + 1
    return BudgetError(
        f"filtering needs a forest of about {vertices:,} vertices in one task, which holds "
        f"{budget.max_edges:,} edges; --max-edges {enough} or "
        f"--memory {format_size(memory_for(enough))} would do"
    )
