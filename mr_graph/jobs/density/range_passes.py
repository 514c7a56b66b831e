"""The passes of peeling and of balancing, with a task for each range of the vertices.

They use the same kernels as the one-task versions, and give the same sets.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.range_job import RangeJob
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.density.balancing import CANDIDATES
from mr_graph.jobs.density.dense_core import core_edges
from mr_graph.kernels.density.balancing import (
    LEVELS,
    Loads,
    Standing,
    adjust_loads,
    densest_level,
    share_loads,
)
from mr_graph.kernels.density.dense_core import PRESENT, Peeled, factors_for, peel_pass

#: What a task has of every vertex and of its own, while it peels and while it balances.
PEELING_BYTES, BALANCING_BYTES = (1, 24), (8, 64)


class MRPeelRange(RangeJob):
    """Remove the vertices of low degree.

    In: the pages, and after the first pass the column `passes`.
    Out: that column. The ledger counts what is `Peeled`.
    """

    #: Of this pass, from 1.
    number: int = parameter()
    #: The least degree that stays, in units. A weight of 1 is 2 to the power `scale` in those.
    least: int = parameter()
    scale: int = parameter()

    def visit(self) -> None:
        if self.number == 1:
            passes = np.full(self.pages.bounds[-1], PRESENT, np.uint8)
        else:
            passes = self.whole("passes", np.uint8)
        given = self.number, self.least, factors_for(self.scale), self.first, self.stop
        peeled = Peeled(*map(int, peel_pass(self.reader(), passes, *given)))
        self.ledger.counts.update(peeled._asdict())
        self.keep(passes=passes[self.first : self.stop])


class MRRangeCore(RangeJob):
    """Write what peeling has left.

    In: the pages, and the column `passes`.
    Out: the distinct `EDGES`. The ledger has the extremes of their `weight`.
    """

    def visit(self) -> Iterator[Block]:
        passes = self.whole("passes", np.uint8)
        return core_edges(self, self.reader(), self.numbers, passes, self.first, self.stop)


class MRShareRange(RangeJob):
    """Share each edge between its ends.

    In: the pages, and after the first pass the column `pull`.
    Out: the columns `load` and `degree`, and a file of the `levels` that have any vertex. The
        ledger counts the edges `shared`, and has the greatest `load`.
    """

    standing: Standing = parameter()
    scale: int = parameter()

    def visit(self) -> None:
        standing, factors = self.standing, factors_for(self.scale)
        pull = self.whole("pull", float) if standing.passes else np.ones(self.pages.bounds[-1])
        load, degree = np.zeros((2, self.stop - self.first), np.int64)
        levels, own = np.zeros((LEVELS, 2), np.int64), (self.first, self.stop)
        edges, most = share_loads(
            self.reader(), levels, pull, load, degree, standing, factors, *own
        )
        self.ledger.counts["shared"] += int(edges)
        self.ledger.peak("load", int(most))
        used = np.flatnonzero(levels[:, 1])
        self.keep(load=load, degree=degree, levels=np.column_stack([used, levels[used]]))


class MRAdjustRange(RangeJob):
    """Find the densest set that the levels of all ranges show, and adjust the pulls towards it.

    In: what `MRShareRange` has written, and after the first pass `pull`, `trend` and `best`.
    Out: those three columns. The ledger has the `density`, and the extreme bits of a `pull`.
    """

    standing: Standing = parameter()

    def visit(self) -> None:
        standing, size = self.standing, self.stop - self.first
        levels = np.zeros((LEVELS, 2), np.int64)
        for rows in self.of_each_range("levels", np.int64):
            levels[rows[::3], 0] += rows[1::3]
            levels[rows[::3], 1] += rows[2::3]
        density, limit = densest_level(levels, standing)
        if standing.passes:
            before = self.own("pull", float), self.own("trend", float), self.own("best", bool)
        else:
            before = np.ones(size), np.ones(size), np.zeros(size, bool)
        loads = Loads(*before, self.own("load", np.int64), self.own("degree", np.int64))
        least, greatest = adjust_loads(loads, density, limit, standing.passes + 1)
        self.ledger.peak("density", density)
        self.ledger.trough("pull", int(least))
        self.ledger.peak("pull", int(greatest))
        self.keep(pull=loads.pull, trend=loads.trend, best=loads.best)


class MRCollectBalance(RangeJob):
    """Write what balancing has found.

    In: the columns `pull` and `best`.
    Out: a `TABLE` of the densest set found, and the `CANDIDATES`.
    """

    def visit(self) -> Iterator[Block]:
        yield from self.rows(TABLE, self.own("best", bool))
        yield from self.rows(CANDIDATES, self.own("pull", float) > 0)
