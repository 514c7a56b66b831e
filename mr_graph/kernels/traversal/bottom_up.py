"""Breadth-first search that turns round, after Beamer, Asanović and Patterson.

While the levels are wide, each vertex that is not yet reached looks for a neighbour in the last
level. Most find one after a few arcs, and threads can share the work.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from mr_graph.jit import Bytes, Ids, borrowed, kernel
from mr_graph.kernels.core.lists import Reader, queue_room, read_marked
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.traversal.stepping import lower_distances

_U: Any = np.uint64


def lower_hops(readers: Sequence[Reader], pieces: Sequence[int], hops: Any, sources: Ids) -> None:
    """Search an undirected graph without weights. While the levels are wide, go bottom-up."""
    level = np.empty(len(hops) // 8 + 1, np.uint8)
    while last := int(lower_distances(readers[0], hops, sources, 0.0, hops[:0], True)):
        found = len(hops)
        while found > queue_room(len(hops)):
            mark_level(hops, last, level)
            last += 1
            found = sum(in_threads(partial(join_level, hops, level, last), readers, pieces))
        sources = _level_of(hops, last, found)


@kernel
def mark_level(hops: Any, wanted: int, level: Bytes) -> None:
    for byte in range(len(level)):
        bits = 0
        for vertex in range(8 * byte, min(8 * byte + 8, len(hops))):
            bits |= (hops[_U(vertex)] == wanted) << (vertex & 7)
        level[byte] = bits


@kernel
def _level_of(hops: Any, wanted: int, count: int) -> Ids:
    vertices, found = np.empty(count, np.int32), 0
    for vertex in range(len(hops)):
        if hops[vertex] == wanted:
            vertices[found], found = vertex, found + 1
    return vertices


@kernel
def join_level(
    hops: Any, level: Bytes, next_level: int, reader: Reader, first: int, stop: int
) -> int:
    """Reach the vertices of a range that have a neighbour in a `level`, and count them.

    `level` has a bit for each vertex, with the lowest bit first.
    """
    reader, found = borrowed(reader), 0
    bounds, targets = reader.bounds, reader.targets
    while first < stop:
        taken, first = read_marked(reader, hops, next_level, first, stop)
        for i in range(taken):
            for arc in range(_U(bounds[i]), _U(bounds[i + 1])):
                if level[_U(targets[arc] >> 3)] >> (targets[arc] & 7) & 1:
                    hops[_U(reader.vertices[i])], found = next_level, found + 1
                    break
    return found
