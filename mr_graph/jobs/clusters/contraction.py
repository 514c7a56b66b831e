"""Finding the clusters at all thresholds at once, by randomised contraction.

An edge's *level* is the number of the first threshold that its cost is within. Below the lowest
level of its edges, a vertex is a cluster by itself. Its label is the first, in a random order,
among itself and its neighbours at that lowest level. From that level on, two vertices are in the
same cluster if their labels are in the same cluster of the contracted graph. One contraction
therefore serves every level.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.clusters.sizes import note_sizes
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, Spool, both_ways, by_value, by_vertex
from mr_graph.jobs.spanning.contraction import HALVES, LABELS, MRContractLabels
from mr_graph.jobs.spanning.filtering import FilteringJob
from mr_graph.kernels.core.hashing import unranked, vertex_ranks

#: Columns `vertex`, `level` and `cluster`. At that level, the vertex is in the cluster that is
#: named after another one. A vertex with no row at a level names its cluster, or is alone.
MEMBERS = "members"


class MRLabelByLevel(FilteringJob):
    """Label each vertex, and rename one end of each edge.

    In: `EDGES` with costs.
    Out: `LABELS`, each with the `level` from which it holds, and `HALVES` with costs.
    """

    #: The greatest cost in each level, rising. No edge is beyond the last.
    limits: Sequence[float] = parameter()
    #: Whether mappers filter first, which pays on a dense graph.
    early: bool = parameter()

    def steps(self) -> list[Any]:
        # edges -> (each end, the edge) -> each vertex's label, and the edges with one end renamed
        return [MRStep(mapper=self.partition_ends, reducer=self.choose)]

    def partition_ends(self, blocks: Iterator[Block]) -> Routed:
        # Each cost is raised to its limit, so that a single level takes no room in the shuffle.
        limits, edges = np.array(self.limits), self.thinned(blocks) if self.early else blocks
        raised = (b.having(w=limits[np.searchsorted(limits, b.floats("w"))]) for b in edges)
        arcs = self.batched(both_ways(raised, EDGES))
        return by_vertex(arcs, "u", self.plan.shards, self.vertex_seed)

    def choose(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table, seed = self.shard_table(), self.seed_for("order")
        with Spool() as edges:
            for block in self.batched(blocks):
                u, v = block.ints("u"), block.ints("v")
                level = np.searchsorted(self.limits, block.floats("w"))
                first = np.minimum(vertex_ranks(u, seed), vertex_ranks(v, seed))
                table.combine("least", table.add(u), {"level": level, "rank": first})
                edges.add(block.where(u < v))
                self.hold(len(block), len(table))
            if not len(table):
                return
            labels = unranked(table["rank"], seed)
            yield Block(LABELS, vertex=table.keys, label=labels, level=table["level"])
            for block in self.batched(edges):
                renamed = labels[table.find(block.ints("u"))]
                yield block.having(u=block.ints("v"), v=renamed).as_kind(HALVES)


class MRContractCosts(MRContractLabels):
    """Rename the other end of each edge, and keep its cost.

    In: `LABELS` and `HALVES`.
    Out: the `EDGES` between labels. The ledger counts their `vertices`, at most.
    """

    def rename(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table = self.shard_table()
        with Spool() as others:
            for block in others.keep_all_but(LABELS, blocks):
                table.put(block.ints("vertex"), {"label": block.ints("label")})
            is_label = table.keys == (table["label"] if len(table) else 0)
            for block in self.batched(others):
                self.hold(len(block), len(table))
                rows = table.find(block.ints("u"))
                if block.kind == HALVES:
                    u = table["label"][rows]
                    yield block.having(u=u).as_kind(EDGES).where(u != block.ints("v"))
                else:  # the mappers have listed the vertices that others chose
                    is_label[rows] = True
        self.ledger.counts["vertices"] += int(is_label.sum())


class _MembersJob(BlockJob):
    """A reducer takes one level at a time, so its table has no more than a row for a vertex."""

    #: The column of each level.
    columns: Sequence[str] = parameter()

    def members(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Turn an `ANSWER` into `MEMBERS`, and pass other blocks on."""
        for block in blocks:
            if block.kind != ANSWER:
                yield block
                continue
            for level, column in enumerate(self.columns):
                yield _members(block.ints("vertex"), level, block.ints(column))


def _members(vertex: Ints, level: int, cluster: Ints) -> Block:
    rows = Block(MEMBERS, vertex=vertex, level=np.full(len(vertex), level), cluster=cluster)
    return rows.where(vertex != cluster)


class MRExpandLevels(_MembersJob):
    """Give each vertex the clusters of its label.

    In: `LABELS`, and the `ANSWER` or the `MEMBERS` of the contracted graph.
    Out: the `MEMBERS` of the graph before it was contracted.
    """

    def steps(self) -> list[Any]:
        # labels and members -> (the label, both) -> the members of the larger graph
        return [MRStep(mapper=self.partition_by_label, reducer=self.expand)]

    def partition_by_label(self, blocks: Iterator[Block]) -> Routed:
        for block in self.batched(self.members(blocks)):
            end = "label" if block.kind == LABELS else "vertex"
            yield from by_vertex([block], end, self.plan.shards, self.vertex_seed)

    def expand(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as labels:
            members = labels.keep_all_but(MEMBERS, self.batched(blocks))
            levels = by_value(members, "level")
            coming = next(levels, None)
            for level in range(len(self.columns)):
                table = self.shard_table()
                if coming and coming[0] == level:
                    for block in coming[1]:
                        table.put(block.ints("vertex"), {"cluster": block.ints("cluster")})
                    coming = next(levels, None)
                for block in labels:
                    self.hold(len(block), len(table))
                    joined = block.where(block.ints("level") <= level)
                    label = joined.ints("label")
                    cluster = table.get("cluster", table.find(label), label)
                    yield _members(joined.ints("vertex"), level, cluster)


class MRNameByLeast(_MembersJob):
    """Name each cluster after its least vertex, and count its vertices.

    In: the `MEMBERS` or the `ANSWER`.
    Out: the `ANSWER` for the clusters of two vertices or more, with one column in each block. The
        ledger has the `Sizes` of each column.
    """

    def steps(self) -> list[Any]:
        # members -> (their cluster, the members) -> each with the least one
        return [MRStep(mapper=self.partition_by_cluster, reducer=self.name_clusters)]

    def partition_by_cluster(self, blocks: Iterator[Block]) -> Routed:
        members = self.batched(self.members(blocks))
        return by_vertex(members, "cluster", self.plan.shards, self.vertex_seed)

    def name_clusters(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for level, arrived in by_value(self.batched(blocks), "level"):
            column, table = self.columns[level], self.shard_table()
            with Spool() as members:
                for block in members.keeping(self.batched(arrived)):
                    rows = table.add(block.ints("cluster"))
                    table.combine("least", rows, {"least": block.ints("vertex")})
                    table.combine("sum", rows, {"others": np.ones(len(block), np.int64)})
                    self.hold(len(block), len(table))
                # The vertex that a cluster was named after has no row among its members.
                least = np.minimum(table["least"], table.keys, out=table["least"])
                note_sizes(self.ledger, column, least, table["others"] + 1)
                yield Block(ANSWER, vertex=table.keys, **{column: least})
                for block in members:
                    names = least[table.find(block.ints("cluster"))]
                    yield Block(ANSWER, vertex=block.ints("vertex"), **{column: names})
