"""Balls: the vertices within a cutoff of a source. The time for a ball depends only on its arcs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, borrowed, kernel, wide
from mr_graph.kernels.core.lists import Reader, read_list
from mr_graph.kernels.traversal.search import drop_least, heap_room, push, without_stale

#: A vertex has a distance, its place in the heap, and room for a row.
BALL_BYTES = 8 + 15 + 12
_U: Any = np.uint64


class Scratch(NamedTuple):
    """What one search after another uses. Between them, every `distance` is infinite."""

    distance: Floats
    keys: Floats
    items: Ids
    #: The rows that have been found.
    vertices: Ids
    lengths: Floats

    @classmethod
    def of(cls, count: int, rows: int) -> Scratch:
        """Have room for this many `rows`, and for one more ball among `count` vertices."""
        heap = np.empty(heap_room(count)), np.empty(heap_room(count), np.int32)
        found = np.empty(count + rows, np.int32), np.empty(count + rows)
        return cls(np.full(count, np.inf), *heap, *found)


@kernel
def search_balls(
    reader: Reader, scratch: Scratch, cutoff: float, least: float, sources: Ids, ends: Ints
) -> int:
    """Run Dijkstra's algorithm from the first few sources, and return how many those are.

    `ends` gets the end of each one's rows. No arc is shorter than `least`.
    """
    reader, (distance, keys, items, vertices, lengths) = borrowed(reader), borrowed(scratch)
    targets, weights = reader.targets, reader.weights
    done = rows = 0
    while done < len(sources) and rows + len(distance) <= len(vertices):
        first, size = rows, 1
        distance[sources[done]] = keys[0] = 0.0
        items[0] = sources[done]
        while size:
            reached, vertex = keys[0], wide(items[0])
            size -= 1
            drop_least(keys, items, size)
            if reached != distance[_U(vertex)]:
                continue
            vertices[_U(rows)], lengths[_U(rows)] = vertex, reached
            rows += 1
            for arc in range(read_list(reader, vertex) if reached + least <= cutoff else 0):
                other, offer = targets[_U(arc)], reached + weights[_U(arc)]
                if offer <= cutoff and offer < distance[_U(other)]:
                    distance[_U(other)] = offer
                    if size == len(keys):
                        size = without_stale(keys, items, distance)
                    push(keys, items, size, offer, other)
                    size += 1
        for row in range(first, rows):
            distance[_U(vertices[row])] = np.inf
        ends[done], done = rows, done + 1
    return done
