"""Building a table of the vertices, of any size, by merging the rows of each vertex."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.shuffle import Routed, by_vertex
from mr_graph.jobs.core.sparse import DensityWatch
from mr_graph.kernels.core.vertex_table import Array, VertexTable

#: A column `vertex`, with each vertex once, and any others.
TABLE = "table"
#: Merging rows in a mapper saves more than it costs from this many for each vertex.
PAYING_REPEATS = 3


def values_of(block: Block) -> dict[str, Array]:
    """Return the columns beside `vertex`."""
    return {name: block.ints(name) for name in block.columns if name != "vertex"}


def table_blocks(table: VertexTable, kind: str, rows: int) -> Iterator[Block]:
    return Block(kind, vertex=table.keys, **table.columns).pieces(rows)


def combined(
    job: BlockJob, blocks: Iterable[Block], operation: str, beside: int = 0, fixed: str = ""
) -> Iterator[Block]:
    """Merge the rows of each vertex, as far as the room left by `beside` other vertices allows.

    Rows pass untouched until they prove to repeat their vertices often enough for that to pay.
    The column `fixed` is the same in all rows of a vertex, and stays so.
    """
    blocks = iter(blocks)
    while (yield from DensityWatch(PAYING_REPEATS, "vertex").while_sparse(blocks)):
        table, kind = VertexTable(), TABLE
        for block in blocks:
            width = len(block.columns) - 1
            # Against η, a wide row counts as a whole edge.
            weight = 2 if width > 2 and job.budget.binding else 1
            most = job.budget.vertices_at(VertexTable.cost(width))
            if weight * len(table) + len(block) + beside > most:
                yield block
                break
            rows, values, kind = table.add(block.ints("vertex")), values_of(block), block.kind
            if fixed:
                table.combine("max", rows, {fixed: values.pop(fixed)})
            table.combine(operation, rows, values)
            job.hold(0, len(table) + beside)
        yield from table_blocks(table, kind, job.plan.block_rows)
        del table


def reduced(
    job: BlockJob, blocks: Iterable[Block], operation: str | None, table: VertexTable | None = None
) -> VertexTable:
    """Return the table of all the rows, merged by `operation` or else taken as they are."""
    table = VertexTable() if table is None else table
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
        table = reduced(self, blocks, self.OPERATION, self.shard_table())
        return self.finish(table) if len(table) else iter(())


class MRReduce(ReduceJob):
    """Merge rows that already have a column `vertex`.

    In: rows with `vertex` and any other columns.
    Out: a `TABLE` with the row of each vertex that sorts first.
    """
