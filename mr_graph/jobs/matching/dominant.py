"""Matching the edges that are the first choice of both their ends.

This method does not need any table to fit in one task.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.duplicates import PairJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob, table_blocks
from mr_graph.jobs.core.shuffle import both_ways
from mr_graph.jobs.matching.matched import matched, ranks_of, weight_classes
from mr_graph.kernels.core.hashing import RANKS, derive, edge_ranks
from mr_graph.kernels.core.vertex_table import VertexTable

#: Edges that a vertex has chosen. Each of them is there once or twice.
CHOICES = "choices"
#: Edges `u v w` that the local ratio rule has put on its stack, with their `place` there.
PUSHED = "pushed"
#: The heaviest edge has this many units. That leaves room in 63 bits for 2^39 edges at a vertex.
_UNITS = 2**24
#: A rough chance that a vertex which gives up an edge is matched by another. It steers the order
#: of the edges, and no guarantee depends on it.
_CHANCE_OF_ANOTHER = 0.7
#: Scores vary at random by this share of the weight. Equal ones would agree one edge at a time.
_NOISE = 0.02

Order = Literal["rank", "class", "score", "left"]


class MRAlternatives(ReduceJob):
    """Sum up the edges that each vertex has to choose from.

    In: distinct edges.
    Out: a `TABLE` of `degree`, and of `strength`: their weight in whole parts of the heaviest.
    """

    #: The greatest weight, or None if weights do not count.
    heaviest: float | None = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for arcs in both_ways(blocks, EDGES):
            ones = np.ones(len(arcs), np.int64)
            yield Block(
                TABLE, vertex=arcs.ints("u"), degree=ones, strength=_units(arcs, self.heaviest)
            )


def _units(edges: Block, heaviest: float | None) -> Ints:
    """Return weights as whole numbers, whose sums do not depend on their order."""
    shares = edges.floats("w") / heaviest if heaviest else np.ones(len(edges))
    return np.ceil(shares * _UNITS).astype(np.int64)


class MRScore(JoinJob):
    """Score an edge by its weight, less what its ends could do without it.

    In: distinct edges, with the table of `MRAlternatives`.
    Out: the same `EDGES`, with a `score`.
    """

    #: The greatest weight, or None if weights do not count.
    heaviest: float | None = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
            own = _units(block, self.heaviest).astype(np.float64)
            score = own.copy()
            for end in "uv":
                others = block.ints(f"{end}_degree") - 1
                rest = block.ints(f"{end}_strength") - own
                # About the best of the other edges, times the chance of getting one of them.
                score -= (
                    rest / (others + 1) * (0.5 + 0.5 * others / (others + 2)) * _CHANCE_OF_ANOTHER
                )
            noise = edge_ranks(u, v, derive(self.plan.seed, "noise")) / RANKS
            yield Block(EDGES, u=u, v=v, w=w, score=score + _NOISE * noise * own)


class MRChoose(ReduceJob):
    """Let each vertex choose one of its edges.

    In: edges.
    Out: the `CHOICES`.
    """

    #: What comes first: the least random rank, the heaviest weight class, the greatest `score`, or
    #: by lot the most weight `left`.
    order: Order = parameter()

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        order = self.order
        for block in blocks:
            rank, first = ranks_of(self, block), np.zeros(len(block))
            if order == "class":
                first = -weight_classes(block.floats("w")).astype(np.float64)
            elif order == "score":
                first = -block.floats("score")
            elif order == "left":  # at random, and the more likely the more weight is left
                rank = edge_ranks(block.ints("u"), block.ints("v"), derive(self.plan.seed, "order"))
                first = -block.floats("left") * (1 + rank / RANKS)
            left = block.floats("left" if order == "left" else "w")
            for end, other in ("uv", "vu"):
                values = {"other": block.ints(other), "w": block.floats("w"), "left": left}
                yield Block(TABLE, vertex=block.ints(end), first=first, rank=rank, **values)

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for rows in table_blocks(table, TABLE, self.plan.block_rows):
            ends = {"u": rows.ints("vertex"), "v": rows.ints("other")}
            yield Block(CHOICES, **ends, w=rows.floats("w"), left=rows.floats("left"))


class MRAgree(PairJob):
    """Match the edges that both their ends have chosen.

    In: the `CHOICES`.
    Out: the `MATCHED` edges and a `TABLE` of their ends.
    """

    #: Whether to write them as `PUSHED` instead, with a `TABLE` of what each end has `paid`.
    push: bool = parameter()

    def steps(self) -> list[Any]:
        # choices -> (hash of the pair, choices) -> those that agree
        return [MRStep(mapper=self.partition_edges, reducer=self.agree)]

    def agree(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        counted = (block.having(times=np.ones(len(block), np.int64)) for block in blocks)
        for block in folded(self, counted, ("u", "v"), times=np.add):
            edges = block.where(block.ints("times") == 2)
            if not self.push:
                yield from matched(edges)
                continue
            u, v, paid = edges.ints("u"), edges.ints("v"), edges.floats("left")
            self.ledger.add("paid", 2 * paid)
            yield Block(PUSHED, u=u, v=v, w=edges.floats("w"), place=np.zeros(len(u), np.int64))
            yield from (Block(TABLE, vertex=end, paid=paid) for end in (u, v))


class MRThinOut(JoinJob):
    """Keep a few random edges of each vertex.

    An edge's chance goes by its end with fewer rows, so a vertex with little choice keeps it all.

    In: edges, with a table of each vertex's number of `rows`.
    Out: fewer `EDGES`, of weight 1.
    """

    #: About how many are kept at a vertex.
    degree: int = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        seed = derive(self.plan.seed, "thin out")
        for block in blocks:
            u, v = block.ints("u"), block.ints("v")
            rows = np.minimum(block.ints("u_rows"), block.ints("v_rows"))
            kept = edge_ranks(u, v, seed) / RANKS * rows < self.degree
            yield Block(EDGES, u=u, v=v, w=np.ones(len(u))).where(kept & (u != v))
