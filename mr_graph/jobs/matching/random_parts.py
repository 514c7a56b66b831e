"""Matching a dense graph within random parts of its vertices, and then matching what is left."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.shuffle import Routed, scatter
from mr_graph.jobs.core.spooled import SpooledPageJob
from mr_graph.jobs.matching.paged import MRLargeMatching
from mr_graph.kernels.core.hashing import vertex_parts

#: In the ledger: the vertices that have an edge, and that the parts have not matched.
FREE_VERTICES = "free vertices"


class MRMatchWithin(SpooledPageJob, MRLargeMatching):
    """Match the edges that have both ends in one part. Each shard is a part, with its `census`.

    In: edges, with repeats or not.
    Out: the `MATCHED` edges, and a `TABLE` of their ends.
    """

    def steps(self) -> list[Any]:
        # edges -> (the part of both ends, edges) -> a maximal matching of each part
        return [MRStep(mapper=self.keep_inner_edges, reducer=self.solve_spooled)]

    def keep_inner_edges(self, blocks: Iterator[Block]) -> Routed:
        parts, seed = self.plan.shards, self.vertex_seed
        for block in blocks:
            edges = Block(EDGES, u=block.ints("u"), v=block.ints("v"))
            at_u, at_v = (vertex_parts(edges.ints(end), parts, seed) for end in "uv")
            inner = np.flatnonzero(at_u == at_v)
            yield from scatter(edges[inner], at_u[inner], parts)

    def solve(self, shard: int) -> Iterator[Block]:
        return self.edges_of(self.leaves_first(self.lay_out())[0])


class MRLeaveFree(JoinJob):
    """Keep the edges between free vertices, and declare the free ends of the others.

    In: edges, and a table of the matched vertices.
    Out: `EDGES`, where a loop declares a vertex that has an edge.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            some = block.where(block.ints("u_found") & block.ints("v_found") == 0)
            u, v = some.ints("u"), some.ints("v")
            ends = np.where(some.ints("u_found"), v, u), np.where(some.ints("v_found"), u, v)
            yield Block(EDGES, u=ends[0], v=ends[1]).where(u != v)


class MRMatchFree(MRLargeMatching):
    """Match what `MRLeaveFree` has left.

    In: on the side, those `EDGES`.
    Out: as `MRLargeMatching`. The ledger also counts the `FREE_VERTICES`.
    """

    def solve(self, shard: int) -> Iterator[Block]:
        yield from super().solve(shard)
        self.ledger.counts[FREE_VERTICES] += sum(map(len, self.vertices()))
