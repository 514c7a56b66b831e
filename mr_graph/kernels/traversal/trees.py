"""The tree of shortest paths, and the nearest sources, once the distances are known.

An arc is on a shortest path if the distance of its tail plus its length equals the distance of its
head. The tree grows along such arcs a level at a time, so its paths have the fewest edges, and it
never includes a cycle of zero weight.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mr_graph.jit import Ids, borrowed, kernel, prefetch, wide
from mr_graph.kernels.core.lists import START_BYTES, Reader, read_lists
from mr_graph.kernels.core.threads import in_threads

#: The parent of a vertex that is in no tree.
NO_PARENT = 2**31 - 1
_U: Any = np.uint64


@kernel
def grow_tree(
    reader: Reader, distance: Any, far: float, target: int, queue: Ids, size: int, parent: Ids
) -> int:
    """Give each vertex nearer than `far` the least `parent` of the level before its own.

    The first `size` of the `queue` are the roots. The tree ends with the level of the `target`,
    unless that is -1. Return how many vertices it has, which are then in the queue.
    """
    reader, head = borrowed(reader), 0
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    offers, tails, heads = np.empty(len(targets)), np.empty_like(targets), np.empty_like(targets)
    for at in range(size):
        parent[queue[at]] = queue[at]
    while head < size and (target < 0 or parent[target] == NO_PARENT):
        next_level = size
        while head < next_level:
            taken = read_lists(reader, queue[head:next_level])
            last, found = bounds[taken], 0
            for i in range(taken):
                vertex = queue[_U(head + i)]
                reached = np.float64(distance[_U(vertex)])
                for arc in range(_U(bounds[i]), _U(bounds[i + 1])):
                    prefetch(distance, targets[arc])
                    offers[arc], tails[arc] = reached + weights[arc], vertex
            # This loop has no branch to guess wrongly, so many of its loads are under way at once.
            for at in range(last):
                other, offer = targets[_U(at)], offers[_U(at)]
                tails[_U(found)], heads[_U(found)] = tails[_U(at)], other
                found += (offer == distance[_U(other)]) & (offer < far)
            for at in range(found):
                prefetch(parent, heads[_U(at)])
                prefetch(reader.held, START_BYTES * wide(heads[_U(at)]))
            for at in range(found):
                # Until its level is complete, a vertex has -1 minus its parent.
                other, mark = heads[_U(at)], -1 - wide(tails[_U(at)])
                if parent[_U(other)] == NO_PARENT:
                    parent[_U(other)], queue[_U(size)] = mark, other
                    size += 1
                elif parent[_U(other)] < 0:
                    parent[_U(other)] = max(wide(parent[_U(other)]), mark)
            head += taken
        for at in range(next_level, size):
            parent[_U(queue[at])] = -1 - parent[_U(queue[at])]
    return size


def nearest_roots(
    readers: Sequence[Reader], distance: Any, far: float, target: int, roots: Ids, parents: bool
) -> tuple[Ids, Ids]:
    """Return each vertex's parent if `parents` are wanted, and the first of its nearest `roots`.

    Each thread grows the trees of one stretch of the roots, in arrays of its own. A vertex that
    several threads have reached stays with the earliest, and so does all that lies beyond it.
    """
    bounds, count = np.linspace(0, len(roots), len(readers) + 1).astype(int), len(distance)

    def grow(reader: Reader, first: int, stop: int) -> tuple[Ids, Ids]:
        parent = np.full(count * (first < stop), NO_PARENT, np.int32)
        nearest, queue = np.empty_like(parent) if parents else parent, np.empty_like(parent)
        _grow_trees(reader, distance, far, target, roots[first:stop], queue, parent, nearest)
        return parent, nearest

    (parent, nearest), *later = in_threads(grow, readers, dict.fromkeys(bounds.tolist()))
    for other_parent, other_nearest in later:
        is_free = parent == NO_PARENT
        np.copyto(parent, other_parent, where=is_free)
        np.copyto(nearest, other_nearest, where=is_free)
    return parent, nearest


@kernel
def _grow_trees(
    reader: Reader,
    distance: Any,
    far: float,
    target: int,
    roots: Ids,
    queue: Ids,
    parent: Ids,
    nearest: Ids,
) -> None:
    """Grow a tree from each root in turn, and make that root the `nearest` of its vertices.

    An earlier tree keeps its vertices, even a later root. `nearest` may be `parent` itself.
    """
    for root in roots:
        if parent[root] == NO_PARENT:
            queue[0] = root
            for at in range(grow_tree(reader, distance, far, target, queue, 1, parent)):
                nearest[_U(queue[at])] = root


@kernel
def path_to(target: int, parent: Ids, path: Ids) -> int:
    """Fill `path` with the vertices from the `target` back to its root, and count them."""
    path[0], size = target, 1
    while parent[path[size - 1]] != path[size - 1]:
        path[size], size = parent[path[size - 1]], size + 1
    return size
