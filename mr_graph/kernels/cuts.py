"""Minimum cuts in one task, by the contractions of Nagamochi, Ono and Ibaraki.

A scan always visits next the vertex that is most tightly joined to those visited. What an edge
brings that up to is a lower bound on the connectivity of its ends. The edges that stay below k
are a sparse certificate, and contracting the others keeps every cut lighter than k.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_graph.jit import Floats, Ids, Ints, kernel
from mr_graph.kernels.adjacency import adjacency
from mr_graph.kernels.components import find
from mr_graph.kernels.heaps import GONE, lowered, new_heap, pop

Mask = NDArray[np.bool_]


class Graph(NamedTuple):
    count: int  # type: ignore[assignment]
    a: Ids
    b: Ids
    w: Floats


def minimum_cut(graph: Graph) -> tuple[float, Mask]:
    """Return the weight and one side of a lightest cut, given two or more vertices."""
    best, side = np.inf, np.zeros(graph.count, bool)
    group = np.arange(graph.count, dtype=np.int32)
    while graph.count > 1 and best > 0:
        count, a, b, w = graph
        degrees = np.bincount(a, w, count) + np.bincount(b, w, count)
        order, bounds = _scanned(graph)
        # The lightest prefix is found by sums that cancel, so its weight is added up afresh.
        place = np.argsort(order)
        opened = np.bincount(np.minimum(place[a], place[b]), w, count)
        closed = np.bincount(np.maximum(place[a], place[b]), w, count)
        for inside in (
            np.arange(count) == degrees.argmin(),
            place <= np.cumsum(opened - closed)[:-1].argmin(),
        ):
            if (weight := float(w[inside[a] != inside[b]].sum())) < best:
                best, side = weight, inside[group]
        # A vertex may as well follow an edge that has half its degree (Padberg and Rinaldi).
        follows = np.arange(count, dtype=np.int32)
        for end, other in ((a, b), (b, a)):
            heavy = 2 * w >= degrees[end]
            follows[end[heavy]] = other[heavy]
        strong = bounds >= best
        pairs = (a[strong], np.arange(count), order[-1:]), (b[strong], follows, order[-2:-1])
        labels, graph = _contracted(
            graph, *(np.concatenate(ends).astype(np.int32) for ends in pairs)
        )
        group = labels[group]
    return best, side


def connected_groups(graph: Graph, thresholds: list[float]) -> list[Ids]:
    """For falling thresholds, return groups that no cut lighter than the threshold divides."""
    group, found = np.arange(graph.count, dtype=np.int32), []
    bounds = _scanned(graph)[1]
    for threshold in thresholds:
        while (strong := bounds >= threshold).any():
            before = graph.count
            labels, graph = _contracted(graph, graph.a[strong], graph.b[strong])
            group, bounds = labels[group], _scanned(graph)[1]
            if graph.count > 0.99 * before:
                break
        found.append(group)
    return found


def _scanned(graph: Graph) -> tuple[Ints, Floats]:
    count, a, b, w = graph
    return _scan(*adjacency(count, a, b, np.arange(len(a), dtype=np.float64)), w)


def _contracted(graph: Graph, first: Ids, second: Ids) -> tuple[Ids, Graph]:
    """Join these pairs of vertices, and add up the edges that become parallel."""
    labels, count = _labels(np.full(graph.count, -1, np.int32), first, second)
    a, b = labels[graph.a], labels[graph.b]
    apart = np.flatnonzero(a != b)
    a, b = a[apart], b[apart]
    pairs = np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)
    order = np.argsort(pairs, kind="stable")  # so that sums are rounded alike everywhere
    pairs = pairs[order]
    starts = np.flatnonzero(np.diff(pairs, prepend=-1))
    w = np.add.reduceat(graph.w[apart[order]], starts) if len(starts) else np.empty(0)
    return labels, Graph(
        count, (pairs[starts] >> 32).astype(np.int32), pairs[starts].astype(np.int32), w
    )


@kernel
def _labels(parent: Ids, first: Ids, second: Ids) -> tuple[Ids, int]:
    for i in range(len(first)):
        x, y = find(parent, first[i]), find(parent, second[i])
        if x != y:
            parent[max(x, y)] = min(x, y)
    labels, count = np.empty(len(parent), np.int32), 0
    for vertex in range(len(parent)):
        labels[vertex] = count if parent[vertex] < 0 else labels[parent[vertex]]
        count += parent[vertex] < 0
    return labels, count


@kernel
def _scan(starts: Ints, targets: Ids, rows: Floats, w: Floats) -> tuple[Ints, Floats]:
    count = len(starts) - 1
    loose = np.zeros(count)  # minus the weight to the vertices visited
    heap, place = new_heap(loose)
    order, bounds = np.empty(count, np.int64), np.empty(len(w))
    for step in range(count):
        vertex = order[step] = pop(heap, place, loose, count - step)
        for arc in range(starts[vertex], starts[vertex + 1]):
            if place[targets[arc]] != GONE:
                loose[targets[arc]] -= w[int(rows[arc])]
                bounds[int(rows[arc])] = -loose[targets[arc]]
                lowered(heap, place, loose, targets[arc])
    return order, bounds
