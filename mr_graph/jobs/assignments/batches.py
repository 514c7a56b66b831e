"""Assignment in batches of whole components, for a graph whose vertices do not fit in one task."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.assignments.assigning import MRAssign, assignment_bytes
from mr_graph.jobs.core.capacities import LIMITS, Quota
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed, Spool, scatter
from mr_graph.jobs.core.spooled import SpooledPageJob
from mr_graph.kernels.core.vertex_table import VertexTable

#: The rows of the table of capacities, while they are being looked up themselves.
OWN_LIMITS = "own-limits"


class MRPackComponents(ReduceJob):
    """Put the components into batches that each fit a task.

    In: rows of `vertex` and `component`; and edges and `OWN_LIMITS`, with their component.
    Out: a `TABLE` of each component's `batch`. The ledger has the most `batches`, and the `bytes`,
        the `rows` against η and the `vertices` of the largest component.
    """

    quota: Quota = parameter()
    #: What a batch may have.
    most_bytes: float = parameter()
    most_rows: int = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            ones = np.ones(len(block), np.int64)
            if block.kind == EDGES:
                yield Block(TABLE, vertex=block.ints("u_component"), edges=ones)
                continue
            keys = block.ints("vertex")
            if block.kind == OWN_LIMITS:
                more = np.maximum(0, block.ints("capacity") - self.quota.of(keys))
                yield Block(TABLE, vertex=block.ints("vertex_component"), places=more)
            else:
                places = self.quota.of(keys)
                yield Block(TABLE, vertex=block.ints("component"), size=ones, places=places)

    def reduce_rows(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        self._shard = shard
        return super().reduce_rows(shard, blocks)

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for column in ("size", "edges", "places"):
            table.declare(column, 0, np.int64)
        order = np.argsort(table.keys)
        size, edges = table["size"][order], table["edges"][order]
        places = np.minimum(table["places"][order], 2 * edges)
        each = (assignment_bytes(*unit) for unit in ((1, 0, 0), (0, 1, 0), (0, 0, 1)))
        nbytes = sum(cost * n for cost, n in zip(each, (size, edges, places), strict=True))
        loads = {"bytes": np.asarray(nbytes), "rows": size + places // 2, "vertices": size}
        for name, load in loads.items():
            self.ledger.peak(name, load.max().item())
        shares = np.maximum(loads["bytes"] / self.most_bytes, loads["rows"] / self.most_rows)
        ends, batch, first, number = np.cumsum(shares), np.empty_like(size), 0, self._shard
        while first < len(batch):
            stop = int(np.searchsorted(ends, ends[first] - shares[first] + 1, "right"))
            stop = max(stop, first + 1)
            batch[first:stop], first, number = number, stop, number + self.plan.shards
        self.ledger.peak("batches", int(batch.max()) + 1)
        yield Block(TABLE, vertex=table.keys[order], batch=batch)


class MRAssignBatches(SpooledPageJob, MRAssign):
    """Do the same as `MRAssign` for each batch of components.

    In: edges and `OWN_LIMITS`, with the batch of their `component`.
    Out: as from `MRAssign`.
    """

    def steps(self) -> list[Any]:
        # edges and limits -> (their batch, both) -> the assignment of each batch
        return [MRStep(mapper=self.partition_batches, reducer=self.solve_batch)]

    def partition_batches(self, blocks: Iterator[Block]) -> Routed:
        for block in self.batched(blocks):
            names = ("u", "v", "w") if block.kind == EDGES else ("vertex", *LIMITS)
            rows = Block(block.kind, **{name: block.columns[name] for name in names})
            yield from scatter(rows, block.ints(f"{names[0]}_component_batch"), self.plan.shards)

    def solve_batch(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as self._limits_here:
            yield from self.solve_spooled(shard, self._limits_here.keep_all_but(EDGES, blocks))

    def limit_blocks(self) -> Iterator[Block]:
        return iter(self._limits_here)
