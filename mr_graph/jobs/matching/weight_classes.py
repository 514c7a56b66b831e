"""Matching all the weight classes in the same rounds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.matching.matched import weight_classes
from mr_graph.kernels.core.hashing import derive


class MRSplitClasses(BlockJob):
    """Give each weight class its own copy of the vertices.

    A copy's keys are shifted by a random multiple of its class. Two of them meet with a chance of
    2^-64, and then only keep each other from being matched.

    In: edges.
    Out: the same `EDGES`, between copies.
    """

    #: Whether to undo that.
    back: bool = parameter()

    def steps(self) -> list[Any]:
        return [MRStep(mapper=self.shift, reducer=self.pass_on)]

    def shift(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(map(self._shifted, blocks))

    def _shifted(self, edges: Block) -> Block:
        step = derive(self.plan.seed, "classes") | 1
        shift = weight_classes(edges.floats("w")) * (-step if self.back else step)
        return Block(
            EDGES, u=edges.ints("u") + shift, v=edges.ints("v") + shift, w=edges.floats("w")
        )
