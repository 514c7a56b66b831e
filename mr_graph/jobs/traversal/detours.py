"""The filtering round of shortest paths."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.spanning.filtering import PAYING_DENSITY, FilteringJob
from mr_graph.kernels.core.sketch import RunningCensus


class MRDropDetours(FilteringJob):
    """Filter for shortest paths in mappers, once the edges prove dense enough for it to pay.

    In: undirected edges.
    Out: the `EDGES` that may be on a shortest path.
    """

    def steps(self) -> list[Any]:
        # edges -> (any shard, those that may be on a shortest path)
        return [MRStep(mapper=self.drop, reducer=self.pass_on)]

    def drop(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(itertools.chain(self._while_sparse(blocks), self.filtered(blocks)))

    def _while_sparse(self, blocks: Iterator[Block]) -> Iterator[Block]:
        seen = RunningCensus()
        for block in blocks:
            yield block
            vertices = seen.add(block.ints("u"), block.ints("v")).vertices
            if seen.rows >= PAYING_DENSITY["shortest-paths"] * vertices:
                return
