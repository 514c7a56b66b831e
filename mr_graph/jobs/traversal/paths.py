"""Putting the rows of one path in order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block, concatenate
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import by_value

#: The ledger has this many vertices of each end of a path.
SHOWN = 20


class MROrderPath(BlockJob):
    """Sort the rows of a path in one task, a stretch of it at a time.

    In: the `ANSWER`, with each row's `hops` from the source.
    Out: the `ANSWER` without those. The ledger has the path's `length` as a peak, and a note
        `hop N` of each vertex that is `SHOWN`.
    """

    #: The rows of the path.
    count: int = parameter()

    def steps(self) -> list[Any]:
        # rows -> (one shard, rows) -> rows in order
        return [MRStep(mapper=self.gather, reducer=self.order)]

    def order(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        length = self.budget.max_edges // 2
        stretches = (block.having(stretch=block.ints("hops") // length) for block in blocks)
        for _, arrived in by_value(stretches, "stretch"):
            rows = concatenate(list(arrived))
            self.hold(len(rows))
            rows = rows[np.argsort(rows.ints("hops"))]
            hops = rows.ints("hops")
            for row in np.flatnonzero((hops < SHOWN) | (hops >= self.count - SHOWN)):
                self.ledger.note(f"hop {hops[row]}", [int(rows.ints("vertex")[row])])
            self.ledger.peak("length", float(rows.floats("distance")[-1]))
            del rows.columns["hops"], rows.columns["stretch"]
            yield rows
