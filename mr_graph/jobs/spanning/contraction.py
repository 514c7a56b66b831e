"""Components by randomised contraction (Bögeholz, Brand and Todor), in linear space.

Each vertex takes as its label the first, in a random order, among itself and its neighbours.
Vertices with the same label are connected, and become one vertex of the next level.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import ReduceJob
from mr_graph.jobs.core.shuffle import Routed, Spool, by_vertex
from mr_graph.jobs.spanning.filtering import FilteringJob
from mr_graph.kernels.core.hashing import unranked, vertex_ranks
from mr_graph.kernels.core.vertex_table import NO_KEY

#: Columns `vertex` and `label`.
LABELS = "labels"
#: Edges of which `v` is a label, and `u` not yet.
HALVES = "halves"
_CHOSEN = "chosen"


class MRChooseLabels(FilteringJob):
    """Label each vertex, and rename one end of each edge.

    In: edges.
    Out: `LABELS` and `HALVES`.
    """

    #: Whether mappers filter first, which pays on a dense graph.
    early: bool = parameter()
    #: Whether the order is that of the keys. A component's least vertex then stays a label.
    by_key: bool = parameter(False)

    def steps(self) -> list[Any]:
        # edges -> (each end, the edge) -> each vertex's label, and the edges with one end renamed
        return [MRStep(mapper=self.partition_ends, reducer=self.choose)]

    def partition_ends(self, blocks: Iterator[Block]) -> Routed:
        return self.to_both_ends(self.batched(self.thinned(blocks) if self.early else blocks))

    def choose(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table, seed = self.shard_table(), self.seed_for("order")
        table.declare("rank", NO_KEY, np.int64)
        with Spool() as edges:
            for block in self.batched(blocks):
                u, v = block.ints("u"), block.ints("v")
                first = np.minimum(*(e if self.by_key else vertex_ranks(e, seed) for e in (u, v)))
                table.combine("least", table.add(u), {"rank": first})
                edges.add(block.where(u < v))
                self.hold(len(block), len(table))
            labels = table["rank"] if self.by_key else unranked(table["rank"], seed)
            yield Block(LABELS, vertex=table.keys, label=labels)
            for block in self.batched(edges):
                yield Block(HALVES, u=block.ints("v"), v=labels[table.find(block.ints("u"))])


class MRContractLabels(BlockJob):
    """Rename the other end of each edge.

    In: `LABELS` and `HALVES`.
    Out: the `EDGES` between labels. The ledger counts the next level's `vertices`.
    """

    def steps(self) -> list[Any]:
        # labels and edges -> (the end that is left, both) -> the edges between labels
        return [MRStep(mapper=self.partition_ends, reducer=self.rename)]

    def partition_ends(self, blocks: Iterator[Block]) -> Routed:
        shards, seed = self.plan.shards, self.vertex_seed
        for block in blocks:
            yield from by_vertex([block], "vertex" if block.kind == LABELS else "u", shards, seed)
            if block.kind == LABELS:  # which only serves to count the next level's vertices
                others = np.sort(block.ints("label")[block.ints("label") != block.ints("vertex")])
                chosen = Block(_CHOSEN, u=others).where(others != np.append(others[1:], NO_KEY))
                yield from by_vertex([chosen], "u", shards, seed)

    def rename(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table = self.shard_table()
        with Spool() as others:
            for block in others.keep_all_but(LABELS, blocks):
                table.put(block.ints("vertex"), {"label": block.ints("label")})
            chosen = table.keys == (table["label"] if len(table) else 0)
            for block in self.batched(others):
                self.hold(len(block), len(table))
                rows = table.find(block.ints("u"))
                if block.kind == _CHOSEN:
                    chosen[rows] = True
                else:
                    u, v = table["label"][rows], block.ints("v")
                    yield Block(EDGES, u=u, v=v).where(u != v)
        self.ledger.counts["vertices"] += int(chosen.sum())


class MRExpandLabels(JoinJob):
    """Give each vertex the component of its label. A label without edges is a component.

    In: rows of `vertex` and a label, with a table of each label's `component`.
    Out: the `ANSWER` for those vertices. The ledger counts those that name their `components`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        (end,) = self.ends
        for block in blocks:
            found = block.ints(f"{end}_found") == 1
            component = np.where(found, block.ints(f"{end}_component"), block.ints(end))
            self.ledger.counts["components"] += int(
                np.count_nonzero(component == block.ints("vertex"))
            )
            yield Block(ANSWER, vertex=block.ints("vertex"), component=component)


class MRLeastMembers(ReduceJob):
    """Find the least vertex of each component, to name it after.

    In: the `ANSWER`.
    Out: a `TABLE` with that vertex as the `component` of each old label.
    """

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            yield Block(LABELS, vertex=block.ints("component"), component=block.ints("vertex"))
