"""The rounds in which many tasks number the vertices and lay the edges out."""

from __future__ import annotations

import itertools
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.attributes import cached_property
from mr_graph.formats.blocks import Block, Texts
from mr_graph.jit import Bytes, Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.layout import Chunks, Layout, NoRoom, Weights
from mr_graph.jobs.core.numbering import Blocks, Numbered, numbered_by_index
from mr_graph.jobs.core.page_job import NO_ROOM, PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.range_files import RangeFiles, write_range_file
from mr_graph.jobs.core.range_pages import ARCS, DEGREES, KEYS
from mr_graph.jobs.core.shuffle import Routed, scatter
from mr_graph.kernels.core.vertices import VertexIndex

#: In the ledger of a layout: the bounds of the ranges, their `Weights`, the arcs of the longest
#: list, and how many numbers are vertices.
BOUNDS, WEIGHTS, LONGEST, VERTICES = "bounds", "weights", "longest", "laid vertices"
_CHUNKS, _DECLARED = "chunks", "declared"


class MRListKeys(BlockJob):
    """Put the vertices in the order of their keys, which gives each its number.

    In: edges.
    Out: the `KEYS` of each range, in a file.
    """

    #: The least key of each range but the first.
    cuts: Sequence[int] = parameter()

    def steps(self) -> list[Any]:
        # edges -> (the range of an end, each end once) -> a file of the distinct ones
        return [MRStep(mapper=self.partition_ends, reducer=self.sort_keys)]

    def partition_ends(self, blocks: Iterator[Block]) -> Routed:
        cuts = np.array(self.cuts, np.int64)
        for some in Block(KEYS, key=self._sorted(blocks, "u", "v")).pieces(self.plan.block_rows):
            yield from scatter(some, cuts.searchsorted(some.ints("key"), "right"), len(cuts) + 1)
        yield from self.wake(range(self.plan.shards))

    def sort_keys(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        write_range_file(self, KEYS, shard, [self._sorted(blocks, "key")])
        return iter(())

    def _sorted(self, blocks: Iterator[Block], *columns: str) -> Ints:
        index = VertexIndex()
        for block in blocks:
            for column in columns:
                index.add(block.ints(column))
            self.hold(len(block), len(index))
        keys = index.released()
        keys.sort()
        return keys


class MRLayOut(PageJob):
    """Take the first pass of a `Layout` in the mappers, and the second in a reducer for each range.

    In: edges, with repeats or not.
    Out: the `ARCS` and the `DEGREES` of each range, in files. The ledger describes them, or counts
        `NO_ROOM`.
    """

    asked: Wanted = parameter()
    #: About the first number of each range but the first. A range begins with a bucket.
    cuts: Sequence[int] = parameter()
    #: From `MRListKeys`, unless the ids are the numbers.
    keys: RangeFiles | None = parameter()
    #: Whether each list has the arcs that lead to its vertex, in place of those that leave it.
    turned: bool = parameter(False)

    #: Each batch makes a record for every range, so these are longer than those of one task.
    BATCH_ROWS = 1 << 19

    def steps(self) -> list[Any]:
        # edges -> (the range of its source, chunks of arcs) -> files of sorted lists
        return [MRStep(mapper=self.cut, reducer=self.sort_lists)]

    @property
    def rows(self) -> int:
        return self.plan.rows

    @cached_property
    def _count(self) -> int:
        return sum(self.keys.sizes) // 8 if self.keys else self.census.span

    def _new_layout(self) -> tuple[Layout, list[int]]:
        """Return an empty layout, and the bounds of the ranges among its buckets."""
        layout = self.layout_for(self._count, not self.directed, ranges=self.plan.shards)
        return layout, [0, *map(layout.nearest_bucket, self.cuts), layout.buckets]

    def edge_blocks(self) -> Iterator[Block]:
        return self._arrived

    def numbered(self, blocks: Blocks, ranges: int, weighted: bool) -> Numbered:
        if not self.keys:
            return super().numbered(blocks, ranges, weighted)
        return numbered_by_index(blocks, self.keys.array(np.int64), weighted)

    def cut(self, blocks: Iterator[Block]) -> Routed:
        self._arrived, (layout, bounds), weights = blocks, self._new_layout(), Weights()
        for arcs in self.number_edges(self.asked.weighted, self.asked.above, self.asked.loops)():
            if len(arcs.a):
                if self.turned:
                    self.declared[arcs.a], arcs = True, arcs._replace(a=arcs.b, b=arcs.a)
                chunks = layout.cut(arcs, both_ways=not self.directed)
                weights = weights.joined(chunks.weights)
                yield from _by_range(chunks, layout.sizes_of(chunks), bounds)
        # Every range stores its weights in the same bytes, so each hears of all.
        summary = np.array(weights[:3], np.float64), np.array([weights.bits], np.uint64)
        word = np.concatenate([part.view(np.int64) for part in summary])
        for shard, (first, stop) in enumerate(itertools.pairwise(map(layout.first_of, bounds))):
            yield shard, Block(WEIGHTS, **{f"word{n}": word[n : n + 1] for n in range(4)})
            for at in range(first, 0 if self.keys else stop, self.plan.block_rows):
                some = self.declared[at : min(stop, at + self.plan.block_rows)]
                yield shard, Block(_DECLARED, place=at - first + np.flatnonzero(some))

    def sort_lists(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        layout, bounds = self._new_layout()
        first, stop = map(layout.first_of, bounds[shard : shard + 2])
        words = np.full(stop - first, bool(self.keys), np.uint32)

        def lists(file: Any) -> Iterator[Bytes]:
            at = 0
            for degrees, page in layout.sorted(range(*bounds[shard : shard + 2]), keep_least, file):
                words[at : at + len(degrees)] |= (2 * degrees + (degrees > 0)).astype(np.uint32)
                at += len(degrees)
                yield page

        keep_least = self.asked.keep_least
        with tempfile.TemporaryFile() as file:
            for block in blocks:
                if block.kind == _CHUNKS:
                    counts = np.zeros(layout.buckets, np.int64)
                    counts[block.ints("bucket")] = block.ints("arcs")
                    layout.add(block.texts("data").data, counts, int(block.ints("width")[0]), file)
                elif block.kind == _DECLARED:
                    words[block.ints("place")] = 1
                else:
                    for row in np.column_stack(list(block.columns.values())):  # type: ignore[arg-type]
                        least, greatest, whole = row[:3].view(np.float64).tolist()
                        heard = Weights(least, greatest, bool(whole), int(row[3]) % 2**64)
                        layout.weights = layout.weights.joined(heard)
            try:
                write_range_file(self, ARCS, shard, lists(file))
            except NoRoom:
                self.ledger.counts[NO_ROOM] += 1
        write_range_file(self, DEGREES, shard, [words])
        self.hold_sorted(layout)
        self.ledger.note(BOUNDS, list(map(layout.first_of, bounds)))
        self.ledger.note(WEIGHTS, list(layout.weights))
        self.ledger.peak(LONGEST, int(words.max(initial=0)) >> 1)
        self.ledger.counts[VERTICES] += int(np.count_nonzero(words))
        return iter(())


def _by_range(chunks: Chunks, sizes: Ints, bounds: list[int]) -> Routed:
    """Make a row of each chunk, whose bytes travel as text does."""
    buckets = np.flatnonzero(sizes)
    rows = Block(
        _CHUNKS,
        bucket=buckets,
        arcs=chunks.counts[buckets],
        width=np.full(len(buckets), chunks.weights.width),
        data=Texts.from_lengths(chunks.data, sizes[buckets]),
    )
    for shard, (first, stop) in enumerate(
        itertools.pairwise(buckets.searchsorted(bounds).tolist())
    ):
        if first < stop:
            yield shard, rows[first:stop]
