"""The two rounds of a pass of peeling."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.density.units import units_of


class MRWeightedDegrees(ReduceJob):
    """Add up the weight at each vertex.

    In: distinct edges.
    Out: a `TABLE` of `degree`. The ledger counts the `units` of all edges.
    """

    #: A weight of 1 is 2 to this power in units.
    scale: int = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            units = units_of(block, self.scale)
            self.ledger.counts["units"] += int(units.sum())
            yield from (Block(TABLE, vertex=block.ints(end), degree=units) for end in "uv")


class MRPeel(JoinJob):
    """Remove the vertices of low degree.

    In: distinct edges, with a table of `degree`.
    Out: the `EDGES` between the others. The ledger has the extremes of the degrees `removed`.
    """

    #: A vertex of this degree or less is removed.
    threshold: float = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            least = np.minimum(block.ints("u_degree"), block.ints("v_degree"))
            stays = least > self.threshold
            self.ledger.span("removed", least[~stays])
            yield without_joins(block, "u", "v").where(stays)
