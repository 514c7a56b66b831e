"""Building the single-linkage dendrogram from a minimum spanning forest of the costs.

Each merge depends on the earlier merges, so a single task makes them all. Whatever does not fit in
its memory is kept on its disk.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, Spool
from mr_graph.jobs.spanning.weight_ranges import in_order
from mr_graph.kernels.clusters.merges import Merger, Pieces

#: The edges of a forest in order, as `source`, `target`, `w` and `rank`. Each joins the nodes
#: `left` and `right` of the dendrogram into a cluster of some `size`.
MERGES = "merges"
#: Rows in order, with their place in it as `leaf`.
LEAVES = "leaves"
#: A vertex with its leaf and its side, and the three columns that it is sorted by.
_LEAF_BYTES = 6 * 8


class MRNumberLeaves(BlockJob):
    """Put the vertices in order.

    In: a row for each vertex.
    Out: the same rows as `LEAVES`.
    """

    #: The column of whole numbers that gives the order.
    by: str = parameter()

    def steps(self) -> list[Any]:
        # rows -> (0, rows) -> the rows in order
        return [MRStep(mapper=self.gather, reducer=self.number)]

    def number(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        keyed = (
            block.having(w=np.zeros(len(block)), u=block.ints(self.by), v=block.ints(self.by))
            for block in blocks
        )
        done = 0
        for block in in_order(self, keyed, _LEAF_BYTES):
            columns = {name: c for name, c in block.columns.items() if name not in ("w", "u", "v")}
            yield Block(LEAVES, **columns).having(leaf=np.arange(done, done + len(block)))
            done += len(block)


class MRMergeForest(BlockJob):
    """Merge along the edges of a forest, least cost first.

    Once the clusters that it has met fill the task, it renames the ends of the edges that are left
    after those clusters, and starts afresh.

    In: a forest as the `ANSWER`. For a dendrogram, its rows have `source_leaf` and `target_leaf`.
    Out: the `MERGES`. In a dendrogram, those of infinite cost join the pieces of the graph.
    """

    #: How many leaves the dendrogram has, or 0 if only the sizes of the merges are wanted.
    leaves: int = parameter()

    def steps(self) -> list[Any]:
        # edges -> (0, edges) -> the merges, in order
        return [MRStep(mapper=self.send_edges, reducer=self.merge_all)]

    def send_edges(self, blocks: Iterator[Block]) -> Routed:
        if self.leaves:  # they have to be joined even without an edge
            yield from self.wake([0])
        for block in blocks:
            ends = {end: block.ints(end) for end in ("source", "target")}
            u, v = (block.ints(end + "_leaf" * bool(self.leaves)) for end in ends)
            yield 0, Block(EDGES, u=u, v=v, w=block.floats("weight"), **ends)

    def merge_all(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        waiting, rank = Spool(), 0
        for block in itertools.chain(in_order(self, blocks, 40), self._joining_pieces()):
            ones, is_leaf = np.ones(len(block), np.int64), bool(self.leaves)
            for end in "uv":
                block = _with_end(
                    block, end, Pieces(block.ints(end), ones, block.ints(end) * is_leaf)
                )
            waiting.add(block)
        most = self.budget.vertices_at(Merger.COST)
        while waiting.rows:
            merger, edges, later = Merger(), self.batched(waiting), Spool()
            for block in edges:
                rows, left, right, size = merger.merge(*_ends(block), self.leaves + rank)
                self.hold(0, len(merger))
                columns = {name: block.ints(name)[rows] for name in ("source", "target", "w")}
                ranks = np.arange(rank, rank := rank + len(rows))
                yield Block(MERGES, **columns, rank=ranks, left=left, right=right, size=size)
                if len(merger) + 2 * self.plan.block_rows > most:
                    break
            for block in edges:
                u, v = map(merger.now, _ends(block))
                if len(apart := _with_end(_with_end(block, "u", u), "v", v).where(u.key != v.key)):
                    later.add(apart)
            with waiting:
                waiting = later
            del merger

    def _joining_pieces(self) -> Iterator[Block]:
        """Yield an edge from the first leaf to every other. Most close a cycle, and are dropped."""
        for start in range(1, self.leaves, self.plan.block_rows):
            v = np.arange(start, min(start + self.plan.block_rows, self.leaves))
            zeros = np.zeros_like(v)
            yield Block(EDGES, u=zeros, v=v, w=np.full(len(v), np.inf), source=zeros, target=zeros)


def _ends(edges: Block) -> tuple[Pieces, Pieces]:
    u, v = (Pieces(*map(edges.ints, (end, f"{end}_size", f"{end}_node"))) for end in "uv")
    return u, v


def _with_end(edges: Block, end: str, pieces: Pieces) -> Block:
    return edges.having(**{end: pieces.key, f"{end}_size": pieces.size, f"{end}_node": pieces.node})


class MRCutMerges(BlockJob):
    """Keep the merges that the options allow. Each merge above one that is cut is cut too.

    In: the `MERGES`.
    Out: those as `EDGES`. The ledger has the extremes of their `cost`.
    """

    #: The greatest cost, the number of merges, and the greatest size.
    limit: float = parameter()
    merges: int = parameter()
    max_size: int = parameter()

    def steps(self) -> list[Any]:
        # merges -> (any shard, the edges of those that are kept)
        return [MRStep(mapper=self.cut, reducer=self.pass_on)]

    def cut(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(map(self._kept, blocks))

    def _kept(self, merges: Block) -> Block:
        kept = (merges.floats("w") <= self.limit) & (merges.ints("rank") < self.merges)
        merges = merges.where(kept & (merges.ints("size") <= self.max_size))
        self.ledger.span("cost", merges.floats("w"))
        return Block(EDGES, u=merges.ints("source"), v=merges.ints("target"), w=merges.floats("w"))
