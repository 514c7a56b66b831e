"""Matchings in one task: greedy ones, and the largest."""

from __future__ import annotations

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Bytes, Floats, Ids, Ints, borrowed, kernel, wide
from mr_graph.kernels.core.adjacency import Adjacency
from mr_graph.kernels.core.lists import Reader, read_lists
from mr_graph.kernels.core.roots import root_of
from mr_graph.kernels.core.vertices import VertexIndex
from mr_graph.kernels.matching.leaves import karp_sipser, roles_of

#: The mate of an unmatched vertex.
FREE = -1
#: Of `maximum_matching`, with the edges as they arrive and their numbering.
MAXIMUM_COST = Cost(vertex=48, edge=80)
#: What `edmonds` takes for each vertex, beside its mate.
EDMONDS_BYTES = 21
_UNSEEN, _EVEN, _ODD = 0, 1, 2
PRICE_OF_LABEL = np.array([0.5, 0.0, 1.0])
#: A search may look at each arc about so many times. Real graphs need a few.
_EFFORT = 200
#: More arcs than any search looks at.
UNLIMITED = 2**62


def greedy_rows(u: Ints, v: Ints, order: Ints) -> Ints:
    """Return the rows of the edges that are taken when they are tried in `order`."""
    index = VertexIndex()
    a, b = index.add(u), index.add(v)
    return take_free(a, b, order, np.full(len(index), FREE, np.int32))


@kernel
def take_free(a: Ids, b: Ids, order: Ints, mate: Ids) -> Ints:
    """Add to `mate` each edge in `order` whose ends are free, and return their rows."""
    taken, count = np.empty(min(len(order), len(mate) // 2), np.int64), 0
    for row in order:
        if mate[a[row]] == FREE and mate[b[row]] == FREE and a[row] != b[row]:
            mate[a[row]], mate[b[row]], taken[count] = b[row], a[row], row
            count += 1
    return taken[:count]


def maximum_matching(graph: Adjacency, mate: Ids, effort: float = 1) -> tuple[Floats, bool]:
    """Enlarge `mate`. Return a share for each vertex, and whether the matching is the largest.

    The shares come from the Gallai-Edmonds decomposition: 0 for a vertex that some largest
    matching leaves free, 1 for its other neighbours, and a half for the rest. `effort` is a
    multiple of the usual one.
    """
    is_free = mate == FREE
    free_before = np.append(0, np.cumsum(is_free.take(graph.targets), dtype=np.int32))
    roles = roles_of(np.diff(free_before[graph.starts]) * is_free)
    del free_before
    reader = Reader.of_lists(graph.starts, graph.targets)
    karp_sipser(reader, roles, mate)
    labels, _, finished = edmonds(reader, mate, looks_at(effort, len(graph.targets)), len(mate))
    return PRICE_OF_LABEL[labels], finished


def looks_at(effort: float, arcs: int) -> int:
    """Return how many arcs `edmonds` may look at, with that multiple of the usual effort."""
    return int(min(UNLIMITED, effort * _EFFORT * (1 + arcs) + 10**7))


@kernel
def edmonds(reader: Reader, mate: Ids, effort: int, wanted: int) -> tuple[Bytes, Ids, bool]:
    """Grow a tree from every free vertex at once, and augment wherever two of them meet.

    Stop after the phase that has gained the `wanted` edges, or used up the `effort`. Return the
    labels, the base of each vertex's blossom, and whether a phase has found no path. The labels are
    then the Gallai-Edmonds decomposition.
    """
    reader, count = borrowed(reader), len(mate)
    label, root = np.empty(count, np.uint8), np.empty(count, np.int32)
    base, before = np.empty(count, np.int32), np.empty(count, np.int32)
    queue, seen = np.empty(count, np.int32), np.empty(count, np.int32)
    bounds, targets, found = reader.bounds, reader.targets, True
    while found and effort > 0 and wanted > 0:
        found, head, tail, stamp, i, taken = False, 0, 0, 0, 0, 0
        effort -= count
        for vertex in range(count):
            label[vertex], base[vertex], root[vertex], seen[vertex] = _UNSEEN, vertex, vertex, 0
            if mate[vertex] == FREE:
                label[vertex], queue[tail] = _EVEN, vertex
                tail += 1
        while head < tail:
            if i == taken:
                i, taken = 0, read_lists(reader, queue[head:tail])
            x, head, i = wide(queue[head]), head + 1, i + 1
            for arc in range(bounds[i - 1], bounds[i]):
                if mate[root[x]] != FREE:  # this tree has been used
                    break
                effort -= 1
                y = wide(targets[arc])
                if label[y] == _UNSEEN:
                    label[y], label[mate[y]], before[y] = _ODD, _EVEN, x
                    root[y] = root[mate[y]] = root[x]
                    queue[tail] = mate[y]
                    tail += 1
                elif label[y] == _EVEN and mate[root[y]] == FREE:
                    if root[x] != root[y]:
                        _flip(mate, before, x, y)
                        _flip(mate, before, y, x)
                        found, wanted = True, wanted - 1
                    elif root_of(base, x) != root_of(base, y):
                        stamp += 1
                        top = _meeting(mate, before, base, seen, stamp, x, y)
                        first = tail
                        tail = _shrink(mate, before, base, label, queue, tail, x, y, top)
                        tail = _shrink(mate, before, base, label, queue, tail, y, x, top)
                        for odd in queue[first:tail]:
                            base[odd] = base[mate[odd]] = top
    for vertex in range(0 if found else count):
        base[vertex] = root_of(base, vertex)
    return label, base, not found


@kernel
def _flip(mate: Ids, before: Ids, vertex: int, partner: int) -> None:
    """Match an even `vertex` to `partner`, and turn over the path from it to its root."""
    odd, mate[vertex] = mate[vertex], partner
    while odd != FREE:
        even = before[odd]
        following = mate[even]
        mate[odd], mate[even] = even, odd
        odd = following


@kernel
def _meeting(mate: Ids, before: Ids, base: Ids, seen: Ids, stamp: int, x: int, y: int) -> int:
    """Return the base of the first blossom that is on both ways to the root."""
    while True:
        if x != FREE:
            x = root_of(base, x)
            if seen[x] == stamp:
                return x
            seen[x] = stamp
            x = FREE if mate[x] == FREE else before[mate[x]]
        x, y = y, x


@kernel
def _shrink(
    mate: Ids, before: Ids, base: Ids, label: Bytes, queue: Ids, tail: int, x: int, y: int, top: int
) -> int:
    """Lead one side of a new blossom round by the edge from `x` to `y`, and make it all even."""
    while root_of(base, x) != top:
        before[x], y = y, mate[x]
        if label[y] == _ODD:
            label[y], queue[tail] = _EVEN, y
            tail += 1
        x = before[y]
    return tail
