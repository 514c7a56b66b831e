"""The minimum spanning forest of a stream of edges.

Every task orders edges by weight, then lesser key, then greater key. Under that one total order
the forest is unique, so tasks never drop each other's edges on a tie.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel
from mr_graph.kernels.batching import BatchFilter
from mr_graph.kernels.components import find
from mr_graph.kernels.vertices import VertexIndex, grown

_LOW = 0xFFFFFFFF
_SHORT_RUN = 48


class ForestFilter(BatchFilter):
    """Keeps the forest of the edges added, and a batch of candidates for it.

    Kruskal's algorithm merges the batch into the forest. It also notes for each vertex the
    heaviest forest edge on its way to the root of its tree. A later edge that is heavier than
    that at both ends closes a cycle as its heaviest edge, and is dropped unsorted. In a dense
    graph, nearly all are.
    """

    COLUMNS = ("u", "v", "w")

    def __init__(self) -> None:
        self._index = VertexIndex()
        self._ends: Ints = np.empty(0, np.int64)  # number of the lesser key << 32 | the other's
        self._weights: Floats = np.empty(0, np.float64)
        self._ways: Ids = np.empty((0, 2), np.int32)  # by vertex: root, heaviest edge to it

    def add(self, u: Ints, v: Ints, w: Floats) -> None:
        proper = u != v
        if not proper.all():
            u, v, w = u[proper], v[proper], w[proper]
        a, b = self._index.add(np.minimum(u, v)), self._index.add(np.maximum(u, v))
        self._ends = grown(self._ends, self._count, self._count + len(u))
        self._weights = grown(self._weights, self._count, self._count + len(u))
        held = self._ends, self._weights, self._count
        self._added(_append_candidates(a, b, w, self._index.keys, self._ways, *held))

    def edges(self, rows: int) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Yield the forest in order, `rows` edges at a time, each with its lesser key first."""
        for some in self._slices(rows):
            keys, ends = self._index.keys, self._ends[some]
            yield keys[ends >> 32], keys[ends & _LOW], self._weights[some].copy()

    def _thin(self) -> int:
        del self._ways
        ends, weights = self._ends[: self._count], self._weights[: self._count]
        sort_edges(ends, weights, self._index.keys)
        self._ways = np.empty((len(self._index), 2), np.int32)
        return kruskal(ends, weights, self._ways)


def sort_edges(ends: Ints, weights: Floats, keys: Ints) -> None:
    """Put edges into the total order, in place, with NumPy's vectorised sorts."""
    order = np.argsort(weights)
    ends[:] = ends[order]
    weights[:] = weights[order]
    del order
    if not (weights[1:] == weights[:-1]).any():
        return
    # With the vertices renumbered by key, a run of equal weights sorts as plain integers.
    by_key = np.argsort(keys).astype(np.int32)
    rank = np.empty_like(by_key)
    rank[by_key] = np.arange(len(keys), dtype=np.int32)
    _renumber(ends, rank)
    for start, stop in _sort_short_runs(ends, weights).tolist():
        ends[start:stop].sort()
    _renumber(ends, by_key)


@kernel
def _renumber(ends: Ints, number: Ids) -> None:
    for i in range(len(ends)):
        ends[i] = (np.int64(number[ends[i] >> 32]) << 32) | number[ends[i] & _LOW]


@kernel
def _sort_short_runs(ends: Ints, weights: Floats) -> Ints:
    """Sort `ends` within each short run of equal weights, and return the long runs."""
    long_runs = np.empty((len(ends) // _SHORT_RUN + 1, 2), np.int64)
    count = start = 0
    while start < len(ends):
        stop = start + 1
        while stop < len(ends) and weights[stop] == weights[start]:
            stop += 1
        if stop - start > _SHORT_RUN:
            long_runs[count, 0], long_runs[count, 1] = start, stop
            count += 1
        else:
            for i in range(start + 1, stop):
                moved, at = ends[i], i
                while at > start and ends[at - 1] > moved:
                    ends[at] = ends[at - 1]
                    at -= 1
                ends[at] = moved
        start = stop
    return long_runs[:count]


@kernel
def _append_candidates(
    a: Ids, b: Ids, w: Floats, keys: Ints, ways: Ids, ends: Ints, weights: Floats, count: int
) -> int:
    for i in range(len(a)):
        x, y = np.uint32(a[i]), np.uint32(b[i])
        if x < len(ways) and y < len(ways) and ways[x, 0] == ways[y, 0]:
            heaviest = np.uint32(max(ways[x, 1], ways[y, 1]))
            if w[i] > weights[heaviest]:
                continue
            if w[i] == weights[heaviest]:
                rival = ends[heaviest]
                if (keys[x], keys[y]) >= (keys[rival >> 32], keys[rival & _LOW]):
                    continue
        ends[count] = (np.int64(x) << 32) | np.int64(y)
        weights[count] = w[i]
        count += 1
    return count


@kernel
def kruskal(ends: Ints, weights: Floats, ways: Ids) -> int:
    """Move the forest of the sorted edges to the front, fill `ways`, and return its size."""
    parent = np.empty(len(ways), np.int32)
    for vertex in range(len(ways)):
        parent[vertex] = -1
        ways[vertex, 0], ways[vertex, 1] = vertex, -1
    linked = np.empty(len(ways), np.int32)  # the root that each forest edge put under another
    count = 0
    for i in range(len(ends)):
        big, small = find(parent, ends[i] >> 32), find(parent, ends[i] & _LOW)
        if big != small:
            if parent[big] > parent[small]:
                big, small = small, big
            parent[big] += parent[small]
            parent[small] = big
            ways[small, 0], ways[small, 1] = big, count
            linked[count] = small
            ends[count], weights[count] = ends[i], weights[i]
            count += 1
    # Links nearer the root were made later, so the last one on a vertex's way is the heaviest.
    for edge in range(count - 1, -1, -1):
        vertex = linked[edge]
        above = ways[vertex, 0]
        ways[vertex, 0], ways[vertex, 1] = ways[above, 0], max(edge, ways[above, 1])
    return count
