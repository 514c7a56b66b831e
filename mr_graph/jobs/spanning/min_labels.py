"""Two ways to find components by linking each vertex to the least vertex within two steps.

They are the first and the second attempt in Vassilvitskii's slides on MapReduce algorithms.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, Spool, by_vertex
from mr_graph.kernels.core.vertex_table import VertexTable

#: Columns `u`, `v`, and `least`: the least among `v` and its neighbours.
OFFERS = "offers"


class MRLeastNeighbour(BlockJob):
    """Tell each neighbour of a vertex the least vertex that is one step from it.

    In: edges.
    Out: `OFFERS`.
    """

    def steps(self) -> list[Any]:
        # edges -> (each end, the edge) -> for each neighbour, the least vertex seen from here
        return [MRStep(mapper=self.to_both_ends, reducer=self.offer)]

    def offer(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table = VertexTable()
        with Spool() as arcs:
            for block in arcs.keeping(self.batched(blocks)):
                u, v = block.ints("u"), block.ints("v")
                table.combine("least", table.add(u), {"least": np.minimum(u, v)})
                self.hold(len(block), len(table))
            for block in arcs:
                u, v = block.ints("u"), block.ints("v")
                yield Block(OFFERS, u=v, v=u, least=table["least"][table.find(u)])


class MRLinkToLeast(BlockJob):
    """Join each vertex to the least vertex within two steps.

    In: `OFFERS`.
    Out: that label of each vertex as the `ANSWER`, and the old and new `EDGES`. The ledger counts
        the labels `changed`.
    """

    #: Whether a vertex joins its greater neighbours to its label as well as itself.
    neighbours: bool = parameter()

    def steps(self) -> list[Any]:
        # offers -> (the vertex, its offers) -> its label, the edges, and new ones to that label
        return [MRStep(mapper=self.partition_offers, reducer=self.link)]

    def partition_offers(self, blocks: Iterator[Block]) -> Routed:
        return by_vertex(self.batched(blocks), "u", self.plan.shards, self.vertex_seed)

    def link(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table = VertexTable()
        with Spool() as arcs:
            for block in arcs.keeping(self.batched(blocks)):
                u, v = block.ints("u"), block.ints("v")
                rows = table.add(u)
                table.combine("least", rows, {"near": np.minimum(u, v)})
                table.combine("least", rows, {"far": block.ints("least")})
                self.hold(len(block), len(table))
            if not len(table):
                return
            labels = table["far"]
            self.ledger.counts["changed"] += int(np.count_nonzero(labels < table["near"]))
            self.ledger.counts["components"] += int(np.count_nonzero(labels == table.keys))
            yield Block(ANSWER, vertex=table.keys, component=labels)
            yield _edges(table.keys, labels)
            for block in arcs:
                greater = block.where(block.ints("v") > block.ints("u"))
                u, v = greater.ints("u"), greater.ints("v")
                yield _edges(u, v)
                if self.neighbours:
                    yield _edges(v, labels[table.find(u)])


def _edges(u: Any, v: Any) -> Block:
    return Block(EDGES, u=u, v=v, w=np.ones(len(u)))
