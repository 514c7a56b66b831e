"""A graph in one task's memory, as lists of neighbours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel
from mr_graph.kernels.sorting import order_by
from mr_graph.kernels.vertices import VertexIndex


class Adjacency(NamedTuple):
    """The arcs of vertex `i` are those from `starts[i]` up to `starts[i + 1]`."""

    starts: Ints
    targets: Ids
    weights: Floats


def adjacency(count: int, a: Ids, b: Ids, w: Floats, directed: bool = False) -> Adjacency:
    """Return the lists of `count` vertices, with the arcs of each in the order of the edges."""
    return Adjacency(*_fill(count, a, b, w, directed))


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
