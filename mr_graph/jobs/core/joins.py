"""Rounds on tables of vertices, from which the algorithms for large vertex sets are built."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.shuffle import Routed, Spool, by_vertex
from mr_graph.kernels.core.sketch import RunningCensus
from mr_graph.kernels.core.vertex_table import Array, VertexTable

#: A column `vertex`, with each vertex once, and any others.
TABLE = "table"
_LOOKED_UP = "looked-up"
#: Merging rows in a mapper saves more than it costs from so many for each vertex.
_PAYING_REPEATS = 3


def values_of(block: Block) -> dict[str, Array]:
    """Return the columns beside `vertex`."""
    return {name: block.ints(name) for name in block.columns if name != "vertex"}


def table_blocks(table: VertexTable, kind: str, rows: int) -> Iterator[Block]:
    return Block(kind, vertex=table.keys, **table.columns).pieces(rows)


def combined(
    job: BlockJob, blocks: Iterable[Block], operation: str, beside: int = 0, fixed: str = ""
) -> Iterator[Block]:
    """Merge the rows of each vertex, as far as the room left `beside` so many vertices allows.

    Rows pass untouched until they prove to repeat their vertices often enough for that to pay.
    The column `fixed` is the same in all rows of a vertex, and stays so.
    """
    blocks, seen = iter(blocks), RunningCensus()
    for first in blocks:
        yield first
        vertices = seen.add(first.ints("vertex")).vertices
        if seen.rows >= _PAYING_REPEATS * vertices:
            table = VertexTable()
            for block in blocks:
                width = len(block.columns) - 1
                # Against η, a wide row counts as a whole edge.
                weight = 2 if width > 2 and job.budget.binding else 1
                most = job.budget.vertices_at(VertexTable.cost(width))
                if weight * len(table) + len(block) + beside > most:
                    yield block
                    break
                rows, values = table.add(block.ints("vertex")), values_of(block)
                if fixed:
                    table.combine("max", rows, {fixed: values.pop(fixed)})
                table.combine(operation, rows, values)
                job.hold(0, len(table) + beside)
            yield from table_blocks(table, first.kind, job.plan.block_rows)
            del table
            seen = RunningCensus()


def reduced(
    job: BlockJob, blocks: Iterable[Block], operation: str | None, expected: int = 0
) -> VertexTable:
    """Return the table of all the rows, merged by `operation` or else taken as they are."""
    table = VertexTable(expected)
    for block in blocks:
        if operation:
            table.combine(operation, table.add(block.ints("vertex")), values_of(block))
        else:
            table.put(block.ints("vertex"), values_of(block))
        job.hold(len(block), len(table))
    return table


class ReduceJob(BlockJob):
    """Makes a table: `rows` gives values for vertices, and each vertex's are merged."""

    #: As `VertexTable.combine` takes it.
    OPERATION = "least"

    def steps(self) -> list[Any]:
        # anything -> (hash of the vertex, its values) -> a row for each vertex
        return [MRStep(mapper=self.partition_rows, reducer=self.reduce_rows)]

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return blocks

    def finish(self, table: VertexTable) -> Iterator[Block]:
        return table_blocks(table, TABLE, self.plan.block_rows)

    def partition_rows(self, blocks: Iterator[Block]) -> Routed:
        rows = combined(self, self.rows(blocks), self.OPERATION)
        return by_vertex(self.batched(rows), "vertex", self.plan.shards, self.vertex_seed)

    def reduce_rows(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table = reduced(self, blocks, self.OPERATION)
        return self.finish(table) if len(table) else iter(())


class MRReduce(ReduceJob):
    """Merge rows that already have a column `vertex`."""


class JoinJob(BlockJob):
    """Looks up the ends of rows in a table, and gives the rows to `process`.

    For each end `e` in the parameter `ends`, a row gains `e_found`, and `e_c` for each column `c`
    in the parameter `columns`, which also has the values for a vertex that is not in the table.
    A table that fits is read by every mapper. Otherwise it is shuffled with the rows, and a round
    looks up one end.
    """

    def steps(self) -> list[Any]:
        if self.plan.side is not None:
            # rows, with the whole table at hand -> (any shard, the output)
            return [MRStep(mapper=self.join_in_mapper, reducer=self.pass_on)]
        # the table and rows -> (hash of the vertex, both) -> the output
        return [MRStep(mapper=self.partition_by_end, reducer=self.join_in_reducer)]

    #: How many vertices the table in this task has.
    table_size = 0

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return blocks

    def combined(self, blocks: Iterable[Block], operation: str) -> Iterator[Block]:
        return combined(self, blocks, operation, beside=self.table_size)

    def join_in_mapper(self, blocks: Iterator[Block]) -> Routed:
        table = reduced(self, map(self._wanted, self.side()), None, self.plan.params["table_rows"])
        return self.spread(self._joined(table, blocks))

    def partition_by_end(self, blocks: Iterator[Block]) -> Routed:
        (end,) = self.plan.params["ends"]
        for block in self.batched(blocks):
            in_table = block.kind in self.plan.params["tables"]
            rows, column = (self._wanted(block), "vertex") if in_table else (block, end)
            yield from by_vertex([rows], column, self.plan.shards, self.vertex_seed)

    def _wanted(self, table: Block) -> Block:
        names = ("vertex", *self.plan.params["columns"])
        return Block(_LOOKED_UP, **{name: table.columns[name] for name in names})

    def join_in_reducer(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as rows:
            table = reduced(self, rows.keep_all_but(_LOOKED_UP, blocks), None)
            yield from self._joined(table, self.batched(rows))

    def _joined(self, table: VertexTable, blocks: Iterable[Block]) -> Iterator[Block]:
        self.table_size = len(table)

        def annotated(block: Block) -> Block:
            self.hold(len(block), len(table))
            columns = dict(block.columns)
            for end in self.plan.params["ends"]:
                rows = table.find(block.ints(end))
                columns[f"{end}_found"] = (rows >= 0).astype(np.int64)
                for name, default in self.plan.params["columns"].items():
                    columns[f"{end}_{name}"] = table.get(name, rows, default)
            return Block(block.kind, **columns)

        return self.process(map(annotated, blocks))


class MRJoin(JoinJob):
    """Only add the columns."""


def without_joins(block: Block, *ends: str) -> Block:
    """Drop the columns that a join on `ends` has added."""
    added = tuple(f"{end}_" for end in ends)
    return Block(block.kind, **{n: c for n, c in block.columns.items() if not n.startswith(added)})


class MRRestrict(JoinJob):
    """Keep the edges of which so many ends are in the table as the parameter `inside` says."""

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            kept = block.ints("u_found") + block.ints("v_found") == self.plan.params["inside"]
            kept &= block.ints("u") != block.ints("v")
            rows = without_joins(block, "u", "v").where(kept)
            if self.plan.params.get("weigh"):
                self.ledger.add("weight", rows.floats("w"))
            yield rows


class MRSelect(BlockJob):
    """Choose rows and columns, with no regard to shards.

    The parameter `where` is a column, a comparison from `operator` and a value. Each of `outputs`
    maps the names of new columns to those of old ones, and gives rows of the parameter `kind`.
    """

    def steps(self) -> list[Any]:
        # rows -> (any shard, the chosen ones)
        return [MRStep(mapper=self.select, reducer=self.pass_on)]

    def select(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(itertools.chain.from_iterable(map(self._chosen, blocks)))

    def _chosen(self, block: Block) -> Iterator[Block]:
        params = self.plan.params
        if params["where"]:
            column, comparison, value = params["where"]
            block = block.where(getattr(operator, comparison)(block.columns[column], value))
        if params["total"]:
            self.ledger.add("weight", block.floats(params["total"]))
        for output in params["outputs"]:
            yield Block(params["kind"], **{new: block.columns[old] for new, old in output.items()})
