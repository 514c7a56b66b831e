"""Distances in one task, which keeps the vertices and reads their lists as it needs them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.traversal.bottom_up import lower_hops
from mr_graph.kernels.traversal.stepping import (
    STEPPING_BYTES,
    choose_parents,
    lower_distances,
)

#: Whole distances below this are kept in 32 bits.
_FAR = 2**31 - 1
#: Few shortest paths have more edges than this.
_LIKELY_EDGES = 1024
#: The first Δ is this share of the greatest weight.
_FIRST_DELTA = 1 / 1024


def search_bytes(parents: bool, distance_bytes: int = 4) -> float:
    """Return what a vertex takes. With `parents` it has one of those too, and a count of hops."""
    return STEPPING_BYTES + distance_bytes + (distance_bytes + 4) * parents


class MRSearch(PageJob):
    """Search a graph whose vertices fit.

    In: on the side, `EDGES` with repeats or not, and any `SHORTCUTS`.
    Out: the distances, as the `ANSWER`. The ledger counts each source that is `FOUND`.
    """

    #: The keys of the sources.
    sources: Sequence[int] = parameter()
    #: Whether each source has a search of its own. The shards share those.
    apart: bool = parameter()
    #: Whether every weight is 1.
    unit: bool = parameter()
    #: Whether each row also gets a `parent`.
    parents: bool = parameter()

    @classmethod
    def wanted(cls, params: Mapping[str, Any]) -> Wanted:
        return Wanted(weighted=not params["unit"], keep_least=True)

    def edge_blocks(self) -> Iterator[Block]:
        return self.side()

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        sources, weights = self.find_sources(self.sources), pages.weights
        if self.apart:
            return self._searches(pages, sources[shard :: self.plan.shards])
        rows = None
        # Most paths have few edges, so small distances are tried even if some might overflow.
        if weights.are_whole and _LIKELY_EDGES * weights.greatest < _FAR:
            rows = self._search(pages, self._readers(pages, True), sources, True)
        return rows or self._search(pages, self._readers(pages, False), sources, False) or iter(())

    def _searches(self, pages: Pages, sources: Ids) -> Iterator[Block]:
        is_small = pages.weights.are_whole and pages.count * pages.weights.greatest < _FAR
        readers = self._readers(pages, is_small)
        for source in sources.copy()[:, np.newaxis]:
            key = self.numbers.keys_of(source)
            for rows in self._search(pages, readers, source, is_small) or ():
                yield Block(ANSWER, source=key.repeat(len(rows)), **rows.columns)

    def _readers(self, pages: Pages, is_small: bool) -> list[Reader]:
        each = search_bytes(self.parents, 4 if is_small else 8)
        return self.readers(pages, each, 0 if self._may_go_bottom_up(pages) else None)

    def _may_go_bottom_up(self, pages: Pages) -> bool:
        return not (self.directed or pages.weights.width)

    def _search(
        self, pages: Pages, readers: list[Reader], sources: Ids, is_small: bool
    ) -> Iterator[Block] | None:
        """Return the rows, unless the distances were to be small and some may not be."""
        far, kind = (_FAR, np.int32) if is_small else (np.inf, np.float64)
        reader, (least, greatest) = readers[0], pages.weights[:2]
        distance: Any = np.full(pages.count, far, kind)
        distance[sources] = 0
        if self._may_go_bottom_up(pages):
            lower_hops(readers, pages.pieces, distance, sources)
        else:
            delta = _FIRST_DELTA * greatest if least < greatest else 0.0
            lower_distances(reader, distance, sources, delta, distance[:0], False)
        if is_small and pages.count * greatest >= _FAR:
            parts = (distance[first:stop] for first, stop in self.ranges())
            if any(((part >= _FAR - greatest) & (part < _FAR)).any() for part in parts):
                return None
        if not self.parents:
            return self._rows(distance, far, None)
        hops = distance
        if pages.weights.width:
            hops = np.full(pages.count, far, kind)
            hops[sources] = 0
            lower_distances(reader, hops, sources, 0.0, distance, False)
        parent = np.full(pages.count, pages.count, np.int32)
        choose_parents(reader, distance, hops, float(far), parent)
        parent[sources] = sources
        return self._rows(distance, far, parent)

    def _rows(self, distance: Any, far: float, parent: Ids | None) -> Iterator[Block]:
        keys_of = self.numbers.keys_of
        for first, stop in self.ranges():
            rows = first + np.flatnonzero(distance[first:stop] < far)
            more = {} if parent is None else {"parent": keys_of(parent[rows])}
            lengths = distance[rows].astype(np.float64)
            yield Block(ANSWER, vertex=keys_of(rows), distance=lengths, **more)
