"""The filtering round of a breadth-first search."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.base import BlockJob
from mr_graph.jobs.shuffle import Routed, Spool, by_vertex
from mr_graph.jobs.tables import TABLE, combined
from mr_graph.kernels.levels import LevelFilter

#: An edge from a source `u` to each vertex `v` near it, whose weight is the hops that it took.
#: With the edges that are left, these have the distances of the whole graph.
SHORTCUTS = "shortcuts"


class MRSweep(BlockJob):
    """Takes the parameters of a `LevelFilter`, and the last sweep's shortcuts on the side."""

    def steps(self) -> list[Any]:
        # edges -> (any shard, those that may yet help), (a vertex, its hops) -> both, merged
        return [MRStep(mapper=self.sweep, reducer=self.merge)]

    def sweep(self, blocks: Iterator[Block]) -> Routed:
        plan, params = self.plan, self.plan.params
        kept = LevelFilter(np.array(params["sources"]), params["level"], params["directed"])
        for block in self.side():
            kept.reach(block.ints("v"), block.floats("w").astype(np.int64))
        for block in blocks:
            # A block may bring two vertices with each edge, which count as one more.
            if len(kept) + (kept.vertices + 1) // 2 + 2 * len(block) > plan.budget.max_edges:
                yield from self.spread(self._edges(kept))
            if (kept.vertices + 1) // 2 + 2 * len(block) > plan.budget.max_edges:
                self.ledger.counts["unswept"] += len(block)
                yield from self.spread([block.having(w=np.ones(len(block)))])
            else:
                kept.add(block.ints("u"), block.ints("v"))
                self.hold(len(kept), kept.vertices)
        yield from self.spread(self._edges(kept))
        vertices, hops = kept.reached()
        if len(vertices):
            source = np.full(len(hops), vertices[hops == 0].min())
            table = Block(TABLE, vertex=vertices, hops=hops, source=source)
            yield from by_vertex(
                table.pieces(plan.block_rows), "vertex", plan.shards, self.vertex_seed
            )

    def merge(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as tables:
            yield from self.batched(tables.keep_all_but(EDGES, blocks))
            for rows in combined(self, tables, "least"):
                hops = rows.ints("hops").astype(np.float64)
                yield Block(SHORTCUTS, u=rows.ints("source"), v=rows.ints("vertex"), w=hops)

    def _edges(self, kept: LevelFilter) -> Iterator[Block]:
        for u, v in kept.take_edges(self.plan.block_rows):
            yield Block(EDGES, u=u, v=v, w=np.ones(len(u)))
