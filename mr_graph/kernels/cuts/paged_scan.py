"""One scan of Nagamochi, Ono and Ibaraki over a component, with no state for each edge.

The scan next takes a vertex that has the most edge weight to the vertices already taken. If an edge
brings that weight up to the minimum degree or above, then no cut lighter than the minimum degree
separates the edge's ends. Any vertex that has reached the minimum degree may come next, so such
vertices wait in a queue, and their lists are read together.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Ids, borrowed, kernel, prefetch, wide
from mr_graph.kernels.core.heaps import lowered, pop
from mr_graph.kernels.core.lists import AHEAD, Reader, read_lists
from mr_graph.kernels.core.merging import MOST_TERMS, grow, nearest
from mr_graph.kernels.core.roots import root_of

#: What `scan_component` takes for each vertex, with the groups that it returns.
SCAN_BYTES = 26.0
#: The place in the heap of a vertex that has never been there.
_UNSEEN = -2
#: A sum of weights is at least this share of what it is with rounding at each step.
_ROUGHLY = 1 - 1e-6
_U: Any = np.uint64


@kernel
def least_degree(reader: Reader, count: int, start: int, floor: float) -> tuple[int, float]:
    """Return the vertex of least degree in the component of `start`, and that degree.

    No degree is below the `floor`.
    """
    reader, terms = borrowed(reader), np.empty(MOST_TERMS, np.float64)
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    queue, is_seen = np.empty(count + 1, np.int32), np.zeros(count, np.bool_)
    queue[0], is_seen[start], head, tail, lightest, least = start, True, 0, 1, start, np.inf
    while head < tail and least > floor:
        for i in range(read_lists(reader, queue[head:tail])):
            degree, used = 0.0, 0
            for arc in range(bounds[i], bounds[i + 1]):
                other, degree = _U(targets[_U(arc)]), degree + weights[_U(arc)]
                queue[_U(tail)], tail, is_seen[other] = other, tail + (not is_seen[other]), True
            if degree * _ROUGHLY < least:
                for arc in range(bounds[i], bounds[i + 1]):
                    used = grow(borrowed(terms), used, weights[arc])
                if nearest(terms, used) < least:
                    lightest, least = wide(queue[head]), nearest(terms, used)
            head += 1
    return lightest, least


@kernel
def scan_component(reader: Reader, count: int, start: int, least: float) -> Ids:
    """Return groups of vertices that no cut lighter than `least` divides.

    A group has the number of one of its vertices. A vertex of another component has -1.
    """
    reader = borrowed(reader)
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    # The heap has the least key first, so the weights are negated.
    keys, place = np.zeros(count), np.full(count, _UNSEEN, np.int32)
    heap, queue = np.empty(count, np.int32), np.empty(count, np.int32)
    group, size, head, tail = np.full(count, -1, np.int32), 0, 0, 1
    queue[0], group[start] = start, start
    is_taken = np.zeros(count, np.bool_)
    while head < tail or size:
        if head == tail:
            vertex, size = pop(heap, place, keys, size), size - 1
            if group[vertex] >= 0:  # it has been in the queue
                continue
            queue[tail], group[vertex], tail = vertex, vertex, tail + 1
        for i in range(read_lists(reader, queue[head:tail])):
            vertex, head = wide(queue[head]), head + 1
            is_taken[vertex], own = True, root_of(group, vertex)
            for arc in range(bounds[i], bounds[i + 1]):
                prefetch(group, targets[_U(min(arc + AHEAD, len(weights)))])
                other = wide(targets[_U(arc)])
                if group[_U(other)] >= 0:
                    if group[_U(other)] != own and not is_taken[other]:
                        group[root_of(group, other)] = own
                        group[other] = own
                    continue
                if weights[arc] >= least or weights[arc] - keys[_U(other)] >= least:
                    queue[tail], group[other], tail = other, own, tail + 1
                    continue
                keys[other] -= weights[arc]
                if place[other] == _UNSEEN:
                    place[other], size = size, size + 1
                lowered(heap, place, keys, other)
    for vertex in range(count):
        if group[vertex] >= 0:
            group[vertex] = root_of(group, vertex)
    return group
