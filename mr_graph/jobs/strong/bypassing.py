"""Removing vertices from a directed graph without changing which of the others reach each other.

A vertex with no incoming arcs, or no outgoing arcs, is a component by itself. Any other vertex that
is removed is *bypassed*: an arc is added from each of its predecessors to each of its successors.
Later the vertex joins the component that contains both one of its predecessors and one of its
successors, if there is such a component.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.arc_joins import paired
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.shuffle import Routed, Spool, by_pair, by_vertex
from mr_graph.kernels.core.hashing import vertex_ranks
from mr_graph.kernels.core.vertex_table import VertexTable

#: Columns `u`, `v` and `votes`. An arc with two votes is in the next level.
PROPOSED = "proposed"
#: Columns `vertex`, `other` and `way`: the arcs of the bypassed vertices.
NEIGHBOURS = "neighbours"
_IN, _OUT = 1, 2
#: In the ledger: the vertices with an arc, and how many of them are taken out in each way.
VERTICES, BYPASSED, TRIMMED = "vertices with arcs", "bypassed", "trimmed"
#: A bypass may add at most this many arcs for each that it takes away.
_MOST_FILL = 3


def proposed(u: Ints, v: Ints, votes: int) -> Block:
    return Block(PROPOSED, u=u, v=v, votes=np.full(len(u), votes)).where(u != v)


class MRBypass(BlockJob):
    """Bypass each vertex of few arcs that comes before all its neighbours in a random order.

    So no two of them are neighbours. Each end that stays gives an arc one vote.

    In: distinct arcs.
    Out: the `PROPOSED` arcs, and the `NEIGHBOURS`. The ledger counts the vertices.
    """

    def steps(self) -> list[Any]:
        # arcs -> (hash of either end, the arc) -> votes for the arcs that stay, and new arcs
        return [MRStep(mapper=self.partition_ends, reducer=self.bypass)]

    def partition_ends(self, blocks: Iterator[Block]) -> Routed:
        ends = (
            Block(NEIGHBOURS, vertex=b.ints(own), other=b.ints(other), way=np.full(len(b), way))
            for b in self.batched(blocks)
            for own, other, way in (("u", "v", _OUT), ("v", "u", _IN))
        )
        return by_vertex(ends, "vertex", self.plan.shards, self.vertex_seed)

    def bypass(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as arriving, Spool() as leaving:
            for block in self.batched(self._divided(blocks)):
                if block.kind == NEIGHBOURS:
                    arriving.add(block.where(block.ints("way") == _IN))
                    out = block.where(block.ints("way") == _OUT)
                    leaving.add(Block(EDGES, u=out.ints("vertex"), v=out.ints("other")))
                yield block
            for pairs in paired(self, arriving, "vertex", leaving, weighted=False):
                yield proposed(pairs.ints("other"), pairs.ints("head"), 2)

    def _divided(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Yield the votes of the vertices that stay, and the arcs of those that are bypassed."""
        table, seed = VertexTable(), self.seed_for("order")
        with Spool() as ends:
            for block in ends.keeping(self.batched(blocks)):
                rows, is_out = table.add(block.ints("vertex")), block.ints("way") // _OUT
                table.combine("sum", rows, {"in": 1 - is_out, "out": is_out})
                table.combine("least", rows, {"rank": vertex_ranks(block.ints("other"), seed)})
                self.hold(len(block), len(table))
            if not len(table):
                return
            fill = table["in"] * table["out"].astype(np.float64)
            is_first = vertex_ranks(table.keys, seed) < table["rank"]
            bypassed = is_first & (fill > 0) & (fill <= _MOST_FILL * (table["in"] + table["out"]))
            stays = (fill > 0) & ~bypassed
            counts = len(table), int(bypassed.sum()), int((fill == 0).sum())
            self.ledger.counts.update(dict(zip((VERTICES, BYPASSED, TRIMMED), counts, strict=True)))
            for block in ends:
                rows = table.find(block.ints("vertex"))
                yield block.where(bypassed[rows])
                kept = block.where(stays[rows])
                own, other, is_out = (
                    kept.ints("vertex"),
                    kept.ints("other"),
                    kept.ints("way") == _OUT,
                )
                yield proposed(np.where(is_out, own, other), np.where(is_out, other, own), 1)


class MRAgreedArcs(BlockJob):
    """Keep each arc that has two votes or more.

    In: `PROPOSED` arcs.
    Out: distinct arcs, as `EDGES`.
    """

    def steps(self) -> list[Any]:
        # votes -> (hash of the pair, votes) -> arcs
        return [MRStep(mapper=self.partition_pairs, reducer=self.count)]

    def partition_pairs(self, blocks: Iterator[Block]) -> Routed:
        return by_pair(self.batched(blocks), self.plan.shards, self.seed_for("pairs"))

    def count(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in folded(self, blocks, ("u", "v"), votes=np.add):
            arcs = block.where(block.ints("votes") > 1)
            yield Block(EDGES, u=arcs.ints("u"), v=arcs.ints("v"), w=np.ones(len(arcs)))


class MRRejoin(BlockJob):
    """Put each bypassed vertex into the component that it has arcs from and to.

    In: the `NEIGHBOURS`, with the component of each as its `other`.
    Out: the `ANSWER` for the vertices that have such a component.
    """

    def steps(self) -> list[Any]:
        # neighbours -> (hash of the vertex and the component, neighbours) -> rows
        return [MRStep(mapper=self.partition_pairs, reducer=self.rejoin)]

    def partition_pairs(self, blocks: Iterator[Block]) -> Routed:
        shards, seed = self.plan.shards, self.seed_for("pairs")
        return by_pair(self.batched(blocks), shards, seed, ("vertex", "other"))

    def rejoin(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in folded(self, blocks, ("vertex", "other"), way=np.bitwise_or):
            rows = Block(ANSWER, vertex=block.ints("vertex"), component=block.ints("other"))
            yield rows.where(block.ints("way") == _IN | _OUT)
