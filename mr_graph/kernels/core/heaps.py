"""A binary heap of vertices whose keys can be lowered. Ties go to the lesser number."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Floats, Ids, borrowed, inlined, kernel

#: In `place`: the vertex has left the heap.
GONE = -1


@inlined
def _before(key: Floats, x: int, y: int) -> bool:
    return bool(key[x] < key[y] or (key[x] == key[y] and x < y))


@kernel
def new_heap(key: Floats) -> tuple[Ids, Ids]:
    """Return the heap of all vertices, and the place of each in it."""
    heap, place = np.empty(len(key), np.int32), np.empty(len(key), np.int32)
    for vertex in range(len(key)):
        place[vertex] = vertex
        lowered(heap, place, key, vertex)
    return heap, place


@inlined
def lowered(heap: Ids, place: Ids, key: Floats, vertex: int) -> None:
    at = place[vertex]
    while at and _before(key, vertex, heap[(at - 1) >> 1]):
        heap[at] = heap[(at - 1) >> 1]
        place[heap[at]] = at
        at = (at - 1) >> 1
    heap[at], place[vertex] = vertex, at


@kernel
def pop(heap: Ids, place: Ids, key: Floats, size: int) -> int:
    """Take the least vertex out of a heap of that size."""
    key = borrowed(key)
    least, last, at = heap[0], heap[size - 1], 0
    while 2 * at + 2 < size:
        child = 2 * at + 1
        child += child + 2 < size and _before(key, heap[child + 1], heap[child])
        if not _before(key, heap[child], last):
            break
        heap[at] = heap[child]
        place[heap[at]] = at
        at = child
    heap[at], place[last] = last, at
    place[least] = GONE
    return int(least)
