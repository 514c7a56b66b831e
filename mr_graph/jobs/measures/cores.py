"""Core numbers: peeling all levels in one task, or finding what is left after peeling one level."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.kernels.measures.cores import PEELING_BYTES, peel


class MRCores(PageJob):
    """Peel a graph whose vertices fit.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER`, whose greatest `core` the ledger has.
    """

    #: A vertex of a lower core gets no row.
    least: int = parameter()

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        (reader,), degree = self.readers(pages, PEELING_BYTES), np.empty(pages.count, np.int32)
        for first, stop in self.ranges():
            degree[first:stop] = pages.degrees(first, stop)
        peel(reader, degree, pages.longest)
        for rows in self.vertices():
            cores = ~degree[rows].astype(np.int64)
            wanted = cores >= self.least
            self.ledger.span("core", cores[wanted])
            yield Block(ANSWER, vertex=self.numbers.keys_of(rows[wanted]), core=cores[wanted])


class MRAfterLevel(BlockJob):
    """Tell the vertices that a level has peeled from those that it has left.

    In: the result of `PeelLevel`.
    Out: the `ANSWER` for the former, and a `TABLE` of the latter. The ledger has the greatest
        `core` of those, and the fewest edges `left` of these.
    """

    least: int = parameter()

    def steps(self) -> list[Any]:
        # vertices -> (any shard, rows or vertices)
        return [MRStep(mapper=self.divide, reducer=self.pass_on)]

    def divide(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(part for block in blocks for part in self._parts(block))

    def _parts(self, block: Block) -> Iterator[Block]:
        vertex, core, left = map(block.ints, ("vertex", "core", "left"))
        rows = Block(ANSWER, vertex=vertex, core=core).where((left == 0) & (core >= self.least))
        self.ledger.span("core", rows.ints("core"))
        self.ledger.span("left", left[left > 0])
        yield from (rows, Block(TABLE, vertex=vertex[left > 0]))
