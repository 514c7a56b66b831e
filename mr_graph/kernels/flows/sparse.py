"""A maximum flow by Dinic's phases, which holds only the vertices and the edges that carry flow.

The flow between two places seldom needs more than a few of the edges. A phase searches breadth
first from the sources, and then finds paths backwards from the targets, so it meets few dead ends.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Bytes, Ids, Ints, Mask, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.core.hashing import mix
from mr_graph.kernels.core.lists import AHEAD, Reader, read_lists, read_part
from mr_graph.kernels.flows.capacities import SOURCE, TARGET, Amounts, Lists, Units, capacity_of

#: For each vertex, and for each edge that has carried some flow.
SPARSE_COST = Cost(vertex=17, edge=64)
#: The search may look at each arc this many times, and at this many arcs more.
_PASSES, _FREE_LOOKS = 48, 1 << 27
#: This many arcs of a list are read at a time, since a path may pass a hub many times.
_PART = 16
_UNSEEN = _EMPTY = -1
_STEP = np.dtype([("vertex", "i8"), ("pair", "i8"), ("sign", "i8"), ("room", "i8")])


class _State(NamedTuple):
    roles: Bytes
    #: It is 1 for a directed graph.
    shift: int
    units: Units
    #: A hash table of pairs, with the flow from the first vertex of each to the second.
    pairs: Ints
    flows: Ints
    #: Marks the vertices of those pairs.
    carries: Mask
    level: Ids
    queue: Ids
    #: How many arcs of each vertex are of no more use in this phase.
    skipped: Ids
    #: The steps from a target towards a source.
    path: Any


class SparseFlow:
    def __init__(self, lists: Lists, arcs: int, units: Units, most_edges: int, most: int) -> None:
        """At most `most_edges` edges may carry flow, and no flow is above `most` units."""
        count, slots = len(lists.roles), 2 * most_edges + 1
        level, queue, skipped = np.empty((3, count), np.int32)
        table = np.full(slots, _EMPTY), np.zeros(slots, np.int64), np.zeros(count, bool)
        path = np.empty(most_edges + 1, _STEP)
        first = lists.roles, int(lists.directed), units
        self._state = _State(*first, *table, level, queue, skipped, path)
        self._reader, self._effort, self._most = lists.reader, _PASSES * arcs + _FREE_LOOKS, most

    def side(self) -> Mask | None:
        """Return the least side of a lightest cut, unless the work or the table has run out."""
        state, wanted, room = self._state, self._most, len(self._state.path) - 1
        while self._effort > 0:
            has_path, looks = _search(self._reader, state, max(1, wanted))
            if not has_path:
                return np.asarray(state.level != _UNSEEN)
            sent, room, steps = _send(self._reader, state, room, self._effort)
            wanted, self._effort = wanted - sent, self._effort - looks - steps - len(state.level)
            if room < 0:
                break
        return None

    def flows(self) -> Iterator[Amounts]:
        state, batch = self._state, len(self._reader.weights)
        for first in range(0, len(state.flows), batch):
            slots = first + np.flatnonzero(state.flows[first : first + batch])
            ends, flow = state.pairs[slots], state.flows[slots]
            a, b = (ends >> 32).astype(np.int32), ends.astype(np.int32)
            yield (
                np.where(flow > 0, a, b),
                np.where(flow > 0, b, a),
                state.units.as_weights(abs(flow)),
            )


@inlined
def _slot_of(pairs: Ints, pair: int) -> int:
    slot = (mix(pair) & 0xFFFFFFFF) * len(pairs) >> 32
    while pairs[slot] != pair and pairs[slot] != _EMPTY:
        slot = slot + 1 if slot + 1 < len(pairs) else 0
    return wide(slot)


@inlined
def _edge(state: _State, vertex: int, target: int, weight: float) -> tuple[int, int, int, int]:
    """Return an arc's pair, the sign of a flow away from `vertex`, and the room away and back."""
    other, capacity = target >> state.shift, capacity_of(weight, state.units)
    is_first = target & 1 == 0 if state.shift else vertex < other
    pair, sign = (vertex << 32 | other, 1) if is_first else (other << 32 | vertex, -1)
    flow = 0
    if state.carries[vertex] and state.carries[other]:
        flow = sign * state.flows[_slot_of(state.pairs, pair)]
    away = capacity if is_first or not state.shift else 0
    back = 0 if is_first and state.shift else capacity
    return pair, sign, away - flow, back + flow


@kernel
def _search(reader: Reader, state: _State, wanted: int) -> tuple[bool, int]:
    """Set the levels, until the arcs into targets have room for what is `wanted`.

    Return whether there is such an arc, and the arcs looked at.
    """
    reader, state, head, tail, seen, looks = borrowed(reader), borrowed(state), 0, 0, 0, 0
    level, queue, bounds, targets = state.level, state.queue, reader.bounds, reader.targets
    for vertex in range(len(level)):
        is_source = state.roles[vertex] == SOURCE
        level[vertex], state.skipped[vertex] = 0 if is_source else _UNSEEN, 0
        queue[tail] = vertex
        tail += is_source
    while head < tail and seen < wanted:
        taken = read_lists(reader, queue[head:tail])
        for i in range(taken):
            vertex = wide(queue[head + i])
            for arc in range(bounds[i], bounds[i + 1] if seen < wanted else 0):
                prefetch(level, targets[min(arc + AHEAD, bounds[taken])] >> state.shift)
                other = targets[arc] >> state.shift
                if level[other] != _UNSEEN:
                    continue
                room = _edge(state, vertex, wide(targets[arc]), reader.weights[arc])[2]
                if state.roles[other] == TARGET:
                    seen = min(wanted, seen + room)
                elif room:
                    level[other], queue[tail] = level[vertex] + 1, other
                    tail += 1
            looks += (bounds[i + 1] - bounds[i]) * (seen < wanted)
        head += taken
    return seen > 0, looks


@kernel
def _send(reader: Reader, state: _State, room: int, effort: int) -> tuple[int, int, int]:
    """Fill the paths that go down the levels from each target.

    Return what was sent, the `room` that the table has left or -1, and the work.
    """
    reader, state, sent, work = borrowed(reader), borrowed(state), 0, 0
    level, path = state.level, state.path
    for target in range(len(level)):
        depth, path[0].vertex = 0 if state.roles[target] == TARGET else -1, target
        while depth >= 0 and work < effort:
            vertex, work = path[depth].vertex, work + _PART
            if state.roles[vertex] == SOURCE:
                amount, depth, room = _fill(state, depth, room)
                sent += amount
                if room < 0:
                    return sent, room, work
                continue
            count, is_found = read_part(reader, vertex, state.skipped[vertex], _PART), False
            for arc in range(count):
                other = reader.targets[arc] >> state.shift
                if level[other] != _UNSEEN and (not depth or level[other] < level[vertex]):
                    pair, sign, _, back = _edge(
                        state, vertex, wide(reader.targets[arc]), reader.weights[arc]
                    )
                    if back:
                        if depth + 1 == len(path):
                            return sent, -1, work
                        path[depth].pair, path[depth].sign, path[depth].room = pair, -sign, back
                        path[depth + 1].vertex, depth, is_found = other, depth + 1, True
                        break
                state.skipped[vertex] += 1
            if not (is_found or count):
                level[vertex], depth = _UNSEEN, depth - 1
    return sent, room, work


@inlined
def _fill(state: _State, depth: int, room: int) -> tuple[int, int, int]:
    """Send all that the path can take. Return that, its first full step, and the `room` left."""
    path, amount, first = state.path, state.path[0].room, 0
    for at in range(depth):
        room -= state.pairs[_slot_of(state.pairs, path[at].pair)] == _EMPTY
        if path[at].room < amount:
            amount, first = path[at].room, at
    if room < 0:
        return 0, 0, room
    for at in range(depth):
        slot = _slot_of(state.pairs, path[at].pair)
        state.pairs[slot] = path[at].pair
        state.flows[slot] += path[at].sign * amount
        path[at].room -= amount
        state.carries[path[at].vertex] = state.carries[path[at + 1].vertex] = True
    return amount, first, room
