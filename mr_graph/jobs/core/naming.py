"""Turning an answer's vertex keys back into the user's names, and writing it from tasks."""

from __future__ import annotations

import itertools
import posixpath
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import NAMES, Block
from mr_graph.formats.names import NameTable
from mr_graph.formats.output.rows import write_rows
from mr_graph.formats.sides import separated, with_labels
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, Spool, by_pair, by_vertex, scatter
from mr_graph.kernels.core.bit_filter import BitFilter
from mr_graph.kernels.core.hashing import vertex_parts

#: So many rows are named at a time, or fewer if their names might take more than so many bytes.
_ROWS_AT_ONCE, _BYTES_AT_ONCE = 1 << 13, 4 << 20
#: A ledger has only so many characters of a name.
_LONGEST_NOTED = 200


def part_name(number: int, output_format: str) -> str:
    return f"part-{number:05d}" + ("" if output_format == "tsv" else f".{output_format}")


def named(block: Block, columns: Sequence[str], table: NameTable) -> Iterator[Block]:
    """Yield the rows of `block` with names in place of the keys in `columns`."""
    fitting = _BYTES_AT_ONCE // (1 + table.longest * len(columns))
    for piece in block.pieces(max(1, min(_ROWS_AT_ONCE, fitting))):
        names = dict(zip(columns, table.lookups(map(piece.ints, columns)), strict=True))
        yield Block(piece.kind, **{**piece.columns, **names})


def name_note(key: int) -> str:
    """Return the note of a ledger that may hold the name of a vertex."""
    return f"name {key}"


def _note_names(job: BlockJob, names: Block) -> None:
    for key, name in zip(names.ints("key").tolist(), names.texts("name").tolist(), strict=True):
        job.ledger.note(name_note(key), [name[:_LONGEST_NOTED]])


class MRSeparateSides(BlockJob):
    """Take the sides out of the keys of a bipartite graph, so that they can be named as any are.

    In: the `ANSWER`.
    Out: the same rows: each edge with its left end first, and any other vertex with its side.
    """

    #: Those that hold vertices.
    columns: Sequence[str] = parameter()

    def steps(self) -> list[Any]:
        # rows -> (any shard, rows)
        return [MRStep(mapper=self.separate, reducer=self.pass_on)]

    def separate(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(separated(block, self.columns) for block in blocks)


class Destination(NamedTuple):
    """Where and how tasks write the rows of a result."""

    folder: str
    format: str
    columns: Sequence[str]
    id_types: dict[str, str] | None = None


class Groups(NamedTuple):
    """Rows with one value in a column need the same names, so they go to one task."""

    column: str
    #: The values with too many rows for that.
    large: Sequence[int]


class DeliveryJob(BlockJob):
    """Ends with rows of the answer, as blocks or as the files of the result.

    Reducers write the files themselves, since Hadoop Streaming can write only lines, and changes
    some of those.
    """

    #: Without one, the rows are the output of the round.
    destination: Destination | None = parameter(None)
    #: The keys whose names the ledger gets, from the task that has them.
    noted: Sequence[int] = parameter(())

    def jobconf(self) -> dict[str, Any]:
        once = {"mapreduce.reduce.speculative": "false"} if self.destination else {}
        return {**super().jobconf(), **once}

    def deliver_named(
        self, shard: int, rows: Spool, columns: Sequence[str], table: NameTable
    ) -> Iterator[Block]:
        if self.noted and len(keys := table.known(np.array(self.noted, np.int64))):
            _note_names(self, Block(NAMES, key=keys, name=table.lookup(keys)))
        return self.deliver(
            shard, (piece for block in rows for piece in named(block, columns, table))
        )

    def deliver(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        if not (files := self.destination):
            yield from blocks
        elif first := next(blocks, None):
            path = posixpath.join(files.folder, part_name(shard, files.format))
            with self.result_file(path) as stream:
                rows = map(with_labels, itertools.chain([first], blocks))
                write_rows(stream, rows, files.format, files.columns, files.id_types)


class MRWriteRows(DeliveryJob):
    """Write a result whose vertices are all numbers.

    In: the `ANSWER`.
    Out: a file for each shard.
    """

    def steps(self) -> list[Any]:
        # rows -> (any shard, rows) -> a file for each shard
        return [MRStep(mapper=self.spread, reducer=self.deliver)]


class MRPickNames(DeliveryJob):
    """Restore names in one round. Each task picks what it needs of all the names.

    In: the `ANSWER` with keys, and on the side all the `NAMES`, which are not shuffled.
    Out: the same rows with names.
    """

    #: Those that hold vertices.
    columns: Sequence[str] = parameter()
    #: How many names a task expects to keep.
    expected: int = parameter()
    #: Their mean length.
    length: float = parameter()
    #: Whether a task also keeps its share of the names that no row needs, so that two names with
    #: one key always meet in some task.
    check_rest: bool = parameter()
    groups: Groups | None = parameter(None)

    def steps(self) -> list[Any]:
        # rows -> (hash of the row, rows) -> rows with names
        return [MRStep(mapper=self.partition_rows, reducer=self.name_rows)]

    def partition_rows(self, blocks: Iterator[Block]) -> Routed:
        columns, shards = self.columns, self.plan.shards
        yield from self.wake(range(shards))  # a shard without rows still has its share to check
        for block in blocks:
            if groups := self.groups:
                keys = block.ints(groups.column)
                keys = np.where(np.isin(keys, groups.large), block.ints("vertex"), keys)
                yield from scatter(block, vertex_parts(keys, shards, self.vertex_seed), shards)
            elif columns[0] == "vertex":  # it has one row, which can go where its name is checked
                yield from by_vertex([block], "vertex", shards, self.vertex_seed)
            else:
                ends = columns[0], columns[-1]
                yield from by_pair([block], shards, self.seed_for("rows"), ends)

    def name_rows(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        wanted, table = (
            BitFilter(self.expected),
            NameTable(self.expected, self.length),
        )
        spare = self.budget.kernel_bytes - table.nbytes - BitFilter.COST.of(self.expected)
        with Spool(0 if self.budget.binding else spare) as rows:
            for block in rows.keeping(blocks):
                for column in ["vertex"] if self.groups and not self.groups.large else self.columns:
                    wanted.add(block.ints(column))
            for names in self.side():
                keys = names.ints("key")
                kept = wanted.may_have(keys)
                if self.check_rest:
                    kept |= vertex_parts(keys, self.plan.shards, self.vertex_seed) == shard
                table.add(names.where(kept))
            yield from self.deliver_named(shard, rows, self.columns, table)


class MRJoinNames(DeliveryJob):
    """Restore the names of one column, where there are too many for `MRPickNames`.

    All names with one key meet in one task, so a collision of two names' hashes is always noticed.

    In: the `ANSWER` with keys, and all the `NAMES`.
    Out: the same rows, with that column named.
    """

    #: That column, or none if the names are only to be checked.
    columns: Sequence[str] = parameter()

    def steps(self) -> list[Any]:
        # names and rows -> (hash of the vertex, names and rows) -> rows with that vertex named
        return [MRStep(mapper=self.partition_by_vertex, reducer=self.join)]

    def partition_by_vertex(self, blocks: Iterator[Block]) -> Routed:
        shards, seed = self.plan.shards, self.seed_for("names")
        for block in blocks:
            column = "key" if block.kind == NAMES else self.columns[0]
            yield from by_vertex([block], column, shards, seed)

    def join(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table, columns = NameTable(), self.columns
        with Spool() as rows:
            for block in rows.keep_all_but(NAMES, blocks):
                table.add(block)
            yield from self.deliver_named(shard, rows, columns, table)


class MRFindNames(BlockJob):
    """Find the names of a few vertices, for a message.

    In: the `NAMES`.
    Out: a note in the ledger for each key.
    """

    keys: Sequence[int] = parameter()

    def steps(self) -> list[Any]:
        # names -> nothing but the ledger
        return [MRStep(mapper=self.find, reducer=self.pass_on)]

    def find(self, blocks: Iterator[Block]) -> Routed:
        for block in blocks:
            _note_names(self, block.where(np.isin(block.ints("key"), self.keys)))
        return iter(())
