"""Connected components of a stream of edges, by union-find."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.jit import Ids, Ints, borrowed, inlined, kernel
from mr_graph.kernels.vertices import VertexIndex, grown


@inlined
def find(parent: Ids, vertex: int) -> int:
    """Return the root of `vertex`, halving the path. A root holds minus the size of its set."""
    while parent[np.uint32(vertex)] >= 0:
        above = parent[np.uint32(vertex)]
        top = parent[np.uint32(above)]
        if top < 0:
            return above  # type: ignore[no-any-return]
        parent[np.uint32(vertex)] = top
        vertex = top
    return vertex


class ComponentFilter:
    """Keeps what connectivity needs of the edges added: a star for each component."""

    COLUMNS = ("u", "v")

    def __init__(self) -> None:
        self._index = VertexIndex()
        self._parent: Ids = np.empty(0, np.int32)
        self._stars = 0  # components with more than one vertex

    def __len__(self) -> int:
        """The edges held: one for each leaf of a star, and a loop for each lone vertex."""
        return len(self._index) - self._stars

    def add(self, u: Ints, v: Ints) -> None:
        known = len(self._index)
        a, b = self._index.add(u), self._index.add(v)
        self._parent = grown(self._parent, known, len(self._index))
        self._parent[known : len(self._index)] = -1
        self._stars += _unite(a, b, self._parent)

    def compact(self) -> None:
        """Do nothing: a redundant edge is never kept."""

    def labels(self) -> tuple[Ints, Ints]:
        """Return every vertex, and the least key in its component."""
        keys = self._index.keys
        return keys, _least_keys(keys, self._parent)

    def edges(self, rows: int) -> Iterator[tuple[Ints, Ints]]:
        keys, labels = self.labels()
        for start in range(0, len(keys), rows):
            u, v = keys[start : start + rows], labels[start : start + rows]
            kept = (u != v) | (self._parent[start : start + len(u)] == -1)
            yield u[kept], v[kept]


@kernel
def _unite(a: Ids, b: Ids, parent: Ids) -> int:
    """Join the ends of each edge. Return the change in the number of sets of two or more."""
    parent = borrowed(parent)
    stars = 0
    for i in range(len(a)):
        big, small = find(parent, a[i]), find(parent, b[i])
        if big != small:
            if parent[big] > parent[small]:
                big, small = small, big
            stars += int(parent[big] == -1) - int(parent[small] != -1)
            parent[big] += parent[small]
            parent[small] = big
    return stars


@kernel
def _least_keys(keys: Ints, parent: Ids) -> Ints:
    least = keys.copy()
    for vertex in range(len(keys)):
        root = find(parent, vertex)
        least[root] = min(least[root], keys[vertex])
    for vertex in range(len(keys)):
        least[vertex] = least[find(parent, vertex)]
    return least
