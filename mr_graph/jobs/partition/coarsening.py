"""The rounds of a multilevel partition: merge neighbours, divide the coarse graph, and map back.

A vertex has a load for itself and a load for each of its arcs, and a cluster has the loads of all
its vertices. The weight `w` of an edge between clusters counts the edges that it stands for.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Routed, Spool, both_ways, by_vertex
from mr_graph.jobs.core.whole import all_rows
from mr_graph.jobs.spanning.contraction import HALVES, LABELS
from mr_graph.kernels.core.hashing import derive, unranked, vertex_parts, vertex_ranks
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.partition.regions import divisions

#: Columns `vertex` and `load`.
LOADS = "loads"
#: Starts the name of the note of a vertex that is too heavy to merge with any other.
HEAVY = "heavy "
#: A vertex is heavy from this share of a part, and a cluster without edges is small below that.
_HEAVY_SHARE, _SMALL_SHARE = 1 / 4, 1 / 64


class _LevelJob(BlockJob):
    """What the two rounds of a level share."""

    #: The most load that a part may have.
    capacity: int = parameter()

    def note_heavy(self, keys: Ints, loads: Ints) -> None:
        for key in keys[loads > _HEAVY_SHARE * self.capacity].tolist():
            self.ledger.note(f"{HEAVY}{key}", [key])

    def by_first_column(self, blocks: Iterator[Block]) -> Routed:
        for block in self.batched(blocks):
            column = next(iter(block.columns))
            yield from by_vertex([block], column, self.plan.shards, self.vertex_seed)


class MRChooseClusters(_LevelJob):
    """Label each vertex with the first of itself and its neighbours in a random order.

    A small cluster without edges is a whole component, which any part can take: it only counts as
    `loose`, and has no further load.

    In: edges, and after the first level their `LOADS`.
    Out: `LABELS` with loads, and the edges with one end renamed, as `HALVES`.
    """

    #: How often the graph has been merged before.
    level: int = parameter()
    #: The load of a vertex without its arcs.
    vertex_load: int = parameter()
    #: The vertices that merge with no other. Their edges are dropped.
    heavy: Sequence[int] = parameter()

    def steps(self) -> list[Any]:
        # edges and loads -> (each end, both) -> labels, and the edges with one end renamed
        return [MRStep(mapper=self.partition_ends, reducer=self.choose)]

    def partition_ends(self, blocks: Iterator[Block]) -> Routed:
        return self.by_first_column(self._arcs(blocks))

    def _arcs(self, blocks: Iterator[Block]) -> Iterator[Block]:
        heavy = np.array(self.heavy, np.int64)
        for block in blocks:
            if block.kind == LOADS:
                yield block
                continue
            u, v = block.ints("u"), block.ints("v")
            w = (block.ints("w") if self.level else 1) * (u != v)
            dropped = np.isin(u, heavy) | np.isin(v, heavy)
            self.ledger.counts["dropped"] += int(w[dropped].sum())
            yield from both_ways([Block(EDGES, u=u, v=v, w=w * ~dropped)], EDGES)

    def choose(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table = VertexTable()
        seed = derive(self.plan.seed, "clusters", self.level)
        for name in ("load", "ties"):
            table.declare(name, 0, np.int64)
        with Spool() as edges:
            for block in self.batched(blocks):
                self._take_in(block, table, seed)
                self.hold(len(block), len(table))
                if block.kind == EDGES:
                    edges.add(
                        block.where((block.ints("u") < block.ints("v")) & (block.ints("w") > 0))
                    )
            if not len(table):
                return
            labels, loads, tied = unranked(table["rank"], seed), table["load"], table["ties"] > 0
            if not self.level:  # arcs that leave a part are not held
                loads = np.minimum(loads + self.vertex_load, self.capacity // 2)
                self.note_heavy(table.keys[tied], loads[tied])
            loose = ~tied & (loads < _SMALL_SHARE * self.capacity)
            self.ledger.add("loose", loads[loose])
            self.ledger.add("loose squares", loads[loose].astype(np.float64) ** 2)
            self.ledger.counts["vertices"] += int(tied.sum())
            yield Block(LABELS, vertex=table.keys, label=labels, load=loads * ~loose)
            for block in folded(self, self.batched(edges), ("u", "v"), w=np.add):
                self.ledger.counts["ties"] += int(block.ints("w").sum())
                renamed = labels[table.find(block.ints("u"))]
                yield Block(HALVES, u=block.ints("v"), v=renamed, w=block.ints("w"))

    def _take_in(self, block: Block, table: VertexTable, seed: int) -> None:
        keys = block.ints("vertex" if block.kind == LOADS else "u")
        rows, rank = table.add(keys), vertex_ranks(keys, seed)
        if block.kind == LOADS:
            table.combine("sum", rows, {"load": block.ints("load")})
        else:
            v, w = block.ints("v"), block.ints("w")
            rank = np.where(w > 0, np.minimum(rank, vertex_ranks(v, seed)), rank)
            arcs = {} if self.level else {"load": (keys != v).astype(np.int64)}
            table.combine("sum", rows, {"ties": w, **arcs})
        table.combine("least", rows, {"rank": rank})


class MRMergeClusters(_LevelJob):
    """Rename the other end of each edge, and add up the load of each cluster.

    In: `LABELS` and `HALVES`.
    Out: the next level's `EDGES` and `LOADS`.
    """

    def steps(self) -> list[Any]:
        # labels and edges -> (the end that is left, both) -> the next level's edges and loads
        return [MRStep(mapper=self.partition_ends, reducer=self.rename)]

    def partition_ends(self, blocks: Iterator[Block]) -> Routed:
        return self.by_first_column(self._with_loads(blocks))

    def _with_loads(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            if block.kind == LABELS:
                block = block.where(block.ints("load") > 0)
                yield Block(LABELS, vertex=block.ints("vertex"), label=block.ints("label"))
                yield Block(LOADS, vertex=block.ints("label"), load=block.ints("load"))
            else:
                yield block

    def rename(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table = VertexTable()  # a label is a vertex too, so one table has rows for both
        table.declare("load", 0, np.int64)
        with Spool() as edges:
            for block in self.batched(blocks):
                if block.kind == LABELS:
                    table.put(block.ints("vertex"), {"label": block.ints("label")})
                elif block.kind == LOADS:
                    table.combine(
                        "sum", table.add(block.ints("vertex")), {"load": block.ints("load")}
                    )
                else:
                    edges.add(block)
                self.hold(len(block), len(table))
            for block in edges:
                u, v = table["label"][table.find(block.ints("u"))], block.ints("v")
                yield Block(EDGES, u=u, v=v, w=block.ints("w")).where(u != v)
        self.note_heavy(table.keys, table["load"])
        yield Block(LOADS, vertex=table.keys, load=table["load"]).where(table["load"] > 0)


class MRDivide(BlockJob):
    """Divide the coarsest graph in one task.

    A cluster that fits no part gets a `width` of several, among which its vertices are dealt.

    In: edges and their `LOADS`.
    Out: a `TABLE` of each cluster's part in each division, as `part0` and so on. The ledger has the
        most `parts`, and for the first division about how many edges are `cut`.
    """

    #: The most load that a part may have.
    capacity: int = parameter()
    #: Each has its borders elsewhere.
    divisions: int = parameter()
    #: The most edges that may arrive, if the driver has gone by the kernel's cost and not by η.
    most_edges: int | None = parameter(None)

    def steps(self) -> list[Any]:
        # edges and loads -> (0, both) -> the parts of each cluster
        return [MRStep(mapper=self.gather, reducer=self.divide)]

    def divide(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        nothing = np.empty(0, np.int64)
        with Spool() as others:
            edges = all_rows(self, others.keep_all_but(EDGES, blocks), self.most_edges)
            if not others.rows:
                return
            clusters = concatenate(list(others))
        edges = edges or Block(EDGES, u=nothing, v=nothing, w=nothing)
        self.hold(len(edges), len(clusters))
        clusters = clusters[order_by(clusters.ints("vertex"))]
        keys, loads, capacity = clusters.ints("vertex"), clusters.ints("load"), self.capacity
        index = VertexTable(len(keys))
        index.add(keys)
        a, b = index.find(edges.ints("u")), index.find(edges.ints("v"))
        order = order_by(a.astype(np.int64) * len(keys) + b)
        a, b, w = a[order], b[order], edges.ints("w")[order].astype(np.float64)
        del edges, index, order
        width = np.where(loads > capacity, -(-2 * loads // capacity), 1)
        seed, columns = derive(self.plan.seed, "regions"), {}
        for number, region in enumerate(divisions(a, b, w, loads, capacity, self.divisions, seed)):
            widths = np.zeros(region.max() + 1, np.int64)
            np.maximum.at(widths, region, width)
            columns[f"part{number}"] = (np.cumsum(widths) - widths)[region]
            self.ledger.peak("parts", int(widths.sum()))
            if not number:
                inside = loads[width > 1].sum() // 2
                self.ledger.counts["cut"] += int(w[region[a] != region[b]].sum() + inside)
        yield Block(TABLE, vertex=keys, width=width, **columns)


class MRInheritParts(JoinJob):
    """Give each vertex the parts of its label. At level 0, a wide cluster is dealt out.

    In: one level's `LABELS`, with the table of parts of the level above.
    Out: this level's `TABLE` of parts.
    """

    #: How often the graph has been merged before.
    level: int = parameter()
    #: Loose clusters are hashed to the parts from this one on.
    first_loose: int = parameter()
    #: How many those are.
    loose_parts: int = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        seed = derive(self.plan.seed, "dealing")
        for block in blocks:
            keys, width = block.ints("vertex"), block.ints("label_width")
            loose = self.first_loose + vertex_parts(keys, max(1, self.loose_parts), seed)
            dealt = 0 if self.level else vertex_ranks(keys, seed) % width
            parts = {
                name: np.where(block.ints("load") > 0, block.ints(f"label_{name}") + dealt, loose)
                for name in self.columns
                if name != "width"
            }
            yield Block(TABLE, vertex=keys, width=width, **parts)
