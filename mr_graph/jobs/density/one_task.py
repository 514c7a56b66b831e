"""The densest subgraph of a graph, or of a sample, that fits one task."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.core.whole import sampled, whole_graph
from mr_graph.kernels.density.solvers import charikar, densest


class MRDensest(BlockJob):
    """Solve a sample, at the parameter `rate`: exactly, or with `greedy` by Charikar's peeling."""

    def steps(self) -> list[Any]:
        # edges -> (0, the sample) -> a dense set
        return [MRStep(mapper=self.sample, reducer=self.solve)]

    def sample(self, blocks: Iterator[Block]) -> Routed:
        return self.gather(sampled(self, blocks))

    def solve(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        keys, a, b, w = whole_graph(self, blocks)
        if not len(keys):
            return
        if self.plan.params["greedy"]:
            chosen, _, bound = charikar(len(keys), a, b, w)
            self.ledger.peak("bound", bound)
        else:
            chosen = densest(len(keys), a, b, w)
        self.ledger.add("weight", w[chosen[a] & chosen[b]])
        yield Block(TABLE, vertex=keys[chosen])
