"""Flows from one vertex to a set of sinks, by Dinic's blocking flows.

A search stops as soon as it has seen enough spare capacity into the sinks. Its work therefore
depends on how near the sinks are, and not on the size of the graph. Capacities are whole numbers,
so no flow is ever rounded.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, borrowed, inlined, kernel, wide
from mr_graph.kernels.core.adjacency import adjacency

#: The `level` of a sink, and that of any other vertex which no search is holding.
SINK, UNSEEN = -2, -1
#: A capacity has at most this many bits. An arc's room can double, and a sum of two must still fit.
_BITS = 60


class Network(NamedTuple):
    """An undirected graph with a flow, and the arrays that its searches reuse."""

    starts: Ints
    targets: Ids
    #: For each arc, the arc of the same edge in the other direction.
    reverse: Ids
    #: How much more each arc can carry.
    room: Ints
    #: Each vertex's distance from the source during a search. The caller marks each `SINK` here.
    level: Ids
    #: The vertices that the last search reached.
    queue: Ids
    #: The first arc of each vertex that may still lead to a sink.
    current: Ids
    #: The vertices from the source onwards, and how much each of them has yet to pass on.
    path: Ids
    held: Ints


def network_of(count: int, a: Ids, b: Ids, w: Floats, most: float) -> tuple[Network, int]:
    """Return a network for flows of up to `most`, and that amount in the network's own units.

    The unit is a power of two, and 128 times as fine as the last bit of `most`.
    """
    shift = _BITS - math.frexp(most)[1]
    starts, targets, weights = adjacency(count, a, b, w)
    np.ldexp(np.minimum(weights, most, out=weights), shift, out=weights)
    room = np.rint(weights, out=weights).astype(np.int64)
    del weights
    level, queue, current, path = np.full((4, count), UNSEEN, np.int32)
    reverse, held = _reverse_arcs(a, b, starts), np.empty(count, np.int64)
    network = Network(starts, targets, reverse, room, level, queue, current, path, held)
    return network, int(math.ldexp(most, shift))


@kernel
def send(network: Network, source: int, wanted: int, most_steps: int) -> tuple[int, int, int]:
    """Add flow from `source` to the sinks, until it is as `wanted` or the steps run out.

    Return the amount, a number of vertices, and the steps taken. The number is 0 unless a cut
    stopped the flow. The source's side of that cut is then so many vertices of the `queue`.
    """
    network = borrowed(network)
    sent = steps = 0
    while sent < wanted and steps < most_steps:
        reached, has_sink, searched = _search(network, source, wanted - sent)
        steps += searched
        if has_sink:
            amount, pushed = _push(network, source, wanted - sent)
            sent, steps = sent + amount, steps + pushed
        for i in range(reached):
            network.level[network.queue[i]] = UNSEEN
        if not has_sink:
            return sent, reached, steps
    return sent, 0, steps


@inlined
def _search(network: Network, source: int, wanted: int) -> tuple[int, bool, int]:
    """Set levels breadth first, until the arcs into sinks have room for what is `wanted`.

    Return how many vertices were reached, whether a sink was seen, and the steps taken.
    """
    starts, targets, _, room, level, queue, current, _, _ = network
    queue[0], level[source], current[source] = source, 0, starts[source]
    done, reached, seen, steps = 0, 1, 0, 0
    while done < reached and seen < wanted:
        vertex = queue[done]
        done += 1
        steps += starts[vertex + 1] - starts[vertex]
        for arc in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
            other: Any = np.uint32(targets[arc])
            if level[other] == SINK:
                seen = min(seen + room[arc], wanted)
            elif level[other] == UNSEEN and room[arc]:
                queue[reached], level[other] = other, level[vertex] + 1
                current[other] = starts[other]
                reached += 1
    return reached, seen > 0, steps


@inlined
def _push(network: Network, source: int, wanted: int) -> tuple[int, int]:
    """Send flow depth first, along rising levels. Return the amount and the steps taken."""
    starts, targets, reverse, room, level, _, current, path, held = network
    path[0], held[0] = source, wanted
    depth = steps = 0
    while True:
        vertex = path[depth]
        arc, end = wide(current[vertex]), starts[vertex + 1]
        while held[depth] and arc < end:
            ahead = level[targets[arc]]
            if (ahead == SINK or ahead == depth + 1) and room[arc]:
                break
            arc += 1
        steps += 1 + arc - current[vertex]
        current[vertex] = arc
        if held[depth] and arc < end:
            amount = min(held[depth], room[arc])
            if level[targets[arc]] != SINK:
                depth += 1
                path[depth], held[depth] = targets[arc], amount
                continue
        elif depth:
            # The arc that led here carries what this vertex has passed on.
            left, depth = held[depth], depth - 1
            arc = wide(current[path[depth]])
            amount = min(held[depth], room[arc]) - left
            current[path[depth]] += left > 0
        else:
            return wanted - held[0], steps
        if amount:
            held[depth] -= amount
            room[arc] -= amount
            room[reverse[arc]] += amount


@kernel
def _reverse_arcs(a: Ids, b: Ids, starts: Ints) -> Ids:
    """Pair the two arcs of each edge. The arcs of a vertex are in the order of the edges."""
    reverse, following = np.empty(2 * len(a), np.int32), starts.copy()
    for i in range(len(a)):
        there, back = following[a[i]], following[b[i]]
        reverse[there], reverse[back] = back, there
        following[a[i]], following[b[i]] = there + 1, back + 1
    return reverse
