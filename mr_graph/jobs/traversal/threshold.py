"""The round that drops the edges that fail a threshold before a search."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, combined
from mr_graph.jobs.core.shuffle import Routed, Spool


class MRKeepPassing(BlockJob):
    """Drop the edges that fail a threshold, but not their ends.

    In: edges.
    Out: the `EDGES` that pass, and a loop for each end of the others.
    """

    threshold: float = parameter()
    #: Whether the weights up to the threshold pass. Otherwise those from it on do.
    is_greatest: bool = parameter()

    def steps(self) -> list[Any]:
        # edges -> (any shard, those that pass, and the ends of the others)
        return [MRStep(mapper=self.sift, reducer=self.pass_on)]

    def sift(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(self._sifted(blocks))

    def _sifted(self, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as ends:
            for block in blocks:
                w = block.floats("w")
                passes = w <= self.threshold if self.is_greatest else w >= self.threshold
                for end in "uv":
                    ends.add(Block(TABLE, vertex=block.ints(end)[~passes]))
                yield block.where(passes)
            for block in combined(self, self.batched(ends), "least"):
                vertices = block.ints("vertex")
                yield Block(EDGES, u=vertices, v=vertices, w=np.zeros(len(vertices)))
