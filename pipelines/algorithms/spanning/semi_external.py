"""How `auto` finds forests and components if a union-find of the vertices fits one task."""

from __future__ import annotations

import math

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.spanning.filtering import PAYING_DENSITY, Filtered, MRThin, filter_fits
from mr_graph.jobs.spanning.semi_external import MRKruskal, MRUnite, kruskal_cost, sortable_edges
from mr_graph.jobs.spanning.weight_ranges import BOUNDARIES, RANGE_SLACK, MRChooseBoundaries
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.spanning.components import ComponentFilter
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Counts, Forecast, Method, Outlook, PlannedRound, planned

STREAMED = Method(
    "filtering", "a table of the vertices fits one task, and the edges stream past it"
)

#: One task streams so many edges in seconds, which is no longer than another round would take.
_QUICKLY_STREAMED = 1 << 26
#: A reducer that gets so many edges for each vertex drops most of them.
_WELL_FILTERED = 16
#: A range of so many edges is sorted within a processor's cache.
_IDEAL_RANGE = 1 << 17
#: Keys sort as their numbers do only up to a thousand shards, and each range makes records smaller.
_MOST_RANGES = 512


def first_round(session: Session, graph: Data, problem: Filtered) -> Round:
    """Read the graph and thin it out. If it looks small, this round also tries for the answer."""
    if graph.rows <= session.budget.max_edges:
        return session.run(MRThin, "filter", graph, problem=problem, then="try_to_finish")
    shards = session.parallel_shards(graph.rows)
    return session.run(MRThin, "filter", graph, shards=shards, problem=problem, then="pass_on")


def fits(budget: Budget, census: Census, problem: Filtered) -> bool:
    if problem == "mst":
        return sortable_edges(budget, census) >= _least_range(budget)
    return census.vertices <= budget.vertices_at(census.cost(ComponentFilter.COST))


def suffices(counts: Counts, problem: Filtered) -> bool:
    """Tell whether the first round has room for the answer, or else the vertices fit a task."""
    at_once = counts.edges <= counts.budget.room if counts.has_room is None else counts.has_room
    return at_once or fits(counts.budget, counts.census, problem)


def needed_bytes(census: Census) -> float:
    """Return a size of a task's memory at which either problem `fits`."""
    return kruskal_cost(census).of(census.vertices, _IDEAL_RANGE)


def finish(
    session: Session, edges: Stream, census: Census, problem: Filtered, may_filter: bool = True
) -> Round:
    """Return the round that writes the answer, given that the vertices fit."""
    if (parts := _parts(session.budget, edges.rows, census, problem)) > 1 and may_filter:
        done = session.run(MRThin, "filter", edges, shards=parts, problem=problem, then="thin_part")
        edges = done.stream(EDGES)
    if problem == "components":
        threads = session.executor.cores_for_one_task
        return session.run(MRUnite, "unite", edges, problem=problem, census=census, threads=threads)
    ranges = _ranges(session.budget, edges.rows, census) if session.executor.orders_shards else 1
    boundaries = []
    if ranges > 1:
        boundaries = [
            session.run(MRChooseBoundaries, "sample", edges, ranges=ranges).stream(BOUNDARIES)
        ]
    return session.run(MRKruskal, "kruskal", edges, side=boundaries, shards=ranges, census=census)


def forecast(problem: Filtered, outlook: Outlook) -> Forecast:
    """Assume that each filter starts as soon as it pays, and leaves a forest of full size."""
    budget, edges, census = outlook.budget, outlook.edges, outlook.census
    each = (PAYING_DENSITY[problem] + 1) * census.vertices
    left = min(edges, outlook.mappers * each)
    first = Forecast([PlannedRound("filter", edges, left, min(outlook.mappers, outlook.shards))])
    if edges <= budget.room:
        return first
    rest = Forecast()
    if (parts := _parts(budget, left, census, problem)) > 1:
        rest, left = planned(["filter"], left, parts), parts * each
    if problem == "mst" and _ranges(budget, left, census) > 1:
        rest += Forecast([PlannedRound("sample", left, 0, 1)])
    rest += planned(["kruskal" if problem == "mst" else "unite"], left, 1)
    most = 1 + (problem == "mst") + (_parts(budget, edges, census, problem) > 1)
    return first + rest.between(edges > budget.max_edges, most)


def _parts(budget: Budget, edges: int, census: Census, problem: Filtered) -> int:
    """Return how many reducers should filter the edges before one task takes them all."""
    if not filter_fits(budget, census, problem):
        return 0
    return edges // max(_QUICKLY_STREAMED, _WELL_FILTERED * census.vertices)


def _least_range(budget: Budget) -> int:
    return max(1, min(budget.max_edges // 8, _IDEAL_RANGE // 2))


def _ranges(budget: Budget, edges: int, census: Census) -> int:
    most = sortable_edges(budget, census)
    if edges <= min(most, 16 * _IDEAL_RANGE):
        return 1
    wanted = math.ceil(edges / min(_IDEAL_RANGE, most / RANGE_SLACK))
    # The sample needs a few edges in each range, and is itself within the budget.
    return max(1, min(wanted, _MOST_RANGES, budget.max_edges // 32))
