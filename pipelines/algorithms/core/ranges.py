"""Pages in ranges: many tasks sort the edges into pages, each for a range of the vertices.

This module runs the rounds that build those pages, and the later rounds in which each task works on
one range.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from mr_graph.jobs.core.layout import Weights
from mr_graph.jobs.core.numbering import NUMBERING_BYTES
from mr_graph.jobs.core.page_job import NO_ROOM, Wanted, numbers_by_ids
from mr_graph.jobs.core.range_job import RangeJob
from mr_graph.jobs.core.range_layout import BOUNDS, LONGEST, VERTICES, WEIGHTS, MRLayOut, MRListKeys
from mr_graph.jobs.core.range_pages import ARCS, DEGREES, KEYS, RangePages
from mr_graph.kernels.core.stored_keys import KEY_BYTES
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from .forecast import Counts, Forecast, PlannedRound, Work

IN_RANGES = "a table of the vertices fits a task, and each task has the edges of a range of them"
#: Nanoseconds for an edge: to lay it out in one task, to do so in many, and to copy it from their
#: files into that of one task.
LAID_OUT, _LAID_OUT_IN_RANGES, JOINED = 65, 85, 8
#: Nanoseconds to look up an end in an index of the vertices, and to put a vertex into one.
LOOKED_UP, _INDEXED = 15, 30
#: Nanoseconds for a task to read a byte of a column.
_READ_BYTE = 0.5
#: The share of a task that is left for its readers, beside the columns.
_FOR_READERS = 1 / 8
#: What a task of a layout takes for each id, if those are the numbers.
_ID_BYTES = 5
#: A range seldom has more than this many times its even share of the vertices.
_UNEVEN = 2
#: What a reader takes for each arc of the longest list.
_LIST_BYTES = 40


def census_of(counts: Counts) -> Census:
    return counts.census.at_most(2 * counts.edges)


def may_divide(counts: Counts, vertex_bytes: float) -> bool:
    """Tell whether each task of a layout has room. Vertices that are not ids need an index."""
    census = census_of(counts)
    by_ids = numbers_by_ids(counts.budget, census, vertex_bytes)
    needed = _ID_BYTES * census.span if by_ids else NUMBERING_BYTES * census.vertices
    return needed <= (1 - _FOR_READERS) * counts.budget.page_bytes


def columns_fit(counts: Counts, vertex_bytes: float, whole: float, own: float) -> bool:
    """Tell whether a task is likely to have room for its columns.

    It keeps `whole` bytes for every vertex, and `own` more for each vertex of its own range.

    `vertex_bytes` is what the lone task of the same algorithm takes, which decides the numbers.
    """
    census = census_of(counts)
    by_ids = numbers_by_ids(counts.budget, census, vertex_bytes)
    each = whole + own * min(1, _UNEVEN / counts.workers.tasks)
    needed = each * (census.span if by_ids else census.vertices)
    is_within = needed <= (1 - _FOR_READERS) * counts.budget.page_bytes
    return is_within and may_divide(counts, vertex_bytes)


def forecast_layout(counts: Counts, vertex_bytes: float, is_numbered: bool = False) -> Forecast:
    """If an earlier layout `is_numbered`, the keys need not be listed again."""
    census, edges, tasks = census_of(counts), counts.edges, counts.workers.tasks
    work, rounds = Work(_LAID_OUT_IN_RANGES * edges), []
    if not numbers_by_ids(counts.budget, census, vertex_bytes):
        ends = min(2 * edges, tasks * census.vertices)
        listing = Work(2 * LOOKED_UP * edges + 2 * _INDEXED * ends)
        rounds += [PlannedRound("list keys", edges, ends // 2, tasks, listing)] * (not is_numbered)
        work = Work(work.divided + 2 * LOOKED_UP * edges, _INDEXED * census.vertices)
    return Forecast([*rounds, PlannedRound("lay out", edges, edges, tasks, work)])


def forecast_passes(
    counts: Counts, names: Sequence[str], edge_time: float = 0, whole: float = 0
) -> Forecast:
    """Return rounds that take `edge_time` nanoseconds an edge, and read `whole` bytes a vertex."""
    work = Work(edge_time * counts.edges, _READ_BYTE * whole * census_of(counts).vertices)
    edges = counts.edges if edge_time else 0
    return Forecast([PlannedRound(name, edges, 0, counts.workers.tasks, work) for name in names])


class Ranges:
    """The pages of a graph in ranges, and the columns that rounds on them have written.

    Their files are kept for as long as this object is.
    """

    pages: RangePages
    #: How many of the numbers are vertices.
    vertices: int

    def __init__(self, session: Session, census: Census, keys: Round | None, **params: Any) -> None:
        self._session, self._census, self._keys, self._params = session, census, keys, params
        #: The round that has last written each column.
        self._columns: dict[str, Round] = {}

    @classmethod
    def of(
        cls,
        session: Session,
        edges: Sequence[Stream],
        counts: Counts,
        vertex_bytes: float,
        wanted: Wanted,
        directed: bool = False,
    ) -> Ranges | None:
        """Lay the edges out as a task that keeps `vertex_bytes` would, unless that had no room."""
        census, keys, cuts = census_of(counts), None, session.cuts
        if not numbers_by_ids(session.budget, census, vertex_bytes):
            keys = session.run(MRListKeys, "list keys", *edges, shards=len(cuts) + 1, cuts=cuts)
        given = {"vertex_bytes": vertex_bytes, "asked": wanted, "directed": directed}
        ranges = cls(session, census, keys, **given)
        return ranges if ranges.lay_out(edges) else None

    def lay_out(self, edges: Sequence[Stream], turned: bool = False) -> bool:
        """Make the `pages`, and tell whether there was room. The same edges get the same ranges.

        If directed edges are `turned`, each list has the arcs that lead to its vertex.
        """
        keys, cuts = self._keys.range_files()[KEYS] if self._keys else None, self._session.cuts
        if keys:
            cuts = list(itertools.accumulate(size // KEY_BYTES for size in keys.sizes[:-1]))
        self._laid = self._session.run(
            MRLayOut,
            "lay out",
            *edges,
            shards=len(cuts) + 1,
            census=self._census,
            cuts=cuts,
            keys=keys,
            turned=turned,
            **self._params,
        )
        if (ledger := self._laid.ledger).counts[NO_ROOM]:
            return False
        files, weights = self._laid.range_files(), Weights(*ledger.notes[WEIGHTS])
        bounds, longest = ledger.notes[BOUNDS], int(ledger.peaks[LONGEST])
        self.pages = RangePages(bounds, weights, longest, files[ARCS], files[DEGREES], keys)
        self.vertices = ledger.counts[VERTICES]
        return True

    def fits(self, whole: float, own: float) -> bool:
        """Tell whether each task has room for its columns, counted as in `columns_fit`."""
        bounds = self.pages.bounds
        widest = max(stop - first for first, stop in itertools.pairwise(bounds))
        needed = whole * bounds[-1] + own * widest + _LIST_BYTES * self.pages.longest
        return needed <= self._session.budget.page_bytes

    def run(self, job: type[RangeJob], name: str, **params: Any) -> Round:
        """Run a round in which each range is a shard."""
        columns = {column: done.range_files()[column] for column, done in self._columns.items()}
        shards = len(self.pages.bounds) - 1
        done = self._session.run(
            job,
            name,
            shards=shards,
            other_rows=self.pages.arcs // 2 // shards,
            pages=self.pages,
            columns=columns,
            table_rows=self._census.vertices,
            **params,
        )
        self._columns |= dict.fromkeys(done.range_files(), done)
        return done
