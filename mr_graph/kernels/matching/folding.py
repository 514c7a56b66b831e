"""A vertex cover by the reductions for degrees one and two (after Chang, Li and Zhang, 2017).

Some minimum cover contains the neighbour of a leaf. Some minimum cover also contains both
neighbours of a vertex of degree two, if those neighbours are adjacent. If they are not, the three
vertices are *folded* into one. Whether the folded vertex ends up in the cover later decides which
of the three are in it. Only when no reduction applies is a vertex of the greatest degree put into
the cover.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Bytes, Ids, Ints, Mask, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.core.lists import Reader, read_list, read_marked, read_range

#: What a vertex takes.
FOLDING_BYTES = 50
#: A vertex that is left has a `degree` from 0. Those folded into it lead to it by `parent`, and
#: those of them that may have an edge follow it by `next`. `seen` is the last turn that met it.
_VERTEX = np.dtype([("degree", "i4"), ("parent", "i4"), ("next", "i4"), ("seen", "u4")])
_INSIDE, _OUTSIDE, _FOLDED, _NOBODY = -1, -2, -3, -1
#: Folding may look at each arc this many times, and at this many arcs more. That is for the folds
#: that take more than a few looks, since a hub is read again for each. A list counts as this many
#: arcs.
_PASSES, _FREE_LOOKS, _FEW, _LIST = 0.25, 10**7, 128, 8
#: Greater degrees count as this one.
_HUB = 1 << 12
#: The places in `_Graph.counts`. The first two are the sizes of the stacks for either degree.
_TURN, _FOLDS, _LOOKS = 2, 3, 4


class _Graph(NamedTuple):
    vertices: Any
    #: The vertices that may have at most one neighbour, and two. A bit says if one is in either.
    stacks: Any
    is_stacked: Bytes
    #: For each fold, the vertex of degree two and its neighbours. The first stands for all three.
    folds: Any
    #: The looks that it takes to list a vertex's neighbours.
    looks: Ids
    #: Scratch, for the neighbours of a vertex or of two.
    found: Ids
    counts: Ints


def cover_by_reductions(reader: Reader, count: int, arcs: int) -> tuple[Mask, bool]:
    """Return a cover without a vertex to spare, and whether the reductions alone have found it."""
    graph = _Graph(
        np.zeros(count, _VERTEX),
        np.empty((2, count), np.int32),
        np.zeros(count, np.uint8),
        np.empty((count // 2, 3), np.int32),
        np.empty(count, np.int32),
        np.empty(2 * count + 2, np.int32),
        np.array([0, 0, 0, 0, int(_PASSES * arcs) + _FREE_LOOKS]),
    )
    is_least = _reduce(reader, graph, np.empty(count, np.int32))
    inside = _unfolded(graph)
    if not is_least:
        _drop_spare(reader, inside)
    return inside, is_least


@kernel
def _reduce(reader: Reader, graph: _Graph, below: Ids) -> bool:
    """Decide every vertex. Those of one degree at the start are chained by `below`."""
    reader, graph, first, is_least = borrowed(reader), borrowed(graph), 0, True
    vertices, counts, tops = graph.vertices, graph.counts, np.full(_HUB + 1, _NOBODY, np.int32)
    while first < len(vertices):
        taken = read_range(reader, first, len(vertices))
        for vertex in range(first, first + taken):
            own, degree = (
                vertices[vertex],
                reader.bounds[vertex - first + 1] - reader.bounds[vertex - first],
            )
            own.degree, own.parent, own.next = degree, vertex, _NOBODY
            graph.looks[vertex] = degree + _LIST
            below[vertex], tops[min(degree, _HUB)] = tops[min(degree, _HUB)], vertex
            _note(graph, vertex)
        first += taken
    greatest = _HUB
    while greatest >= 0:
        if counts[0] or counts[1]:
            which = 0 if counts[0] else 1
            counts[which] -= 1
            vertex = wide(graph.stacks[which, counts[which]])
            graph.is_stacked[vertex] -= 1 << which
            if 0 <= vertices[vertex].degree <= which + 1:
                _settle(reader, graph, vertex)
        elif tops[greatest] == _NOBODY:
            greatest -= 1
        else:
            vertex = wide(tops[greatest])
            tops[greatest], degree = below[vertex], wide(vertices[vertex].degree)
            if degree >= greatest:
                _take(reader, graph, vertex)
                is_least = False
            elif degree >= 0:
                below[vertex], tops[degree] = tops[degree], vertex
    return is_least


@inlined
def _note(graph: _Graph, vertex: int) -> None:
    """Stack a vertex whose degree is now low."""
    degree = graph.vertices[vertex].degree
    which = 1 if degree == 2 else 0
    if degree <= 2 and not graph.is_stacked[vertex] >> which & 1:
        graph.stacks[which, graph.counts[which]] = vertex
        graph.is_stacked[vertex] += 1 << which
        graph.counts[which] += 1


@kernel
def _neighbours(reader: Reader, graph: _Graph, vertex: int, size: int) -> tuple[int, int]:
    """Add the neighbours that are left to the first few that are `found`, once each.

    Return the new size, and the last vertex of the chain, which loses those without an edge.
    """
    reader, graph = borrowed(reader), borrowed(graph)
    vertices, member, last = graph.vertices, vertex, vertex
    graph.counts[_TURN] += 1
    graph.looks[vertex] = 0
    while member != _NOBODY:
        length, has_edge = read_list(reader, member), False
        for at in range(length):
            prefetch(vertices, reader.targets[at])
        for at in range(length):
            other = wide(reader.targets[at])
            while vertices[other].parent != other:
                vertices[other].parent = vertices[vertices[other].parent].parent
                other = wide(vertices[other].parent)
            if vertices[other].degree >= 0 and other != vertex:
                has_edge = True
                if vertices[other].seen != graph.counts[_TURN]:
                    vertices[other].seen, graph.found[size] = graph.counts[_TURN], other
                    size += 1
        graph.looks[vertex] += (length + _LIST) * (has_edge or member == vertex)
        if has_edge and member != vertex:
            vertices[last].next, last = member, member
        member = wide(vertices[member].next)
    vertices[last].next = _NOBODY
    return size, last


@kernel
def _take(reader: Reader, graph: _Graph, vertex: int) -> None:
    reader, graph = borrowed(reader), borrowed(graph)
    graph.vertices[vertex].degree = _INSIDE
    for other in graph.found[: _neighbours(reader, graph, vertex, 0)[0]]:
        graph.vertices[other].degree -= 1
        _note(graph, wide(other))


@kernel
def _settle(reader: Reader, graph: _Graph, vertex: int) -> None:
    """Apply the reduction for a vertex with at most two neighbours."""
    reader, graph = borrowed(reader), borrowed(graph)
    vertices, found, counts = graph.vertices, graph.found, graph.counts
    degree = _neighbours(reader, graph, vertex, 0)[0] if vertices[vertex].degree else 0
    one, other = wide(found[0]), wide(found[1])
    if degree == 2:
        work = graph.looks[one] + graph.looks[other]
        if work > _FEW:
            if counts[_LOOKS] < 0:
                return
            counts[_LOOKS] -= work
        vertices[vertex].degree = _FOLDED
        size, last = _neighbours(reader, graph, one, 0)
        if vertices[other].seen != counts[_TURN]:
            _fold(reader, graph, vertex, one, other, size, last)
            return
    vertices[vertex].degree = _OUTSIDE
    if degree:
        _take(reader, graph, one)
    if degree == 2:
        _take(reader, graph, other)


@inlined
def _fold(
    reader: Reader, graph: _Graph, vertex: int, one: int, other: int, size: int, last: int
) -> None:
    """Merge `other` into `one`, whose `size` neighbours have just been seen."""
    vertices, counts = graph.vertices, graph.counts
    for neighbour in graph.found[:size]:
        graph.is_stacked[neighbour] += 4
    degree, both = size, graph.found[: _neighbours(reader, graph, other, size)[0]]
    for neighbour in both[size:]:
        if graph.is_stacked[neighbour] & 4:
            vertices[neighbour].degree -= 1
            _note(graph, wide(neighbour))
        else:
            degree += 1
    for neighbour in both[:size]:
        graph.is_stacked[neighbour] -= 4
    vertices[other].degree, vertices[other].parent, vertices[last].next = _FOLDED, one, other
    vertices[one].degree, fold = degree, graph.folds[counts[_FOLDS]]
    fold[0], fold[1], fold[2] = vertex, one, other
    counts[_FOLDS] += 1
    graph.looks[one] += graph.looks[other]
    _note(graph, one)


@kernel
def _unfolded(graph: _Graph) -> Mask:
    inside = np.empty(len(graph.vertices), np.bool_)
    for vertex in range(len(inside)):
        inside[vertex] = graph.vertices[vertex].degree == _INSIDE
    for at in range(graph.counts[_FOLDS] - 1, -1, -1):
        fold = graph.folds[at]
        inside[fold[0]], inside[fold[2]] = not inside[fold[1]], inside[fold[1]]
    return inside


@kernel
def _drop_spare(reader: Reader, inside: Mask) -> None:
    reader, first = borrowed(reader), 0
    while first < len(inside):
        taken, first = read_marked(reader, inside, 1, first, len(inside))
        for i in range(taken):
            arc = reader.bounds[i]
            while arc < reader.bounds[i + 1] and inside[reader.targets[arc]]:
                arc += 1
            inside[reader.vertices[i]] = arc < reader.bounds[i + 1]
