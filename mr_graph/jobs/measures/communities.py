"""Label propagation in one task that keeps the vertices."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.layout import Arcs, Pages
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.measures.labels import adopt_labels

#: A vertex has two labels, and a count of votes in each thread.
LABEL_BYTES, _VOTE_BYTES = 12.0, 4


class MRPropagateLabels(PageJob):
    """Take all the steps, on a graph whose vertices fit.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER`. The ledger counts the `labels`, the `steps` until none changed, and whether
        they have `settled` so.
    """

    iterations: int = parameter()

    @classmethod
    def wanted(cls, params: Mapping[str, Any]) -> Wanted | None:
        return None if params.get("directed") else Wanted()

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self._both_directions() if self.directed else self.lay_out()
        readers = self.readers(pages, LABEL_BYTES, _VOTE_BYTES)
        # A label is the number of its vertex, so the least label is that of the least key.
        labels = [np.arange(pages.count, dtype=np.int32) for _ in range(2)]
        scratch = [(reader, np.zeros(pages.count, np.int32)) for reader in readers]

        def adopt(own: tuple[Reader, Ids], first: int, stop: int) -> bool:
            old, new = labels
            adopt_labels(own[0], int(self.directed), old, new, own[1], first, stop)
            return not np.array_equal(old[first:stop], new[first:stop])

        for _ in range(self.iterations):
            has_changed = any(in_threads(adopt, scratch, pages.pieces))
            labels.reverse()
            self.ledger.counts["steps"] += 1
            if not has_changed:
                self.ledger.counts["settled"] += 1
                break
        is_label, keys_of = scratch[0][1], self.numbers.keys_of
        for rows in self.vertices():
            is_label[labels[0][rows]] = 1
            yield Block(ANSWER, vertex=keys_of(rows), label=keys_of(labels[0][rows]))
        self.ledger.counts["labels"] += int(np.count_nonzero(is_label))

    def _both_directions(self) -> Pages:
        """Put an arc into the lists of both its ends, with a last bit that tells which end."""
        edges = self.number_edges()
        arcs = (Arcs(*ends, w) for a, b, w in edges() for ends in ((a, 2 * b), (b, 2 * a + 1)))
        pages = self.lay_out_arcs(arcs, both_ways=False, spread=2)
        self.note_vertices(pages.degrees)
        return pages
