"""Finding the small components of a graph on pages, and matching each of them exactly."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Bytes, Floats, Ids, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.core.lists import AHEAD, Reader, read_lists, read_range
from mr_graph.kernels.core.threads import in_order
from mr_graph.kernels.matching.heaviest import heaviest_matching

#: A component is small if it has at most this many vertices.
SMALL_COMPONENT = 10_000
#: Of a batch of components in memory.
_COST = Cost(vertex=240, edge=136)
#: Larger batches of small components fall out of the cache, and gain nothing.
_AMPLE_EDGES = 1 << 15
#: The marks of a place: a component starts there, and perhaps a batch too.
_COMPONENT, _BATCH = 1, 2
_NOWHERE = 2**31 - 1


def small_edges(spare_bytes: float) -> int:
    """Return the most edges of a batch that has `spare_bytes`. An edge may bring two vertices."""
    for_one = (spare_bytes - _COST.of(SMALL_COMPONENT)) / _COST.edge
    for_many = spare_bytes / _COST.of(2, 1)
    return max(0, int(for_one if for_many >= _AMPLE_EDGES else for_many))


class Solved(NamedTuple):
    """Whole components with their heaviest matching."""

    vertices: Ids
    mates: Ids
    weights: Floats
    #: The least prices that cover every edge.
    prices: Floats


class SmallComponents:
    """This keeps 9 bytes for each vertex."""

    def __init__(self, reader: Reader, count: int, most_edges: int) -> None:
        """A batch has at most `most_edges` edges, and so has a component that counts as small."""
        self._reader = reader
        #: The vertices of the small components, one after another, and the place of each in that.
        self._place, self._order = np.full(count, -1, np.int32), np.zeros(count, np.int32)
        self._marks = np.zeros(count + 1, np.uint8)
        _unite(reader, self._place, self._order)
        ample = min(most_edges, _AMPLE_EDGES)
        #: Whether some edges are in no component that is solved.
        self.has_rest: bool
        limits = SMALL_COMPONENT, most_edges, ample
        size, widest, self.has_rest = _arrange(self._place, self._order, self._marks, *limits)
        self._at_once = most_edges // max(1, widest)
        self._marks[size] = _BATCH

    def solved(self, effort: float, threads: int = 1) -> Iterator[Solved]:
        """Yield each batch. Several are solved at a time if together they have room."""

        def solve(batch: tuple[int, int, Ids, Ids, Floats]) -> Solved:
            first, stop, a, b, w = batch
            vertices, bounds = (
                self._order[first:stop],
                np.flatnonzero(self._marks[first : stop + 1]),
            )
            mate, prices, is_done = heaviest_matching(
                adjacency(stop - first, a, b, w), bounds, effort
            )
            weights, is_chosen = np.zeros(len(mate)), mate[a] == b
            weights[a[is_chosen]] = weights[b[is_chosen]] = w[is_chosen]
            if not is_done.all():
                self.has_rest = True
            columns = vertices, np.where(mate < 0, -1, vertices[mate]), weights, prices
            return Solved._make(column[is_done] for column in columns)

        ranges = itertools.pairwise(np.flatnonzero(self._marks == _BATCH).tolist())
        batches = ((first, stop, *self._edges(first, stop)) for first, stop in ranges)
        return in_order(solve, batches, max(1, min(threads, self._at_once - 1)))

    def _edges(self, first: int, stop: int) -> tuple[Ids, Ids, Floats]:
        """Return the edges of a batch, between its places. Lists are quickest to read in order."""
        reader, vertices, edges = self._reader, np.sort(self._order[first:stop]), []
        while len(vertices):
            taken = read_lists(reader, vertices)
            a = self._place[vertices[:taken]].repeat(np.diff(reader.bounds[: taken + 1])) - first
            b, vertices = self._place.take(reader.targets[: len(a)]) - first, vertices[taken:]
            rows = np.flatnonzero(a < b)
            edges.append((a[rows], b[rows], reader.weights[rows]))
        a, b, w = map(np.concatenate, zip(*edges, strict=True))
        return a, b, w


def rematch_small(a: Ids, b: Ids, w: Floats, mate: Ids, effort: float) -> bool:
    """Give the small components among some edges their heaviest matching. Say if that is all.

    The batches are a small share of the edges, so this takes no more memory than finding `mate`.
    """
    reader = Reader.of_lists(*adjacency(len(mate), a, b, w))
    small = SmallComponents(reader, len(mate), max(_AMPLE_EDGES, len(a) // 16))
    for solved in small.solved(max(1.0, effort)):
        mate[solved.vertices] = solved.mates
    return not small.has_rest


@inlined
def _root(parent: Ids, vertex: int) -> int:
    """The parent of a root is minus the size of its set."""
    while parent[vertex] >= 0:
        above = wide(parent[vertex])
        if parent[above] >= 0:
            parent[vertex] = parent[above]
        vertex = above
    return vertex


@kernel
def _unite(reader: Reader, parent: Ids, edges: Ids) -> None:
    """Unite the ends of every edge, and count at each root the edges of its set."""
    reader, first = borrowed(reader), 0
    bounds, targets = reader.bounds, reader.targets
    while first < len(parent):
        taken = read_range(reader, first, len(parent))
        for i in range(taken):
            big = _root(parent, first + i)
            for arc in range(bounds[i], bounds[i + 1]):
                prefetch(parent, targets[min(arc + AHEAD, bounds[taken])])
                if targets[arc] < first + i:
                    small = _root(parent, wide(targets[arc]))
                    if small != big:
                        if parent[small] < parent[big]:
                            big, small = small, big
                        parent[big] += parent[small]
                        parent[small] = big
                        edges[big] += edges[small]
                    edges[big] += 1
        first += taken


@kernel
def _arrange(
    parent: Ids, edges: Ids, marks: Bytes, largest: int, most: int, ample: int
) -> tuple[int, int, bool]:
    """Turn `parent` into the places and `edges` into the order, and mark the places.

    A component may have the `largest` number of vertices and the `most` edges. A batch of several
    has at most `ample` edges. Return how many vertices have a place, the most edges of a batch, and
    whether some vertices with an edge have no place.
    """
    size, widest, in_batch, has_rest = 0, 0, ample, False
    for vertex in range(len(parent)):
        if parent[vertex] >= 0:
            parent[vertex] = _root(parent, vertex)
        elif edges[vertex] and edges[vertex] <= most and -parent[vertex] <= largest:
            is_new = in_batch + edges[vertex] > ample
            marks[size], in_batch = (
                _BATCH if is_new else _COMPONENT,
                in_batch * (not is_new) + edges[vertex],
            )
            edges[vertex], size, widest = size, size - parent[vertex], max(widest, in_batch)
        else:
            edges[vertex], has_rest = _NOWHERE, has_rest or edges[vertex] > 0
    for are_roots in (False, True):
        for vertex in range(len(parent)):
            if (parent[vertex] < 0) == are_roots:
                root = vertex if are_roots else wide(parent[vertex])
                parent[vertex] = edges[root]
                edges[root] += edges[root] != _NOWHERE
    for vertex in range(len(parent)):
        if parent[vertex] != _NOWHERE:
            edges[parent[vertex]] = vertex
    return size, widest, has_rest
