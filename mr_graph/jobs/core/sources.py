"""The source vertices of a search or a walk, and how they reach the tasks.

The sources that the user names are few, so they are passed as a parameter of the job. Other sources
may be any number, and are passed as a stream of `SOURCES`.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block, Texts
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import ReduceJob
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.kernels.core.vertex_table import VertexTable

#: A column `vertex` with each source once, the named ones too. Once they are sorted, they are in
#: one file in the order of a column `rank`.
SOURCES = "sources"
#: The same for the vertices on the other side of a cut.
TARGETS = "targets"
#: Starts the name of the count of a named source that is a vertex of the graph.
FOUND = "found "
#: The counts of all the sources, and of all the targets, that are vertices of the graph.
PRESENT = "sources present"
PRESENT_OF = {SOURCES: PRESENT, TARGETS: "targets present"}
#: Columns `vertex` and `name`, with repeats.
NAMED = "named"

#: The bytes that a source takes while it is sorted, and those for each byte of its name.
_SORTED_SOURCE, _SORTED_BYTE = 288, 6


def source_blocks(job: BlockJob, named: Sequence[int], kind: str = SOURCES) -> Iterator[Ints]:
    """Yield the key of each source once: the `SOURCES` on a job's side, or else the `named`."""
    if any(kind == found for _, found, *_ in job.plan.side or ()):
        return (block.ints("vertex") for block in job.side(kind))
    return iter([np.array(named, np.int64)] if named else [])


def count_found(job: BlockJob, keys: Ints) -> None:
    job.ledger.counts.update(f"{FOUND}{key}" for key in keys.tolist())


class MRListSources(ReduceJob):
    """List each source once.

    In: rows of a `vertex`, with repeats.
    Out: the `SOURCES`. The ledger counts those that have been `listed` in rows.
    """

    #: The keys of further sources.
    named: Sequence[int] = parameter()
    #: They may be `TARGETS` instead.
    kind: str = parameter(SOURCES)

    OPERATION = "max"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        named = np.array(self.named, np.int64)
        unlisted = Block(SOURCES, vertex=named, listed=np.zeros_like(named))
        yield from unlisted.pieces(self.plan.block_rows)
        for block in blocks:
            yield Block(SOURCES, vertex=block.ints("vertex"), listed=np.ones(len(block), np.int64))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        self.ledger.counts["listed"] += int(table["listed"].sum())
        yield Block(self.kind, vertex=table.keys)


class MRPresentSources(JoinJob):
    """Keep the sources that are vertices of the graph.

    In: `SOURCES`, with a table of the vertices.
    Out: those `SOURCES`. The ledger counts them as `PRESENT`, and each named one as `FOUND`.
    """

    named: Sequence[int] = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            rows = without_joins(block, "vertex").where(block.ints("vertex_found") > 0)
            count_found(self, np.intersect1d(rows.ints("vertex"), np.array(self.named, np.int64)))
            self.ledger.counts[PRESENT_OF[block.kind]] += len(rows)
            yield rows


class MRNameSources(JoinJob):
    """Find the names of the sources.

    In: `NAMES`, with the table of the `SOURCES`.
    Out: `NAMED`.
    """

    def _joined(self, table: VertexTable, blocks: Iterable[Block]) -> Iterator[Block]:
        """A block of names may have more rows than η allows beside the table."""
        rows = self.plan.block_rows
        return super()._joined(table, (piece for block in blocks for piece in block.pieces(rows)))

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            rows = Block(NAMED, vertex=block.ints("key"), name=block.texts("name"))
            yield rows.where(block.ints("key_found") > 0)


#: Whether a name is text, that text, and the key. Sources are in the order of these.
_Entry = tuple[bool, str, int]


class MRSortSources(BlockJob):
    """Sort the sources in one task, on its disk: whole numbers by value, and then other names.

    In: `SOURCES`, and `NAMED` for those that are hashes. A hash without a name is no vertex.
    Out: `SOURCES` with their `rank`, from 0.
    """

    def steps(self) -> list[Any]:
        # sources and names -> (one shard, both) -> sources in order
        return [MRStep(mapper=self.gather, reducer=self.sort)]

    def sort(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool.of(map(_with_names, blocks)) as arrived, Spool() as spool:
            size = _SORTED_SOURCE * arrived.rows + _SORTED_BYTE * arrived.text_bytes
            runs = max(size / self.budget.kernel_bytes, 2 * arrived.rows / self.budget.max_edges)
            length = max(1, math.ceil(arrived.rows / max(1, runs)))
            self.hold(length)
            # While the runs are merged, a piece of each is in memory.
            piece = max(1, min(self.plan.block_rows, int(length / max(1, runs))))
            entries = itertools.chain.from_iterable(map(_entries, arrived))
            numbers, pieces = itertools.count(), list[list[int]]()
            while run := sorted(itertools.islice(entries, length)):
                pieces.append([next(numbers) for _ in range(0, len(run), piece)])
                for at in range(0, len(run), piece):
                    spool.add(_block(run[at : at + piece]))
                del run
            merged = heapq.merge(
                *((e for n in own for e in _entries(spool.block(n))) for own in pieces)
            )
            keys, rank = (entry[2] for entry, _ in itertools.groupby(merged)), 0
            while len(some := np.fromiter(itertools.islice(keys, self.plan.block_rows), np.int64)):
                yield Block(SOURCES, vertex=some, rank=np.arange(rank, rank + len(some)))
                rank += len(some)


def _with_names(block: Block) -> Block:
    if block.kind == NAMED:
        return block
    numbers = block.ints("vertex")[block.ints("vertex") >= 0]
    empty = Texts.from_lengths(np.empty(0, np.uint8), np.zeros_like(numbers))
    return Block(NAMED, vertex=numbers, name=empty)


def _entries(block: Block) -> Iterator[_Entry]:
    keys = block.ints("vertex")
    return zip((keys < 0).tolist(), block.texts("name").tolist(), keys.tolist(), strict=True)


def _block(entries: list[_Entry]) -> Block:
    _, names, keys = zip(*entries, strict=True)
    return Block(NAMED, vertex=np.array(keys), name=Texts.of([name.encode() for name in names]))
