"""Strong components in one task that keeps the vertices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids
from mr_graph.jobs.clusters.sizes import labelled_rows
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.strong.search import label_by_least, search
from mr_graph.kernels.strong.sweeps import INSIDE, WAITING, sweep_back, sweep_forward

#: A vertex has a mark and a flag. Its place in the stack takes more, but may be on the disk.
STRONG_BYTES, _STACK_BYTES = 5.0, 8
#: The sweeps are given up after this many in one direction, or once those back have read this many
#: lists for each vertex. The paths are then too long for them.
_MOST_SWEEPS, _MOST_READINGS = 48, 8
#: After this many steps, the search gives back the memory of a stack that is on the disk.
_STEPS = 1 << 16


class MRStrongComponents(PageJob):
    """Sweep for the component of the vertex with the most arcs, and search for all the others.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER`. The ledger counts the `labels`, and has the `Sizes` of the components.
    """

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        columns, stack_bytes, _ = self.columns(pages, STRONG_BYTES, _STACK_BYTES)
        (reader,) = self.readers(pages, STRONG_BYTES + stack_bytes)
        marks, cursor = np.zeros(pages.count, np.int32), np.zeros(4, np.int64)
        if pages.arcs:
            self._mark_component(reader, marks, self._hub(pages))
        stack = columns.zeros(np.int64)
        while not search(reader, marks, stack, cursor, _STEPS):
            columns.release()
        label_by_least(marks)
        yield from labelled_rows(self, marks, "component")

    def _hub(self, pages: Pages) -> int:
        found = (
            first + np.flatnonzero(pages.degrees(first, stop) == pages.longest)
            for first, stop in self.ranges()
        )
        return next(int(hubs[0]) for hubs in found if len(hubs))

    def _mark_component(self, reader: Reader, marks: Ids, pivot: int) -> None:
        """Give the pivot's component its final marks, if few sweeps find it."""
        flags, read = np.zeros(len(marks), np.uint8), 0
        flags[pivot] = WAITING
        if all(sweep_forward(reader, flags) for _ in range(_MOST_SWEEPS)):
            return
        flags[pivot] = INSIDE
        for _ in range(_MOST_SWEEPS):
            joined, left = sweep_back(reader, flags)
            if not joined:
                for first, stop in self.ranges():
                    marks[first:stop][flags[first:stop] == INSIDE] = ~pivot
                return
            if (read := read + left) > _MOST_READINGS * len(marks):
                return
