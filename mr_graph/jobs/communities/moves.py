"""Moving vertices between communities in rounds, when the vertices do not fit in one task.

Each level stores its `EDGES` in both directions, with weights that are scaled to whole numbers.
Every sum is therefore exact, in whatever order the rows arrive.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import ReduceJob, reduced
from mr_graph.jobs.core.shuffle import Routed, Spool, both_ways, by_vertex
from mr_graph.kernels.communities.merging import GRID
from mr_graph.kernels.core.hashing import vertex_ranks
from mr_graph.kernels.core.vertex_table import VertexTable

#: Columns `vertex`, its `strength`, its `label`, and the `total` strength of that community.
MEMBERS = "members"
#: The same for each community as a vertex that is alone, which is how the next level starts.
GROUPS = "groups"
#: Columns `vertex`, `label`, `total` and `w`: the weight from a vertex to a community.
OFFERS = "offers"
#: In the ledger: the strength of all vertices, and how many would gain by a move.
STRENGTH, RESTLESS = "strength", "restless"


class MRScaleArcs(BlockJob):
    """Make the arcs of the first level.

    In: distinct edges.
    Out: those that weigh over 0, as `EDGES` both ways.
    """

    #: What each weight is multiplied by, so that all add up to less than 1.
    scale: float = parameter()

    def steps(self) -> list[Any]:
        # edges -> (any shard, arcs)
        return [MRStep(mapper=self.scale_arcs, reducer=self.pass_on)]

    def scale_arcs(self, blocks: Iterator[Block]) -> Routed:
        edges = (block.where(block.floats("w") > 0) for block in blocks)
        scaled = (
            block.having(w=np.maximum(1, np.ceil(block.floats("w") * self.scale * GRID)))
            for block in edges
        )
        return self.spread(both_ways(scaled, EDGES))


class MRStartAlone(ReduceJob):
    """Make each vertex a community of its own.

    In: the arcs of the first level.
    Out: the `GROUPS`. The ledger has their `STRENGTH`.
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            yield Block(GROUPS, vertex=block.ints("u"), total=block.floats("w").astype(np.int64))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        self.ledger.counts[STRENGTH] += int(table["total"].sum())
        return _alone(table).pieces(self.plan.block_rows)


class MROffer(JoinJob):
    """Offer each vertex the communities of its neighbours.

    In: arcs, with a table of the `label` and the `total` at their heads.
    Out: the `OFFERS`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            vertex, label, total = map(block.ints, ("u", "v_label", "v_total"))
            weight = block.floats("w").astype(np.int64)
            yield Block(OFFERS, vertex=vertex, label=label, total=total, w=weight)


class MRChooseCommunity(BlockJob):
    """Move each vertex to the community where it gains most, if that is allowed in this step.

    All vertices move at once. A step allows only the moves that go one way along a random order of
    the labels, so no two vertices change places.

    In: the `OFFERS`, and the `MEMBERS` or the `GROUPS`.
    Out: `MEMBERS` without totals, for the vertices with an arc. The ledger counts the `RESTLESS`.
    """

    #: The resolution, over the strength of all vertices.
    penalty: float = parameter()
    #: Counts from 0. Each order serves two steps, once in each direction.
    step: int = parameter()
    order: int = parameter()

    def steps(self) -> list[Any]:
        # offers and members -> (hash of the vertex, both) -> members with new labels
        return [MRStep(mapper=self.partition_by_vertex, reducer=self.choose)]

    def partition_by_vertex(self, blocks: Iterator[Block]) -> Routed:
        rows = (block.as_kind(MEMBERS) if block.kind == GROUPS else block for block in blocks)
        return by_vertex(self.batched(rows), "vertex", self.plan.shards, self.vertex_seed)

    def choose(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as offers:
            table = reduced(self, offers.keep_all_but(MEMBERS, blocks), None, self.shard_table())
            if not len(table):
                return
            own, strength = table["label"], table["strength"]
            to_own, best = np.zeros(len(table)), table.with_same_vertices()
            best.declare("loss", np.inf, np.float64)
            best.declare("rank", 0, np.int64)
            best.declare("label", 0, np.int64)
            keys = ("vertex", "label")
            for block in folded(self, offers, keys, beside=2 * len(table), w=np.add):
                rows, label, w = table.find(block.ints("vertex")), *map(block.ints, ("label", "w"))
                is_own = label == own[rows]
                to_own[rows[is_own]] = w[is_own]
                loss = self.penalty * strength[rows] * block.ints("total") - w
                offer = {"loss": loss, "rank": vertex_ranks(label, self.order), "label": label}
                best.combine("least", rows[~is_own], {n: c[~is_own] for n, c in offer.items()})
        gains = best["loss"] < self.penalty * strength * (table["total"] - strength) - to_own
        self.ledger.counts[RESTLESS] += int(np.count_nonzero(gains))
        moves = gains & ((best["rank"] < vertex_ranks(own, self.order)) == (self.step % 2 == 0))
        labels = np.where(moves, best["label"], own)
        moved = Block(MEMBERS, vertex=table.keys, strength=strength, label=labels)
        yield moved.where((to_own > 0) | np.isfinite(best["loss"]))


class MRAddTotals(BlockJob):
    """Add up the strengths in each community.

    In: `MEMBERS`, whose totals may be missing or old.
    Out: the `MEMBERS` with their totals, and the `GROUPS`.
    """

    def steps(self) -> list[Any]:
        # members -> (hash of the label, members) -> the same with totals, and the communities
        return [MRStep(mapper=self.partition_by_label, reducer=self.add_up)]

    def partition_by_label(self, blocks: Iterator[Block]) -> Routed:
        return by_vertex(self.batched(blocks), "label", self.plan.shards, self.vertex_seed)

    def add_up(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as members:
            shares = (
                Block(GROUPS, vertex=block.ints("label"), total=block.ints("strength"))
                for block in members.keeping(blocks)
            )
            table = reduced(self, shares, "sum", self.shard_table())
            for block in self.batched(members):
                yield block.having(total=table["total"][table.find(block.ints("label"))])
        if len(table):
            yield _alone(table)


def _alone(table: VertexTable) -> Block:
    keys, total = table.keys, table["total"]
    return Block(GROUPS, vertex=keys, strength=total, label=keys, total=total)


class MRRenameArcs(JoinJob):
    """Put its label in place of each end of an arc, and drop the arcs inside a community.

    In: arcs, with a table of `label`.
    Out: `EDGES` with repeats.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v = block.ints("u_label"), block.ints("v_label")
            yield Block(EDGES, u=u, v=v, w=block.floats("w")).where(u != v)


class MRKeepInside(JoinJob):
    """Keep the edges that hold a community together. Any other only declares its ends.

    In: distinct edges and loops, with a table of `label`.
    Out: `EDGES`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
            holds = (w > 0) & (block.ints("u_label") == block.ints("v_label"))
            yield Block(EDGES, u=u, v=np.where(holds, v, u), w=w)
            yield Block(EDGES, u=v, v=v, w=w).where(~holds)
