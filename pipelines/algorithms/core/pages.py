"""Running a job on pages: one task keeps the vertices in memory, and reads edges from disk.

Pages are sorted adjacency lists in a file. The task may find that it has too little memory, and the
caller then has to choose another method.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from mr_graph.budget import READER_BYTES
from mr_graph.jobs.core.page_job import NO_ROOM, PageJob, has_room, needed_bytes, numbers_by_ids
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from .forecast import Choice, Counts, Forecast, Method, Outlook, PlannedRound, Work
from .packed import stored_pages
from .ranges import JOINED, LAID_OUT, LOOKED_UP, Ranges, census_of, forecast_layout, may_divide
from .steps import listed, read, rows_in

PAGES = "pages"
#: One task takes a few minutes for this many rows. Beyond that, rounds in parallel are preferred.
MOST_FOR_ONE_TASK = 1 << 28
VERTICES_FIT = "a table of the vertices fits one task, which reads the edges as it needs them"


def may_page(counts: Counts, vertex_bytes: float, in_ranges: bool = False) -> bool:
    """Tell whether a task may have room, if it keeps `vertex_bytes` for each vertex.

    An algorithm that can run `in_ranges` takes more rows, since no task has to go over all.
    """
    rows = counts.edges // (counts.workers.tasks if in_ranges else 1)
    fits = has_room(counts.budget, census_of(counts), vertex_bytes, rows)
    return fits and counts.has_room is not False


def plan_for(
    counts: Counts, vertex_bytes: float, algorithm: str, otherwise: str, in_ranges: bool = False
) -> Method:
    """Plan for pages if there may be room. `otherwise` says how the algorithm does without."""
    if may_page(counts, vertex_bytes, in_ranges):
        return Method(algorithm, VERTICES_FIT, PAGES)
    return Method(algorithm, f"the vertices do not fit one task, so {otherwise}")


def on_pages(
    session: Session,
    job: type[PageJob],
    name: str,
    edges: Data | Sequence[Data],
    counts: Counts,
    vertex_bytes: float,
    shards: int = 1,
    ranges: Ranges | None = None,
    beside: Sequence[Stream] = (),
    **params: Any,
) -> Round | None:
    """Return the round, unless its task has had no room. The `edges` may come from `opened`.

    The workers lay them out first if that is quicker, unless they have already made those `ranges`.
    The task also has the streams `beside` them on its side.
    """
    rows, side = rows_in(edges), listed(edges)
    counts = replace(counts, edges=rows)
    census, stored = census_of(counts), stored_pages(session, side[0])
    # A choice that goes by the numbers of the vertices has to be the same as from any other file.
    if stored and stored[0].by_ids == numbers_by_ids(session.budget, census, vertex_bytes):
        unweighted, side = bool(counts.options.reading.unweighted), side[1:]
        params, ranges = {**params, "packed": stored[0], "unweighted": unweighted}, None
    elif not ranges:
        side, wanted = [read(session, data) for data in side], job.wanted(params)
        if wanted and layout_choice(counts, vertex_bytes, name).made(session):
            directed = bool(params.get("directed"))
            if not (ranges := Ranges.of(session, side, counts, vertex_bytes, wanted, directed)):
                return None
    if ranges:
        params, side = {**params, "laid": ranges.pages}, []
    if session.goes_another_way(name):  # an earlier release had no room here, and its work is kept
        return None
    done = session.run(
        job,
        name,
        side=[*side, *beside],
        shards=shards,
        other_rows=max(0, rows - rows_in(side)),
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
    """Say what would have spared the rounds to come, if a vertex takes up to `vertex_bytes`."""
    session.note_shortfall(needed_bytes(census_of(counts), vertex_bytes) - READER_BYTES)


def layout_choice(
    counts: Counts, vertex_bytes: float, name: str, work: Work | None = None
) -> Choice:
    """Weigh who lays the edges out for the named round, whose algorithm takes this `work`."""
    edges, work = counts.edges, work or Work()
    by_ids = numbers_by_ids(counts.budget, census_of(counts), vertex_bytes)

    def last(alone: float, threaded: float = 0) -> Forecast:
        total = Work(0, work.alone + alone * edges, work.threaded + threaded * edges)
        return Forecast([PlannedRound(name, edges, 0, 1, total)])

    in_one_task = last(0 if by_ids else 2 * LOOKED_UP, LAID_OUT)
    divided = forecast_layout(counts, vertex_bytes) + last(JOINED)
    return Choice(
        "the layout of the edges",
        in_one_task,
        divided,
        counts.workers,
        may_divide(counts, vertex_bytes),
    )


def paged_round(
    counts: Counts,
    name: str,
    vertex_bytes: float,
    alone: float = 0,
    threaded: float = 0,
    has_plain_lists: bool = True,
) -> Forecast:
    """Forecast `on_pages`. `alone` and `threaded` are the algorithm's nanoseconds for an edge.

    Other tasks can lay the edges out only for a job that `has_plain_lists`, as `Wanted` describes.
    """
    work = Work(0, alone * counts.edges, threaded * counts.edges)
    if isinstance(counts, Outlook) and counts.has_pages:
        return Forecast([PlannedRound(name, counts.edges, 0, 1, work)])
    choice = layout_choice(counts, vertex_bytes, name, work)
    return choice.forecast() if has_plain_lists else choice.in_one_task
