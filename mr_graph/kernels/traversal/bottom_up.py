"""Direction-optimising breadth-first search, after Beamer, Asanović and Patterson.

While the levels are wide, the search runs bottom-up: each vertex that is not yet reached looks for
a neighbour in the last level. Most vertices find such a neighbour after a few arcs, and threads can
share the work.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from mr_graph.jit import Bytes, borrowed, kernel
from mr_graph.kernels.core.lists import Reader, queue_room, read_marked
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.traversal.stepping import lower_distances

_U: Any = np.uint64


def lower_hops(
    readers: Sequence[Reader], pieces: Sequence[int], hops: Any, far: float, target: int
) -> None:
    """Search an undirected graph without weights. While the levels are wide, go bottom-up.

    The sources have 0 `hops`, and the other vertices are `far`. The search ends before that level,
    or with the level of the `target` unless that is -1.
    """
    level, last = np.empty(len(hops) // 8 + 1, np.uint8), 0
    while last := int(lower_distances(readers[0], hops, float(last), 0.0, target, True)):
        found = len(hops)
        while found > queue_room(len(hops)):
            if last + 1 >= far or (target >= 0 and hops[target] <= last):
                return
            mark_level(hops, last, level)
            last += 1
            found = sum(in_threads(partial(join_level, hops, level, last), readers, pieces))


@kernel
def mark_level(hops: Any, wanted: int, level: Bytes) -> None:
    for byte in range(len(level)):
        bits = 0
        for vertex in range(8 * byte, min(8 * byte + 8, len(hops))):
            bits |= (hops[_U(vertex)] == wanted) << (vertex & 7)
        level[byte] = bits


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
