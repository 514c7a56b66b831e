"""Counting the rows, or the neighbours, at each vertex."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.core.vertex_table import VertexTable


class MRCountRows(ReduceJob):
    """Count the rows at each vertex, and note how those counts are distributed.

    In: edges, with repeats.
    Out: a `TABLE` of `rows`. For each number `d` of binary digits in such a count, the ledger has
        `vertices d` and `ends d`.
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            block = block.where(block.ints("u") != block.ints("v"))
            self.ledger.span("weight", block.floats("w"))
            ones = np.ones(len(block), np.int64)
            yield from (Block(TABLE, vertex=block.ints(end), rows=ones) for end in "uv")

    def finish(self, table: VertexTable) -> Iterator[Block]:
        digits = np.frexp(table["rows"])[1]
        for number in np.flatnonzero(np.bincount(digits)).tolist():
            counts = table["rows"][digits == number]
            found = {f"vertices {number}": len(counts), f"ends {number}": int(counts.sum())}
            self.ledger.counts.update(found)
        return super().finish(table)


class MRCountNeighbours(ReduceJob):
    """Count each vertex's neighbours.

    In: distinct edges, and loops that declare vertices.
    Out: a `TABLE` of `degree`.
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            proper = (block.ints("u") != block.ints("v")).astype(np.int64)
            yield from (Block(TABLE, vertex=block.ints(end), degree=proper) for end in "uv")
