"""Distances in one task, which holds the vertices and reads their adjacency lists on demand."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ids
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.traversal.levels import SHORTCUTS
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.traversal.bottom_up import lower_hops
from mr_graph.kernels.traversal.stepping import STEPPING_BYTES, lower_distances
from mr_graph.kernels.traversal.trees import NO_PARENT, grow_tree, nearest_roots, path_to

#: Whole distances below this are kept in 32 bits.
_FAR = 2**31 - 1
#: Few shortest paths have more edges than this.
_LIKELY_EDGES = 1024
#: The first Δ is this share of the greatest weight.
_FIRST_DELTA = 1 / 1024


def search_bytes(parents: bool, distance_bytes: int = 4, nearest: bool = False) -> float:
    """Return what a vertex takes. A parent or a nearest source needs a place in a queue too."""
    return STEPPING_BYTES + distance_bytes + 4 * (parents + nearest + (parents or nearest))


class SearchJob(PageJob):
    """Searches the `EDGES` on its side, with repeats or not, and any `SHORTCUTS`."""

    #: The keys of the named sources. Any `SOURCES` are on the side.
    sources: Sequence[int] = parameter()
    #: Whether every weight is 1.
    unit: bool = parameter()
    #: The greatest distance that has a row.
    cutoff: float | None = parameter(None)

    @classmethod
    def wanted(cls, params: Mapping[str, Any]) -> Wanted:
        return Wanted(weighted=not params["unit"], keep_least=True)

    def edge_blocks(self) -> Iterator[Block]:
        yield from self.side(EDGES)
        yield from self.side(SHORTCUTS)


class MRSearch(SearchJob):
    """Search a graph whose vertices fit.

    In: on the side, the edges and any `SOURCES`.
    Out: the distances, as the `ANSWER`. The ledger counts the sources, and the target, that are
        vertices. There are no rows if a named one is not.
    """

    #: Whether each source has a search of its own. The shards share those.
    apart: bool = parameter()
    #: Whether each row also gets a `parent`.
    parents: bool = parameter()
    #: Whether each row also gets the first of its `nearest` sources. Those are then in order.
    nearest: bool = parameter(False)
    #: The key of a vertex. Only those on its path have rows, each with its `hops` from the source.
    target: int | None = parameter(None)

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        self._source_count, weights = self.count_sources(self.sources, shard), pages.weights
        targets = [-1] if self.target is None else self.find_sources([self.target]).tolist()
        if not (self._source_count and targets):
            return iter(())
        if self.apart:
            return self._searches(pages, self.numbers_of(self.sources)[shard :: self.plan.shards])
        # Most paths have few edges, so small distances are tried even if some might overflow.
        rows = None
        if weights.are_whole and _LIKELY_EDGES * weights.greatest < _FAR:
            rows = self._search(pages, targets[0], True)
        return rows or self._search(pages, targets[0], False) or iter(())

    def _searches(self, pages: Pages, sources: Ids) -> Iterator[Block]:
        is_small = pages.weights.are_whole and pages.count * pages.weights.greatest < _FAR
        readers = self._readers(pages, is_small)
        for source in sources.copy()[:, np.newaxis]:
            key = self.numbers.keys_of(source)
            for rows in self._rows(*self._distances(pages, readers, [source], -1, is_small)):
                yield Block(ANSWER, source=key.repeat(len(rows)), **rows.columns)

    @property
    def _needs_parents(self) -> bool:
        return self.parents or self.target is not None

    def _readers(self, pages: Pages, is_small: bool) -> list[Reader]:
        each = search_bytes(self._needs_parents, 4 if is_small else 8, self.nearest)
        if not self.nearest:
            return self.readers(pages, each, 0 if self._may_go_bottom_up(pages) else None)
        # The sources are in memory, and each further thread grows trees in arrays of its own.
        each += 4 * self._source_count / pages.count
        return self.readers(pages, each, search_bytes(self._needs_parents, 0, nearest=True))

    def _may_go_bottom_up(self, pages: Pages) -> bool:
        return not (self.directed or pages.weights.width)

    def _search(self, pages: Pages, target: int, is_small: bool) -> Iterator[Block] | None:
        """Return the rows, unless the distances were to be small and some may not be."""
        readers, sources = self._readers(pages, is_small), self.source_numbers(self.sources)
        distance, far = self._distances(pages, readers, sources, target, is_small)
        if is_small and pages.count * (greatest := pages.weights.greatest) >= _FAR:
            parts = (distance[first:stop] for first, stop in self.ranges())
            if any(((part >= _FAR - greatest) & (part < far)).any() for part in parts):
                return None
        if not (self._needs_parents or self.nearest):
            return self._rows(distance, far)
        if target < 0:
            return self._rows(distance, far, **self._tree(readers, distance, far, -1)[1])
        if distance[target] >= far:
            return iter(())
        far = math.nextafter(distance[target], math.inf)
        parent, columns = self._tree(readers, distance, far, target)
        path = np.empty_like(parent)
        return self._path(path[: path_to(target, parent, path)][::-1], distance, columns)

    def _distances(
        self,
        pages: Pages,
        readers: list[Reader],
        sources: Iterable[Ids],
        target: int,
        is_small: bool,
    ) -> tuple[Any, float]:
        """Return the distances, and the value of those that have no row."""
        # A distance that starts just beyond the cutoff takes no greater offer.
        far = math.inf if self.cutoff is None else math.nextafter(self.cutoff, math.inf)
        far = math.ceil(min(far, _FAR)) if is_small else far
        distance = np.full(pages.count, far, np.int32 if is_small else np.float64)
        for numbers in sources:
            distance[numbers] = 0
        if self._may_go_bottom_up(pages):
            lower_hops(readers, pages.pieces, distance, far, target)
        else:
            least, greatest = pages.weights[:2]
            delta = _FIRST_DELTA * greatest if least < greatest else 0.0
            lower_distances(readers[0], distance, 0.0, delta, target, False)
        return distance, float(far)

    def _tree(
        self, readers: list[Reader], distance: Any, far: float, target: int
    ) -> tuple[Ids, dict[str, Ids]]:
        """Return the parents, and the further columns of the rows."""
        queue, size = np.empty(self._source_count if self.nearest else len(distance), np.int32), 0
        for roots in self.source_numbers(self.sources):
            queue[size : size + len(roots)], size = roots, size + len(roots)
        if self.nearest:
            parent, nearest = nearest_roots(
                readers, distance, far, target, queue, self._needs_parents
            )
        else:
            parent = np.full(len(distance), NO_PARENT, np.int32)
            grow_tree(readers[0], distance, far, target, queue, size, parent)
        columns = {"parent": parent} if self.parents else {}
        return parent, {**columns, "nearest": nearest} if self.nearest else columns

    def _rows(self, distance: Any, far: float, **columns: Ids) -> Iterator[Block]:
        for first, stop in self.ranges():
            yield self._block(first + np.flatnonzero(distance[first:stop] < far), distance, columns)

    def _path(self, path: Ids, distance: Any, columns: Mapping[str, Ids]) -> Iterator[Block]:
        for first in range(0, len(path), self.plan.block_rows):
            rows = self._block(path[first : first + self.plan.block_rows], distance, columns)
            yield rows.having(hops=np.arange(first, first + len(rows)))

    def _block(self, rows: Any, distance: Any, columns: Mapping[str, Ids]) -> Block:
        keys_of = self.numbers.keys_of
        more = {name: keys_of(column[rows]) for name, column in columns.items()}
        return Block(ANSWER, vertex=keys_of(rows), distance=distance[rows].astype(float), **more)
