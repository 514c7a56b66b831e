"""Karp and Sipser's greedy matching, which takes a leaf's edge first since that is always optimal.

The graph that remains once there is no leaf is called the core. Give each leaf's neighbour the
price 1, and each vertex of the core the price 1/2. These prices cover every edge, so their sum
bounds any matching.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Bytes, Ids, borrowed, kernel, prefetch, wide
from mr_graph.kernels.core.lists import AHEAD, Reader, queue_room, read_lists

#: What `karp_sipser` takes for each vertex, with its role and its mate.
LEAVES_BYTES = 5.125
#: The role of a vertex that is done with is twice its price. From `_LIVE` on, it counts the
#: neighbours that are not. That of a `_HUB` has stopped counting.
_NO_PRICE, _HALF, _WHOLE, _LIVE, _HUB = 0, 1, 2, 3, 255
#: Without a leaf, one in this many vertices is matched at a time, so that their lists load
#: together.
_PICKS, _MOST_PICKS = 1 << 14, 64
_U: Any = np.uint64


def roles_of(degrees: Any) -> Bytes:
    return np.where(degrees, np.minimum(degrees + _LIVE, _HUB), _NO_PRICE).astype(np.uint8)


@kernel
def karp_sipser(reader: Reader, roles: Bytes, mate: Ids) -> None:
    """Match the live vertices maximally, and leave twice the price of each in its role."""
    reader, count = borrowed(reader), len(mate)
    bounds, targets, room = reader.bounds, reader.targets, queue_room(count)
    queue, gone = np.empty(room, np.int32), np.empty(2 * len(reader.begins), np.int32)
    looked = picked = head = size = 0
    in_core = has_missed = False
    while True:
        while looked < count and size < min(room, len(reader.begins)):
            if _LIVE <= roles[looked] <= _LIVE + 1:
                queue[_U((head + size) % room)], size = looked, size + 1
            looked += 1
        if not size and has_missed:  # the queue has been full, so look for the leaves again
            looked, has_missed = 0, False
            continue
        if not size:
            in_core = True
            while picked < count and size <= min(count // _PICKS, _MOST_PICKS - 1):
                if roles[picked] >= _LIVE:
                    queue[_U((head + size) % room)], size = picked, size + 1
                picked += 1
            if not size:
                return
        taken, ends = read_lists(reader, queue[head : min(room, head + size)]), 0
        for i in range(taken):
            vertex, best, least = wide(queue[head + i]), -1, _HUB + 1
            if roles[vertex] < _LIVE:
                continue
            for arc in range(bounds[i], bounds[i + 1]):
                prefetch(roles, targets[_U(min(arc + AHEAD, bounds[taken]))])
                role = wide(roles[_U(targets[arc])])
                if _LIVE <= role < least:
                    best, least = wide(targets[arc]), role
            if best >= 0:
                mate[vertex], mate[best], roles[best] = best, vertex, _HALF if in_core else _WHOLE
                gone[ends], gone[ends + 1] = best, vertex
                ends += 1 + (roles[vertex] > _LIVE + 1)
            roles[vertex] = _HALF if in_core else _NO_PRICE
        head, size, told = (head + taken) % room, size - taken, 0
        while told < ends:
            taken = read_lists(reader, gone[told:ends])
            told, last = told + taken, bounds[taken]
            for arc in range(last):
                prefetch(roles, targets[_U(min(arc + AHEAD, last))])
                other = wide(targets[arc])
                role = wide(roles[_U(other)])
                roles[_U(other)] = role - ((role > _LIVE) & (role < _HUB))
                if role == _LIVE + 2 and other < looked:
                    has_missed |= size == room
                    if size < room:
                        queue[_U((head + size) % room)], size = other, size + 1
