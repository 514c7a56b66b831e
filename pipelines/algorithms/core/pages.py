"""Trying a job whose one task lays the edges out in pages, and keeps only the vertices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from mr_graph.budget import READER_BYTES
from mr_graph.jobs.core.page_job import NO_ROOM, PageJob, has_room, needed_bytes, numbers_by_ids
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.rounds import Round
from mr_graph.runtime.session import Data, Session

from .forecast import Counts, Forecast, Method, Outlook, PlannedRound
from .packed import stored_pages
from .steps import listed, read, rows_in

PAGES = "pages"
#: One task takes a few minutes for so many rows. Beyond that, rounds in parallel are preferred.
MOST_FOR_ONE_TASK = 1 << 28
VERTICES_FIT = "a table of the vertices fits one task, which reads the edges as it needs them"


def may_page(counts: Counts, vertex_bytes: float) -> bool:
    """Tell whether a task may have room, if it keeps so many bytes for each vertex."""
    fits = has_room(counts.budget, _census(counts), vertex_bytes, counts.edges)
    return fits and counts.has_room is not False


def plan_for(counts: Counts, vertex_bytes: float, algorithm: str, otherwise: str) -> Method:
    """Plan for pages if there may be room. `otherwise` says how the algorithm does without."""
    if may_page(counts, vertex_bytes):
        return Method(algorithm, VERTICES_FIT, PAGES)
    return Method(algorithm, f"the vertices fit no task, so {otherwise}")


def on_pages(
    session: Session,
    job: type[PageJob],
    name: str,
    edges: Data | Sequence[Data],
    counts: Counts,
    vertex_bytes: float,
    shards: int = 1,
    **params: Any,
) -> Round | None:
    """Return the round, unless its task has had no room. The `edges` may come from `opened`."""
    census, side = counts.census.at_most(2 * rows_in(edges)), listed(edges)
    stored = stored_pages(session, side[0])
    # A choice that goes by the numbers of the vertices has to be the same as from any other file.
    if stored and stored[0].by_ids == numbers_by_ids(session.budget, census, vertex_bytes):
        unweighted, side = bool(counts.options.reading.unweighted), side[1:]
        params |= {
            "packed": stored[0],
            "unweighted": unweighted,
            "other_rows": rows_in(listed(edges)[0]),
        }
    side = [read(session, data) for data in side]
    if session.goes_another_way(name):  # an earlier release had no room here, and its work is kept
        return None
    done = session.run(
        job,
        name,
        side=side,
        shards=shards,
        census=census,
        cores=max(1, session.executor.cores_for_one_task // shards),
        vertex_bytes=vertex_bytes,
        **params,
    )
    return None if done.ledger.counts[NO_ROOM] else done


def pages_first(
    session: Session,
    job: type[PageJob],
    name: str,
    edges: Data,
    plan: Callable[[Counts], Method],
    counts: Counts,
    vertex_bytes: float,
    **params: Any,
) -> tuple[Round | None, Method]:
    """Return the round, if the plan is for pages and the task has had room, and the method."""
    if (method := plan(counts)).way == PAGES and (
        done := on_pages(session, job, name, edges, counts, vertex_bytes, **params)
    ):
        return done, method
    note_no_room(session, counts, vertex_bytes)
    return None, plan(replace(counts, has_room=False))


def note_no_room(session: Session, counts: Counts, vertex_bytes: float) -> None:
    """Say what would have spared the rounds to come, if a vertex takes at most so many bytes."""
    session.note_shortfall(needed_bytes(_census(counts), vertex_bytes) - READER_BYTES)


def paged_round(outlook: Outlook, name: str) -> Forecast:
    return Forecast([PlannedRound(name, outlook.edges, 0, 1)])


def _census(counts: Counts) -> Census:
    return counts.census.at_most(2 * counts.edges)
