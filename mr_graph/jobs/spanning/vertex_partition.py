"""The first round of the forest by Karloff, Suri and Vassilvitskii."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, scatter
from mr_graph.jobs.spanning.filtering import FilteringJob
from mr_graph.kernels.core.hashing import vertex_parts


class MRVertexPartition(FilteringJob):
    """Find the forest of the edges between each two parts of the vertices.

    In: edges.
    Out: those forests, as `EDGES`.
    """

    #: Into how many parts the vertices are hashed.
    parts: int = parameter()

    def steps(self) -> list[Any]:
        # edges -> (the pair of parts that the ends are in, edges) -> the forest of each pair
        return [MRStep(mapper=self.partition_vertices, reducer=self.filter_part)]

    def partition_vertices(self, blocks: Iterator[Block]) -> Routed:
        parts, seed = self.parts, self.seed_for("vertices")
        for block in blocks:
            i, j = (vertex_parts(block.ints(end), parts, seed) for end in "uv")
            low, high = np.minimum(i, j), np.maximum(i, j)
            yield from scatter(block, high * (high + 1) // 2 + low, self.plan.shards)


def vertex_partition_size(edges: int, max_edges: int) -> tuple[int, int]:
    """Return the fewest parts, at least 2, whose pairs are expected to fit, and their pairs."""
    parts = max(2, int(np.ceil(np.sqrt(2 * edges / max_edges))))
    return parts, parts * (parts + 1) // 2
