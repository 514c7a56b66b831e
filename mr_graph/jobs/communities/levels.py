"""One level of Leiden's method in a task: a graph in pages, and the phases that go over it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mr_graph.jit import Ids, Mask
from mr_graph.jobs.core.columns import Columns
from mr_graph.jobs.core.layout import SORTING_BYTES, Arcs, Layout, Pages, Room
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.kernels.communities import merging, moving
from mr_graph.kernels.communities.moving import TALLY_BYTES, Rates, Tally
from mr_graph.kernels.core.hashing import derive, vertex_ranks
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.threads import in_threads

#: A vertex has a label, a total or a part, and a mark while it waits to be moved.
LEIDEN_BYTES = 9.0
#: A level of at most this many vertices keeps its columns in memory, and takes its vertices in a
#: random order. A larger one reads both its lists and its columns in long runs.
_SMALL = 1 << 16
#: An edge takes this many bytes in a batch for the next level, which has at most this many.
_EDGE_BYTES, _MOST_EDGES = 112, 1 << 18


class State(NamedTuple):
    """The arrays that all levels use in turn, each for as many vertices as it has."""

    labels: Ids
    #: The totals of the communities while vertices move, and otherwise their parts.
    other: Ids
    waiting: Mask

    @classmethod
    def of(cls, count: int) -> State:
        return cls(np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, bool))


class Level:
    """The vertices of the first level are those of the graph. Later ones are parts of those."""

    def __init__(self, job: PageJob, state: State, pages: Pages, rates: Rates, shares: Stored):
        self.pages, self._job, self._state, self._rates = pages, job, state, rates
        self._shares = shares
        self.labels, self._other = state.labels[: pages.count], state.other[: pages.count]
        self._waiting = state.waiting[: pages.count]

    def reader(self) -> Reader:
        """Return a reader. It holds the lists that have room, so only one may be in use."""
        return self._workers(threaded=False)[0][0]

    def _workers(self, threaded: bool) -> list[tuple[Reader, Tally]]:
        pages = self.pages
        tally = TALLY_BYTES * pages.longest / max(1, pages.count)
        each = LEIDEN_BYTES * len(self._state.labels) / max(1, pages.count) + tally
        readers = self._job.readers(pages, each, tally if threaded else None)
        return [(reader, Tally.of(pages.longest)) for reader in readers]

    def _in_turn(self, seed: int) -> Iterator[tuple[int, int]]:
        """Yield ranges of the vertices, in a random order."""
        runs = list(itertools.pairwise(self.pages.widest_pieces))
        for run in np.argsort(vertex_ranks(np.arange(len(runs)), seed)).tolist():
            yield runs[run]
            self._shares.release()

    def _ordered(self, first: int, chosen: Mask, seed: int) -> Ids:
        vertices = first + np.flatnonzero(chosen)
        if self.pages.count <= _SMALL:
            vertices = vertices[np.argsort(vertex_ranks(vertices, seed))]
        return vertices.astype(np.int32)

    def separate(self) -> None:
        """Make each vertex a community of its own."""
        for first, stop in itertools.pairwise(self.pages.widest_pieces):
            self.labels[first:stop] = np.arange(first, stop)

    def move(self, seed: int, enough: float) -> float:
        """Move vertices until a sweep over them gains at most `enough`. Return all the gain."""
        labels, totals, waiting, shares = self.labels, self._other, self._waiting, self._shares
        totals[:], waiting[:], gains = 0, True, list[float]()
        for first, stop in shares.runs():
            moving.add_totals(labels[first:stop], shares.values[first:stop], totals)
        ((reader, tally),) = self._workers(threaded=False)
        while not gains or gains[-1] > enough:
            order, gained = derive(seed, len(gains)), 0.0
            for first, stop in self._in_turn(order):
                vertices = self._ordered(first, waiting[first:stop], order)
                gained += moving.move(
                    reader, tally, self._rates, vertices, shares.values, labels, totals, waiting
                )
            gains.append(gained)
        return sum(gains)

    def refine(self, seed: int) -> int:
        """Divide each community into connected parts, and return their number.

        No community has a say in another, so each thread takes some of them.
        """
        labels, parts, shares = self.labels, self._other, self._shares
        for first, stop in shares.runs():
            parts[first:stop] = -shares.values[first:stop]
        workers = self._workers(threaded=True)

        def divide(own: tuple[Reader, Tally], lot: int, next_lot: int) -> None:
            for first, stop in self._in_turn(seed):
                lots = labels[first:stop] % len(workers)
                vertices = self._ordered(first, (lot <= lots) & (lots < next_lot), seed)
                moving.refine(*own, self._rates, vertices, shares.values, labels, parts)

        in_threads(divide, workers, range(len(workers) + 1))
        return sum(int(np.count_nonzero(parts[a:b] < 0)) for a, b in self._in_turn(seed))

    def merged(self, count: int) -> Level:
        """Return the level whose vertices are the `count` parts, each in the community it was."""
        parts, shares, numbered = self._other, Stored(count), 0
        for first, stop in itertools.pairwise(self.pages.widest_pieces):
            numbered = merging.number_parts(
                parts, self.labels, shares.values, first, stop, numbered
            )
            shares.release()
        merging.spread_numbers(parts)
        self._parts = Stored.of(parts)
        pages, rates = self._pages_between(parts, count), self._rates._replace(scale=1.0)
        level = Level(self._job, self._state, pages, rates, shares)
        merging.name_after_least(level.labels, self._other)
        return level

    def take_labels(self) -> None:
        """Give each vertex the community that its part has on the level that `merged` made."""
        self._parts.copy_to(self._other)
        merging.look_up(self._other, self.labels)
        self.labels[:] = self._other

    def _pages_between(self, parts: Ids, count: int) -> Pages:
        """Lay out the edges between the parts, with the sum of the weights of each pair."""
        job, pages, threads = self._job, self.pages, self._job.threads
        spare = job.spare_bytes(pages, LEIDEN_BYTES * len(self._state.labels) / max(1, pages.count))
        counted = job.budget.counted_beside(job.table_rows)
        rows = min(_MOST_EDGES, int(min(spare // 2 // _EDGE_BYTES, counted) // (threads + 1)))
        (reader,) = pages.readers(0, max(1, rows // 8), 1)
        rows = max(rows, len(reader.weights))

        def edges(first: int = 0) -> Iterator[Arcs]:
            while first < pages.count:
                arcs = Arcs(np.empty(rows, np.int32), np.empty(rows, np.int32), np.empty(rows))
                kept, first = merging.arcs_between(
                    reader, parts, self._rates.scale, first, pages.count, *arcs
                )
                yield Arcs(arcs.a[:kept], arcs.b[:kept], arcs.w[:kept])

        by_bytes = max(1, int(spare * 3 // 4 // SORTING_BYTES))
        room = Room(min(by_bytes, counted), min(by_bytes, max(counted, 2 * count)), threads)
        layout = Layout(count, count, pages.arcs, room, adds=True)
        merged = layout.pages(edges(), both_ways=True, keep_least=False)
        job.hold_sorted(layout)
        return merged


class Stored:
    """A whole number for each vertex of a level. Those of a large level wait on the disk."""

    def __init__(self, count: int) -> None:
        self._columns = Columns(count, on_disk=count > _SMALL)
        self.values: Ids = self._columns.zeros(np.int32)

    @classmethod
    def of(cls, values: Ids) -> Stored:
        stored = cls(len(values))
        for first, stop in stored.runs():
            stored.values[first:stop] = values[first:stop]
        return stored

    def copy_to(self, values: Ids) -> None:
        for first, stop in self.runs():
            values[first:stop] = self.values[first:stop]

    def runs(self) -> Iterator[tuple[int, int]]:
        """Yield ranges of the vertices, and give back the memory of each after its turn."""
        for first in range(0, len(self.values), _SMALL):
            yield first, min(first + _SMALL, len(self.values))
            self.release()

    def release(self) -> None:
        self._columns.release()
