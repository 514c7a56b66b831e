"""Distances by Meyer and Sanders' Δ-stepping, with a Δ that adapts to the graph.

A vertex is *waiting* if its distance has fallen since its arcs were last followed. A phase follows
the arcs of the waiting vertices that are within Δ of the nearest waiting vertex. A wide Δ takes few
phases, but follows some arcs again. The distances are the same for any Δ, and are those of
Dijkstra's algorithm to the last bit.

The queue and the list of the waiting vertices have a small capacity. While more vertices are
waiting than they hold, a phase looks at all vertices in order, which is also the quickest way to
read their adjacency lists from a file.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import borrowed, kernel, prefetch, wide
from mr_graph.kernels.core.lists import AHEAD, Reader, queue_room, read_lists

#: What a search takes for each vertex, beside its distance.
STEPPING_BYTES = 1.5
#: Bits of a vertex's state. It may be in the queue, in the list, and have had its arcs followed.
_WAITING, _QUEUED, _LISTED, _FOLLOWED = 1, 2, 4, 8
#: Following so few arcs again never ends a phase.
_FEW = 64
#: Looking at this many vertices in order takes as long as following an arc.
_LOOKS = 8
#: Within these, doubling and halving Δ has an effect.
_LEAST_DELTA, _GREATEST_DELTA = 1e-300, 1e300
_U: Any = np.uint64


@kernel
def lower_distances(
    reader: Reader, distance: Any, start: float, delta: float, target: int, stop_if_wide: bool
) -> float:
    """Lower each `distance` along the arcs from the vertices whose own is `start`.

    A `delta` of 0 stays so. Unless the `target` is -1, the search ends once no vertex as near as
    that one is waiting. With `stop_if_wide` it ends once the list overflows, and returns the least
    distance that is waiting. Otherwise it returns 0.
    """
    reader, count = borrowed(reader), len(distance)
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    room, state = queue_room(count), np.zeros(count, np.uint8)
    queue, listing = np.empty(room, np.int32), np.empty(room, np.int32)
    offers, nearer = np.empty(len(targets)), np.empty_like(targets)
    for vertex in range(count):
        if distance[_U(vertex)] == start:
            state[_U(vertex)] = _WAITING
    listed, nearest = room + 1, start
    while listed and (target < 0 or nearest <= distance[target]):
        in_order, limit, base = listed > room, nearest + delta, nearest
        candidates = count if in_order else listed
        looks = candidates // _LOOKS if in_order else candidates
        # The list is read at `looked`. New entries follow the old ones until those are through.
        looked = kept = head = size = fresh = again = 0
        listed, nearest, farthest = 0 if in_order else listed, np.inf, base
        while looked < candidates or size:
            while looked < candidates and size < min(room, len(reader.begins)):
                vertex = looked if in_order else wide(listing[_U(looked)])
                looked += 1
                if not state[_U(vertex)] & (_WAITING | _LISTED):
                    continue
                own = state[_U(vertex)] & ~_LISTED
                if own & (_WAITING | _QUEUED) == _WAITING:
                    if distance[_U(vertex)] <= limit:
                        queue[_U((head + size) % room)] = vertex
                        own, size = own | _QUEUED, size + 1
                    else:
                        own, nearest = own | _LISTED, min(nearest, distance[_U(vertex)])
                        at = listed if in_order else kept
                        listing[_U(min(at, room - 1))] = vertex
                        listed, kept = listed + in_order, kept + 1
                state[_U(vertex)] = own
            batch = queue[head : min(room, head + size)]
            taken = read_lists(reader, batch)
            last, fallen = bounds[taken], 0
            for i in range(taken):
                prefetch(distance, batch[min(i + 16, taken - 1)])
                prefetch(state, batch[min(i + 16, taken - 1)])
                vertex = wide(batch[i])
                reached, own = np.float64(distance[_U(vertex)]), state[_U(vertex)]
                state[_U(vertex)] = own & _LISTED | _FOLLOWED
                work, farthest = bounds[i + 1] - bounds[i] + 1, max(farthest, reached)
                again, fresh = again + work * (own >= _FOLLOWED), fresh + work * (own < _FOLLOWED)
                for arc in range(_U(bounds[i]), _U(bounds[i + 1])):
                    offers[arc] = reached + weights[arc]
            # This loop has no branch to guess wrongly, so many of its loads are under way at once.
            for at in range(last):
                prefetch(distance, targets[_U(min(at + AHEAD, last))])
                other, offer = _U(targets[at]), offers[at]
                before, nearer[_U(fallen)] = distance[other], other
                distance[other], fallen = min(offer, before), fallen + (offer < before)
            for i in range(fallen):
                prefetch(state, nearer[_U(min(i + AHEAD, fallen - 1))])
                other = _U(nearer[_U(i)])
                offer, own = np.float64(distance[other]), state[other] | _WAITING
                if own & _QUEUED or (in_order and wide(other) >= looked):
                    pass
                elif offer <= limit and size < room:
                    queue[_U((head + size) % room)] = other
                    own, size = own | _QUEUED, size + 1
                else:
                    nearest = min(nearest, offer)
                    if not own & _LISTED:
                        if listed < room:
                            listing[_U(listed)] = other
                        own, listed = own | _LISTED, listed + 1
                state[other] = own
            head, size = (head + taken) % room, size - taken
            if limit >= 0 and again > fresh // 4 + looks + _FEW:  # end the phase early
                limit = -1.0
        if not in_order and listed <= room:
            for at in range(candidates, listed):
                listing[kept + at - candidates] = listing[at]
            listed -= candidates - kept
        if delta and limit < 0:
            delta = max(_LEAST_DELTA, min(delta, farthest - base) / 2)
        elif delta and 2 * again < looks + fresh // 16:
            delta = min(_GREATEST_DELTA, 2 * delta)
        if stop_if_wide and listed > room:
            return nearest
    return 0.0
