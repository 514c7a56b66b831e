"""Joining rows with the arcs that leave their vertex. A vertex may have any number of both."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, Spool, batches, both_ways, by_vertex
from mr_graph.kernels.core.sorting import order_by


class ArcJoinJob(BlockJob):
    """Gives `process` a copy of a row for each arc that leaves its vertex.

    The copy gains the arc's `head` and its `length`. Blocks of `EDGES` are the arcs, and any others
    are the rows.
    """

    #: Whether an edge leads only from `u` to `v`.
    directed: bool = parameter()
    #: Otherwise every length is 1.
    weighted: bool = parameter()

    #: The column of a row that has its vertex.
    END: ClassVar[str]

    def steps(self) -> list[Any]:
        # edges and rows -> (hash of the tail or the vertex, both) -> the output
        return [MRStep(mapper=self.partition_by_tail, reducer=self.join)]

    def wanted(self, rows: Block) -> Block:
        """Return the rows that need their arcs."""
        return rows

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        raise NotImplementedError

    def partition_by_tail(self, blocks: Iterator[Block]) -> Routed:
        shards, seed = self.plan.shards, self.vertex_seed
        for block in self.batched(blocks):
            if block.kind != EDGES:
                yield from by_vertex([self.wanted(block)], self.END, shards, seed)
                continue
            edges = [block.where(block.ints("u") != block.ints("v"))]
            yield from by_vertex(
                edges if self.directed else both_ways(edges, EDGES), "u", shards, seed
            )

    def join(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as rows, Spool.of(self.batched(rows.keep_all_but(EDGES, blocks))) as arcs:
            yield from self.batched(self.process(paired(self, rows, self.END, arcs, self.weighted)))


def paired(job: BlockJob, rows: Spool, end: str, arcs: Spool, weighted: bool) -> Iterator[Block]:
    """Yield a copy of a row for each arc that leaves its `end`, with the `head` and the `length`.

    As many rows as have room are held, and all the arcs go past them.
    """
    step = job.plan.block_rows
    for held in batches(rows, job.budget.max_edges // 2):
        held = held[order_by(held.ints(end))]
        for block in filter(len, arcs):
            job.hold(len(held) + len(block) + step)
            tails, vertices = block.ints("u"), held.ints(end)
            stops = np.searchsorted(vertices, tails, "right")
            ends = np.cumsum(stops - np.searchsorted(vertices, tails))
            for first in range(0, ends[-1], step):
                pairs = np.arange(first, min(first + step, ends[-1]))
                arc = np.searchsorted(ends, pairs, "right")
                length = block.floats("w")[arc] if weighted else np.ones(len(arc))
                copies = held[stops[arc] - (ends[arc] - pairs)]
                yield copies.having(head=block.ints("v")[arc], length=length)
