"""A breadth-first search in which each task reaches the vertices of its own range."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.range_job import RangeJob
from mr_graph.kernels.traversal.bottom_up import join_level, mark_level

#: A task has the hops of every vertex, and the lists of its own.
HOP_BYTES, OWN_BYTES = 5, 24
_FAR = 2**31 - 1


class MRNextLevel(RangeJob):
    """Reach the vertices that have a neighbour in the last level.

    In: the pages, and at first any `SOURCES` on the side. After that, the column `hops`.
    Out: that column. The ledger counts the vertices `reached`, and at first the sources.
    """

    #: The keys of the named sources.
    sources: Sequence[int] = parameter()
    #: The vertices of this level are reached, counting from 1.
    level: int = parameter()

    def visit(self) -> None:
        if self.level == 1:
            hops = np.full(self.pages.bounds[-1], _FAR, np.int32)
            for numbers in self.source_numbers(self.sources):
                hops[numbers] = 0
            is_source = self.own_sources(self.sources)
            hops[self.first : self.stop][~is_source] = _FAR
            self.ledger.counts["reached"] += int(is_source.sum())
        else:
            hops = self.whole("hops", np.int32)
        last = np.empty(len(hops) // 8 + 1, np.uint8)
        mark_level(hops, self.level - 1, last)
        found = join_level(hops, last, self.level, self.reader(), self.first, self.stop)
        self.ledger.counts["reached"] += int(found)
        self.keep(hops=hops[self.first : self.stop])


class MRCollectHops(RangeJob):
    """Write a row for each vertex that has been reached.

    In: the column `hops`.
    Out: the `ANSWER`.
    """

    def visit(self) -> Iterator[Block]:
        hops = self.own("hops", np.int32)
        return self.rows(ANSWER, hops < _FAR, distance=hops.astype(np.float64))
