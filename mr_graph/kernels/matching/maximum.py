"""Matchings of a graph in one task: greedy ones, and the largest."""

from __future__ import annotations

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Ints, kernel, wide
from mr_graph.kernels.core.adjacency import Adjacency
from mr_graph.kernels.core.vertices import VertexIndex

#: The mate of an unmatched vertex.
FREE = -1
#: Of `maximum_matching`, with the edges as they arrive and their numbering.
MAXIMUM_COST = Cost(vertex=48, edge=80)
_UNSEEN, _EVEN, _ODD = 0, 1, 2
#: A search may look at each arc about so many times. Real graphs need a few.
_EFFORT = 200
#: More arcs than any search looks at.
UNLIMITED = 2**62


def greedy_rows(u: Ints, v: Ints, order: Ints) -> Ints:
    """Return the rows of the edges that are taken when they are tried in `order`."""
    index = VertexIndex()
    a, b = index.add(u), index.add(v)
    return take_free(a, b, order, np.full(len(index), FREE, np.int32))


@kernel
def take_free(a: Ids, b: Ids, order: Ints, mate: Ids) -> Ints:
    """Add to `mate` each edge in `order` whose ends are free, and return their rows."""
    taken, count = np.empty(min(len(order), len(mate) // 2), np.int64), 0
    for row in order:
        if mate[a[row]] == FREE and mate[b[row]] == FREE and a[row] != b[row]:
            mate[a[row]], mate[b[row]], taken[count] = b[row], a[row], row
            count += 1
    return taken[:count]


def maximum_matching(graph: Adjacency, mate: Ids, effort: float = 1) -> tuple[Floats, bool]:
    """Enlarge `mate`. Return a share for each vertex, and whether the matching is the largest.

    The shares come from the Gallai-Edmonds decomposition: 0 for a vertex that some largest
    matching leaves free, 1 for its other neighbours, and a half for the rest. `effort` is a
    multiple of the usual one.
    """
    _karp_sipser(graph.starts, graph.targets, mate)
    arcs = int(min(UNLIMITED, effort * _EFFORT * (1 + len(graph.targets)) + 10**7))
    labels, finished = _edmonds(graph.starts, graph.targets, mate, arcs)
    return np.array([0.5, 0.0, 1.0])[labels], finished


@kernel
def _karp_sipser(starts: Ints, targets: Ids, mate: Ids) -> None:
    """Match a vertex with one free neighbour first, since that is never a mistake."""
    count = len(mate)
    degree, leaves, waiting = np.zeros(count, np.int32), np.empty(count, np.int32), 0
    for vertex in range(count):
        if mate[vertex] == FREE:
            for arc in range(starts[vertex], starts[vertex + 1]):
                degree[vertex] += mate[targets[arc]] == FREE
            if degree[vertex] == 1:
                leaves[waiting] = vertex
                waiting += 1
    scanned = 0
    while waiting or scanned < count:
        vertex = leaves[waiting - 1] if waiting else scanned
        scanned += not waiting
        waiting -= waiting > 0
        best = FREE
        for arc in range(starts[vertex], starts[vertex + 1] if mate[vertex] == FREE else 0):
            other = targets[arc]
            if mate[other] == FREE and (best == FREE or degree[other] < degree[best]):
                best = other
        if best != FREE:
            mate[vertex], mate[best] = best, vertex
            for end in (wide(vertex), wide(best)):
                for arc in range(starts[end], starts[end + 1]):
                    degree[targets[arc]] -= 1
                    if degree[targets[arc]] == 1 and mate[targets[arc]] == FREE:
                        leaves[waiting] = targets[arc]
                        waiting += 1


@kernel
def _base(base: Ids, vertex: int) -> int:
    while base[vertex] != vertex:
        base[vertex] = base[base[vertex]]
        vertex = base[vertex]
    return vertex


@kernel
def _edmonds(starts: Ints, targets: Ids, mate: Ids, effort: int) -> tuple[Ids, bool]:
    """Grow a tree from every free vertex at once, and augment wherever two of them meet.

    A phase that finds no path leaves the decomposition in the labels.
    """
    count = len(mate)
    label, root = np.empty(count, np.int32), np.empty(count, np.int32)
    base, before = np.empty(count, np.int32), np.empty(count, np.int32)
    queue, seen = np.empty(count, np.int32), np.zeros(count, np.int64)
    stamp, found = 0, True
    while found and effort > 0:
        found, head, tail = False, 0, 0
        effort -= count
        for vertex in range(count):
            label[vertex], base[vertex], root[vertex] = _UNSEEN, vertex, vertex
            if mate[vertex] == FREE:
                label[vertex], queue[tail] = _EVEN, vertex
                tail += 1
        while head < tail:
            x = wide(queue[head])
            head += 1
            for arc in range(starts[x], starts[x + 1]):
                if mate[root[x]] != FREE:  # this tree has been used
                    break
                effort -= 1
                y = wide(targets[arc])
                if label[y] == _UNSEEN:
                    label[y], label[mate[y]], before[y] = _ODD, _EVEN, x
                    root[y] = root[mate[y]] = root[x]
                    queue[tail] = mate[y]
                    tail += 1
                elif label[y] == _EVEN and mate[root[y]] == FREE:
                    if root[x] != root[y]:
                        _flip(mate, before, x, y)
                        _flip(mate, before, y, x)
                        found = True
                    elif _base(base, x) != _base(base, y):
                        stamp += 1
                        top = _meeting(mate, before, base, seen, stamp, x, y)
                        first = tail
                        tail = _shrink(mate, before, base, label, queue, tail, x, y, top)
                        tail = _shrink(mate, before, base, label, queue, tail, y, x, top)
                        for odd in queue[first:tail]:
                            base[odd] = base[mate[odd]] = top
    return label, not found


@kernel
def _flip(mate: Ids, before: Ids, vertex: int, partner: int) -> None:
    """Match an even `vertex` to `partner`, and turn over the path from it to its root."""
    odd, mate[vertex] = mate[vertex], partner
    while odd != FREE:
        even = before[odd]
        following = mate[even]
        mate[odd], mate[even] = even, odd
        odd = following


@kernel
def _meeting(mate: Ids, before: Ids, base: Ids, seen: Ints, stamp: int, x: int, y: int) -> int:
    """Return the base of the first blossom that is on both ways to the root."""
    while True:
        if x != FREE:
            x = _base(base, x)
            if seen[x] == stamp:
                return x
            seen[x] = stamp
            x = FREE if mate[x] == FREE else before[mate[x]]
        x, y = y, x


@kernel
def _shrink(
    mate: Ids, before: Ids, base: Ids, label: Ids, queue: Ids, tail: int, x: int, y: int, top: int
) -> int:
    """Lead one side of a new blossom round by the edge from `x` to `y`, and make it all even."""
    while _base(base, x) != top:
        before[x], y = y, mate[x]
        if label[y] == _ODD:
            label[y], queue[tail] = _EVEN, y
            tail += 1
        x = before[y]
    return tail
