"""The minimum spanning forest of a stream of edges.

Every task orders edges by weight, then lesser key, then greater key. Under that one total order
the forest is unique, so tasks never drop each other's edges on a tie.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Ints, kernel, prefetch, wide
from mr_graph.kernels.core.batching import BatchFilter
from mr_graph.kernels.core.sorting import edge_order
from mr_graph.kernels.core.vertices import INDEX_BYTES, VertexIndex, grown
from mr_graph.kernels.spanning.components import find

#: The second of two vertex numbers that are packed into one word.
_LOW = 0xFFFFFFFF
#: This many edges before its turn, what is known of an end is fetched.
_AHEAD = 32


class ForestFilter(BatchFilter):
    """Keeps the forest of the edges added, and a batch of candidates for it.

    Kruskal's algorithm merges the batch into the forest. It also notes for each vertex the
    heaviest forest edge on its way to the root of its tree. A later edge that is heavier than
    that at both ends closes a cycle as its heaviest edge, and is dropped unsorted. In a dense
    graph, nearly all are.
    """

    COLUMNS = ("u", "v", "w")
    COST = Cost(vertex=INDEX_BYTES + 16, edge=64)

    def __init__(self) -> None:
        self._index = VertexIndex()
        self._ends: Ints = np.empty(0, np.int64)  # number of the lesser key << 32 | the other's
        self._weights: Floats = np.empty(0, np.float64)
        self._ways: Ids = np.empty((0, 2), np.int32)  # by vertex: root, heaviest edge to it

    def nbytes_with(self, u: Ints, v: Ints) -> float:
        """Return the peak if these edges are added, and all are thinned."""
        return self.COST.of(len(self._index) + 2 * len(u), self._count + len(u))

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
        keys = self._index.keys
        order = edge_order(weights, keys[ends >> 32], keys[ends & _LOW])
        ends[:], weights[:] = ends.take(order), weights.take(order)
        del order
        self._ways = np.empty((len(self._index), 2), np.int32)
        return _kruskal(ends, weights, self._ways)


@kernel
def _append_candidates(
    a: Ids, b: Ids, w: Floats, keys: Ints, ways: Ids, ends: Ints, weights: Floats, count: int
) -> int:
    flat = ways.reshape(-1)
    for i in range(len(a)):
        prefetch(flat, 2 * wide(a[min(i + _AHEAD, len(a) - 1)]))
        prefetch(flat, 2 * wide(b[min(i + _AHEAD, len(a) - 1)]))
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
def _kruskal(ends: Ints, weights: Floats, ways: Ids) -> int:
    """Move the forest of the sorted edges to the front, fill `ways`, and return its size."""
    parent = np.empty(len(ways), np.int32)
    for vertex in range(len(ways)):
        parent[vertex] = -1
        ways[vertex, 0], ways[vertex, 1] = vertex, -1
    linked = np.empty(len(ways), np.int32)  # the root that each forest edge put under another
    count = 0
    for i in range(len(ends)):
        coming = ends[min(i + _AHEAD, len(ends) - 1)]
        prefetch(parent, coming >> 32)
        prefetch(parent, coming & _LOW)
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
