"""Partitioning a graph once, for all the supersteps of a vertex program."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jit import Ints
from mr_graph.jobs.base import BlockJob
from mr_graph.jobs.shuffle import Routed, both_ways, scatter
from mr_graph.kernels.hashing import vertex_parts
from mr_graph.kernels.tables import VertexTable

#: Columns `u`, `v` and `w`. They stay in the files of the round that partitioned them.
ARCS = "arcs"
#: Columns `vertex`, `degree`, `shard`, and those of a program.
STATE = "state"
#: Starts the name of the note of a vertex with more arcs than a task holds.
HUB = "hub "


class PartitionedJob(BlockJob):
    """Takes the parameters `parts`, `cuts` and `hubs`.

    `cuts` divide the keys into ranges, since close numbers are often close in the graph, and a
    hash divides each range. Every part has a replica of each hub, and the hub's arcs into it.
    """

    @property
    def parts(self) -> int:
        return int(self.plan.params["parts"])

    @cached_property
    def hubs(self) -> Ints:
        return np.array(self.plan.params["hubs"], np.int64)

    def part_of(self, keys: Ints) -> Ints:
        cuts = np.array(self.plan.params["cuts"], np.int64)
        each = self.parts // (len(cuts) + 1)
        return np.searchsorted(cuts, keys, "right") * each + vertex_parts(
            keys, each, self.vertex_seed
        )

    def to_vertices(self, block: Block) -> Routed:
        """Send rows to the part of their `vertex`, or to all its replicas."""
        is_hub = np.isin(block.ints("vertex"), self.hubs)
        others = block.where(~is_hub)
        yield from scatter(others, self.part_of(others.ints("vertex")), self.parts)
        if is_hub.any():
            yield from ((part, block.where(is_hub)) for part in range(self.parts))


class MRPartition(PartitionedJob):
    """With the parameter `unit`, every weight becomes 1."""

    STORED = ARCS

    def steps(self) -> list[Any]:
        # edges -> (the part of the source, arcs) -> each part's arcs, and its vertices
        return [MRStep(mapper=self.partition_arcs, reducer=self.store)]

    def partition_arcs(self, blocks: Iterator[Block]) -> Routed:
        if self.plan.params["unit"]:
            blocks = (block.having(w=np.ones(len(block))) for block in blocks)
        arcs = _with_targets(blocks) if self.plan.params["directed"] else both_ways(blocks, ARCS)
        for block in self.batched(arcs):
            yield from scatter(block, self.part_of(block.ints("u")), self.parts)

    def store(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table = VertexTable()
        for block in self.batched(blocks):
            proper = block.ints("u") != block.ints("v")
            table.combine("sum", table.add(block.ints("u")), {"degree": proper.astype(np.int64)})
            self.hold(len(block), len(table))
            yield block.where(proper)
        if len(table):
            for row in np.flatnonzero(table["degree"] > self.budget.max_edges):
                self.ledger.note(f"{HUB}{table.keys[row]}", [int(table["degree"][row])])
            yield Block(STATE, vertex=table.keys, **table.columns, shard=np.full(len(table), shard))


class MRSpreadHubs(PartitionedJob):
    STORED = ARCS

    def steps(self) -> list[Any]:
        # arcs and vertices -> (their part or, for a hub's arc, that of the target, the same)
        return [MRStep(mapper=self.move_hubs, reducer=self.pass_on)]

    def move_hubs(self, blocks: Iterator[Block]) -> Routed:
        for block in blocks:
            if block.kind == STATE:
                for part, rows in self.to_vertices(block):
                    yield part, rows.having(shard=np.full(len(rows), part))
            else:
                u, v = block.ints("u"), block.ints("v")
                parts = self.part_of(np.where(np.isin(u, self.hubs), v, u))
                yield from scatter(block, parts, self.parts)


def _with_targets(edges: Iterator[Block]) -> Iterator[Block]:
    """Yield arcs, and a loop that declares each target."""
    for block in edges:
        targets = np.unique(block.ints("v"))
        yield block.as_kind(ARCS)
        yield Block(ARCS, u=targets, v=targets, w=np.ones(len(targets)))
