"""Filtering rounds for many workers, each of which has too few edges to drop any by itself.

A task can drop edges only if it has several edges for each of its vertices. These rounds therefore
give each reducer all the edges of a few vertices.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, Spool, by_vertex, scatter
from mr_graph.jobs.spanning.filtering import FilteringJob
from mr_graph.kernels.core.hashing import pairs_of_parts
from mr_graph.kernels.core.sketch import RunningCensus

#: The forest of a pair of parts is worth finding from this many edges for each vertex.
_PAYING_DENSITY = 2


class MRMergeStars(FilteringJob):
    """Make a star of each component in every mapper, and merge the stars by their leaves.

    A vertex is a leaf in many mappers, but most leaves share a few centres. So a reducer leaves
    about one edge for each of its vertices.

    In: edges.
    Out: fewer `EDGES`, with the same components.
    """

    def steps(self) -> list[Any]:
        # edges -> (hash of a leaf, its edge to a centre) -> one star for each component
        return [MRStep(mapper=self.make_stars, reducer=self.merge_stars)]

    def make_stars(self, blocks: Iterator[Block]) -> Routed:
        stars = self.thinned(blocks, self.plan.rows // self.plan.workers)
        return by_vertex(stars, "u", self.plan.shards, self.vertex_seed)

    def merge_stars(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.thinned(blocks, self.plan.rows // self.plan.shards)


class MRMergeForests(FilteringJob):
    """Find the forest between each two parts of the vertices, as `MRVertexPartition` does.

    An edge within a part goes to one of that part's pairs, so all pairs have equally many edges.
    With k parts, at most k - 1 edges are left for each vertex.

    In: edges.
    Out: fewer `EDGES`.
    """

    #: Into how many parts the vertices are hashed. There is a shard for each pair of them.
    parts: int = parameter()

    def steps(self) -> list[Any]:
        # edges -> (the pair of parts that the ends are in, edges) -> the forest of each pair
        return [MRStep(mapper=self.partition_vertices, reducer=self.filter_if_dense)]

    def partition_vertices(self, blocks: Iterator[Block]) -> Routed:
        parts, seed = self.parts, self.seed_for("vertices")
        for block in self.batched(blocks):
            pairs = pairs_of_parts(block.ints("u"), block.ints("v"), parts, seed)
            yield from scatter(block, pairs, self.plan.shards)

    def filter_if_dense(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        """Set edges aside until they prove dense, and then filter them all."""
        seen = RunningCensus()
        with Spool() as waiting:
            for block in waiting.keeping(blocks):
                vertices = seen.add(block.ints("u"), block.ints("v")).vertices
                if seen.rows >= _PAYING_DENSITY * vertices:
                    yield from self.thinned(
                        self.batched(itertools.chain(waiting, blocks)), seen.rows
                    )
                    return
            yield from self.batched(waiting)


def parts_for(workers: int) -> int:
    """Return the most parts whose pairs have a worker each."""
    return (1 + math.isqrt(1 + 8 * workers)) // 2
