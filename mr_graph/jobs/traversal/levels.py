"""The filtering round of a breadth-first search."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, combined
from mr_graph.jobs.core.shuffle import Routed, Spool, by_vertex
from mr_graph.jobs.core.sparse import DensityWatch
from mr_graph.kernels.traversal.levels import LevelFilter

#: An edge from a source `u` to each vertex `v` near it, whose weight is the hops that it took.
#: With the edges that are left, these have the distances of the whole graph.
SHORTCUTS = "shortcuts"
#: A mapper looks at this many rows at most to see whether the graph is dense.
_LOOK_AHEAD = 1 << 20
#: Sweeps pay on a graph of small diameter, as one with this many edges for each vertex tends to be.
DENSE = 4


class MRSweep(BlockJob):
    """Settle the vertices near the sources, and drop the edges that can bring no vertex nearer.

    In: edges, and on the side the last sweep's `SHORTCUTS`.
    Out: the `EDGES` that may yet help, and new `SHORTCUTS`.
    """

    #: The keys of the sources.
    sources: Sequence[int] = parameter()
    #: Whether an edge leads only from `u` to `v`.
    directed: bool = parameter()
    #: The vertices within this many edges of a source are settled by this sweep.
    level: int = parameter()
    #: Whether a mapper whose first edges are sparse only passes edges on, and counts `sparse`.
    if_dense: bool = parameter()
    #: Whether reducers merge the shortcuts of all the mappers.
    merge_shortcuts: bool = parameter()

    def steps(self) -> list[Any]:
        # edges -> (any shard, those that may yet help), (a vertex, its hops) -> both
        reducer = self.merge if self.merge_shortcuts else self.pass_on
        return [MRStep(mapper=self.sweep_if_dense, reducer=reducer)]

    def sweep_if_dense(self, blocks: Iterator[Block]) -> Routed:
        watch, first = DensityWatch(DENSE, "u", "v"), list[Block]()
        for block in watch.while_sparse(blocks) if self.if_dense else ():
            first.append(block)
            if watch.rows >= min(_LOOK_AHEAD, self.budget.max_edges // 2):
                break
        blocks = itertools.chain((first.pop() for _ in range(len(first))), blocks)
        if watch.is_dense or not self.if_dense:
            return self.sweep(blocks)
        self.ledger.counts["sparse"] += 1
        return self.spread(block.having(w=np.ones(len(block))) for block in blocks)

    def sweep(self, blocks: Iterator[Block]) -> Routed:
        plan = self.plan
        kept = LevelFilter(np.array(self.sources), self.level, self.directed)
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
            rows = Block(SHORTCUTS, u=source, v=vertices, w=hops.astype(np.float64))
            yield from by_vertex(rows.pieces(plan.block_rows), "v", plan.shards, self.vertex_seed)

    def merge(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as shortcuts:
            yield from self.batched(shortcuts.keep_all_but(EDGES, blocks))
            tables = (
                Block(TABLE, vertex=b.ints("v"), w=b.floats("w"), u=b.ints("u")) for b in shortcuts
            )
            for rows in combined(self, tables, "least"):
                yield Block(SHORTCUTS, u=rows.ints("u"), v=rows.ints("vertex"), w=rows.floats("w"))

    def _edges(self, kept: LevelFilter) -> Iterator[Block]:
        for u, v in kept.take_edges(self.plan.block_rows):
            yield Block(EDGES, u=u, v=v, w=np.ones(len(u)))
