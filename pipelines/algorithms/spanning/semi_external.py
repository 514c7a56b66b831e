"""How `auto` finds forests and components if a union-find of the vertices fits one task."""

from __future__ import annotations

import math

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.spanning.filtering import PAYING_DENSITY, Filtered, MRThin, filter_fits
from mr_graph.jobs.spanning.semi_external import MRKruskal, MRUnite, kruskal_cost, sortable_edges
from mr_graph.jobs.spanning.sorted_ranges import SORTED, MRJoinSorted, MRSortRanges
from mr_graph.jobs.spanning.weight_ranges import BOUNDARIES, RANGE_SLACK, MRChooseBoundaries
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.spanning.components import ComponentFilter
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session
from mr_graph.runtime.span import Workers

from ..core.forecast import Choice, Counts, Forecast, Method, Outlook, PlannedRound, Work, planned
from . import merging

STREAMED = Method(
    "filtering", "a table of the vertices fits one task, and the edges stream past it"
)

#: One task streams this many edges in seconds, which is no longer than another round would take.
_QUICKLY_STREAMED = 1 << 26
#: A reducer that gets this many edges for each vertex drops most of them.
_WELL_FILTERED = 16
#: A range of this many edges is sorted within a processor's cache.
_IDEAL_RANGE = 1 << 17
#: If the workers sort the ranges: the edges in a range, and the nanoseconds to sort an edge.
_SORTED_AT_ONCE, _SORTED = 1 << 19, 45
#: Keys sort as their numbers do only up to a thousand shards, and each range makes records smaller.
_MOST_RANGES = 512


def first_round(session: Session, graph: Data, problem: Filtered) -> Round:
    """Read the graph and thin it out. If it looks small, this round also tries for the answer."""
    workers = session.workers
    if graph.rows <= session.budget.max_edges:
        session.divisions += ["kept the graph in one task, since it fits"] * (workers.tasks > 1)
        return session.run(MRThin, "filter", graph, problem=problem, then="try_to_finish")
    if merging.first_choice(problem, graph.rows, workers).made(session):
        return merging.merge(session, graph, problem, workers.tasks)
    shards = session.parallel_shards(graph.rows)
    return session.run(MRThin, "filter", graph, shards=shards, problem=problem, then="pass_on")


def is_thin(session: Session, edges: Stream) -> bool:
    """Tell whether one task can unite edges that have been counted, and a filter would drop few."""
    budget, census = session.budget, session.census
    most = session.parallel_shards(edges.rows) * PAYING_DENSITY["components"] * census.vertices
    is_quick = budget.max_edges < edges.rows <= min(most, _QUICKLY_STREAMED)
    return is_quick and fits(budget, census, "components")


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
    budget, workers = session.budget, session.workers
    while may_filter and (
        tasks := merging.next_tasks(problem, edges.rows, census, workers, budget)
    ):
        before, edges = edges.rows, merging.merge(session, edges, problem, tasks).stream(EDGES)
        may_filter = 2 * edges.rows <= before
    if (parts := _parts(budget, edges.rows, census, problem)) > 1 and may_filter:
        done = session.run(MRThin, "filter", edges, shards=parts, problem=problem, then="thin_part")
        edges = done.stream(EDGES)
    if problem == "components":
        threads = session.executor.cores_for_one_task
        return session.run(
            MRUnite, "unite", side=[edges], problem=problem, census=census, threads=threads
        )
    if _sorting(budget, edges.rows, census, workers).made(session):
        ranges = workers.tasks * math.ceil(edges.rows / workers.tasks / _SORTED_AT_ONCE)
        ranges = _within_limits(budget, ranges)
        side = _boundaries(session, edges, ranges)
        done = session.run(MRSortRanges, "sort", edges, side=side, shards=ranges, census=census)
        rows = done.stream(SORTED)
        return session.run(MRJoinSorted, "join sorted", stored=[rows], ranges=ranges, census=census)
    ranges = _ranges(budget, edges.rows, census) if session.executor.orders_shards else 1
    boundaries = _boundaries(session, edges, ranges)
    return session.run(MRKruskal, "kruskal", edges, side=boundaries, shards=ranges, census=census)


def _boundaries(session: Session, edges: Stream, ranges: int) -> list[Stream]:
    if ranges == 1:
        return []
    return [session.run(MRChooseBoundaries, "sample", edges, ranges=ranges).stream(BOUNDARIES)]


def _sorting(budget: Budget, edges: int, census: Census, workers: Workers) -> Choice:
    """Weigh who sorts the edges for Kruskal's algorithm."""
    sample = Forecast([PlannedRound("sample", edges, 0, 1)])
    alone = Work(merging.CUT * edges, merging.LAST_TASK["mst"] * edges)
    in_one_task = Forecast([PlannedRound("kruskal", edges, edges, 1, alone)])
    if _ranges(budget, edges, census) > 1:
        in_one_task = sample + in_one_task
    rounds = [
        PlannedRound("sort", edges, edges, workers.tasks, Work((merging.CUT + _SORTED) * edges)),
        PlannedRound("join sorted", edges, 0, 1, Work(0, merging.LAST_TASK["components"] * edges)),
    ]
    may_divide = _within_limits(budget, workers.tasks) > 1
    return Choice("the sorting", in_one_task, sample + Forecast(rounds), workers, may_divide)


def forecast(problem: Filtered, outlook: Outlook) -> Forecast:
    """Assume that each filter starts as soon as it pays, and leaves a forest of full size."""
    budget, edges, census, workers = outlook.budget, outlook.edges, outlook.census, outlook.workers
    each = (PAYING_DENSITY[problem] + 1) * census.vertices
    left = min(edges, outlook.mappers * each)
    first = Forecast([PlannedRound("filter", edges, left, min(outlook.mappers, outlook.shards))])
    if edges <= budget.room:
        return first
    if edges > budget.max_edges and merging.first_choice(problem, edges, workers).divides:
        first, left = merging.forecast(problem, edges, census.vertices, workers.tasks)
    rest = Forecast()
    while tasks := merging.next_tasks(problem, left, census, workers, budget):
        merged, left = merging.forecast(problem, left, census.vertices, tasks)
        rest += merged
    if (parts := _parts(budget, left, census, problem)) > 1:
        rest, left = rest + planned(["filter"], left, parts), parts * each
    if problem == "mst":
        rest += _sorting(budget, left, census, workers).forecast()
    else:
        work = Work(0, merging.LAST_TASK[problem] * left)
        rest += Forecast([PlannedRound("unite", left, 0, 1, work)])
    most = 1 + (problem == "mst") + (_parts(budget, edges, census, problem) > 1)
    return first + rest.between(edges > budget.max_edges, most + 3 * (workers.tasks > 2))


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
    return _within_limits(budget, math.ceil(edges / min(_IDEAL_RANGE, most / RANGE_SLACK)))


def _within_limits(budget: Budget, ranges: int) -> int:
    """The sample needs a few edges in each range, and is itself within the budget."""
    return max(1, min(ranges, _MOST_RANGES, budget.max_edges // 32))
