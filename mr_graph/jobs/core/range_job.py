"""The base class of jobs in which each task makes one pass over the pages of its vertex range."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.attributes import cached_property
from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids, Ints, Mask
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.numbering import OrderedNumbers
from mr_graph.jobs.core.page_job import BATCH_ARCS
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.range_files import RangeFiles, write_range_file
from mr_graph.jobs.core.range_pages import RangePages
from mr_graph.jobs.core.sources import PRESENT, count_found, source_blocks
from mr_graph.kernels.core.lists import Reader


class RangeJob(BlockJob):
    """Each shard is a range of the vertices. No edge is shuffled, and only their state moves.

    That state is in columns, with a value for each number. A task reads `whole` the columns that it
    looks its neighbours up in, and of the others only its `own` part.
    """

    pages: RangePages = parameter()
    #: The `RangeFiles` of each column so far.
    columns: Mapping[str, Any] = parameter()
    #: What counts as vertices against η.
    table_rows: int = parameter()

    #: The range in hand, and its numbers.
    shard: int
    first: int
    stop: int

    def steps(self) -> list[Any]:
        # nothing -> (each range, a call to start) -> what `visit` yields
        return [MRStep(mapper=self.wake_all, reducer=self.visit_range)]

    def visit_range(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        self.shard, (self.first, self.stop) = shard, self.pages.bounds[shard : shard + 2]
        self.hold(0, self.table_rows)
        with contextlib.ExitStack() as self._opened:
            yield from self.visit() or ()

    def visit(self) -> Iterator[Block] | None:
        """Work on the range in hand, and return any rows."""
        raise NotImplementedError

    def degrees(self) -> tuple[Ints, Mask]:
        """Return the degree of each number of the range, and whether it is a vertex."""
        return self.pages.degrees_of(self.shard)

    def reader(self) -> Reader:
        """Return the way to the lists of the range."""
        pages, shard = self.pages, self.shard
        batch = max(1, min(BATCH_ARCS, self.budget.counted_beside(self.table_rows) // 2))
        self.hold(min(batch, pages.arcs), self.table_rows)
        self.side_rows_read += pages.lists.sizes[shard] // pages.stride // 2
        file = self._opened.enter_context(pages.lists_file(shard))
        return pages.reader(shard, file, self.degrees()[0], batch)

    def whole(self, name: str, kind: Any) -> Any:
        return RangeFiles(*self.columns[name]).array(kind)

    def own(self, name: str, kind: Any) -> Any:
        return RangeFiles(*self.columns[name]).array(kind, self.shard)

    def of_each_range(self, name: str, kind: Any) -> Iterator[Any]:
        files = RangeFiles(*self.columns[name])
        return (files.array(kind, shard) for shard in range(len(files.sizes)))

    def keep(self, **columns: Any) -> None:
        """Write the range's part of some columns, for the rounds to come."""
        for name, values in columns.items():
            write_range_file(self, name, self.shard, [values])

    @cached_property
    def numbers(self) -> OrderedNumbers:
        return self.pages.numbers()

    def source_numbers(self, named: Sequence[int]) -> Iterator[Ids]:
        """Yield the numbers of the sources in all ranges. One in a gap of the ids is no vertex."""
        found = map(self.numbers.find, source_blocks(self, named))
        return (numbers[numbers >= 0] for numbers in found)

    def own_sources(self, named: Sequence[int]) -> Mask:
        """Mark the range's sources. Count them as `PRESENT`, and each named one as `FOUND`."""
        is_source = np.zeros(self.stop - self.first, bool)
        for numbers in self.source_numbers(named):
            is_source[numbers[(self.first <= numbers) & (numbers < self.stop)] - self.first] = True
        is_source &= self.degrees()[1]
        keys = self.numbers.keys_of(self.first + np.flatnonzero(is_source))
        count_found(self, np.intersect1d(keys, np.array(named, np.int64)))
        self.ledger.counts[PRESENT] += len(keys)
        return is_source

    def rows(self, kind: str, chosen: Mask, **columns: Any) -> Iterator[Block]:
        """Yield a row for each `chosen` number of the range, with its `vertex` and its values."""
        for at in range(0, len(chosen), self.plan.block_rows):
            places = at + np.flatnonzero(chosen[at : at + self.plan.block_rows])
            values = {name: column[places] for name, column in columns.items()}
            yield Block(kind, vertex=self.numbers.keys_of(self.first + places), **values)
