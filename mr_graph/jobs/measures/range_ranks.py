"""PageRank with a task for each range of the vertices. The ranks equal those of a single task."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.range_job import RangeJob
from mr_graph.kernels.measures.ranks import (
    UNITS,
    add_up_lists,
    measure_step,
    take_in,
    take_step,
)

#: A task has what each vertex offers. For its own it has the six other columns, and their copies.
OFFER_BYTES, OWN_BYTES = 16, 80


class RankRangeJob(RangeJob):
    """What the three rounds share.

    Every task reads the column `offers`, and its own `ranks`, `previous`, `units`, `totals` and
    `sources`.
    """

    #: What a step hands on, and what each source then gets.
    damping: float = parameter()
    gift: float = parameter()

    @property
    def is_weighted(self) -> bool:
        return self.pages.weights.least < self.pages.weights.greatest

    def offer(self, ranks: Floats, totals: Floats) -> None:
        """Keep what `take_in` needs of each vertex."""
        if self.is_weighted:
            self.keep(offers=np.column_stack([ranks * UNITS, totals]))
        else:
            self.keep(offers=ranks * UNITS * (1 / np.maximum(1, totals)))


class MRFirstRanks(RankRangeJob):
    """Give each source the `gift`.

    In: the pages of the arcs that leave each vertex, and on the side any `SOURCES`.
    Out: the columns. The ledger counts the sources, and in units the rank that is `stuck`.
    """

    #: The keys of the named sources.
    sources: Sequence[int] = parameter()
    #: Whether every vertex is a source.
    from_all: bool = parameter()

    def visit(self) -> None:
        degrees, is_source = self.degrees()
        if not self.from_all:
            is_source = self.own_sources(self.sources)
        totals, ranks = degrees.astype(np.float64), np.zeros(len(degrees))
        if self.is_weighted:
            add_up_lists(self.reader(), totals, self.first, self.stop)
        units = np.zeros(len(ranks), np.int64)
        stuck = take_step(units, is_source, degrees == 0, ranks, 0.0, self.gift, 1.0)
        self.ledger.counts["stuck"] += int(stuck)
        self.keep(ranks=ranks, previous=np.zeros(len(ranks)), totals=totals, sources=is_source)
        self.offer(ranks, totals)


class MRStepRanks(RankRangeJob):
    """Measure a step, and go on to the next ranks in case it is not the last.

    In: the pages of the arcs that lead to each vertex.
    Out: new columns. The ledger counts in units how far the ranks have `moved`, the `negative`
        ones, and the next ones that are `stuck`.
    """

    #: The damping, the gift and the weight by which `take_step` makes the next ranks.
    then: Sequence[float] = parameter()

    def visit(self) -> None:
        units, is_source = np.empty(self.stop - self.first, np.int64), self.own("sources", bool)
        take_in(self.reader(), self.whole("offers", float), self.is_weighted, units, self.first)
        ranks, previous, totals = (self.own(n, float) for n in ("ranks", "previous", "totals"))
        moved, negative = measure_step(units, is_source, self.damping, self.gift, ranks)
        self.keep(units=units, previous=ranks)
        stuck = take_step(units, is_source, totals == 0, previous, *map(float, self.then))
        self.keep(ranks=previous)
        self.offer(previous, totals)
        self.ledger.counts.update(moved=int(moved), negative=int(negative), stuck=int(stuck))


class MRCollectRanks(RankRangeJob):
    """Make the ranks that the last step has measured.

    In: the columns.
    Out: the `ANSWER`.
    """

    def visit(self) -> Iterator[Block]:
        units, is_source = self.own("units", np.int64), self.own("sources", bool)
        ranks = np.zeros(len(units))
        take_step(units, is_source, is_source, ranks, self.damping, self.gift, 1.0)
        return self.rows(ANSWER, self.degrees()[1], rank=np.maximum(0, ranks))
