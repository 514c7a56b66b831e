"""Counting triangles on edges that each point to their end of higher degree.

A triangle then has a first vertex u, with arcs to v and w, and one *closing arc* from v to w. With
m edges, no vertex has more than √(2m) outgoing arcs, however many edges a hub has.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mr_graph.jit import Bytes, Floats, Ids, Ints, borrowed, kernel, prefetch

#: What an arc needs next is prefetched into the cache this many arcs ahead of its use.
_AHEAD = 16


class Lists(NamedTuple):
    starts: Ints
    targets: Ids
    #: In a directed graph, how many of the two directions each edge has. Otherwise it is empty.
    ways: Bytes


@kernel
def count_triangles(
    lists: Lists, first: int, stop: int, closing: Lists, marks: Ids, own: Ints, others: Ints
) -> None:
    """Count the triangles whose first vertex has one of some `lists`.

    They are added to `own` by the number of that list, and to `others` at the other two vertices.
    `marks` is scratch, with a 0 for each of those. A mark is odd, and counts up in twos.
    """
    targets, starts, ends = (
        borrowed(lists.targets),
        borrowed(closing.starts),
        borrowed(closing.targets),
    )
    last = len(targets) - 1
    for u in range(first, stop):
        begin, end, total = lists.starts[u], lists.starts[u + 1], 0
        for arc in range(begin, end):
            prefetch(starts, targets[min(arc + 2 * _AHEAD, last)])
            prefetch(marks, targets[min(arc + 2 * _AHEAD, last)])
            prefetch(ends, starts[targets[min(arc + _AHEAD, last)]])
        if end - begin < 2:
            continue
        for arc in range(begin, end):
            marks[np.uint32(targets[arc])] = 1
        for arc in range(begin, end):
            v, found = targets[arc], 0
            for at in range(starts[v], starts[v + 1]):
                w = np.uint32(ends[np.uint64(at)])
                mark = marks[w]
                marks[w] = mark + 2 * (mark & 1)
                found += mark & 1
            marks[np.uint32(v)] += 2 * found
            total += found
        for arc in range(begin, end):
            if marks[np.uint32(targets[arc])] > 1:
                others[np.uint32(targets[arc])] += marks[np.uint32(targets[arc])] >> 1
            marks[np.uint32(targets[arc])] = 0
        own[u] += total


@kernel
def count_links(
    lists: Lists, first: int, stop: int, closing: Lists, marks: Ids, own: Ints, others: Ints
) -> None:
    """Do the same, but give each vertex the `ways` of the edge that lies opposite it."""
    targets, starts, ends = (
        borrowed(lists.targets),
        borrowed(closing.starts),
        borrowed(closing.targets),
    )
    ways, closing_ways = borrowed(lists.ways), borrowed(closing.ways)
    for u in range(first, stop):
        begin, end = lists.starts[u], lists.starts[u + 1]
        for arc in range(begin, end):
            marks[targets[arc]] = ways[arc]
        for arc in range(begin, end if end - begin > 1 else begin):
            v = targets[arc]
            for at in range(starts[v], starts[v + 1]):
                w = ends[at]
                if marks[w]:
                    own[u] += np.int64(closing_ways[at])
                    others[v] += marks[w]
                    others[w] += np.int64(ways[arc])
        for arc in range(begin, end):
            marks[targets[arc]] = 0


@kernel
def merge_directions(starts: Ints, targets: Ids, ways: Bytes) -> None:
    """Make one edge of the arcs to a target, whose last bit is the direction. Lists are sorted."""
    kept = start = 0
    for vertex in range(len(starts) - 1):
        first = kept
        for arc in range(start, starts[vertex + 1]):
            target = targets[arc] >> 1
            if kept > first and targets[kept - 1] == target:
                ways[kept - 1] = 2
            else:
                targets[kept], ways[kept] = target, 1
                kept += 1
        start, starts[vertex + 1] = starts[vertex + 1], kept


def coefficients(links: Ints, degree: Ints, directed: bool) -> Floats:
    """Return the share of the possible `links` between each vertex's neighbours that are there."""
    pairs = np.maximum(1.0, degree * (degree - 1.0))
    return np.asarray(links * (1 if directed else 2) / pairs)
