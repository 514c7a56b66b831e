"""The transpose of a sparse matrix: a small job to copy. See docs/writing-a-round.md."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.shuffle import Routed, by_vertex
from mr_graph.jobs.core.whole import all_rows


class MRTranspose(BlockJob):
    """Transpose a sparse matrix.

    In: its entries, as edges from row to column.
    Out: the `ANSWER`, with `row`, `column` and `weight`.
    """

    def steps(self) -> list[Any]:
        # entries (row, column, value) -> (the column, its entries) -> rows of the transpose
        return [MRStep(mapper=self.by_column, reducer=self.sort_columns)]

    def by_column(self, entries: Iterator[Block]) -> Routed:
        return by_vertex(entries, "v", self.plan.shards, self.vertex_seed)

    def sort_columns(self, shard: int, entries: Iterator[Block]) -> Iterator[Block]:
        # Blocks arrive in any order, so the reducer has to sort them.
        if held := all_rows(self, entries):
            held = held[np.lexsort((held.ints("u"), held.ints("v")))]
            yield Block(ANSWER, row=held.ints("v"), column=held.ints("u"), weight=held.floats("w"))
