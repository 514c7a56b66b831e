"""A maximum flow by push-relabel, from the vertices that have a surplus to those that have room.

Room is stored as a negative surplus. Amounts are whole numbers, so no flow is ever rounded.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mr_graph.jit import Ids, Ints, Mask, kernel, prefetch

#: The distance of a vertex from which nothing can get to any room.
_CUT_OFF = 2**31 - 1
#: This many vertices before its turn, the arcs of one are fetched into the cache.
_AHEAD = 8


class Network(NamedTuple):
    """The arcs of vertex `i` are those from `starts[i]` up to `starts[i + 1]`."""

    starts: Ids
    targets: Ids
    #: The arc of the same edge in the other direction.
    twins: Ids
    #: How much more each arc can pass on.
    held: Ints
    surplus: Ints

    def reverse(self) -> None:
        """Let surplus and room change places. To move room one way is to move surplus the other."""
        _reverse(self.twins, self.held, self.surplus)


def drain(
    network: Network, most_steps: float = math.inf, moves_room: bool = True
) -> tuple[bool, int]:
    """Move all the surplus that can get to room. Return whether the steps were enough, and those.

    A step is about one look at a vertex or an arc. Unless this `moves_room`, no vertex gains any.
    """
    total, is_reversed = 0, False
    while total <= most_steps:
        distance, queue, reached, steps = _distances(*network)
        total += steps
        if not ((network.surplus > 0) & (distance != _CUT_OFF)).any():
            if is_reversed:
                network.reverse()
            return True, total
        total += _push(*network, distance, queue, reached, steps)
        del distance, queue
        # Many small amounts merge on their way, while a large one would have to seek out each
        # bit of room in turn. So room moves towards surplus if more vertices have room.
        with_room, with_surplus = map(np.count_nonzero, (network.surplus < 0, network.surplus > 0))
        if moves_room and with_room > with_surplus:
            network.reverse()
            is_reversed = not is_reversed
    return False, total


def reached_by_surplus(network: Network) -> Mask:
    """Return where surplus can get to. After `drain`, that is the least side of a minimum cut."""
    if network.surplus.max(initial=0) <= 0:
        return np.zeros(len(network.surplus), bool)
    network.reverse()
    reached: Mask = _distances(*network)[0] != _CUT_OFF
    network.reverse()
    return reached


@kernel
def _reverse(twins: Ids, held: Ints, surplus: Ints) -> None:
    for arc in range(len(twins)):
        prefetch(held, twins[min(arc + 2 * _AHEAD, len(twins) - 1)])
        if arc < twins[arc]:
            held[arc], held[twins[arc]] = held[twins[arc]], held[arc]
    for vertex in range(len(surplus)):
        surplus[vertex] = -surplus[vertex]


@kernel
def _distances(
    starts: Ids, targets: Ids, twins: Ids, held: Ints, surplus: Ints
) -> tuple[Ids, Ids, int, int]:
    """Find over how many arcs each vertex can pass surplus to some room.

    Return that, a queue that starts with those that can, nearest first, their count, and the steps.
    """
    count = len(surplus)
    distance, queue = np.full(count, _CUT_OFF, np.int32), np.empty(count, np.int32)
    head, tail, steps = 0, 0, count
    for x in range(count):
        if surplus[x] < 0:
            distance[x], queue[tail] = 0, x
            tail += 1
    while head < tail < count:
        prefetch(starts, queue[min(head + 2 * _AHEAD, tail - 1)])
        coming = starts[queue[min(head + _AHEAD, tail - 1)]]
        prefetch(targets, coming)
        prefetch(twins, coming)
        prefetch(held, coming)
        x = queue[head]
        head += 1
        steps += starts[x + 1] - starts[x]
        for arc in range(starts[x], starts[x + 1]):
            y = targets[arc]
            if distance[y] == _CUT_OFF and held[twins[arc]] > 0:
                distance[y], queue[tail] = distance[x] + 1, y
                tail += 1
    return distance, queue, tail, steps


@kernel
def _push(
    starts: Ids,
    targets: Ids,
    twins: Ids,
    held: Ints,
    surplus: Ints,
    distance: Ids,
    queue: Ids,
    reached: int,
    enough: int,
) -> int:
    """Pass surplus on to vertices that are nearer to room, and return the steps.

    Each vertex of the queue has a turn, the farthest first, so one wave carries all the surplus on
    a path. A vertex that gets more afterwards queues again. The distances grow stale as room fills
    up, so those later turns end after `enough` steps.
    """
    count = len(surplus)
    current, is_queued = starts[:-1].copy(), np.zeros(count, np.bool_)
    for i in range(reached):
        is_queued[queue[i]] = True
    for i in range(reached // 2):
        queue[i], queue[reached - 1 - i] = queue[reached - 1 - i], queue[i]
    head, waiting, turns, steps = 0, reached, 0, 0
    while waiting and (turns < reached or steps < enough):
        if waiting > 2 * _AHEAD and head + 2 * _AHEAD < count:
            prefetch(current, queue[head + 2 * _AHEAD])
            prefetch(surplus, queue[head + 2 * _AHEAD])
            coming = current[queue[head + _AHEAD]]
            prefetch(targets, coming)
            prefetch(twins, coming)
            prefetch(held, coming)
        x = queue[head]
        head, waiting, turns = head + 1 if head + 1 < count else 0, waiting - 1, turns + 1
        is_queued[x] = False
        while surplus[x] > 0 and distance[x] < count:
            arc = current[x]
            steps += 1
            if arc == starts[x + 1]:  # no neighbour is nearer, so `x` is farther than it seemed
                least = count
                for other in range(starts[x], arc):
                    if held[other] > 0 and distance[targets[other]] < least:
                        least, current[x] = distance[targets[other]], other
                distance[x] = least + 1
                steps += arc - starts[x]
            elif held[arc] > 0 and distance[targets[arc]] < distance[x]:
                y, amount = targets[arc], min(surplus[x], held[arc])
                held[arc] -= amount
                held[twins[arc]] += amount
                surplus[x] -= amount
                surplus[y] += amount
                if surplus[y] > 0 and not is_queued[y]:
                    tail = head + waiting
                    queue[tail if tail < count else tail - count], is_queued[y] = y, True
                    waiting += 1
            else:
                current[x] += 1
    return steps
