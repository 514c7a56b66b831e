"""Rounds that shrink a graph while preserving every cut lighter than a threshold.

Two vertices may be merged if their connectivity in some subgraph reaches the threshold. They may
also be merged if the edges are divided into parts and, in every part, their connectivity reaches
that part's share of the threshold. This holds because the flows in the parts add up.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.duplicates import pair_sums, summed_pairs
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.merging import merged
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob, combined
from mr_graph.jobs.core.shuffle import Routed, Spool, by_pair, by_vertex
from mr_graph.jobs.cuts.groups import least_keys
from mr_graph.jobs.cuts.sides import whole_cut_graph
from mr_graph.kernels.core.hashing import derive, vertex_ranks
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.cuts.exact_cut import connected_groups

#: Pairs `u v` of vertices that may be merged.
MERGES = "merges"
#: A vertex, and a 128-bit hash of its groups in all parts, as `first` and `second`.
SIGNATURES = "signatures"
#: A vertex would need 2^37 edges of this weight in one task for its sum to be rounded.
_SMALL_WEIGHT = 2**16


class MRExactDegrees(BlockJob):
    """Add up the weight at each vertex, exactly until one rounding.

    In: distinct edges.
    Out: a `TABLE` of `degree`. The note `least` has the least one and its vertex.
    """

    def steps(self) -> list[Any]:
        # edges -> (each end, exact partial sums) -> each vertex's degree
        return [MRStep(mapper=self.partition_ends, reducer=self.add_up)]

    def partition_ends(self, blocks: Iterator[Block]) -> Routed:
        return by_vertex(self._partial_sums(blocks), "u", self.plan.shards, self.vertex_seed)

    def _partial_sums(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Small whole weights add up exactly in a plain table, which is quicker."""

        def whole_ones() -> Iterator[Block]:
            for block in blocks:
                w = block.floats("w")
                if w.max() <= _SMALL_WEIGHT and (w == np.rint(w)).all():
                    yield from (Block(TABLE, vertex=block.ints(end), w=w) for end in "uv")
                else:
                    others.add(block)

        with Spool() as others:
            for sums in combined(self, whole_ones(), "sum"):
                yield Block(EDGES, u=sums.ints("vertex"), v=sums.ints("vertex"), w=sums.floats("w"))
            ends = (b.having(u=b.ints(end), v=b.ints(end)) for b in others for end in "uv")
            yield from merged(self, ends, ("u", "v"), pair_sums)

    def add_up(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for sums in summed_pairs(self, blocks):
            keys, degrees = sums.ints("u"), sums.floats("w")
            self.ledger.note(
                "least", [float(degrees.min()), int(keys[degrees == degrees.min()].min())]
            )
            yield Block(TABLE, vertex=keys, degree=degrees)


class MRScanParts(BlockJob):
    """Deal the edges to parts, and find in each the vertices that it connects well.

    In: distinct edges.
    Out: the `MERGES` that one part allows by itself, and `SIGNATURES` of the groups that it
        connects by its share of the threshold.
    """

    #: No cut lighter than this may be lost.
    threshold: float = parameter()
    #: Varies the parts from one contraction to the next.
    turn: int = parameter()

    def steps(self) -> list[Any]:
        # edges -> (hash of the pair, edges) -> the merges that each part allows, and its groups
        return [MRStep(mapper=self.partition_edges, reducer=self.scan)]

    def partition_edges(self, blocks: Iterator[Block]) -> Routed:
        seed = derive(self.plan.seed, "parts", self.turn)
        return by_pair(self.batched(blocks), self.plan.shards, seed)

    def scan(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        keys, graph = whole_cut_graph(self, blocks)
        if not len(keys):
            return
        threshold, parts = self.threshold, self.plan.shards
        # Whole shares ask less of whole weights than equal ones, which would all be rounded up.
        share = (
            (threshold + shard) // parts
            if threshold % 1 == 0 and parts <= threshold < 2**52
            else threshold / parts
        )
        groups = connected_groups(graph, [threshold, share])
        del graph
        whole, shared = (least_keys(keys, group) for group in groups)
        yield Block(MERGES, u=keys, v=whole).where(keys != whole)
        hashes = {name: vertex_ranks(shared, derive(shard, name)) for name in ("first", "second")}
        yield Block(SIGNATURES, vertex=keys, parts=np.ones(len(keys), np.int64), **hashes).where(
            np.bincount(groups[1])[groups[1]] > 1
        )


class MRSignatures(ReduceJob):
    """Add up the signatures of each vertex. Two with the same sum are in one group in every part.

    In: `SIGNATURES`.
    Out: `SIGNATURES` by their first half, of each `member` that has a group in all parts.
    """

    parts: int = parameter()

    OPERATION = "sum"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        rows = Block(SIGNATURES, vertex=table["first"], member=table.keys, second=table["second"])
        yield rows.where(table["parts"] == self.parts)


class MRMergeAlike(JoinJob):
    """Merge the vertices that have one signature.

    In: the rows of `MRSignatures`, with a table of the least member for each signature.
    Out: `MERGES`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v = block.ints("member"), block.ints("vertex_member")
            yield Block(MERGES, u=u, v=v).where(
                (u != v) & (block.ints("second") == block.ints("vertex_second"))
            )


class MRHeavyEdges(JoinJob):
    """Offer each vertex its edges that have half its degree. It may follow one of them.

    In: distinct edges, with a table of `degree`.
    Out: rows of `vertex` and the `other` end.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            for end, other in ("uv", "vu"):
                heavy = block.floats("w") >= block.floats(f"{end}_degree") / 2
                yield Block(TABLE, vertex=block.ints(end), other=block.ints(other)).where(heavy)


class MRFollow(ReduceJob):
    """Merge each vertex along one of its heavy edges.

    In: the rows of `MRHeavyEdges`.
    Out: `MERGES`.
    """

    def finish(self, table: VertexTable) -> Iterator[Block]:
        yield Block(MERGES, u=table.keys, v=table["other"])
