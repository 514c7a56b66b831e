"""Moving load along the edges until no vertex has more than a limit, or no more can move.

Each edge is shared between its ends. An arc holds the part that its source has, and the source can
pass that part on to the target. A vertex's surplus is its load less the limit, and a negative
surplus is room. This is the maximum flow in Goldberg's network, found by push-relabel.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, Mask, kernel, prefetch

#: Unless the weights are whole numbers, the limit is raised by this share to cover their rounding.
_NOISE = 2.0**-46
#: The distance of a vertex from which no load can get to any room.
_CUT_OFF = 2**31 - 1
#: So many vertices before its turn, the arcs of one are fetched into the cache.
_AHEAD = 8


class _Network(NamedTuple):
    """The arcs of vertex `i` are those from `starts[i]` up to `starts[i + 1]`."""

    starts: Ids
    targets: Ids
    #: The arc of the same edge in the other direction.
    twins: Ids
    held: Ints
    surplus: Ints


class Flow:
    """The loads of a graph's vertices, in whole units. Call `drain` first."""

    def __init__(self, count: int, a: Ids, b: Ids, w: Floats, weight: float, size: int) -> None:
        """The limit is `weight / size`. The edges are sorted, each with its lesser end first."""
        most = max(weight, size * (np.bincount(a, w, count) + np.bincount(b, w, count)).max())
        # A weight of 1 is `size` times 2 to this power in units, so that any load has 61 bits.
        self._size, self._power = size, 61 - math.frexp(most)[1]
        self._limit = int(math.ldexp(weight, self._power))
        if most >= 2**53 or (w != np.floor(w)).any():
            self._limit += math.ceil(self._limit * _NOISE)
        units = (np.ldexp(w, self._power) * size).astype(np.int64)
        self._network = _Network(*_halves(count, a, b, units, self._limit))
        _settle_trees(*self._network)
        #: The work so far: about one step for each look at a vertex or an arc.
        self.steps = count + 2 * len(a)

    def drain(self, most_steps: float = math.inf) -> bool:
        """Move all the surplus that can get to room. Return False if the steps run out first."""
        network, is_reversed = self._network, False
        while self.steps <= most_steps:
            distance, queue, reached, steps = _distances(*network)
            self.steps += steps
            if not ((network.surplus > 0) & (distance != _CUT_OFF)).any():
                if is_reversed:
                    _reverse(network.twins, network.held, network.surplus)
                return True
            self.steps += _push(*network, distance, queue, reached, steps)
            del distance, queue
            # Many small amounts merge on their way, while a large one would have to seek out each
            # bit of room in turn. So room moves towards surplus if more vertices have room.
            if np.count_nonzero(network.surplus < 0) > np.count_nonzero(network.surplus > 0):
                _reverse(network.twins, network.held, network.surplus)
                is_reversed = not is_reversed
        return False

    def overloaded(self) -> Mask:
        """Return where surplus can get to: the least set with the most weight over the limit."""
        network = self._network
        if network.surplus.max() <= 0:
            return np.zeros(len(network.surplus), bool)
        _reverse(network.twins, network.held, network.surplus)
        reached: Mask = _distances(*network)[0] != _CUT_OFF
        _reverse(network.twins, network.held, network.surplus)
        return reached

    def greatest_load(self) -> float:
        units = self._limit + int(self._network.surplus.max())
        return math.ldexp(units / self._size, -self._power)

    def shares(self) -> Floats:
        """Return the part of each edge that its lesser end has."""
        twins = self._network.twins
        shares = self._network.held[np.arange(len(twins), dtype=np.int32) < twins] / self._size
        return np.ldexp(shares, -self._power, out=shares)


@kernel
def _halves(
    count: int, a: Ids, b: Ids, units: Ints, limit: int
) -> tuple[Ids, Ids, Ids, Ints, Ints]:
    """Return the network in which each end has half of each edge."""
    starts = np.zeros(count + 2, np.int32)
    for i in range(len(a)):
        starts[a[i] + 2] += 1
        starts[b[i] + 2] += 1
    for vertex in range(count):
        starts[vertex + 2] += starts[vertex + 1]
    targets, twins = np.empty(2 * len(a), np.int32), np.empty(2 * len(a), np.int32)
    held, surplus = np.empty(2 * len(a), np.int64), np.full(count, -limit, np.int64)
    for i in range(len(a)):
        prefetch(starts, b[min(i + 2 * _AHEAD, len(a) - 1)] + 1)
        coming = starts[b[min(i + _AHEAD, len(a) - 1)] + 1]
        prefetch(targets, coming)
        prefetch(twins, coming)
        prefetch(held, coming)
        x, y, half = a[i], b[i], units[i] // 2
        out, back = starts[x + 1], starts[y + 1]
        targets[out], twins[out], held[out], starts[x + 1] = y, back, half, out + 1
        targets[back], twins[back], held[back], starts[y + 1] = x, out, units[i] - half, back + 1
    for vertex in range(count):
        for arc in range(starts[vertex], starts[vertex + 1]):
            surplus[vertex] += held[arc]
    return starts[:-1], targets, twins, held, surplus


@kernel
def _settle_trees(starts: Ids, targets: Ids, twins: Ids, held: Ints, surplus: Ints) -> None:
    """Let each leaf take as much of its edge as it has room for, and then count it as gone.

    No later move can do better for a leaf, so this alone solves a forest.
    """
    degrees = np.empty(len(surplus), np.int32)
    for vertex in range(len(surplus)):
        degrees[vertex] = starts[vertex + 1] - starts[vertex]
    for first in range(len(surplus)):
        leaf = first
        while degrees[leaf] == 1:
            arc = starts[leaf]
            while degrees[targets[arc]] == 0:
                arc += 1
            parent = targets[arc]
            amount = max(min(surplus[leaf], held[arc]), -held[twins[arc]])
            held[arc] -= amount
            held[twins[arc]] += amount
            surplus[leaf] -= amount
            surplus[parent] += amount
            degrees[leaf] = 0
            degrees[parent] -= 1
            leaf = parent


@kernel
def _reverse(twins: Ids, held: Ints, surplus: Ints) -> None:
    """Let surplus and room change places: to move room one way is to move load the other way."""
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
    """Find over how many arcs each vertex can pass load to some room.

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
