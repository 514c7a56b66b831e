"""How many chosen edges each vertex may be in, as solvers and checks both look it up."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.core.vertex_table import VertexTable

#: The rows of `--capacities`, as `vertex` and `capacity`.
STATED = "stated"
#: What a join takes from the table of capacities. Most vertices may have no row there.
CAPACITY = {"capacity": -1}
#: A greater capacity is taken as this one, which no degree in a task reaches.
MOST_CAPACITY = 2**31 - 1


class Quota(NamedTuple):
    """The capacity of a vertex that has none of its own. They differ only in a bipartite graph."""

    left: int = 1
    right: int = 1

    def of(self, keys: Ints) -> Ints:
        return np.where(keys & 1, self.right, self.left)

    def at(self, rows: Block, end: str) -> Ints:
        """Return the capacities of one end of rows that have been joined with `CAPACITY`."""
        own = rows.ints(f"{end}_capacity")
        return np.where(own >= 0, own, self.of(rows.ints(end)))


class MRCapacityTable(ReduceJob):
    """Hold the stated capacities against the graph.

    In: edges, and `STATED`.
    Out: a `TABLE` of `capacity`. The ledger counts those that are `closed`, with the capacity 0,
        and may note a vertex that is `unknown`, or is there `twice` with two capacities.
    """

    OPERATION = "max"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            if block.kind == STATED:
                stated = np.minimum(block.floats("capacity"), MOST_CAPACITY).astype(np.int64)
                yield Block(TABLE, vertex=block.ints("vertex"), most=stated, minus_least=-stated)
            else:
                ones = np.ones(len(block), np.int64)
                yield from (Block(TABLE, vertex=block.ints(end), known=ones) for end in "uv")

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for column in ("most", "minus_least", "known"):
            table.declare(column, -1, np.int64)
        stated, capacity = table["most"] >= 0, table["most"]
        faults = {"unknown": table["known"] < 0, "twice": capacity != -table["minus_least"]}
        for fault, found in faults.items():
            if (found := found & stated).any():
                self.ledger.note(fault, [int(table.keys[found].min())])
        self.ledger.counts["closed"] += int(np.count_nonzero(capacity == 0))
        yield Block(TABLE, vertex=table.keys, capacity=capacity).where(stated)


class MROpenEdges(JoinJob):
    """Drop the edges at a vertex of capacity 0.

    In: edges, with the table of capacities.
    Out: the other `EDGES`.
    """

    quota: Quota = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            is_open = np.minimum(self.quota.at(block, "u"), self.quota.at(block, "v")) > 0
            yield without_joins(block, "u", "v").where(is_open)
