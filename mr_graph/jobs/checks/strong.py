"""The check of strong components, in one task that keeps the vertices."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids
from mr_graph.jobs.checks.claims import CLAIMS, WITNESS
from mr_graph.jobs.core.layout import Arcs, Pages
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.kernels.checks.releasing import release
from mr_graph.kernels.core.lists import read_range

#: A vertex has its label, and a count of the arcs that it waits for.
CHECKING_BYTES = 9.0
_UNREACHED = "{} and {} are in one component, and no path inside it leads from the %s to the other"
_CYCLE = (
    "some components reach each other, so they should be one component; they also reach the "
    "component of {}"
)


class MRCheckStrong(PageJob):
    """Show that each component holds together both ways, and that no cycle goes through several.

    In: on the side, `EDGES`, and `CLAIMS` for all their vertices whose labels are members.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    LISTS = None
    KEPT_BYTES = 5

    def solve(self, shard: int) -> Iterator[Block]:
        edges = self.number_edges()
        self.vertex_bits = np.empty(0, np.uint8)
        labels, keys_of = np.arange(self.numbers.count, dtype=np.int32), self.numbers.keys_of
        for claims in self.side(CLAIMS):
            labels[self.numbers.find(claims.ints("u"))] = self.numbers.find(claims.ints("v"))

        def lists(ends: Callable[[Ids, Ids], tuple[Ids, Ids]], inside: bool) -> Pages:
            chosen = ((a, b, w, (labels[a] == labels[b]) == inside) for a, b, w in edges())
            arcs = (Arcs(*ends(a[kept], b[kept]), w) for a, b, w, kept in chosen)
            return self.lay_out_arcs(arcs, both_ways=False)

        for which, ends in (("second", lambda a, b: (a, b)), ("first", lambda a, b: (b, a))):
            if (vertex := self._unreached(lists(ends, True), labels)) >= 0:
                pair = keys_of(np.array([vertex, labels[vertex]])).tolist()
                self.ledger.note(WITNESS, [_UNREACHED % which, *pair])
                return iter(())
        if (vertex := self._after_a_cycle(lists(lambda a, b: (labels[a], labels[b]), False))) >= 0:
            self.ledger.note(WITNESS, [_CYCLE, *keys_of(np.array([vertex])).tolist()])
        return iter(())

    def _unreached(self, pages: Pages, labels: Ids) -> int:
        (reader,), needs = self.readers(pages, CHECKING_BYTES), np.empty_like(labels)
        for first, stop in self.ranges():
            needs[first:stop] = labels[first:stop] != np.arange(first, stop)
        return release(reader, needs)

    def _after_a_cycle(self, pages: Pages) -> int:
        """Take away, as Kahn does, each component that no arc leads to."""
        (reader,), needs = self.readers(pages, CHECKING_BYTES), np.zeros(pages.count, np.int32)
        first = 0
        while first < pages.count:
            taken = read_range(reader, first, pages.count)
            np.add.at(needs, reader.targets[: reader.bounds[taken]], np.int32(1))
            first += taken
        return release(reader, needs)
