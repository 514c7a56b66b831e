"""Trying a job whose one task keeps the vertices."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mr_graph.jobs.measures.lists import NO_ROOM, ListJob, page_arcs
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.forecast import Counts, Method

ONE_TASK = "one task"
_VERTICES_FIT = "a table of the vertices fits one task, which reads the edges as it needs them"
#: One task takes some minutes for each pass over so many rows.
_MOST_ROWS = 1 << 30


def plan_for(job: type[ListJob], counts: Counts, algorithm: str, otherwise: str) -> Method:
    """Plan for the `job` if there may be room. Its task sees whether the longest list fits too.

    `otherwise` says how the algorithm does without it.
    """
    may_try = counts.has_room is not False and counts.edges <= _MOST_ROWS
    if may_try and page_arcs(counts.budget, job.COST, counts.census.at_most(2 * counts.edges)) > 0:
        return Method(algorithm, _VERTICES_FIT, ONE_TASK)
    return Method(algorithm, f"the vertices fit no task, so {otherwise}")


def in_one_task(
    session: Session,
    job: type[ListJob],
    name: str,
    edges: Stream,
    plan: Callable[[Counts], Method],
    counts: Counts,
    **params: Any,
) -> tuple[Round | None, Method]:
    """Return the round, if the plan is for one task and that has had room, and the method."""
    census = counts.census.at_most(2 * edges.rows)
    if (method := plan(counts)).way == ONE_TASK:
        cores = session.executor.cores_for_one_task
        done = session.run(job, name, side=[edges], census=census, cores=cores, **params)
        if not done.ledger.counts[NO_ROOM]:
            return done, method
    session.note_shortfall(census.cost(job.cost(job.WEIGHTED)).of(census.vertices, census.vertices))
    return None, plan(replace(counts, has_room=False))
