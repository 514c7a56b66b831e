"""Searches from some vertices of a graph in one task: by weight, and by the number of arcs."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, borrowed, inlined, kernel, prefetch, wide

_U: Any = np.uint64
#: This many vertices before its turn in a queue, the neighbours of one are fetched into the cache.
_AHEAD = 8


@kernel
def heap_room(vertices: int) -> int:
    """Return the entries of a heap, which take up to 15 bytes for each vertex."""
    return vertices + vertices // 4 + 2


@inlined
def push(keys: Floats, items: Ids, at: int, key: float, item: int) -> None:
    """Add to a binary heap of `at` entries."""
    while at and key < keys[_U((at - 1) >> 1)]:
        above = (at - 1) >> 1
        keys[_U(at)], items[_U(at)] = keys[_U(above)], items[_U(above)]
        at = above
    keys[_U(at)], items[_U(at)] = key, item


@inlined
def drop_least(keys: Floats, items: Ids, size: int) -> None:
    """Leave a heap of `size` entries. The hole sinks to a leaf, which takes no guessing."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += keys[_U(child + 1)] < keys[_U(child)] and child + 1 < size
        keys[_U(at)], items[_U(at)] = keys[_U(child)], items[_U(child)]
        at = child
    push(keys, items, at, keys[_U(size)], items[_U(size)])


@kernel
def without_stale(keys: Floats, items: Ids, distance: Floats) -> int:
    """Keep in a full heap only the entries that have their vertex's distance."""
    size = 0
    for at in range(len(keys)):
        if keys[at] == distance[items[at]]:
            push(keys, items, size, keys[at], items[at])
            size += 1
    return size


@kernel
def dijkstra(starts: Ints, targets: Ids, weights: Floats, distance: Floats, seeds: Ints) -> None:
    """Lower `distance` along the arcs, given the vertices whose own has just been lowered."""
    room = heap_room(len(distance))
    own_keys, own_items = np.empty(room), np.empty(room, np.int32)
    keys, items, size = borrowed(own_keys), borrowed(own_items), 0
    for seed in seeds:
        push(keys, items, size, distance[seed], seed)
        size += 1
    while size:
        reached, vertex = keys[0], _U(items[0])
        size -= 1
        drop_least(keys, items, size)
        coming = _U(items[0])
        for arc in range(starts[coming], min(starts[coming + _U(1)], starts[coming] + _AHEAD)):
            prefetch(distance, targets[arc])
            prefetch(starts, targets[arc])
        if reached == distance[vertex]:
            for arc in range(_U(starts[vertex]), _U(starts[vertex + _U(1)])):
                other, offer = targets[arc], reached + weights[arc]
                if offer < distance[_U(other)]:
                    distance[_U(other)] = offer
                    if size == room:
                        size = without_stale(own_keys, own_items, distance)
                    prefetch(targets, starts[_U(other)])
                    prefetch(weights, starts[_U(other)])
                    push(keys, items, size, offer, other)
                    size += 1
    own_keys[0], own_items[0] = 0, 0  # keeps what was borrowed alive up to here


@kernel
def count_hops(
    starts: Ints,
    targets: Ids,
    weights: Floats,
    distance: Floats,
    hops: Floats,
    keys: Ints,
    parent: Ints,
    seeds: Ints,
) -> None:
    """Lower `hops` along the arcs on shortest paths, given the vertices whose own has just fallen.

    Without `weights`, all arcs count. Unless `parent` is empty, it gets the least of the `keys`
    that are one hop before each vertex. The `seeds` are in the order of their hops.
    """
    queue, firsts = np.empty(len(hops), np.int32), np.empty(len(seeds))
    for number in range(len(seeds)):
        firsts[number] = hops[seeds[number]]
    head = tail = taken = 0
    while head < tail or taken < len(seeds):
        if taken < len(seeds) and (head == tail or firsts[taken] <= hops[queue[head]]):
            vertex = wide(seeds[taken])
            taken += 1
            if hops[vertex] < firsts[taken - 1]:  # it has been in the queue
                continue
        else:
            vertex = wide(queue[head])
            head += 1
        if head + 2 * _AHEAD < tail:
            prefetch(targets, starts[queue[head + 2 * _AHEAD]])
            prefetch(weights, starts[queue[head + 2 * _AHEAD]] if len(weights) else 0)
            coming = queue[head + _AHEAD]
            for arc in range(starts[coming], min(starts[coming + 1], starts[coming] + _AHEAD)):
                prefetch(hops, targets[arc])
                prefetch(distance, targets[arc])
        offer = hops[vertex] + 1
        for arc in range(_U(starts[vertex]), _U(starts[vertex + 1])):
            other = _U(targets[arc])
            if len(weights) and distance[vertex] + weights[arc] != distance[other]:
                continue
            if offer < hops[other]:
                hops[other], queue[tail] = offer, other
                tail += 1
                prefetch(starts, other)
                if len(parent):
                    parent[other] = keys[vertex]
            elif len(parent) and offer == hops[other]:
                parent[other] = min(parent[other], keys[vertex])


@kernel
def mark_path(keys: Ints, parent: Ints, row: int, on_path: Ints) -> None:
    """Mark a vertex and those before it, until one is marked or not in the sorted `keys`."""
    while not on_path[row]:
        on_path[row], key = 1, parent[row]
        row = min(wide(np.searchsorted(keys, key)), len(keys) - 1)
        if keys[row] != key:
            break
