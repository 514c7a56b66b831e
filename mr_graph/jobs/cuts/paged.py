"""Contracting a sparse graph in one task that keeps only the vertices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ids
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.duplicates import pair_sums
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.kernels.core.lists import Reader, read_range
from mr_graph.kernels.cuts.paged_scan import SCAN_BYTES, least_degree, scan_component


class MRScanComponent(PageJob):
    """Merge vertices of one component that no cut lighter than its least degree divides.

    In: on the side, `EDGES` with repeats or not.
    Out: a `TABLE` of a vertex of least degree, which the note `least` has. The `EDGES` between the
        groups, of which parallel ones still have to be added up. If there are any, also the
        `component` of each vertex, as the `ANSWER`.
    """

    #: The key of a vertex of the component, unless that is the whole graph.
    start: int | None = parameter()

    LISTS = Wanted(weighted=True)

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        (reader,), keys_of = self.readers(pages, SCAN_BYTES), self.numbers.keys_of
        given = self.vertices() if self.start is None else [self.find_sources([self.start])]
        start = next(int(numbers[0]) for numbers in given if len(numbers))
        lightest, least = least_degree(reader, pages.count, start, pages.weights.least)
        self.ledger.note("least", [least])
        yield Block(TABLE, vertex=keys_of(np.array([lightest])))
        if least <= pages.weights.least:  # every cut has an edge
            return
        group = scan_component(reader, pages.count, start, least)
        if np.count_nonzero(group == group[start]) == np.count_nonzero(group >= 0):
            return
        yield from map(pair_sums, self.batched(self._between(reader, group)))
        for first, stop in self.ranges():
            rows = first + np.flatnonzero(group[first:stop] >= 0)
            yield Block(ANSWER, vertex=keys_of(rows), component=keys_of(group[rows]))

    def _between(self, reader: Reader, group: Ids) -> Iterator[Block]:
        first, keys_of = 0, self.numbers.keys_of
        while first < len(group):
            taken = read_range(reader, first, len(group))
            a = group[first : first + taken].repeat(np.diff(reader.bounds[: taken + 1]))
            b = group.take(reader.targets[: len(a)])
            rows, first = np.flatnonzero(a < b), first + taken
            yield Block(EDGES, u=keys_of(a[rows]), v=keys_of(b[rows]), w=reader.weights[rows])
