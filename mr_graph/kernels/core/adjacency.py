"""A graph in one task's memory, as lists of neighbours."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_graph.jit import Floats, Ids, Ints, kernel, prefetch
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.vertices import VertexIndex

#: The place of an arc is prefetched into the cache this many arcs ahead of its use.
_AHEAD = 16


class Adjacency(NamedTuple):
    """The arcs of vertex `i` are those from `starts[i]` up to `starts[i + 1]`."""

    starts: Ints
    targets: Ids
    weights: Floats


def adjacency(count: int, a: Ids, b: Ids, w: Floats, directed: bool = False) -> Adjacency:
    """Return the lists of `count` vertices, with the arcs of each in the order of the edges."""
    return Adjacency(*_fill(count, a, b, w, directed))


class AdjacencyBuilder:
    """Fills lists whose lengths are known, a block of arcs at a time, with no other copy."""

    def __init__(self, degrees: NDArray[Any]) -> None:
        # Entry i + 1 starts as the first place of vertex i, and ends as that of the next.
        self._starts = np.zeros(len(degrees) + 2, np.int64)
        np.cumsum(degrees, out=self._starts[2:])
        arcs = int(self._starts[-1])
        self._targets, self._weights = np.empty(arcs, np.int32), np.empty(arcs)

    def add(self, a: Ids, b: Ids, w: Floats) -> None:
        """Add the arcs from `a` to `b`, but for loops."""
        _append(a, b, w, self._starts, self._targets, self._weights)

    def finished(self) -> Adjacency:
        return Adjacency(self._starts[:-1], self._targets, self._weights)


@kernel
def count_arcs(a: Ids, b: Ids, degrees: Ids) -> None:
    """Count each arc from `a` to `b` at its source, but for loops."""
    for i in range(len(a)):
        prefetch(degrees, a[min(i + _AHEAD, len(a) - 1)])
        degrees[np.uint32(a[i])] += a[i] != b[i]


@kernel
def _append(a: Ids, b: Ids, w: Floats, starts: Ints, targets: Ids, weights: Floats) -> None:
    for i in range(len(a)):
        prefetch(starts, a[min(i + 2 * _AHEAD, len(a) - 1)] + 1)
        coming = starts[a[min(i + _AHEAD, len(a) - 1)] + 1]
        prefetch(targets, coming)
        prefetch(weights, coming)
        if a[i] != b[i]:
            at = starts[a[i] + 1]
            targets[at], weights[at], starts[a[i] + 1] = b[i], w[i], at + 1


def numbered(u: Ints, v: Ints, w: Floats) -> tuple[Ints, Ids, Ids, Floats]:
    """Return the keys in order, and the edges between their numbers, lesser first and sorted.

    What is computed from these does not depend on the order in which the edges arrived.
    """
    index = VertexIndex()
    a, b = index.add(u), index.add(v)
    by_key = order_by(index.keys)
    keys = index.keys[by_key]
    del index
    number = np.empty(len(keys), np.int32)
    number[by_key] = np.arange(len(keys), dtype=np.int32)
    a, b = number[a], number[b]
    a, b = np.minimum(a, b), np.maximum(a, b)
    order = order_by(a.astype(np.int64) * len(keys) + b)
    return keys, a.take(order), b.take(order), w.take(order)


@kernel
def _fill(count: int, a: Ids, b: Ids, w: Floats, directed: bool) -> tuple[Ints, Ids, Floats]:
    starts = np.zeros(count + 2, np.int64)
    for i in range(len(a)):
        starts[a[i] + 2] += 1
        starts[b[i] + 2] += not directed
    for vertex in range(count):
        starts[vertex + 2] += starts[vertex + 1]
    targets, weights = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.float64)
    for i in range(len(a)):
        at = starts[a[i] + 1]
        targets[at], weights[at], starts[a[i] + 1] = b[i], w[i], at + 1
        if not directed:
            at = starts[b[i] + 1]
            targets[at], weights[at], starts[b[i] + 1] = a[i], w[i], at + 1
    return starts[:-1], targets, weights
