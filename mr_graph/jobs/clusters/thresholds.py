"""The clusters at each threshold."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.attributes import cached_property
from mr_graph.errors import RunError
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.clusters.sizes import note_sizes
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import ReduceJob, table_blocks
from mr_graph.jobs.core.shuffle import Routed, by_value, by_vertex, scatter
from mr_graph.jobs.spanning.costs import DECLARED
from mr_graph.kernels.clusters.nested import NestedClusters
from mr_graph.kernels.core.vertex_table import NO_KEY, VertexTable
from mr_graph.kernels.core.vertices import Census

#: A block of this many columns has the usual rows, and a wider one has fewer.
_USUAL_COLUMNS = 4


class MRUniteByLevel(BlockJob):
    """One union-find takes the edges level by level, and its clusters are kept on the way.

    A level is a range of costs, within which the order of the edges does not matter. Each is a
    shard. With a single shard, the task parts them on its disk.

    In: `EDGES` with costs, and `DECLARED`.
    Out: the `ANSWER`. The ledger has the `Sizes` of each column, and for each level a note
        `level N` of the merges so far and the size of the largest cluster.
    """

    #: The vertices of the graph, from which their table is planned.
    census: Census = parameter()
    #: The greatest cost in each level, rising. No edge is beyond the last.
    limits: Sequence[float] = parameter()
    #: The columns of labels, each with its level. One of them has the last.
    columns: Mapping[str, int] = parameter()

    ONE_REDUCER = True
    #: The level that is being taken in, and the merges so far.
    _level = _merges = 0

    def steps(self) -> list[Any]:
        # edges and vertices -> (their level, both) -> each vertex with its labels
        return [MRStep(mapper=self.partition_by_level, reducer=self.unite)]

    @cached_property
    def clusters(self) -> NestedClusters:
        return NestedClusters(self.census, len(self.columns))

    def partition_by_level(self, blocks: Iterator[Block]) -> Routed:
        last, limits = self.plan.shards - 1, np.array(self.limits, np.float64)
        yield from self.wake([last])
        for block in blocks:
            if block.kind == DECLARED:  # these change no cluster, and come last
                yield last, block.having(level=np.full(len(block), len(limits) - 1))
                continue
            levels = np.searchsorted(limits, block.floats("w"))
            edges = Block(EDGES, u=block.ints("u"), v=block.ints("v"), level=levels)
            yield from scatter(edges, levels, self.plan.shards)

    def unite(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        in_one_shard = self.plan.shards < len(self.limits)
        for level, arrived in by_value(blocks, "level") if in_one_shard else [(shard, blocks)]:
            if level < self._level:
                raise RunError("the runner did not give the levels in order")
            self._go_on_to(level)
            for block in arrived:
                ends = ("vertex", "vertex") if block.kind == DECLARED else "uv"
                self._merges += int(np.count_nonzero(self.clusters.add(*map(block.ints, ends))))
                self.hold(len(block), self.clusters.vertices)
        if shard < self.plan.shards - 1:
            return
        self._go_on_to(len(self.limits))
        names = ["vertex", *sorted(self.columns, key=self.columns.__getitem__)]
        rows = max(1, self.plan.block_rows * _USUAL_COLUMNS // max(_USUAL_COLUMNS, len(names)))
        room = self.budget.kernel_bytes - self._table_bytes()
        in_order = self.clusters.vertices <= min(self.budget.max_edges // 2, room / 24)
        for columns in self.clusters.rows(rows, in_order):
            named = dict(zip(names, columns, strict=True))
            yield Block(ANSWER, **{name: named[name] for name in ("vertex", *self.columns)})

    def _table_bytes(self) -> float:
        return NestedClusters.cost(self.census, len(self.columns)).of(self.census.vertices)

    def _go_on_to(self, level: int) -> None:
        """End the levels before this one."""
        for done in range(self._level, level):
            self.ledger.note(f"level {done}", [self._merges, self.clusters.largest()])
            for column in (name for name, own in self.columns.items() if own == done):
                self.clusters.keep(self.plan.block_rows)
                for labels, sizes in self.clusters.sizes(self.plan.block_rows):
                    note_sizes(self.ledger, column, labels, sizes)
        self._level = level


class MRJoinColumns(ReduceJob):
    """Bring together the labels that a vertex has at several thresholds.

    In: rows of `vertex` and any of the columns.
    Out: the `ANSWER`. Where a vertex has no label, it is a cluster of its own.
    """

    columns: Sequence[str] = parameter()

    def partition_rows(self, blocks: Iterator[Block]) -> Routed:
        return by_vertex(self.batched(blocks), "vertex", self.plan.shards, self.vertex_seed)

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for column in self.columns:
            table.declare(column, NO_KEY, np.int64)
        for block in table_blocks(table, ANSWER, self.plan.block_rows):
            vertex = block.ints("vertex")
            labels = {
                c: np.where(block.ints(c) == NO_KEY, vertex, block.ints(c)) for c in self.columns
            }
            yield Block(ANSWER, vertex=vertex, **labels)
