"""Counting a graph's distinct edges and vertices, and its degrees."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.merging import fold, folded
from mr_graph.jobs.core.shuffle import Routed, by_pair, by_vertex

#: Columns `vertex` and `degree`: a share of a vertex's degree.
DEGREES = "degrees"
#: Starts the name of the count of the vertices whose degree has this many binary digits.
DEGREE_DIGITS = "degree digits "
_HEAVIEST = 5


class MRDistinctEdges(BlockJob):
    """Count the distinct pairs.

    In: edges, with repeats.
    Out: `DEGREES`. The ledger has the `edges`, the `loops` and the extremes of `weight`.
    """

    def steps(self) -> list[Any]:
        # edges -> (hash of the pair, edges) -> the degrees that each shard's pairs give
        return [MRStep(mapper=self.partition_edges, reducer=self.count_pairs)]

    def partition_edges(self, blocks: Iterator[Block]) -> Routed:
        return by_pair(map(self._without_weights, blocks), self.plan.shards, self.seed_for("edges"))

    def _without_weights(self, block: Block) -> Block:
        u, v = block.ints("u"), block.ints("v")
        weights = block.floats("w")[u != v]
        self.ledger.counts["loops"] += len(block) - len(weights)
        self.ledger.span("weight", weights)
        return Block(EDGES, u=np.minimum(u, v), v=np.maximum(u, v))

    def count_pairs(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for pairs in folded(self, blocks, ("u", "v")):
            u, v = pairs.ints("u"), pairs.ints("v")
            proper: Ints = (u != v).astype(np.int64)
            self.ledger.counts["edges"] += int(proper.sum())
            for end in (u, v):
                shares = Block(DEGREES, vertex=end, degree=proper)
                yield fold(shares, ("vertex", "vertex"), degree=np.add)


class MRDegrees(BlockJob):
    """Add up the degree of each vertex.

    In: `DEGREES`.
    Out: the `DEGREES` of each shard's heaviest vertices. The ledger has the extremes of `degree`
        and the counts of `DEGREE_DIGITS`.
    """

    def steps(self) -> list[Any]:
        # shares of degrees -> (hash of the vertex, shares) -> the heaviest vertices
        return [MRStep(mapper=self.partition_vertices, reducer=self.count_vertices)]

    def partition_vertices(self, blocks: Iterator[Block]) -> Routed:
        return by_vertex(blocks, "vertex", self.plan.shards, self.seed_for("vertices"))

    def count_vertices(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        leading = list[Block]()
        for block in folded(self, blocks, ("vertex", "vertex"), degree=np.add):
            leading = [heaviest([*leading, block])]
            degrees = block.ints("degree")
            self.ledger.span("degree", degrees)
            for digits, count in enumerate(np.bincount(np.frexp(degrees)[1]).tolist()):
                self.ledger.counts[f"{DEGREE_DIGITS}{digits}"] += count
        return iter(leading)


def heaviest(degrees: Sequence[Block]) -> Block:
    """Return the few rows of the greatest degrees, and on a tie those of the least keys."""
    rows = concatenate(degrees)
    if len(rows) > _HEAVIEST:
        rows = rows.where(
            rows.ints("degree") >= np.partition(rows.ints("degree"), -_HEAVIEST)[-_HEAVIEST]
        )
    return rows[np.lexsort([rows.ints("vertex"), -rows.ints("degree")])[:_HEAVIEST]]
