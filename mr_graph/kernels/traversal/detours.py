"""A filter that drops edges that are on no shortest path."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel
from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.core.batching import BatchFilter
from mr_graph.kernels.core.vertices import VertexIndex, grown
from mr_graph.kernels.traversal.search import dijkstra

#: A detour must be shorter by this factor, so that rounding cannot make it the longer way.
_SURELY = 1 + 2**-10


class DetourFilter(BatchFilter):
    """Drops each undirected edge that is longer than a known way round by one central vertex."""

    COLUMNS = ("u", "v", "w")

    def __init__(self) -> None:
        self._index = VertexIndex()
        self._a: Ids = np.empty(0, np.int32)
        self._b: Ids = np.empty(0, np.int32)
        self._w: Floats = np.empty(0, np.float64)
        self._centre = -1
        self._to_centre: Floats = np.empty(0, np.float64)
        #: How many edges have been added, with those that were dropped.
        self.seen = 0

    def add(self, u: Ints, v: Ints, w: Floats) -> None:
        self.seen += len(u)
        used, needed = self._count, self._count + len(u)
        self._a, self._b = grown(self._a, used, needed), grown(self._b, used, needed)
        self._w = grown(self._w, used, needed)
        self._added(self._append(self._index.add(u), self._index.add(v), w, used))

    def edges(self, rows: int) -> Iterator[tuple[Ints, Ints, Floats]]:
        for some in self._slices(rows):
            yield self._index.keys[self._a[some]], self._index.keys[self._b[some]], self._w[some]

    def _thin(self) -> int:
        a, b, w = self._a[: self._count], self._b[: self._count], self._w[: self._count]
        graph = adjacency(len(self._index), a, b, w)
        if self._centre < 0:
            self._centre = int(np.diff(graph.starts).argmax())
        self._to_centre = np.full(len(self._index), np.inf)
        self._to_centre[self._centre] = 0
        dijkstra(*graph, self._to_centre, np.array([self._centre]))
        return self._append(a, b, w, 0)

    def _append(self, a: Ids, b: Ids, w: Floats, count: int) -> int:
        return _keep(a, b, w, self._to_centre, self._a, self._b, self._w, count)


@kernel
def _keep(
    a: Ids, b: Ids, w: Floats, far: Floats, to_a: Ids, to_b: Ids, to_w: Floats, count: int
) -> int:
    for i in range(len(a)):
        x, y = np.uint32(a[i]), np.uint32(b[i])
        if x >= len(far) or y >= len(far) or w[i] <= (far[x] + far[y]) * _SURELY:
            to_a[count], to_b[count], to_w[count] = x, y, w[i]
            count += 1
    return count
