"""Label propagation in one task that keeps the vertices, and the sizes of its communities."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids, Ints
from mr_graph.jobs.clusters.sizes import note_sizes
from mr_graph.jobs.communities.modularity import note_modularity
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.layout import Arcs, Pages
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.communities.labels import adopt_labels
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.core.vertex_table import VertexTable

#: A vertex has two labels, and a count of votes in each thread.
LABEL_BYTES, _VOTE_BYTES = 12.0, 4


class MRPropagateLabels(PageJob):
    """Take all the steps, on a graph whose vertices fit.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER`. The ledger counts the `labels`, the `steps` until none changed, and whether
        they have `settled` so. It has the `Sizes` of the communities, and the sums of their
        modularity.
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
        shift = int(self.directed)
        note_modularity(self.ledger, pages, readers[0], 1.0, labels[0], labels[1], shift)
        sizes, keys_of = scratch[0][1], self.numbers.keys_of
        for rows in self.vertices():
            found, members = np.unique(labels[0][rows], return_counts=True)
            sizes[found] += members
            yield Block(ANSWER, vertex=keys_of(rows), label=keys_of(labels[0][rows]))
        for rows in self.vertices():
            _note_communities(self.ledger, keys_of(rows), sizes[rows].astype(np.int64))

    def _both_directions(self) -> Pages:
        """Put an arc into the lists of both its ends, with a last bit that tells which end."""
        edges = self.number_edges()
        arcs = (Arcs(*ends, w) for a, b, w in edges() for ends in ((a, 2 * b), (b, 2 * a + 1)))
        pages = self.lay_out_arcs(arcs, both_ways=False, spread=2)
        self.note_vertices(pages.degrees)
        return pages


class MRCommunitySizes(ReduceJob):
    """Count the vertices with each label. The vertex that a label names need not be among them.

    In: a `TABLE` of `label`.
    Out: a `TABLE` of each label's `size`. The ledger counts the `labels`, and has their `Sizes`.
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            yield Block(TABLE, vertex=block.ints("label"), size=np.ones(len(block), np.int64))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for rows in super().finish(table):
            _note_communities(self.ledger, rows.ints("vertex"), rows.ints("size"))
            yield rows


def _note_communities(ledger: Ledger, labels: Ints, sizes: Ints) -> None:
    ledger.counts["labels"] += int(np.count_nonzero(sizes))
    note_sizes(ledger, "label", labels[sizes > 1], sizes[sizes > 1])
