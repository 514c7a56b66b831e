"""Moving between levels of Leiden's method: the parts of one level are the vertices of the next."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Floats, Ids, borrowed, kernel, prefetch
from mr_graph.kernels.core.lists import AHEAD, Reader, read_range
from mr_graph.kernels.core.roots import root_of

#: Scaled weights are rounded up to multiples of 1 over this. Their sums are then exact, so they do
#: not depend on the order of the terms.
GRID = float(1 << 50)
_U: Any = np.uint64


@kernel
def number_parts(parts: Ids, labels: Ids, shares: Ids, first: int, stop: int, count: int) -> int:
    """Number from `count` on the parts whose first vertex is in a range. Return the next number.

    That vertex gets the complement of the number. `labels` and `shares` get those of each part.
    """
    for vertex in range(first, stop):
        if parts[vertex] < 0:
            labels[count], shares[count], parts[vertex] = labels[vertex], -parts[vertex], ~count
            count += 1
    return count


@kernel
def spread_numbers(parts: Ids) -> None:
    """Give every vertex the number of its part, once `number_parts` has seen them all."""
    for vertex in range(len(parts)):
        prefetch(parts, parts[min(vertex + AHEAD, len(parts) - 1)])
        if parts[vertex] >= 0:
            parts[vertex] = parts[_U(parts[vertex])]
    for vertex in range(len(parts)):
        parts[vertex] = ~parts[vertex]


@kernel
def arcs_between(
    reader: Reader, parts: Ids, scale: float, first: int, stop: int, a: Ids, b: Ids, w: Floats
) -> tuple[int, int]:
    """Write the edges between different parts that leave the first few vertices of a range.

    Return their number, and where the range goes on. The arrays hold at least a reader's batch.
    """
    reader, count = borrowed(reader), 0
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    while first < stop and count + len(weights) <= len(a):
        taken, start = read_range(reader, first, stop), count
        for i in range(taken):
            for arc in range(bounds[i], bounds[i + 1]):
                a[_U(count)], b[_U(count)] = parts[first + i], targets[_U(arc)]
                w[_U(count)] = weights[_U(arc)]
                count += targets[_U(arc)] > first + i
        end, count = count, start
        for edge in range(start, end):
            prefetch(parts, b[_U(min(edge + AHEAD, end - 1))])
            a[_U(count)], b[_U(count)] = a[_U(edge)], parts[_U(b[_U(edge)])]
            w[_U(count)] = np.ceil(w[_U(edge)] * scale * GRID) / GRID
            count += a[_U(count)] != b[_U(count)]
        first += taken
    return count, first


@kernel
def name_after_least(labels: Ids, scratch: Ids) -> None:
    """Rename each group after its least member. `scratch` has a place for each old label."""
    for vertex in range(len(labels) - 1, -1, -1):
        scratch[_U(labels[vertex])] = vertex
    for vertex in range(len(labels)):
        labels[vertex] = scratch[_U(labels[vertex])]


@kernel
def look_up(places: Ids, values: Ids) -> None:
    """Replace each of the `places` by the value that is there."""
    for i in range(len(places)):
        prefetch(values, places[min(i + AHEAD, len(places) - 1)])
        places[i] = values[_U(places[i])]


@kernel
def connected_pieces(reader: Reader, labels: Ids, roots: Ids) -> None:
    """Find for each vertex the least one that it reaches without leaving its community."""
    reader, first = borrowed(reader), 0
    bounds, targets = reader.bounds, reader.targets
    while first < len(labels):
        taken = read_range(reader, first, len(labels))
        last, kept, begin = bounds[taken], 0, 0
        for i in range(taken):  # only the arcs to earlier vertices of a community are kept
            end = bounds[i + 1]
            for arc in range(begin, end):
                prefetch(labels, min(first, targets[_U(min(arc + AHEAD, last))]))
                target = min(first + i, targets[_U(arc)])
                targets[_U(kept)] = target
                kept += (target < first + i) & (labels[_U(target)] == labels[first + i])
            bounds[i + 1], begin = kept, end
        for i in range(taken):
            roots[first + i] = own = first + i
            for arc in range(bounds[i], bounds[i + 1]):
                prefetch(roots, targets[_U(min(arc + AHEAD // 2, kept))])
                other = roots[_U(targets[_U(arc)])]
                if other != own:
                    other = root_of(roots, other)
                    roots[max(own, other)] = own = min(own, other)
        first += taken
    for vertex in range(len(roots)):
        roots[vertex] = roots[_U(roots[vertex])]
