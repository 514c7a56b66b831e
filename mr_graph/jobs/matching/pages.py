"""A task's lists of arcs, of which only one page is in memory at a time."""

from __future__ import annotations

import itertools
import mmap
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ids, Ints, Mask
from mr_graph.jobs.core.shuffle import by_value
from mr_graph.kernels.core.adjacency import AdjacencyBuilder
from mr_graph.kernels.matching.market import Page, without_repeats

#: A target and a weight.
ARC_BYTES = 12


class PagedArcs:
    """Pages lie in a mapped file, so a visit reads only the lists that it looks at."""

    def __init__(self, degrees: Ids, arcs: Iterable[Block], most: int) -> None:
        """Make pages of at most so many arcs `a b w`, or of one longer list."""
        ends = np.cumsum(degrees, dtype=np.int64)
        bounds = [0]
        while bounds[-1] < len(degrees):
            before = ends[bounds[-1] - 1] if bounds[-1] else 0
            bounds.append(max(bounds[-1] + 1, int(np.searchsorted(ends, before + most, "right"))))
        del ends
        #: Of each bidder's list, among all arcs.
        self.starts: Ints = np.zeros(len(degrees) + 1, np.int64)
        self._map: mmap.mmap | None = None
        seen = np.full(len(degrees), -1)
        if len(bounds) <= 2:
            self._pages = [self._filled(0, degrees, arcs, seen)]
            return
        numbered = (
            Block(EDGES, **b.columns, page=np.searchsorted(bounds, b.ints("a"), "right") - 1)
            for b in arcs
        )
        places, done = list[tuple[int, int, int, int]](), 0
        with tempfile.TemporaryFile() as file:
            for number, blocks in by_value(numbered, "page"):
                first, stop = bounds[number : number + 2]
                self.starts[done : first + 1] = self.starts[done]
                page, done = self._filled(first, degrees[first:stop], blocks, seen), stop
                places.append((first, stop, file.tell(), len(page.targets)))
                file.writelines(
                    [page.weights.data, page.targets.data, bytes(-len(page.targets) * 4 % 8)]
                )
                del page
            self.starts[done:] = self.starts[done]
            file.flush()
            self._map = mmap.mmap(file.fileno(), 0)
        self._pages = list(itertools.starmap(self._mapped, places))

    def __call__(self, marked: Mask | None) -> Iterator[Page]:
        """Yield the pages, or those that have a `marked` bidder when their turn comes."""
        for page in self._pages:
            if marked is None or marked[page.first : page.stop].any():
                yield page
                if self._map:
                    self._map.madvise(mmap.MADV_DONTNEED)

    def _filled(self, first: int, degrees: Ids, arcs: Iterable[Block], seen: Ints) -> Page:
        builder = AdjacencyBuilder(degrees)
        for block in arcs:
            a, b = (block.ints(end).astype(np.int32, copy=False) for end in "ab")
            builder.add(a - np.int32(first), b, block.floats("w"), loops=True)
        starts, targets, weights = builder.finished()
        without_repeats(starts, targets, weights, seen)
        stop, offset = first + len(degrees), int(self.starts[first])
        self.starts[first : stop + 1] = offset + starts
        return Page(first, stop, offset, targets[: starts[-1]], weights[: starts[-1]])

    def _mapped(self, first: int, stop: int, at: int, arcs: int) -> Page:
        data: Any = self._map
        targets = np.frombuffer(data, np.int32, arcs, at + 8 * arcs)
        return Page(
            first, stop, int(self.starts[first]), targets, np.frombuffer(data, "f8", arcs, at)
        )
