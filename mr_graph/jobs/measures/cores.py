"""Core numbers: all levels in one task that keeps the vertices, or what one level has left."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.budget import Cost
from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.pages import PagedArcs
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.measures.lists import ListJob
from mr_graph.kernels.measures.cores import Queues, next_level, peel


class MRCores(ListJob):
    """Peel a graph whose vertices fit.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER`, whose greatest `core` the ledger has. Or nothing, for `NO_ROOM`.
    """

    COST = Cost(vertex=30, edge=4)

    #: A vertex of a lower core gets no row.
    least: int = parameter()

    def solve(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        if (pages := self.read_lists()) is None:
            return
        cores = _cores(pages)
        for rows in self.rows_of(self.is_vertex & (cores >= self.least)):
            self.ledger.span("core", cores[rows])
            yield Block(
                ANSWER, vertex=self.numbering.keys_of(rows), core=cores[rows].astype(np.int64)
            )


def _cores(pages: PagedArcs) -> Ids:
    starts = pages.starts
    degree = np.empty(len(starts) - 1, np.int32)
    np.subtract(starts[1:], starts[:-1], out=degree, casting="unsafe")
    left, level = np.arange(len(degree), dtype=np.int32), 0
    queues = Queues.of(pages.firsts, len(degree))
    while len(left):
        level, count = next_level(left, degree, level, queues)
        left = left[:count]
        while len(waiting := np.flatnonzero(queues.heads < queues.tails)):
            for number in waiting.tolist():
                with pages.visit(number) as page:
                    peel(page, number, starts, degree, level, queues)
    return degree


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
