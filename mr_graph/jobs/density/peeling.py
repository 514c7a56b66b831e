"""The two rounds of a pass of peeling."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.density.units import units_of


class MRWeightedDegrees(ReduceJob):
    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            units = units_of(self, block)
            self.ledger.counts["units"] += int(units.sum())
            yield from (Block(TABLE, vertex=block.ints(end), degree=units) for end in "uv")


class MRPeel(JoinJob):
    """Remove the vertices whose degree is at or below the parameter `threshold`."""

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            least = np.minimum(block.ints("u_degree"), block.ints("v_degree"))
            stays = least > self.plan.params["threshold"]
            self.ledger.span("removed", least[~stays])
            yield without_joins(block, "u", "v").where(stays)
