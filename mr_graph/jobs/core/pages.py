"""A task's lists of arcs, of which only one page is in memory at a time."""

from __future__ import annotations

import contextlib
import itertools
import mmap
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from mr_graph.budget import Budget, Cost
from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ids, Ints, Mask
from mr_graph.jobs.core.shuffle import by_value
from mr_graph.kernels.core.adjacency import AdjacencyBuilder
from mr_graph.kernels.core.pages import Page, without_repeats

#: A target and a weight.
ARC_BYTES = 12
#: For so many pages, reading all the arcs for each is quicker than sorting them on the disk.
_FEW_PAGES = 6
#: A page has at least this share of what the task could hold without the vertices.
LEAST_PAGE = 1 / 16


def arcs_beside(budget: Budget, cost: Cost, vertices: float) -> int:
    """Return how many arcs a page may have beside the vertices, or 0 if that is too few."""
    most, alone = budget.edges_beside(cost, vertices), budget.edges_beside(Cost(0, cost.edge), 0)
    return most if most >= max(1, LEAST_PAGE * alone) else 0


class PagedArcs:
    """Pages lie in a mapped file, so a visit reads only the lists that it looks at."""

    def __init__(
        self,
        degrees: Ids,
        arcs: Callable[[], Iterable[Block]],
        most: int,
        weighted: bool = True,
        targets: int = 0,
        finish: Callable[[Ints, Floats], None] | None = None,
    ) -> None:
        """Make pages of at most so many arcs `a b w`, or of one longer list.

        There may be more `targets` than vertices. `finish` may change the weights of a new page,
        and gets the starts of its lists with them.
        """
        ends = np.cumsum(degrees, dtype=np.int64)
        bounds = [0]
        while bounds[-1] < len(degrees):
            before = ends[bounds[-1] - 1] if bounds[-1] else 0
            bounds.append(max(bounds[-1] + 1, int(np.searchsorted(ends, before + most, "right"))))
        del ends
        #: Of each vertex's list, among all arcs.
        self.starts: Ints = np.zeros(len(degrees) + 1, np.int64)
        #: The first vertex of each page.
        self.firsts: Ints = np.array(bounds[:-1] or [0], np.int64)
        self._map: mmap.mmap | None = None
        self._weighted, self._finish = weighted, finish
        seen = np.zeros(targets or len(degrees), np.int32)
        if len(bounds) <= 2:
            self._pages = [self._filled(0, degrees, arcs(), seen)]
            return
        places = list[tuple[int, int, int, int]]()
        with tempfile.TemporaryFile() as file:
            for (first, stop), blocks in zip(
                itertools.pairwise(bounds), _by_page(arcs, bounds), strict=True
            ):
                page = self._filled(first, degrees[first:stop], blocks, seen)
                places.append((first, stop, file.tell(), len(page.targets)))
                file.writelines(
                    [page.weights.data, page.targets.data, bytes(-len(page.targets) * 4 % 8)]
                )
                del page
            file.flush()
            self._map = mmap.mmap(file.fileno(), 0)
        self._pages = list(itertools.starmap(self._mapped, places))

    def __call__(self, marked: Mask | None) -> Iterator[Page]:
        """Yield the pages, or those that have a `marked` vertex when their turn comes."""
        for number, page in enumerate(self._pages):
            if marked is None or marked[page.first : page.stop].any():
                with self.visit(number):
                    yield page

    @contextlib.contextmanager
    def visit(self, number: int) -> Iterator[Page]:
        yield self._pages[number]
        if self._map:
            self._map.madvise(mmap.MADV_DONTNEED)

    def _filled(self, first: int, degrees: Ids, arcs: Iterable[Block], seen: Ids) -> Page:
        builder = AdjacencyBuilder(degrees, self._weighted)
        for block in arcs:
            a, b = (block.ints(end).astype(np.int32, copy=False) for end in "ab")
            w = block.floats("w") if self._weighted else np.empty(0)
            builder.add(a - np.int32(first) if first else a, b, w, loops=True)
        starts, targets, weights = builder.finished()
        without_repeats(starts, targets, weights, seen)
        if self._finish and self._weighted:
            self._finish(starts, weights)
        stop, offset = first + len(degrees), int(self.starts[first])
        np.add(starts, offset, out=self.starts[first : stop + 1])
        return Page(first, stop, offset, targets[: starts[-1]], weights[: starts[-1]])

    def _mapped(self, first: int, stop: int, at: int, arcs: int) -> Page:
        data: Any = self._map
        weights = np.frombuffer(data, np.float64, arcs * self._weighted, at)
        targets = np.frombuffer(data, np.int32, arcs, at + weights.nbytes)
        return Page(first, stop, int(self.starts[first]), targets, weights)


def _by_page(arcs: Callable[[], Iterable[Block]], bounds: list[int]) -> Iterator[Iterable[Block]]:
    """Yield the arcs of each page in turn."""
    if len(bounds) - 1 <= _FEW_PAGES:
        for first, stop in itertools.pairwise(bounds):
            yield (b.where((b.ints("a") >= first) & (b.ints("a") < stop)) for b in arcs())
        return
    numbered = (b.having(page=np.searchsorted(bounds, b.ints("a"), "right") - 1) for b in arcs())
    done = 0
    for number, blocks in by_value(numbered, "page"):
        yield from [*[()] * (number - done), blocks]
        done = number + 1
    yield from [()] * (len(bounds) - 1 - done)
