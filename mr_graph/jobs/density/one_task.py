"""The densest subgraph of a graph, or of a sample, that fits one task."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.core.whole import sampled, whole_graph
from mr_graph.kernels.density.solvers import charikar, densest


class MRDensest(BlockJob):
    """Find a dense set of a sample in one task.

    In: distinct edges.
    Out: a `TABLE` of the set. The ledger has its `weight` in the sample. If a search has run
        out of steps, the note `stopped` has the slack and the bound that it has proven.
    """

    #: The chance that an edge is in the sample.
    rate: float = parameter()
    #: Whether to peel as Charikar does, and note a `bound`. Otherwise the set is the densest.
    greedy: bool = parameter()
    #: The most edges that may arrive, if the driver has gone by the kernel's cost and not by η.
    most_edges: int | None = parameter(None)
    #: The limit on the work of an exact search, if it has one.
    most_steps: int | None = parameter(None)

    def steps(self) -> list[Any]:
        # edges -> (0, the sample) -> a dense set
        return [MRStep(mapper=self.sample, reducer=self.solve)]

    def sample(self, blocks: Iterator[Block]) -> Routed:
        return self.gather(sampled(self, blocks, self.rate, self.seed_for("sample")))

    def solve(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        keys, a, b, w = whole_graph(self, blocks, self.most_edges)
        if not len(keys):
            return
        if self.greedy:
            chosen, _, bound = charikar(len(keys), a, b, w)
            self.ledger.peak("bound", bound)
        else:
            chosen, slack, bound = densest(len(keys), a, b, w, self.most_steps or math.inf)
            if slack:
                self.ledger.note("stopped", [slack, min(bound, sys.float_info.max)])
        self.ledger.add("weight", w[chosen[a] & chosen[b]])
        yield Block(TABLE, vertex=keys[chosen])
