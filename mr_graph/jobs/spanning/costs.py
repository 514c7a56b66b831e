"""Converting weights to costs, so that the best forest is always the forest of minimum cost.

A cost is a distance, or minus a score. Unlike a forest, these rounds keep track of every vertex.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import PAYING_REPEATS, TABLE, ReduceJob, combined
from mr_graph.jobs.core.shuffle import Routed, Spool
from mr_graph.jobs.core.sparse import DensityWatch
from mr_graph.jobs.spanning.filtering import FilteringJob

#: A column `vertex`, with repeats: vertices that may be in no edge.
DECLARED = "declared"
#: This many blocks of them wait in memory.
_WAITING_BLOCKS = 8


class MRReadCosts(FilteringJob):
    """Turn weights into costs, and drop the edges that cost too much but not their ends.

    In: edges.
    Out: `EDGES` without loops, and `DECLARED`. The ledger has the extremes of the edges' `cost`.
    """

    #: 1 for distances, and -1 for scores.
    sign: int = parameter()
    #: The greatest cost of an edge that is kept.
    limit: float | None = parameter()
    #: Whether mappers also drop edges that no least forest has, where that pays.
    thin: bool = parameter()
    #: The cost of every edge, in place of what its weight gives.
    cost: float | None = parameter()

    def steps(self) -> list[Any]:
        # edges -> (any shard, those within the limit, and the ends of the others)
        return [MRStep(mapper=self.keep_cheap, reducer=self.pass_on)]

    def keep_cheap(self, blocks: Iterator[Block]) -> Routed:
        watch, passing = DensityWatch(PAYING_REPEATS, "vertex"), list[Block]()

        def declare(block: Block) -> None:
            """Vertices wait on the disk only if they are worth merging, or no edges are leaving."""
            if watch.is_dense or len(passing) == _WAITING_BLOCKS:
                declared.add(block)
            else:
                passing.extend(watch.while_sparse(iter([block])))

        def with_declared(edges: Iterator[Block]) -> Iterator[Block]:
            for block in edges:
                yield block
                yield from passing
                passing.clear()
            yield from passing

        with Spool() as declared:
            edges = self.batched(self._cheap(block, declare) for block in blocks)
            yield from self.spread(with_declared(self.thinned(edges) if self.thin else edges))
            yield from self.spread(combined(self, declared, "least"))

    def _cheap(self, block: Block, declare: Callable[[Block], None]) -> Block:
        u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
        costs = self.sign * w + 0.0 if self.cost is None else np.full(len(w), float(self.cost))
        proper = u != v
        kept = proper if self.limit is None else proper & (costs <= self.limit)
        ends = np.concatenate([u.compress(~kept), v.compress(proper & ~kept)])
        for vertices in Block(DECLARED, vertex=ends).pieces(self.plan.block_rows):
            declare(vertices)
        edges = Block(EDGES, u=u, v=v, w=costs).where(kept)
        self.ledger.span("cost", edges.floats("w"))
        return edges


class MRForestVertices(ReduceJob):
    """List every vertex once.

    In: a forest as the `ANSWER`, and `DECLARED`.
    Out: a `TABLE` in which `linked` is 1 for a vertex of the forest, and otherwise 0.
    """

    OPERATION = "max"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            linked = np.full(len(block), int(block.kind != DECLARED))
            for end in ("vertex",) if block.kind == DECLARED else ("source", "target"):
                yield Block(TABLE, vertex=block.ints(end), linked=linked)
