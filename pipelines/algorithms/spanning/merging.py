"""Rounds in which many workers merge their forests, before one task takes what is left."""

from __future__ import annotations

import math

from mr_graph.budget import Budget
from mr_graph.jobs.spanning.filtering import PAYING_DENSITY, Filtered, filter_fits
from mr_graph.jobs.spanning.merging import MRMergeForests, MRMergeStars, parts_for
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.rounds import Round
from mr_graph.runtime.session import Data, Session
from mr_graph.runtime.span import Workers

from ..core.forecast import Choice, Forecast, PlannedRound, Work

#: Nanoseconds for an edge: in the task that finishes, in a filter, and to be cut off for a shard.
LAST_TASK, _FILTERED, CUT = {"components": 11, "mst": 40}, {"components": 18, "mst": 90}, 25
#: Before the vertices are counted, a graph is taken to have this many edges for each.
_USUAL_DENSITY = 20


def merge(session: Session, edges: Data, problem: Filtered, tasks: int) -> Round:
    """Filter in up to `tasks` reducers."""
    if problem == "components":
        return session.run(MRMergeStars, "merge stars", edges, shards=tasks, problem=problem)
    shards = math.comb(parts := parts_for(tasks), 2)
    return session.run(
        MRMergeForests, "merge forests", edges, shards=shards, problem=problem, parts=parts
    )


def forecast(problem: Filtered, edges: int, vertices: int, tasks: int) -> tuple[Forecast, int]:
    """Return the round of `merge`, and the most edges that it is expected to leave."""
    if problem == "components":
        stars, work = min(edges, tasks * vertices), Work(_FILTERED[problem] * edges)
        return Forecast([PlannedRound("merge stars", edges, stars, tasks, work)]), min(
            edges, vertices
        )
    shards = math.comb(parts := parts_for(tasks), 2)
    work = Work(CUT * edges, _FILTERED[problem] * edges / shards)
    merging = Forecast([PlannedRound("merge forests", edges, edges, shards, work)])
    return merging, min(edges, (parts - 1) * vertices)


def _finishing(problem: Filtered, edges: int) -> Forecast:
    return Forecast([PlannedRound("finish", edges, edges, 1, Work(0, LAST_TASK[problem] * edges))])


def first_choice(problem: Filtered, edges: int, workers: Workers) -> Choice:
    """Weigh whether the round that reads the input also merges, or only its mappers filter."""
    vertices = edges // _USUAL_DENSITY
    left = min(edges, workers.tasks * (PAYING_DENSITY[problem] + 1) * vertices)
    work = Work(_FILTERED[problem] * (edges - left))
    in_mappers = Forecast([PlannedRound("filter", edges, 0, 1, work)]) + _finishing(problem, left)
    merging, left = forecast(problem, edges, vertices, workers.tasks)
    # On one machine, a round whose mappers do all the work starts no reducers.
    merging += Forecast([PlannedRound("reduce", 0, 0, 1)] * workers.share_a_machine)
    merging += _finishing(problem, left)
    return Choice("the merging of the forests", in_mappers, merging, workers, workers.tasks > 2)


def next_tasks(
    problem: Filtered, edges: int, census: Census, workers: Workers, budget: Budget
) -> int:
    """Return how many tasks should merge some edges again, or 0 if one task should take them."""

    def span(tasks: int) -> float:
        merging, left = forecast(problem, edges, census.vertices, tasks)
        is_of_use = 2 * left <= edges
        return (merging + _finishing(problem, left)).span(workers) if is_of_use else math.inf

    if workers.tasks < 3 or problem == "components" or not filter_fits(budget, census, problem):
        return 0
    best = min((math.comb(parts, 2) for parts in range(3, parts_for(workers.tasks) + 1)), key=span)
    return best if span(best) < _finishing(problem, edges).span(workers) else 0
