"""Moving load along the edges until no vertex has more than a limit, or no more can move.

Each edge's weight is split between its ends. An arc holds the part that its source has, and the
source can pass that part on to the target. A vertex's surplus is its load minus the limit, and a
negative surplus is room for more load. This is the maximum flow in Goldberg's network, found by
push-relabel.
"""

from __future__ import annotations

import math

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, Mask, kernel, prefetch
from mr_graph.kernels.core.push_relabel import Network, drain, reached_by_surplus

#: Unless the weights are whole numbers, the limit is raised by this share to cover their rounding.
_NOISE = 2.0**-46
#: This many vertices before its turn, the arcs of one are fetched into the cache.
_AHEAD = 8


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
        self._network = Network(*_halves(count, a, b, units, self._limit))
        _settle_trees(*self._network)
        #: The work so far: about one step for each look at a vertex or an arc.
        self.steps = count + 2 * len(a)

    def drain(self, most_steps: float = math.inf) -> bool:
        """Move all the surplus that can get to room. Return False if the steps run out first."""
        is_done, steps = drain(self._network, most_steps - self.steps)
        self.steps += steps
        return is_done

    def overloaded(self) -> Mask:
        """Return where surplus can get to: the least set with the most weight over the limit."""
        return reached_by_surplus(self._network)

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
