"""Balancing loads in rounds, where the vertices fit no task. The kernel has the argument."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.density.units import units_of
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.density.balancing import adjust_pulls

#: Rows by `vertex`, which here is a level: its `vertices`, and the `edges` and `units` it adds.
LEVELS = "levels"


def _levels(job: BlockJob, pulls: Floats) -> Ints:
    """Cut the range of pulls into steps of equal ratio. A float's bits rise as it does."""
    first, width = job.plan.params["levels"]
    return (pulls.view(np.int64) - first) // width  # type: ignore[no-any-return]


class MRShareLoads(JoinJob):
    """Share each edge between its ends in proportion to their `pull`.

    However edges are shared, no set is denser than the greatest load. Each edge is also counted
    at its end of greater pull, which gives the density of the vertices up to any pull.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.combined(self._loads(blocks), "sum")

    def _loads(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            units, u, v = units_of(self, block), block.floats("u_pull"), block.floats("v_pull")
            share = np.minimum(units, (units * (u / (u + v))).astype(np.int64))
            for end, load, last in (("u", share, u >= v), ("v", units - share, u < v)):
                rows = Block(TABLE, vertex=block.ints(end), load=load)
                yield rows.having(edges=last.astype(np.int64), units=units * last)


class MRAdjustPulls(ReduceJob):
    """Lower the pull of a vertex whose load is above the parameter `density`, and raise others'.

    The vertices that go on being overloaded are those of the densest set.
    """

    OPERATION = "sum"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        table.declare("pull", 0.0, np.float64)
        table.declare("trend", 0.0, np.float64)
        pulls = np.where(table["pull"] > 0, table["pull"], 1.0)
        trend = np.where(table["trend"] > 0, table["trend"], 1.0)
        self.ledger.peak("load", int(table["load"].max()))
        counts = {
            "vertices": np.ones(len(table), np.int64),
            "edges": table["edges"],
            "units": table["units"],
        }
        yield Block(LEVELS, vertex=_levels(self, pulls), **counts)
        params = self.plan.params
        adjust_pulls(pulls, trend, table["load"], float(params["density"]), params["passes"])
        self.ledger.span("pull", pulls.view(np.int64))
        yield Block(TABLE, vertex=table.keys, pull=pulls, trend=trend)


class MRScanLevels(ReduceJob):
    """Note the level up to which vertices are densest, and the last up to which they fit a task."""

    OPERATION = "sum"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        order = np.argsort(table.keys)
        vertices, edges, units = (
            np.cumsum(table[name][order]) for name in ("vertices", "edges", "units")
        )
        best, fitting = (
            int(np.argmax(units / vertices)),
            np.flatnonzero(edges <= self.plan.params["most_edges"]),
        )
        self.ledger.note(
            "best", [int(table.keys[order[best]]), float(units[best] / vertices[best])]
        )
        if len(fitting) and edges[fitting[-1]]:
            self.ledger.note("fits", [int(table.keys[order[fitting[-1]]])])
        return iter(())
