"""The densest subgraph of a graph in one task."""

from __future__ import annotations

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Ints, Mask, kernel
from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.core.heaps import GONE, lowered, new_heap, pop

#: Of `densest`, with the edges as they arrive and their numbering.
DENSEST_COST = Cost(vertex=40, edge=112)

#: Less than this share of the total weight is taken for rounding. Whole numbers stay exact.
_NOISE = 2.0**-46
#: Weights above this are scaled down, exactly, since their sums are multiplied by counts.
_HUGE = 2.0**512


def charikar(count: int, a: Ids, b: Ids, w: Floats) -> tuple[Mask, Mask, float]:
    """Remove the vertex of least degree until none is left (Charikar, 2000).

    Return the densest set on the way, a core that holds every densest set, and a bound.
    """
    order, degrees = _peel(*adjacency(count, a, b, w))
    densities = np.cumsum(degrees[::-1])[::-1] / np.arange(count, 0, -1)
    best, core = np.zeros(count, bool), np.zeros(count, bool)
    best[order[densities.argmax() :]] = True
    core[order[np.argmax(degrees >= densities.max() * (1 - 1e-9)) :]] = True
    return best, core, float(degrees.max())


def densest(count: int, a: Ids, b: Ids, w: Floats) -> Mask:
    """Improve Charikar's set by minimum cuts in Goldberg's network, until no set is denser."""
    if w.max(initial=0) > _HUGE:
        w = w / _HUGE
    best, allowed, _ = charikar(count, a, b, w)
    weight, size = w[best[a] & best[b]].sum(), int(best.sum())
    while True:
        inside = allowed[a] & allowed[b]
        a, b, w = a[inside], b[inside], w[inside]
        degrees = np.bincount(a, w, count) + np.bincount(b, w, count)
        surplus = np.where(allowed, degrees * size - 2 * weight, 0.0)
        starts, targets, rows = adjacency(count, a, b, np.arange(len(a), dtype=np.float64))
        allowed, _ = _overflowing(
            starts, targets, rows.astype(np.int32), w * size, surplus, weight * _NOISE
        )
        del starts, targets, rows
        more, among = w[allowed[a] & allowed[b]].sum(), int(allowed.sum())
        if more * size <= weight * among:
            return best
        best, weight, size = allowed, more, among


def even_loads(count: int, a: Ids, b: Ids, w: Floats) -> Floats:
    """Return the part of each edge that `a` takes, so that no load is above the greatest density.

    `b` takes the rest. Each edge has its lesser end first.
    """
    scale = _HUGE if w.max(initial=0) > _HUGE else 1.0
    best = densest(count, a, b, w)
    weight, size = (w[best[a] & best[b]] / scale).sum(), int(best.sum())
    order, degrees = _peel(*adjacency(count, a, b, w / scale))
    # Until one has too much, a vertex that is peeled takes all the edges that it still has.
    turn = np.empty(count, np.int64)
    turn[order] = np.minimum(np.arange(count), np.argmax(np.append(degrees * size > weight, True)))
    taken = np.where(turn[a] < turn[b], w, 0.0)
    # The rest start with half of each edge, and pass their surplus on.
    rest = np.flatnonzero(turn[a] == turn[b])
    a, b, inner = a[rest], b[rest], w[rest] / scale
    surplus = (np.bincount(a, inner, count) + np.bincount(b, inner, count)) * size - 2 * weight
    starts, targets, rows = adjacency(count, a, b, np.arange(len(a), dtype=np.float64))
    edges = rows.astype(np.int32)
    del rows
    flow = _overflowing(starts, targets, edges, inner * size, surplus, weight * _NOISE)[1]
    taken[rest] = np.clip((inner - flow / size) / 2 * scale, 0, w[rest])
    return taken


@kernel
def _peel(starts: Ints, targets: Ids, weights: Floats) -> tuple[Ints, Floats]:
    """Return the vertices in the order of their removal, and the degree of each by then."""
    count = len(starts) - 1
    degree = np.zeros(count)
    for vertex in range(count):
        degree[vertex] = weights[starts[vertex] : starts[vertex + 1]].sum()
    heap, place = new_heap(degree)
    order, last = np.empty(count, np.int64), np.zeros(count)
    for step in range(count):
        vertex = order[step] = pop(heap, place, degree, count - step)
        for arc in range(starts[vertex], starts[vertex + 1]):
            if place[targets[arc]] != GONE:
                last[step] += weights[arc]
                degree[targets[arc]] -= weights[arc]
                lowered(heap, place, degree, targets[arc])
    return order, last


@kernel
def _overflowing(
    starts: Ints, targets: Ids, rows: Ids, capacity: Floats, surplus: Floats, noise: float
) -> tuple[Mask, Floats]:
    """Move surplus to deficits as in Dinic's algorithm.

    Return where the rest can go, and the flow.
    """
    count = len(surplus)
    flow = np.zeros(len(capacity))  # from an edge's lesser end to its greater
    level, queue = np.empty(count, np.int32), np.empty(count, np.int32)
    path = np.empty(count, np.int32)
    while True:
        head = tail = 0
        for vertex in range(count):
            level[vertex] = 0 if surplus[vertex] > noise else -1
            if level[vertex] == 0:
                queue[tail] = vertex
                tail += 1
        sources, wanted = tail, False
        while head < tail:
            x = queue[head]
            head += 1
            wanted |= surplus[x] < -noise
            for arc in range(starts[x], starts[x + 1]):
                y = targets[arc]
                if level[y] < 0 and capacity[rows[arc]] - np.sign(y - x) * flow[rows[arc]] > noise:
                    level[y], queue[tail] = level[x] + 1, y
                    tail += 1
        if not wanted:
            return level >= 0, flow
        current = starts[:-1].copy()
        for source in queue[:sources]:
            depth, path[0] = 0, source
            while depth >= 0 and surplus[source] > noise:
                x = path[depth]
                if surplus[x] < -noise:
                    amount = min(surplus[source], -surplus[x])
                    for i in range(depth):
                        row, way = rows[current[path[i]]], np.sign(path[i + 1] - path[i])
                        amount = min(amount, capacity[row] - way * flow[row])
                    for i in range(depth):
                        flow[rows[current[path[i]]]] += np.sign(path[i + 1] - path[i]) * amount
                    surplus[source] -= amount
                    surplus[x] += amount
                    depth = 0
                    continue
                while current[x] < starts[x + 1]:
                    y, row = targets[current[x]], rows[current[x]]
                    if level[y] == depth + 1 and capacity[row] - np.sign(y - x) * flow[row] > noise:
                        break
                    current[x] += 1
                if current[x] < starts[x + 1]:
                    depth += 1
                    path[depth] = targets[current[x]]
                else:
                    level[x] = -1
                    depth -= 1
