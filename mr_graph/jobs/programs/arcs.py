"""Storing each part of a graph once, for all the supersteps of a vertex program.

A part's vertices are numbered in the order of their keys. The stored parts stay in the files of
this round, where the reducers of later rounds read them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.attributes import cached_property
from mr_graph.formats.blocks import Block
from mr_graph.jit import Ints, Mask
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, Spool, scatter
from mr_graph.kernels.core.hashing import vertex_parts
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.core.vertices import VertexIndex

#: Columns `vertex`, `degree`, `INNER_DEGREE` and `OWNED`.
VERTICES = "vertices"
#: A vertex's arcs within its part, and 0 for a replica of a hub. A program's columns share their
#: table, so these names are no identifiers.
INNER_DEGREE, OWNED = "inner-degree", "is-owned"
#: Arcs within a part, from the number `a` to the number `b`, of weight `w`.
INNER = "inner"
#: Arcs from the number `a` to the key `v` in another `part`, of weight `w`.
OUTER = "outer"
#: In place of the part of a hub: all of them.
EVERYWHERE = -1
#: Starts the name of the note of a vertex with more arcs than a task holds.
HUB = "hub "
_ARCS = "arcs"


class MRStoreParts(BlockJob):
    """Store the vertices and the arcs of each part.

    In: edges with `u_part0` and `v_part0`. Without those, their ends are dealt by hash.
    Out: `VERTICES`, `INNER` and `OUTER`. The ledger has a note for each `HUB`.
    """

    #: Whether an edge leads only from `u` to `v`.
    directed: bool = parameter()
    #: Whether every weight becomes 1.
    unit: bool = parameter()
    #: Whether a directed loop of a positive weight is an arc.
    loops: bool = parameter(False)
    #: The key, degree and part of each hub. Every part gets a replica of it, with its arcs into
    #: that part.
    hubs: Sequence[Sequence[int]] = parameter()

    STORED = (VERTICES, INNER, OUTER)

    def steps(self) -> list[Any]:
        # edges -> (the part of the source, arcs) -> each part's vertices and arcs
        return [MRStep(mapper=self.partition_arcs, reducer=self.store)]

    @cached_property
    def _hub_columns(self) -> Ints:
        return np.array(self.hubs, np.int64).reshape(-1, 3).T.copy()

    def partition_arcs(self, blocks: Iterator[Block]) -> Routed:
        yield from self.wake(range(self.plan.shards if self.hubs else 0))
        for arcs in self.batched(arcs for block in blocks for arcs in self._arcs(block)):
            u, v, part = arcs.ints("u"), arcs.ints("v"), arcs.ints("part")
            home = np.where(np.isin(u, self._hub_columns[0]), part, arcs.ints("home"))
            part = np.where(np.isin(v, self._hub_columns[0]), EVERYWHERE, part)
            yield from scatter(
                Block(_ARCS, u=u, v=v, w=arcs.floats("w"), part=part), home, self.plan.shards
            )

    def _arcs(self, edges: Block) -> Iterator[Block]:
        """Yield arcs with the parts of their ends. A loop that is no arc declares its vertex."""
        u, v = edges.ints("u"), edges.ints("v")
        w = np.ones(len(edges)) if self.unit else edges.floats("w")
        if "u_part0" in edges.columns:
            at_u, at_v = edges.ints("u_part0"), edges.ints("v_part0")
        else:
            at_u, at_v = (vertex_parts(end, self.plan.shards, self.vertex_seed) for end in (u, v))
        yield Block(_ARCS, u=u, v=v, w=w, home=at_u, part=at_v)
        if self.directed:
            yield Block(_ARCS, u=v, v=v, w=np.zeros(len(w)), home=at_v, part=at_v)
        else:
            yield Block(_ARCS, u=v, v=u, w=w, home=at_v, part=at_u)

    def _are_arcs(self, rows: Block) -> Mask:
        proper: Mask = rows.ints("u") != rows.ints("v")
        return proper | (rows.floats("w") > 0) if self.loops else proper

    def store(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as arcs, Spool() as outer:
            vertices = self._vertices(shard, arcs.keeping(self.batched(blocks)))
            index = VertexIndex(len(vertices))
            index.add(vertices.ints("vertex"))
            for block in arcs:
                block = block.where(self._are_arcs(block))
                a, inside = (
                    index.find(block.ints("u")).astype(np.int64),
                    block.ints("part") == shard,
                )
                b = index.find(block.ints("v")[inside]).astype(np.int64)
                yield Block(INNER, a=a[inside], b=b, w=block.floats("w")[inside])
                others = {name: block.columns[name] for name in ("v", "part", "w")}
                outer.add(Block(OUTER, a=a, **others).where(~inside))
            yield from self.batched(outer)
        yield vertices

    def _vertices(self, shard: int, blocks: Iterator[Block]) -> Block:
        table, (hubs, degrees, homes) = VertexTable(), self._hub_columns
        for name, default in (("degree", 0), (INNER_DEGREE, 0), (OWNED, 1)):
            table.declare(name, default, np.int64)
        for block in blocks:
            proper = self._are_arcs(block).astype(np.int64)
            counts = {"degree": proper, INNER_DEGREE: proper * (block.ints("part") == shard)}
            table.combine("sum", table.add(block.ints("u")), counts)
            self.hold(len(block), len(table))
        for row in np.flatnonzero(table["degree"] > self.budget.max_edges):
            hub = [int(table.keys[row]), int(table["degree"][row]), shard]
            self.ledger.note(f"{HUB}{hub[0]}", hub)
        table.put(hubs, {"degree": degrees, OWNED: (homes == shard).astype(np.int64)})
        return Block(VERTICES, vertex=table.keys, **table.columns)[order_by(table.keys)]
