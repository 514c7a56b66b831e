"""Turning an answer's vertex keys back into the user's names, and writing it from tasks."""

from __future__ import annotations

import itertools
import posixpath
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import NAMES, Block
from mr_graph.formats.names import NameTable
from mr_graph.formats.output.rows import write_rows
from mr_graph.formats.sides import separated, with_labels
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.digest import Digest
from mr_graph.jobs.core.ledger import LONGEST_NAME
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, Spool, batches, by_vertex, scatter
from mr_graph.jobs.core.task import Pairs
from mr_graph.kernels.core.bit_filter import BitFilter
from mr_graph.kernels.core.hashing import edge_parts, vertex_parts
from mr_graph.kernels.core.merging import number_pairs

#: This many rows are named at a time, or fewer if their names might take more than this many bytes.
_ROWS_AT_ONCE, _BYTES_AT_ONCE = 1 << 14, 4 << 20
#: This many requests are sorted by their task at a time, so that each task gets long records.
_REQUESTS_AT_ONCE = 1 << 18
#: Rows of a `key`, and a `task` that needs its name.
_REQUESTS = "requests"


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
        job.ledger.note(name_note(key), [name[:LONGEST_NAME]])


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
    #: What the ledger gets of the rows, for the report.
    digest: Digest | None = parameter(None)

    def jobconf(self) -> dict[str, Any]:
        once = {"mapreduce.reduce.speculative": "false"} if self.destination else {}
        return {**super().jobconf(), **once}

    def note_names(self, table: NameTable) -> None:
        if self.noted and len(keys := table.known(np.array(self.noted, np.int64))):
            _note_names(self, Block(NAMES, key=keys, name=table.lookup(keys)))

    def with_names(self, rows: Spool, columns: Sequence[str], table: NameTable) -> Iterator[Block]:
        self.note_names(table)
        blocks = self.digested(rows, table)
        return (piece for block in blocks for piece in named(block, columns, table))

    def digested(self, rows: Iterable[Block], table: NameTable | None = None) -> Iterator[Block]:
        if not (digest := self.digest):
            return iter(rows)
        # Each block has a fixed cost there, and the shuffle may have cut them small.
        return digest.noting(self.ledger, self.batched(rows), table)

    def reduce_blocks(self, pairs: Pairs, step_num: int) -> Routed:
        """Write the rows of all of a task's shards to one file, which is named after the first."""
        routed = super().reduce_blocks(pairs, step_num)
        if not (files := self.destination):
            yield from routed
        elif first := next((item for item in routed if len(item[1])), None):
            path = posixpath.join(files.folder, part_name(first[0], files.format))
            with self.result_file(path) as stream:
                rows = (with_labels(block) for _, block in itertools.chain([first], routed))
                write_rows(stream, rows, files.format, files.columns, files.id_types)


class MRWriteRows(DeliveryJob):
    """Write a result whose vertices are all numbers.

    In: the `ANSWER`.
    Out: a file for each task.
    """

    def steps(self) -> list[Any]:
        # rows -> (any shard, rows) -> a file for each task
        return [MRStep(mapper=self.spread, reducer=self.write)]

    def write(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.digested(blocks)


class NamingJob(DeliveryJob):
    """The rounds that name rows. They agree on the task that each row goes to."""

    #: Those that hold vertices.
    columns: Sequence[str] = parameter()
    #: How many names a task expects to keep.
    expected: int = parameter()
    #: Their mean length.
    length: float = parameter()
    groups: Groups | None = parameter(None)

    def tasks_of(self, rows: Block, tasks: int) -> Ints:
        """Return the task of each row. A row of one vertex goes where its name does."""
        first, last = rows.ints(self.columns[0]), rows.ints(self.columns[-1])
        if groups := self.groups:
            keys = rows.ints(groups.column)
            first = np.where(np.isin(keys, groups.large), rows.ints("vertex"), keys)
        elif len(self.columns) > 1 and self.columns[0] != "vertex":
            return edge_parts(first, last, tasks, self.vertex_seed)
        return vertex_parts(first, tasks, self.vertex_seed)

    def needs(self, rows: Block) -> Iterator[tuple[Block, str]]:
        """Yield rows and a column, which together have all the keys whose names a task needs."""
        columns = self.columns
        if groups := self.groups:  # the labels of a whole group are among its vertices
            yield rows, "vertex"
            columns = [column for column in columns if column != "vertex"]
            rows = rows.where(np.isin(rows.ints(groups.column), groups.large))
        yield from ((rows, column) for column in columns)

    def forwards(self, kind: str) -> bool:
        return kind == NAMES

    def to_tasks(self, rows: Block) -> Routed:
        return scatter(rows, self.tasks_of(rows, self.plan.shards), self.plan.shards)

    def by_key(self, block: Block) -> Routed:
        return by_vertex([block], "key", self.plan.shards, self.vertex_seed)

    def table_and_spool(self, beside: float = 0) -> tuple[NameTable, Spool]:
        """Return an empty table, and a spool with the memory left by it and `beside` bytes."""
        table = NameTable(self.expected, self.length)
        spare = self.budget.kernel_bytes - table.nbytes - beside
        return table, Spool(0 if self.budget.binding else spare)


class MRPickNames(NamingJob):
    """Restore names in a few tasks, which each pick what they need of all the names.

    In: the `ANSWER` with keys, and on the side all the `NAMES`, which are not shuffled.
    Out: the same rows with names.
    """

    #: Whether a task also keeps its share of the names that no row needs, so that two names with
    #: one key always meet in some task.
    check_rest: bool = parameter()

    def steps(self) -> list[Any]:
        # rows -> (hash of the row, rows) -> rows with names
        return [MRStep(mapper=self.partition_rows, reducer=self.name_rows)]

    def partition_rows(self, blocks: Iterator[Block]) -> Routed:
        # A shard without rows still has its share of the names to check.
        yield from self.wake(range(self.plan.shards))
        for block in blocks:
            yield from self.to_tasks(block)

    def name_rows(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        wanted = BitFilter(self.expected)
        table, rows = self.table_and_spool(BitFilter.COST.of(self.expected))
        with rows:
            for block in rows.keeping(blocks):
                for needy, column in self.needs(block):
                    wanted.add(needy.ints(column))
            for names in self.side():
                keys = names.ints("key")
                kept = wanted.may_have(keys)
                if self.check_rest:
                    kept |= vertex_parts(keys, self.plan.shards, self.vertex_seed) == shard
                table.add(names.where(kept))
            yield from self.with_names(rows, self.columns, table)


class MRDealNames(NamingJob):
    """Find the names that each task of `MRJoinNames` will need, for rows of several vertices.

    All names with one key meet in one task, so a collision of two names' hashes is always noticed.

    In: the `ANSWER` with keys, and all the `NAMES`.
    Out: `NAMES`, each with a `task` that needs it. The ledger's peak `tasks` is their number.
    """

    tasks: int = parameter()

    def steps(self) -> list[Any]:
        # names and rows -> (hash of the key, names and requests) -> the name for each request
        return [MRStep(mapper=self.request, reducer=self.reply)]

    def request(self, blocks: Iterator[Block]) -> Routed:
        self.ledger.peak("tasks", self.tasks)
        for block in self.batched(blocks):
            if block.kind == NAMES:
                yield from self.by_key(block)
                continue
            for rows, column in self.needs(block.having(task=self.tasks_of(block, self.tasks))):
                keys, tasks = rows.ints(column), rows.ints("task")
                requests = Block(_REQUESTS, key=keys, task=tasks)
                if not (self.groups and column == "vertex"):  # those have no repeats
                    requests = requests[number_pairs(keys, tasks)[1]]
                # A key that is not negative is its own name.
                yield from self.by_key(requests.where(requests.ints("key") < 0))

    def reply(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table, requests = self.table_and_spool()
        with requests:
            for names in requests.keep_all_but(NAMES, blocks):
                table.add(names)
            self.note_names(table)
            for batch in batches(requests, min(_REQUESTS_AT_ONCE, self.budget.max_edges // 8)):
                for task, own in scatter(batch, batch.ints("task"), self.tasks):
                    replies = own.having(name=own.ints("key")).as_kind(NAMES)
                    for piece in named(replies, ["name"], table):
                        yield piece.in_bucket(task, self.tasks)


class MRJoinNames(NamingJob):
    """Restore names in any number of tasks, which each get only the names that they need.

    In: the `ANSWER` with keys, and what `MRDealNames` wrote. Rows of one vertex can come with all
        the `NAMES` instead, which are then checked for collisions here.
    Out: the same rows with names.
    """

    def steps(self) -> list[Any]:
        # names and rows -> (the task of the row, names and rows) -> rows with names
        return [MRStep(mapper=self.partition, reducer=self.join)]

    def partition(self, blocks: Iterator[Block]) -> Routed:
        for block in self.batched(blocks):
            if block.kind != NAMES:
                yield from self.to_tasks(block)
            elif "task" in block.columns:
                names = Block(NAMES, key=block.ints("key"), name=block.texts("name"))
                yield from scatter(names, block.ints("task"), self.plan.shards)
            else:
                yield from self.by_key(block)

    def join(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table, rows = self.table_and_spool()
        with rows:
            for names in rows.keep_all_but(NAMES, blocks):
                table.add(names)
            yield from self.with_names(rows, self.columns, table)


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
