"""Label propagation in one task that keeps the vertices."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from mr_graph.budget import Cost
from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.measures.lists import ListJob
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.measures.labels import adopt_labels


class MRPropagateLabels(ListJob):
    """Take all the steps, on a graph whose vertices fit.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER`. The ledger counts the `labels`, and the `steps` until none changed. Or there
        is nothing, for `NO_ROOM`.
    """

    COST, THREAD_BYTES, BOTH_ENDS = Cost(vertex=34, edge=4), 4, True

    iterations: int = parameter()

    def solve(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        if (pages := self.read_lists()) is None:
            return
        # A label is the place of its vertex in the order of the keys. Ids are in order as they are.
        old = by_key = np.arange(len(self.is_vertex), dtype=np.int32)
        if len(self.numbering.keys):
            by_key = order_by(self.numbering.keys).astype(np.int32)
            old[by_key] = old.copy()
        old, new = old.copy(), old.copy()
        votes = [np.zeros(len(old), np.int32) for _ in range(self.thread_count)]
        shift = int(self.directed)
        for _ in range(self.iterations):
            for page in pages(None):
                work = functools.partial(adopt_labels, page, pages.starts, shift, old, new)
                in_threads(work, votes, pages.starts, page.first, page.stop)
            self.ledger.counts["steps"] += 1
            old, new = new, old
            if np.array_equal(old, new):
                break
        is_label, keys_of = votes[0], self.numbering.keys_of
        for rows in self.rows_of(self.is_vertex):
            is_label[old[rows]] = 1
            yield Block(ANSWER, vertex=keys_of(rows), label=keys_of(by_key[old[rows]]))
        self.ledger.counts["labels"] += int(np.count_nonzero(is_label))
