"""Joining rows with a table of the vertices, to look up both ends. The table may have any size."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import combined, reduced
from mr_graph.jobs.core.shuffle import Routed, Spool, by_vertex
from mr_graph.kernels.core.vertex_table import VertexTable

#: The rows of a table, once they must not be taken for those that are looked up in it.
LOOKED_UP = "looked-up"


class JoinJob(BlockJob):
    """Looks up the ends of rows in a table, and gives the rows to `process`.

    For each end `e`, a row gains `e_found`, and `e_c` for each wanted column `c` of the table. A
    table that fits is read by every mapper. Otherwise it is shuffled with the rows, and a round
    looks up one end.
    """

    #: The columns of the rows that hold the vertices to look up.
    ends: Sequence[str] = parameter()
    #: The wanted columns of the table, each with its value for a vertex that is not there.
    columns: Mapping[str, Any] = parameter()
    #: The size of a table that every mapper reads.
    table_rows: int = parameter(0)
    #: The kinds of the blocks that make up a table that is shuffled.
    tables: Sequence[str] = parameter(())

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
        table = reduced(self, map(self._wanted, self.side()), None, VertexTable(self.table_rows))
        return self.spread(self._joined(table, blocks))

    def partition_by_end(self, blocks: Iterator[Block]) -> Routed:
        (end,) = self.ends
        for block in self.batched(blocks):
            in_table = block.kind in self.tables
            rows, column = (self._wanted(block), "vertex") if in_table else (block, end)
            yield from by_vertex([rows], column, self.plan.shards, self.vertex_seed)

    def _wanted(self, table: Block) -> Block:
        names = ("vertex", *self.columns)
        return Block(LOOKED_UP, **{name: table.columns[name] for name in names})

    def join_in_reducer(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as rows:
            table = reduced(self, rows.keep_all_but(LOOKED_UP, blocks), None, self.shard_table())
            yield from self._joined(table, self.batched(rows))

    def _joined(self, table: VertexTable, blocks: Iterable[Block]) -> Iterator[Block]:
        self.table_size = len(table)

        def annotated(block: Block) -> Block:
            self.hold(len(block), len(table))
            columns = dict(block.columns)
            for end in self.ends:
                rows = table.find(block.ints(end))
                columns[f"{end}_found"] = (rows >= 0).astype(np.int64)
                for name, default in self.columns.items():
                    columns[f"{end}_{name}"] = table.get(name, rows, default)
            return Block(block.kind, **columns)

        return self.process(map(annotated, blocks))


class MRJoin(JoinJob):
    """Only add the columns.

    In: any rows, and a table.
    Out: the same rows, with what was looked up.
    """


def without_joins(block: Block, *ends: str) -> Block:
    """Drop the columns that a join on `ends` has added."""
    added = tuple(f"{end}_" for end in ends)
    return Block(block.kind, **{n: c for n, c in block.columns.items() if not n.startswith(added)})


class MRRestrict(JoinJob):
    """Keep the edges that have a given number of ends in the table.

    In: edges, and a table.
    Out: those edges, without loops.
    """

    #: 0, 1 or 2 ends.
    inside: int = parameter()
    #: Whether the ledger gets the `weight` of the edges kept.
    weigh: bool = parameter(False)
    #: Whether an edge with one end inside has to start there.
    directed: bool = parameter(False)

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            kept = block.ints("u_found") + block.ints("v_found") == self.inside
            kept &= block.ints("u") != block.ints("v")
            if self.directed:
                kept &= block.ints("u_found") >= block.ints("v_found")
            rows = without_joins(block, "u", "v").where(kept)
            if self.weigh:
                self.ledger.add("weight", rows.floats("w"))
            yield rows
