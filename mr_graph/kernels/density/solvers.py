"""The densest subgraph of a graph in one task."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Ints, Mask, kernel
from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.core.heaps import GONE, lowered, new_heap, pop
from mr_graph.kernels.density.flow import Flow

#: Of `densest`, with the edges as they arrive and their numbering.
DENSEST_COST = Cost(vertex=40, edge=112)

#: What a search settles for, in turn. With slack, load finds room nearby, and a flow ends soon.
_SLACKS = (0.0, 0.001, 0.004, 0.05)
#: No search settles for less slack than this, unless it is exact.
_LEAST_SLACK = 1e-6
#: A limited search has some seconds' worth of steps, and more for each edge. A random graph needs
#: about 20 for an edge, and a grid of a million vertices about 100.
_LEAST_STEPS, _STEPS_FOR_AN_EDGE = 1 << 28, 32
#: A bound is raised by this factor, to cover the rounding of the weights.
_ROUNDED_UP = 1 + 1e-9
#: Weights above this are scaled down, exactly, since their sums are multiplied by counts.
_HUGE = 2.0**512


def charikar(count: int, a: Ids, b: Ids, w: Floats) -> tuple[Mask, Mask, float]:
    """Remove the vertex of least degree until none is left (Charikar, 2000).

    Return the densest set on the way, a core that holds every densest set, and a bound.
    """
    order, degrees = _peel(*adjacency(count, a, b, w))
    densities = np.cumsum(degrees[::-1])[::-1] / np.arange(count, 0, -1)
    best, core = np.zeros(count, bool), np.zeros(count, bool)
    best[order[densities.argmax() :]] = True
    core[order[np.argmax(degrees >= densities.max() * (1 - 1e-9)) :]] = True
    return best, core, float(degrees.max())


class Dense(NamedTuple):
    """The best set that a search has found."""

    chosen: Mask
    #: No set is denser by more than this share. With 0, the set is a densest one.
    slack: float
    #: No set is denser than this.
    bound: float


def steps_allowed(edges: int) -> int:
    """Return the limit on the work of a search that need not be exact."""
    return _LEAST_STEPS + _STEPS_FOR_AN_EDGE * edges


def densest(count: int, a: Ids, b: Ids, w: Floats, most_steps: float = math.inf) -> Dense:
    """Improve Charikar's set by minimum cuts in Goldberg's network, until no set is denser.

    That gives Charikar's set if it is a densest one, and otherwise the union of them all. Each time
    that `most_steps` are spent, the search settles for more slack.
    """
    scale = _HUGE if w.max(initial=0) > _HUGE else 1.0
    w = w if scale == 1 else w / scale
    best, allowed, bound = charikar(count, a, b, w)
    weight, size = float(w[best[a] & best[b]].sum()), int(best.sum())
    a, b, w = _among(allowed, a, b, w)
    for slack in _slacks(bound * size / weight - 1 if weight else 0):
        steps = most_steps
        while (flow := Flow(int(allowed.sum()), a, b, w, weight * (1 + slack), size)).drain(steps):
            steps -= flow.steps
            denser, load = flow.overloaded(), flow.greatest_load()
            del flow
            a, b, w = _among(denser, a, b, w)
            more, among = float(w.sum()), int(denser.sum())
            if more * size <= weight * among:
                return Dense(best, slack, min(bound, load) * _ROUNDED_UP * scale)
            allowed[allowed] = denser
            best, weight, size = allowed.copy(), more, among
        del flow
    return Dense(best, 1.0, bound * _ROUNDED_UP * scale)


def denser_than(count: int, a: Ids, b: Ids, w: Floats, density: float, steps: float) -> Mask | None:
    """Return vertices that have the densest set of any subgraph, if that is above this `density`.

    They are the set with the most weight beyond that density. Return None if the steps run out.
    """
    scale = _HUGE if w.max(initial=0) > _HUGE else 1.0
    flow = Flow(count, a, b, w if scale == 1 else w / scale, density / scale / _ROUNDED_UP, 1)
    return flow.overloaded() if flow.drain(steps) else None


def even_loads(count: int, a: Ids, b: Ids, w: Floats, most_steps: float = math.inf) -> Floats:
    """Return the part of each edge that `a` takes, so that no load is above what `densest` proves.

    `b` takes the rest. The edges are sorted, each with its lesser end first.
    """
    scale = _HUGE if w.max(initial=0) > _HUGE else 1.0
    best, slack, _ = densest(count, a, b, w, most_steps)
    weight, size = (w[best[a] & best[b]] / scale).sum() * (1 + slack), int(best.sum())
    order, degrees = _peel(*adjacency(count, a, b, w / scale))
    # Until one has too much, a vertex that is peeled takes all the edges that it still has.
    turn = np.empty(count, np.int32)
    turn[order] = np.minimum(np.arange(count), np.argmax(np.append(degrees * size > weight, True)))
    taken, rest = np.where(turn[a] < turn[b], w, 0.0), turn[a] == turn[b]
    del order, degrees, turn
    flow = Flow(count, a[rest], b[rest], w[rest] / scale, weight, size)
    flow.drain()
    taken[rest] = flow.shares() * scale
    return np.minimum(taken, w, out=taken)


def _slacks(gap: float) -> list[float]:
    """Return the slacks to try, if the greedy set is known to be within `gap` of the optimum.

    Where that is close already, as on a grid, half of it is tried too, so as to prove more.
    """
    half = float(f"{max(gap / 2, _LEAST_SLACK):.1g}")
    return sorted({*_SLACKS, min(half, _SLACKS[1])})


def _among(chosen: Mask, a: Ids, b: Ids, w: Floats) -> tuple[Ids, Ids, Floats]:
    """Return the edges between the chosen vertices, which are numbered anew in their order."""
    inside, numbers = chosen[a] & chosen[b], np.cumsum(chosen, dtype=np.int32) - 1
    return numbers[a[inside]], numbers[b[inside]], w[inside]


@kernel
def _peel(starts: Ints, targets: Ids, weights: Floats) -> tuple[Ints, Floats]:
    """Return the vertices in the order of their removal, and the degree of each by then."""
    count = len(starts) - 1
    degree = np.zeros(count)
    for vertex in range(count):
        degree[vertex] = weights[starts[vertex] : starts[vertex + 1]].sum()
    heap, place = new_heap(degree)
    order, last = np.empty(count, np.int64), np.zeros(count)
    for step in range(count):
        vertex = order[step] = pop(heap, place, degree, count - step)
        for arc in range(starts[vertex], starts[vertex + 1]):
            if place[targets[arc]] != GONE:
                last[step] += weights[arc]
                degree[targets[arc]] -= weights[arc]
                lowered(heap, place, degree, targets[arc])
    return order, last
