"""Dividing a small graph into regions of limited load, with few edges between them."""

from __future__ import annotations

import math

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Ints, kernel
from mr_graph.kernels.core.adjacency import Adjacency, adjacency
from mr_graph.kernels.core.sorting import order_by

#: Of `divisions`, with the edges as they arrive and their numbering.
REGIONS_COST = Cost(vertex=140, edge=88)
#: Regions are first filled to this share, which leaves room for moves between them.
FILL = 0.9
#: The passes that smooth the borders. The first few do nearly all that can be done.
_SWEEPS = 4
#: An edge that an earlier division cut weighs this many times as much in the next.
_PENALTY = 8


def divisions(
    a: Ids, b: Ids, w: Floats, loads: Ints, capacity: int, count: int, seed: int
) -> list[Ids]:
    """Return `count` ways to number regions, whose borders lie apart as far as that is easy.

    A region's load is at most `capacity`, unless it is one vertex.
    """
    found, w = list[Ids](), w.copy()
    for number in range(count):
        graph = adjacency(len(loads), a, b, w)
        chance = np.random.Generator(np.random.PCG64(seed % 2**63 + number)) if number else None
        region = _bisected(graph, loads, capacity, chance)
        totals = np.bincount(region, loads).astype(np.int64)
        for _ in range(_SWEEPS):
            _smooth(*graph, loads, capacity, region, totals)
        w[region[a] != region[b]] *= _PENALTY
        found.append(region)
        del graph
    return found


def _bisected(
    graph: Adjacency, loads: Ints, capacity: int, chance: np.random.Generator | None
) -> Ids:
    """Halve regions across their longest direction or, given `chance`, unevenly across any."""
    region, count = np.zeros(len(loads), np.int32), 1
    waiting, hops = [np.arange(len(loads), dtype=np.int32)], np.empty((3, len(loads)), np.int32)
    while waiting:
        members = waiting.pop()
        total = int(loads[members].sum())
        if total <= capacity or len(members) == 1:
            continue
        parts = max(2, math.ceil(total / (FILL * capacity)))
        start, share = 0, parts // 2 / parts
        if chance:
            start, share = int(chance.random() * len(members)), 0.3 + 0.4 * chance.random()
            share = min(parts - 1, max(1, round(share * parts))) / parts
        pieces = _survey(*graph[:2], region, np.roll(members, -start), not chance, *hops)
        near, far = hops[1][members].astype(np.int64), hops[2][members]
        members = members[
            order_by(pieces[members].astype(np.int64), near - far, near * len(loads) + members)
        ]
        middle = int(np.searchsorted(np.cumsum(loads[members]), share * total))
        middle = min(len(members) - 1, max(1, middle))
        region[members[middle:]], count = count, count + 1
        waiting += [members[:middle], members[middle:]]
    return region


@kernel
def _search(starts: Ints, targets: Ids, region: Ids, first: int, hops: Ids, queue: Ids) -> int:
    """Count hops from `first` within its region, where they are -1. Return how many are reached."""
    hops[first], queue[0], head, tail = 0, first, 0, 1
    while head < tail:
        vertex = queue[head]
        head += 1
        for other in targets[starts[vertex] : starts[vertex + 1]]:
            if region[other] == region[first] and hops[other] < 0:
                hops[other], queue[tail] = hops[vertex] + 1, other
                tail += 1
    return tail


@kernel
def _survey(
    starts: Ints,
    targets: Ids,
    region: Ids,
    members: Ids,
    widest: bool,
    piece: Ids,
    near: Ids,
    far: Ids,
) -> Ids:
    """Number the connected pieces of a region, and count hops from two far-apart vertices of each.

    One of those is the piece's first member or, if `widest`, the vertex furthest from that.
    """
    queue = np.empty(len(members), np.int32)
    for vertex in members:
        piece[vertex] = near[vertex] = far[vertex] = -1
    for number in range(len(members)):
        first = members[number]
        if piece[first] < 0:
            size = _search(starts, targets, region, first, piece, queue)
            _search(starts, targets, region, queue[size - 1] if widest else first, near, queue)
            _search(starts, targets, region, queue[size - 1], far, queue)
            for vertex in queue[:size]:
                piece[vertex] = number
    return piece


@kernel
def _smooth(
    starts: Ints,
    targets: Ids,
    weights: Floats,
    loads: Ints,
    capacity: int,
    region: Ids,
    totals: Ints,
) -> None:
    """Move each vertex to the region that it is most tied to, among those that have room."""
    ties = np.zeros(len(totals))
    for vertex in range(len(region)):
        own = best = region[vertex]
        for arc in range(starts[vertex], starts[vertex + 1]):
            ties[region[targets[arc]]] += weights[arc]
        for arc in range(starts[vertex], starts[vertex + 1]):
            other = region[targets[arc]]
            if ties[other] > ties[best] and totals[other] + loads[vertex] <= capacity:
                best = other
        for arc in range(starts[vertex], starts[vertex + 1]):
            ties[region[targets[arc]]] = 0.0
        totals[own] -= loads[vertex]
        totals[best] += loads[vertex]
        region[vertex] = best
