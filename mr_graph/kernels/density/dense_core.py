"""Peeling by weighted degree with one byte for each vertex, which records the pass that removed it.

A vertex still counts as present during the pass that removes it. No pass therefore depends on the
order of the vertices, and several threads can share a pass.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Bytes, Floats, Ids, borrowed, inlined, kernel, prefetch
from mr_graph.kernels.core.lists import AHEAD, Reader, read_marked

#: In place of a pass: none has removed the vertex.
PRESENT = 255
_U: Any = np.uint64


class Peeled(NamedTuple):
    """What a pass has seen of the vertices that were present and had an arc."""

    vertices: int = 0
    #: Their degrees, their arcs, and the arcs of those that it has removed.
    units: int = 0
    arcs: int = 0
    removed: int = 0


def factors_for(scale: int) -> tuple[float, float]:
    """Return two floats whose product is 2 to this power, which itself may be too large for one."""
    return 2.0 ** (scale // 2), 2.0 ** (scale - scale // 2)


@inlined
def units_in(weight: float, factors: tuple[float, float]) -> int:
    return int(np.ceil(weight * factors[0] * factors[1]))


@kernel
def peel_pass(
    reader: Reader,
    passes: Bytes,
    number: int,
    least: int,
    factors: tuple[float, float],
    first: int,
    stop: int,
) -> tuple[int, int, int, int]:
    """Remove the vertices of a range whose degree is below `least`, in the pass of this `number`.

    Return the fields of `Peeled`.
    """
    reader, vertices, units, arcs, removed = borrowed(reader), 0, 0, 0, 0
    bounds, targets = reader.bounds, reader.targets
    while first < stop:
        taken, first = read_marked(reader, passes, number, first, stop)
        for i in range(taken):
            degree = count = 0
            for arc in range(bounds[i], bounds[i + 1]):
                prefetch(passes, targets[_U(min(arc + AHEAD, bounds[taken]))])
                is_present = passes[_U(targets[_U(arc)])] >= number
                degree += is_present * units_in(reader.weights[_U(arc)], factors)
                count += is_present
            vertices, units, arcs = vertices + (count > 0), units + degree, arcs + count
            if degree < least or not count:
                passes[reader.vertices[i]], removed = number, removed + count
    return vertices, units, arcs, removed


@kernel
def present_edges(
    reader: Reader, passes: Bytes, first: int, stop: int
) -> tuple[Ids, Ids, Floats, int]:
    """Return the next edges between `PRESENT` vertices, and where the range of sources goes on."""
    reader, count = borrowed(reader), 0
    taken, first = read_marked(reader, passes, PRESENT, first, stop)
    room = reader.bounds[taken] + 1
    a, b, w = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    for i in range(taken):
        for arc in range(reader.bounds[i], reader.bounds[i + 1]):
            a[count], b[count], w[count] = (
                reader.vertices[i],
                reader.targets[arc],
                reader.weights[arc],
            )
            count += (a[count] < b[count]) & (passes[b[count]] == PRESENT)
    return a[:count], b[:count], w[:count], first
