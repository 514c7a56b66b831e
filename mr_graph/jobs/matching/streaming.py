"""Matching in one greedy pass, which is the baseline in the filtering paper's experiments."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.errors import BudgetError
from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.matching.matched import matched
from mr_graph.kernels.core.vertices import VertexIndex
from mr_graph.kernels.matching.maximum import greedy_rows


class MRStreamingMatch(BlockJob):
    """One mapper takes each edge whose ends are free, in the order of the files.

    In: the user's files.
    Out: the `MATCHED` edges and a `TABLE` of their ends.
    """

    #: Lighter edges are passed over.
    threshold: float | None = parameter(None)

    def steps(self) -> list[Any]:
        # edges, in one task -> (0, their matching)
        return [MRStep(mapper=self.match, reducer=self.pass_on)]

    def match(self, blocks: Iterator[Block]) -> Routed:
        taken = VertexIndex()
        for block in blocks:
            if self.threshold is not None:
                block = block.where(block.floats("w") >= self.threshold)
            block = block.where(taken.find(block.ints("u")) < 0)
            block = block.where(taken.find(block.ints("v")) < 0)
            block = block[greedy_rows(block.ints("u"), block.ints("v"), np.arange(len(block)))]
            for end in "uv":
                taken.add(block.ints(end))
            self.hold(len(block), len(taken))
            if len(taken) > self.budget.vertex_capacity:
                raise BudgetError("the matching is too large")
            yield from self.gather(matched(block))
