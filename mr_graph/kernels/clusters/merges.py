"""The merges of single linkage, from edges that come strongest first."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Ids, Ints, kernel
from mr_graph.kernels.core.vertices import INDEX_BYTES, VertexIndex, grown
from mr_graph.kernels.spanning.components import find


class Pieces(NamedTuple):
    """One end of some edges: the cluster that it is in so far."""

    #: A vertex of the cluster, which is the same at all its edges.
    key: Ints
    size: Ints
    #: Its number in the dendrogram.
    node: Ints


class Merger:
    """A union-find whose items are themselves clusters, so one can go on where another was full."""

    #: A parent, a size and a node, and a copy of one of them while they grow.
    COST = Cost(vertex=INDEX_BYTES + 4 + 8 + 8 + 8)

    def __init__(self) -> None:
        self._index = VertexIndex()
        self._parent: Ids = np.empty(0, np.int32)
        self._sizes: Ints = np.empty(0, np.int64)
        self._nodes: Ints = np.empty(0, np.int64)

    def __len__(self) -> int:
        return len(self._index)

    def merge(self, u: Pieces, v: Pieces, first_node: int) -> Ints:
        """Return four columns for the edges that join two clusters.

        They are the edge's row, the two nodes that it joins, and their size together. The new
        nodes are numbered from `first_node`.
        """
        a, b = self._numbered(u), self._numbered(v)
        return _merge(a, b, self._parent, self._sizes, self._nodes, first_node)

    def now(self, pieces: Pieces) -> Pieces:
        """Return the clusters that these have become."""
        numbers = self._index.find(pieces.key)
        found = Pieces(*(column.copy() for column in pieces))
        _update(numbers, self._index.keys, self._parent, self._sizes, self._nodes, *found)
        return found

    def _numbered(self, pieces: Pieces) -> Ids:
        known = len(self)
        numbers = self._index.add(pieces.key)
        self._parent = grown(self._parent, known, len(self), fill=-1)
        self._sizes = grown(self._sizes, known, len(self))
        self._nodes = grown(self._nodes, known, len(self))
        new = numbers >= known
        self._sizes[numbers[new]], self._nodes[numbers[new]] = pieces.size[new], pieces.node[new]
        return numbers


@kernel
def _merge(a: Ids, b: Ids, parent: Ids, sizes: Ints, nodes: Ints, first_node: int) -> Ints:
    merges, count = np.empty((4, len(a)), np.int64), 0
    for row in range(len(a)):
        big, small = find(parent, a[row]), find(parent, b[row])
        if big == small:
            continue
        if sizes[big] < sizes[small]:
            big, small = small, big
        parent[small] = big
        sizes[big] += sizes[small]
        merges[0, count], merges[3, count] = row, sizes[big]
        merges[1, count] = min(nodes[big], nodes[small])
        merges[2, count] = max(nodes[big], nodes[small])
        nodes[big] = first_node + count
        count += 1
    return merges[:, :count]


@kernel
def _update(
    numbers: Ids,
    keys: Ints,
    parent: Ids,
    sizes: Ints,
    nodes: Ints,
    key: Ints,
    size: Ints,
    node: Ints,
) -> None:
    for row in range(len(numbers)):
        if numbers[row] >= 0:
            root = find(parent, numbers[row])
            key[row], size[row], node[row] = keys[root], sizes[root], nodes[root]
