"""One sweep of a breadth-first search over a stream of edges. It drops edges it no longer needs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.jit import Ids, Ints, kernel
from mr_graph.kernels.core.batching import BatchFilter
from mr_graph.kernels.core.vertices import VertexIndex, grown

#: The hops to a vertex that is not reached. One more still fits 32 bits.
_FAR = 2**30


class LevelFilter(BatchFilter):
    """Keeps for each vertex the fewest hops found from a source, and the edges that may do better.

    Every vertex nearer than `level` must come with its true distance. Any other is then at least
    that far, so an edge to a vertex that has been reached in `level + 1` hops cannot help it.
    """

    def __init__(self, sources: Ints, level: int, directed: bool) -> None:
        self._sources, self._level, self._directed = sources, level, directed
        self._index = VertexIndex()
        self._hops: Ids = np.empty(0, np.int32)
        self._a: Ids = np.empty(0, np.int32)
        self._b: Ids = np.empty(0, np.int32)

    @property
    def vertices(self) -> int:
        return len(self._index)

    def reach(self, keys: Ints, hops: Ints) -> None:
        """Take in what earlier sweeps have found."""
        rows = self._rows(keys)
        np.minimum.at(self._hops, rows, hops.astype(np.int32))

    def add(self, u: Ints, v: Ints) -> None:
        a, b = self._rows(u), self._rows(v)
        self._a = grown(self._a, self._count, self._count + len(u))
        self._b = grown(self._b, self._count, self._count + len(u))
        self._added(self._relax(a, b, self._count))

    def reached(self) -> tuple[Ints, Ints]:
        """Return the vertices whose edges this sweep or the next may drop, and their hops."""
        rows = np.flatnonzero(self._hops[: self.vertices] <= self._level + 2)
        return self._index.keys[rows], self._hops[rows].astype(np.int64)

    def take_edges(self, rows: int) -> Iterator[tuple[Ints, Ints]]:
        """Yield the edges held, and forget them."""
        for some in self._slices(rows):
            yield self._index.keys[self._a[some]], self._index.keys[self._b[some]]
        self._count = self._settled = 0

    def _rows(self, keys: Ints) -> Ids:
        known, rows = self.vertices, self._index.add(keys)
        self._hops = grown(self._hops, known, self.vertices)
        new = self._index.keys[known:]
        at = np.searchsorted(self._sources, new) % len(self._sources)
        self._hops[known : self.vertices] = np.where(self._sources[at] == new, 0, _FAR)
        return rows

    def _thin(self) -> int:
        return self._relax(self._a[: self._count], self._b[: self._count], 0)

    def _relax(self, a: Ids, b: Ids, count: int) -> int:
        return _relax(a, b, self._hops, self._level, self._directed, self._a, self._b, count)


@kernel
def _relax(
    a: Ids, b: Ids, hops: Ids, level: int, directed: bool, to_a: Ids, to_b: Ids, count: int
) -> int:
    for i in range(len(a)):
        x, y = np.uint32(a[i]), np.uint32(b[i])
        near, far = hops[x], hops[y]
        if near + 1 < far:
            hops[y] = far = near + 1
        elif far + 1 < near and not directed:
            hops[x] = near = far + 1
        to_a[count], to_b[count] = x, y
        count += (min(near, level) + 1 < far) | ((min(far, level) + 1 < near) & (not directed))
    return count
