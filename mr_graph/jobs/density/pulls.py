"""Balancing loads in rounds, when the vertices do not fit in one task.

`kernels/density/balancing.py` explains loads and pulls, and why the method works.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ints
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.density.units import units_of
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.density.balancing import adjust_pulls

#: Rows by `vertex`, which here is a level: its `vertices`, and the `edges` and `units` it adds.
LEVELS = "levels"


class Levels(NamedTuple):
    """Cuts the range of pulls into steps of equal ratio. A float's bits rise as it does."""

    #: The bits of the least pull, and how far they rise in one level.
    first: int
    width: int

    def of(self, pulls: Floats) -> Ints:
        return (pulls.view(np.int64) - self.first) // self.width

    def end_of(self, level: int) -> float:
        """Return the least pull above a level."""
        return float(np.int64(self.first + (level + 1) * self.width).view(np.float64))


class MRShareLoads(JoinJob):
    """Share each edge between its ends in proportion to their pull.

    However edges are shared, no set is denser than the greatest load. Each edge is also counted at
    its end of greater pull, which gives the density of the vertices up to any pull.

    In: distinct edges, with a table of `pull`.
    Out: rows of `vertex` with its `load`, and the `edges` and `units` that count at it.
    """

    #: A weight of 1 is 2 to this power in units.
    scale: int = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.combined(self._loads(blocks), "sum")

    def _loads(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            units, u, v = (
                units_of(block, self.scale),
                block.floats("u_pull"),
                block.floats("v_pull"),
            )
            share = np.minimum(units, (units * (u / (u + v))).astype(np.int64))
            for end, load, last in (("u", share, u >= v), ("v", units - share, u < v)):
                rows = Block(TABLE, vertex=block.ints(end), load=load)
                yield rows.having(edges=last.astype(np.int64), units=units * last)


class MRAdjustPulls(ReduceJob):
    """Lower the pull of an overloaded vertex, and raise the others'.

    The vertices that go on being overloaded are those of the densest set.

    In: the rows of `MRShareLoads`, and the last table of pulls.
    Out: a `TABLE` of `pull` and `trend`, and `LEVELS`. The ledger has the greatest `load`.
    """

    #: The best so far. A greater load is too much.
    density: float = parameter()
    #: How many there have been, this one included.
    passes: int = parameter()
    levels: Levels = parameter()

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
        yield Block(LEVELS, vertex=self.levels.of(pulls), **counts)
        adjust_pulls(pulls, trend, table["load"], float(self.density), self.passes)
        self.ledger.span("pull", pulls.view(np.int64))
        yield Block(TABLE, vertex=table.keys, pull=pulls, trend=trend)


class MRScanLevels(ReduceJob):
    """Go through the sets of all vertices up to each level.

    In: `LEVELS`.
    Out: only the ledger. The note `best` has the level and density of the densest set, and `fits`
        the last level whose set fits a task.
    """

    #: How many edges a task can solve.
    most_edges: int = parameter()

    OPERATION = "sum"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        order = np.argsort(table.keys)
        vertices, edges, units = (
            np.cumsum(table[name][order]) for name in ("vertices", "edges", "units")
        )
        best, fitting = (
            int(np.argmax(units / vertices)),
            np.flatnonzero(edges <= self.most_edges),
        )
        self.ledger.note(
            "best", [int(table.keys[order[best]]), float(units[best] / vertices[best])]
        )
        if len(fitting) and edges[fitting[-1]]:
            self.ledger.note("fits", [int(table.keys[order[fitting[-1]]])])
        return iter(())
