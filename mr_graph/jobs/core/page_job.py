"""The base class of jobs that sort the edges into pages once, and then hold only vertex state."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from mrjob.step import MRStep

from mr_graph.attributes import cached_property
from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Bytes, Ids, Ints, Mask
from mr_graph.jobs.core import packed_pages
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.columns import Columns
from mr_graph.jobs.core.layout import SORTING_BYTES, Arcs, Layout, NoRoom, Pages, Room
from mr_graph.jobs.core.numbering import (
    NUMBERING_BYTES,
    Blocks,
    Numbered,
    OrderedNumbers,
    numbered_by_ids,
    numbered_by_keys,
)
from mr_graph.jobs.core.packed_pages import PackedPages
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.range_pages import RangePages
from mr_graph.jobs.core.shuffle import batches
from mr_graph.jobs.core.sources import PRESENT, count_found, source_blocks
from mr_graph.kernels.core.layout import drop_idle
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.stored_keys import KEY_BYTES
from mr_graph.kernels.core.vertices import Census

#: In the ledger: the task has written nothing, since a hub's list or the vertices did not fit.
NO_ROOM = "no room"

#: The vertices leave at least this share of a task for the arcs that are in use.
_LEAST_SHARE = 1 / 16
#: Numbering the vertices makes a pass over the edges for each of at most this many ranges of keys.
_MOST_RANGES = 6
#: A target, which may have a bit for its direction, has 31 bits.
_MOST_VERTICES = 1 << 30
#: One task takes some minutes for each pass over this many rows.
_MOST_ROWS = 1 << 30
#: What a row takes in a batch that is being laid out.
_ROW_BYTES = 112
#: A reader's batch has about this many arcs, which take this many bytes each beside their stored
#: ones.
BATCH_ARCS, _ARC_BYTES = 1 << 14, 20
#: Fewer rows than this are not worth a thread of their own.
_ROWS_FOR_A_THREAD = 100_000


class Wanted(NamedTuple):
    """Which lists a job works on. They never have repeats."""

    weighted: bool = False
    #: Of repeated edges, the lightest is kept if this is set, and else the heaviest.
    keep_least: bool = False
    #: An edge that does not weigh more than this only declares its ends.
    above: float = -math.inf
    #: Whether a loop is an arc, once.
    loops: bool = False


def numbers_by_ids(budget: Budget, census: Census, each: float) -> bool:
    """Tell whether the ids serve as numbers, if an algorithm keeps `each` bytes per number."""
    room = max((1 - _LEAST_SHARE) * budget.page_bytes, _by_keys(census, each))
    return _by_ids(census, each) <= min(
        room, max(NUMBERING_BYTES, each + KEY_BYTES) * census.vertices
    )


def _by_ids(census: Census, each: float) -> float:
    # A gap among the ids costs time too. The layout marks the vertices with a byte.
    return max(1.0, each) * census.span if 0 < census.span <= 8 * census.vertices else math.inf


def _by_keys(census: Census, each: float) -> float:
    return max(NUMBERING_BYTES / _MOST_RANGES, each) * census.vertices


def has_room(budget: Budget, census: Census, each: float, rows: int, more_rows: int = 0) -> bool:
    """Tell whether a task can keep the vertices, and `more_rows` that count like them against η.

    Only the task sees whether the list of a hub fits too.
    """
    counted = budget.counted_beside(census.vertices + more_rows)
    return (
        rows <= _MOST_ROWS
        and census.vertices < _MOST_VERTICES
        and needed_bytes(census, each) <= budget.page_bytes
        and counted >= max(1, _LEAST_SHARE * budget.counted_beside(0))
    )


def needed_bytes(census: Census, each: float) -> float:
    """Return the least that a task needs for its kernels, so that it `has_room`."""
    return min(_by_ids(census, each), _by_keys(census, each)) / (1 - _LEAST_SHARE)


class PageJob(BlockJob):
    """Its one task numbers the vertices of the `EDGES` on the side, and makes lists of their arcs.

    The lists are in a file, of which as much is in memory as the vertices leave room for. If even
    they do not fit, the task writes nothing and counts `NO_ROOM`.
    """

    census: Census = parameter()
    #: Whether an edge leads only from `u` to `v`.
    directed: bool = parameter(False)
    #: How many cores the task has. The rows do not depend on it.
    cores: int = parameter(1)
    #: What the algorithm keeps for each vertex, or the least of that if it depends on the graph.
    vertex_bytes: float = parameter()
    #: The lists, if they are read from a packed graph in place of any edges. They are undirected.
    packed: PackedPages | None = parameter(None)
    #: Whether the weights of those are ignored.
    unweighted: bool = parameter(False)
    #: The lists, if other tasks have laid them out in place of any edges.
    laid: RangePages | None = parameter(None)

    #: What `lay_out` gives. A job that makes lists of another kind has None.
    LISTS: ClassVar[Wanted | None] = Wanted()
    #: The most rows of a batch that is being laid out.
    BATCH_ROWS = 1 << 18
    #: The bytes that each number takes meanwhile. One of them is the layout's own.
    KEPT_BYTES = 1

    numbers: OrderedNumbers
    #: A bit for each number, which is set for a vertex.
    vertex_bits: Bytes
    #: Until the lists are laid out, marks the vertices that those may not show.
    declared: Mask

    @classmethod
    def wanted(cls, params: Mapping[str, Any]) -> Wanted | None:
        """Return the `LISTS` of a job with these parameters, so that other tasks can make them."""
        return cls.LISTS

    def steps(self) -> list[Any]:
        # nothing -> (each shard, a call to start) -> what `solve` yields
        return [MRStep(mapper=self.wake_all, reducer=self.solve_if_room)]

    def solve_if_room(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        try:
            yield from self.solve(shard)
        except NoRoom:
            self.ledger.counts[NO_ROOM] += 1

    def solve(self, shard: int) -> Iterator[Block]:
        """Yield the output. `NoRoom` may be raised only before the first block."""
        raise NotImplementedError

    @cached_property
    def table_rows(self) -> int:
        """What counts as vertices against η. A job that holds all its edges counts only those."""
        return self.census.vertices

    @property
    def rows(self) -> int:
        """How many rows the `edge_blocks` have, or about as many."""
        return self.plan.side_rows

    def edge_blocks(self) -> Iterator[Block]:
        return self.side(EDGES)

    def lay_out(self) -> Pages:
        """Return the lists that are `wanted`, from wherever they are quickest to get."""
        weighted, keep_least, above, loops = self.wanted(self.plan.params) or Wanted()
        if self.packed:
            wanted = weighted and not self.unweighted, keep_least
            self.numbers, self.vertex_bits, pages = packed_pages.read(self.packed, *wanted)
        elif self.laid:
            self.numbers, self.vertex_bits, pages = self.laid.joined()
        else:
            edges = self.number_edges(weighted, above, loops)
            pages = self.lay_out_arcs(edges(), not self.directed, keep_least)
            self.note_vertices(pages.degrees)
        return pages

    @cached_property
    def _by_ids(self) -> bool:
        return numbers_by_ids(self.budget, self.census, self.vertex_bytes)

    @property
    def _spare(self) -> int:
        """The bytes that are left while the arcs are laid out."""
        numbers = self.census.span if self._by_ids else self.census.vertices
        return self.budget.page_bytes - self.KEPT_BYTES * numbers

    def number_edges(
        self, weighted: bool = False, above: float = -math.inf, loops: bool = False
    ) -> Callable[[], Iterator[Arcs]]:
        """Number the vertices. Return a function that yields the edges as `lay_out` takes them."""
        budget, by_ids = self.budget, self._by_ids
        index = 0 if by_ids else NUMBERING_BYTES * self.census.vertices
        ranges = max(1, math.ceil(index / (1 - _LEAST_SHARE) / budget.page_bytes))
        room = min(self._spare, budget.page_bytes - index // ranges)
        rows = min(room // 2 // _ROW_BYTES, budget.counted_beside(self.table_rows))
        rows = min(self.BATCH_ROWS, int(rows // (self.threads + 1)))
        self.hold(min(self.rows, rows * (self.threads + 1)), self.table_rows)
        self.numbers, edges = self.numbered(
            lambda: batches(self.edge_blocks(), rows), ranges, weighted
        )
        self.declared = declared = np.zeros(self.numbers.count, bool)

        def useful() -> Iterator[Arcs]:
            for a, b, w in edges():
                kept = drop_idle(a, b, w, above, loops, declared)
                if self.directed and by_ids:
                    declared[b[:kept]] = True
                yield Arcs(a[:kept], b[:kept], w[:kept])

        declared |= not by_ids
        return useful

    def numbered(self, blocks: Blocks, ranges: int, weighted: bool) -> Numbered:
        """Number the vertices. If their index is needed, it holds one of this many `ranges`."""
        if self._by_ids:
            return numbered_by_ids(blocks, self.census.span, weighted)
        return numbered_by_keys(blocks, self.census.vertices, ranges, weighted)

    def lay_out_arcs(
        self, arcs: Iterator[Arcs], both_ways: bool, keep_least: bool = False, spread: int = 1
    ) -> Pages:
        """Return the lists of arcs between numbers. Targets may be `spread` times as many."""
        layout = self.layout_for(self.numbers.count, both_ways, spread)
        pages = layout.pages(arcs, both_ways, keep_least)
        self.hold_sorted(layout)
        return pages

    def layout_for(self, count: int, both_ways: bool, spread: int = 1, ranges: int = 1) -> Layout:
        counted = self.budget.counted_beside(self.table_rows)
        by_bytes = max(1, int(self._spare * 3 // 4 // SORTING_BYTES))
        # Against η, one list is a part of the table of the vertices.
        longest = min(by_bytes, max(counted, 2 * spread * count))
        room = Room(min(by_bytes, counted), longest, self.threads)
        return Layout(count, spread * count, self.rows * max(spread, 1 + both_ways), room, ranges)

    def hold_sorted(self, layout: Layout) -> None:
        self.hold(min(layout.peak, self.budget.counted_beside(self.table_rows)), self.table_rows)

    def note_vertices(self, degrees: Callable[[int, int], Any]) -> None:
        """Find which numbers are vertices, given the `degrees` in any range of them."""
        for first, stop in self.ranges():
            self.declared[first:stop] |= degrees(first, stop) > 0
        self.vertex_bits = np.packbits(self.declared)
        del self.declared

    @property
    def threads(self) -> int:
        return max(1, min(self.cores, self.rows // _ROWS_FOR_A_THREAD))

    def spare_bytes(self, pages: Pages, each: float, threads: int = 1) -> float:
        """Return what is left beside `each` bytes per number, and the threads' batches."""
        batch = max(BATCH_ARCS, pages.longest) * (_ARC_BYTES + pages.stride)
        table = each * pages.count + self.vertex_bits.nbytes
        return self.budget.page_bytes - table - threads * batch

    def columns(self, pages: Pages, each: float, ordered: float) -> tuple[Columns, float, float]:
        """Return a maker of columns that are used in order, and their memory for each number.

        They go to the disk if their `ordered` bytes have no room beside `each` bytes per number.
        A thread then has a piece of them in memory, so the last value is for each further thread.
        """
        if self.spare_bytes(pages, each + ordered) >= 0:
            return Columns(pages.count, on_disk=False), ordered, 0.0
        piece = (each + ordered) * pages.widest_pieces[1] / pages.count
        return Columns(pages.count, on_disk=True), piece, piece

    def readers(
        self, pages: Pages, each: float, for_thread: float | None = None, least: int = 1
    ) -> list[Reader]:
        """Return a reader for each thread, beside `each` bytes per number.

        Each further thread takes `for_thread` bytes more per number. If that is not given, there
        are only `least` readers.
        """
        if self.spare_bytes(pages, each, least) < 0:
            raise NoRoom
        counted, threads = self.budget.counted_beside(self.table_rows), least
        while for_thread is not None and threads < min(self.threads, counted // BATCH_ARCS):
            if self.spare_bytes(pages, each + for_thread * threads, threads + 1) < 0:
                break
            threads += 1
        batch = max(1, min(BATCH_ARCS, counted // (2 * least)))
        held = min(pages.arcs, counted - threads * batch)
        self.hold(min(pages.arcs, held + threads * batch), self.table_rows)
        spare = self.spare_bytes(pages, each + (for_thread or 0) * (threads - 1), threads)
        spare -= self.numbers.hold(spare)
        return pages.readers(int(min(spare, pages.arcs_at + held * pages.stride)), batch, threads)

    def ranges(self) -> Iterator[tuple[int, int]]:
        """Yield ranges of the numbers, each of which makes at most one block."""
        count, rows = self.numbers.count, self.plan.block_rows
        return ((first, min(first + rows, count)) for first in range(0, count, rows))

    def is_vertex(self, first: int, stop: int) -> Mask:
        bits = np.unpackbits(self.vertex_bits[first // 8 : -(-stop // 8)])
        return bits[first % 8 :][: stop - first].view(bool)

    def vertices(self) -> Iterator[Ints]:
        """Yield the numbers of the vertices, a block at a time."""
        for first, stop in self.ranges():
            yield first + np.flatnonzero(self.is_vertex(first, stop))

    def numbers_of(self, keys: Any) -> Ids:
        """Return the numbers of those keys that are vertices."""
        numbers = self.numbers.find(np.array(keys, np.int64))
        numbers = numbers[numbers >= 0]
        return numbers[self.vertex_bits[numbers // 8] << numbers % 8 & 128 > 0]

    def find_sources(self, keys: Any) -> Ids:
        """Do the same, and count each as `FOUND`."""
        numbers = self.numbers_of(keys)
        count_found(self, self.numbers.keys_of(numbers))
        return numbers

    def source_numbers(self, named: Sequence[int]) -> Iterator[Ids]:
        """Yield the numbers of all the sources that are vertices, in their order."""
        return map(self.numbers_of, source_blocks(self, named))

    def count_sources(self, named: Sequence[int], shard: int = 0) -> int:
        """Return how many sources are `PRESENT`, or 0 if a named one is not `FOUND`."""
        count = sum(map(len, self.source_numbers(named)))
        self.ledger.counts[PRESENT] += 0 if shard else count
        return count if len(self.find_sources(named)) == len(named) else 0
