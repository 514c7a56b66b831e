"""Minimum cuts in one task, by the contractions of Nagamochi, Ono and Ibaraki.

A scan always visits next the vertex that has the most edge weight to the vertices already visited.
When an edge is added to that weight, the new sum is a lower bound on the connectivity of the edge's
ends. The edges whose sum stays below k are a sparse certificate, and contracting the other edges
preserves every cut lighter than k.

If all vertices are about equally well connected, as on a torus, a scan contracts almost nothing.
The flows of `growing.py` then take turns with the scans.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Ints, Mask, borrowed, kernel
from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.core.heaps import GONE, lowered, new_heap, pop
from mr_graph.kernels.core.merging import number_pairs
from mr_graph.kernels.cuts.growing import grow_sinks
from mr_graph.kernels.spanning.components import find

#: Of `minimum_cut` and `connected_groups`, with the edges as they arrive and their numbering.
CUT_COST = Cost(vertex=72, edge=104)
#: A scan has stalled if it leaves more than this share of the edges.
_STALLED = 0.9
#: For each edge, a scan and its contraction take about as long as this many steps of a flow.
_SCAN_STEPS = 32
#: Once the steps have run out, a stalled scan multiplies the threshold by this.
_LOWERING = 0.9


class Graph(NamedTuple):
    count: int  # type: ignore[assignment]
    a: Ids
    b: Ids
    w: Floats

    @property
    def degrees(self) -> Floats:
        at_a, at_b = (np.bincount(end, self.w, self.count) for end in (self.a, self.b))
        return np.asarray(at_a + at_b, np.float64)


class LightCut(NamedTuple):
    weight: float
    side: Mask
    #: No cut is lighter than this. It is the weight, unless the steps ran out.
    bound: float


def minimum_cut(graph: Graph, most_steps: float = math.inf) -> LightCut:
    """Return a lightest cut, given two or more vertices.

    After about `most_steps`, each scan that stalls lowers the threshold for contraction, as in
    Matula's approximation. That soon ends the search, but may lose the lightest cut.
    """
    search, flow_steps, share = _Search(graph), 0, 1.0
    while search.graph.count > 1 and search.best > 0:
        before = len(search.graph.w)
        search.scan(share)
        if len(search.graph.w) <= _STALLED * before or search.best == 0:
            continue
        if search.steps < most_steps:
            # Scans often gather pace by themselves, so the flows get a short turn at first.
            flow_steps = max(2 * flow_steps, _SCAN_STEPS * before)
            search.flow(math.ceil(min(flow_steps, most_steps - search.steps)))
        else:
            share *= _LOWERING
    return LightCut(search.best, search.side, min(search.best, search.bound))


class _Search:
    """Keeps the lightest cut seen, and a contracted graph that has the lighter ones."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.best, self.side = graph, np.inf, np.zeros(graph.count, bool)
        #: Contraction has kept a cut that is lighter than this and than the best, if there is one.
        self.bound = math.inf
        #: The work so far. It is counted and not timed, so that every machine finds the same cut.
        self.steps = 0
        #: What has become of each of the first graph's vertices.
        self._group = np.arange(graph.count, dtype=np.int32)

    def scan(self, share: float) -> None:
        """Weigh the cuts of a scan, and contract what it connects by this share of the best."""
        self.steps += _SCAN_STEPS * len(self.graph.w)
        self._contract(*self._pairs_of_scan(share))

    def flow(self, most_steps: int) -> None:
        """Contract the vertices that flows of about `most_steps` steps prove well connected."""
        sinks, inside, steps = grow_sinks(*self.graph, self.best, most_steps)
        self.steps += steps
        if inside.any():
            self._offer(inside)
        self._contract(sinks[1:].astype(np.int32), sinks[:-1].astype(np.int32))

    def _pairs_of_scan(self, share: float) -> tuple[Ids, Ids]:
        count, a, b, w = self.graph
        degrees = self.graph.degrees
        order, bounds = _scanned(self.graph)
        self._offer(np.arange(count) == degrees.argmin())
        # The lightest prefix is found by sums that cancel, so its weight is added up afresh.
        place = np.argsort(order)
        opened = np.bincount(np.minimum(place[a], place[b]), w, count)
        closed = np.bincount(np.maximum(place[a], place[b]), w, count)
        self._offer(place <= np.cumsum(opened - closed)[:-1].argmin())
        # A vertex may as well follow an edge that has half its degree (Padberg and Rinaldi).
        follows = np.arange(count, dtype=np.int32)
        for end, other in ((a, b), (b, a)):
            heavy = w >= degrees[end] / 2
            follows[end[heavy]] = other[heavy]
        strong = bounds >= share * self.best
        self.bound = float(bounds[strong].min(initial=self.bound))
        pairs = (a[strong], np.arange(count), order[-1:]), (b[strong], follows, order[-2:-1])
        first, second = (np.concatenate(ends).astype(np.int32) for ends in pairs)
        return first, second

    def _offer(self, inside: Mask) -> None:
        _, a, b, w = self.graph
        if (weight := float(w[inside[a] != inside[b]].sum())) < self.best:
            self.best, self.side = weight, inside[self._group]

    def _contract(self, first: Ids, second: Ids) -> None:
        labels, self.graph = _contracted(self.graph, first, second)
        self.graph, self._group = _simple(self.graph), labels[self._group]


def connected_groups(graph: Graph, thresholds: list[float]) -> list[Ids]:
    """For falling thresholds, return groups that no cut lighter than the threshold divides."""
    group, found = np.arange(graph.count, dtype=np.int32), []
    bounds, simple = _scanned(graph)[1], graph.count
    for turn, threshold in enumerate(thresholds, 1):
        while (strong := bounds >= threshold).any():
            before = graph.count
            labels, graph = _contracted(graph, graph.a[strong], graph.b[strong])
            if 2 * graph.count < simple:  # until then, parallel edges cost less than finding them
                graph, simple = _simple(graph), graph.count
            group, stalled = labels[group], graph.count > 0.99 * before
            if not (stalled and turn == len(thresholds)):
                bounds = _scanned(graph)[1]
            if stalled:
                break
        found.append(group)
    return found


def _scanned(graph: Graph) -> tuple[Ints, Floats]:
    count, a, b, w = graph
    arcs = adjacency(count, a, b, w)
    loose = np.zeros(count)
    order = _scan(*arcs, loose, *new_heap(loose))
    return order, _by_edge(a, b, arcs.starts, arcs.weights)


def _contracted(graph: Graph, first: Ids, second: Ids) -> tuple[Ids, Graph]:
    """Join these pairs of vertices. Edges may become parallel."""
    labels, count = _labels(np.full(graph.count, -1, np.int32), first, second)
    return labels, Graph(count, *_relabelled(graph.a, graph.b, graph.w, labels))


def _simple(graph: Graph) -> Graph:
    """Add up parallel edges."""
    count, a, b, w = graph
    numbers, rows = number_pairs(a.astype(np.int64), b.astype(np.int64))
    return Graph(count, a[rows], b[rows], np.bincount(numbers, w, len(rows)).astype(np.float64))


@kernel
def _relabelled(a: Ids, b: Ids, w: Floats, labels: Ids) -> tuple[Ids, Ids, Floats]:
    """Return the edges between different labels, with the lesser first."""
    low, high, weights, count = np.empty_like(a), np.empty_like(b), np.empty_like(w), 0
    for i in range(len(a)):
        x, y = labels[np.uint32(a[i])], labels[np.uint32(b[i])]
        low[count], high[count], weights[count] = min(x, y), max(x, y), w[i]
        count += x != y
    return low[:count], high[:count], weights[:count]


@kernel
def _labels(parent: Ids, first: Ids, second: Ids) -> tuple[Ids, int]:
    for i in range(len(first)):
        x, y = find(parent, first[i]), find(parent, second[i])
        if x != y:
            parent[max(x, y)] = min(x, y)
    labels, count = np.empty(len(parent), np.int32), 0
    for vertex in range(len(parent)):
        labels[vertex] = count if parent[vertex] < 0 else labels[parent[vertex]]
        count += parent[vertex] < 0
    return labels, count


@kernel
def _scan(
    starts: Ints, targets: Ids, weights: Floats, loose: Floats, heap: Ids, place: Ids
) -> Ints:
    """Return the order of the visits. An edge's bound replaces one of its weights, 0 the other.

    `loose` is minus each vertex's weight to those visited, and the key of the heap.
    """
    loose, heap, place = borrowed(loose), borrowed(heap), borrowed(place)
    count = len(starts) - 1
    order = np.empty(count, np.int64)
    for step in range(count):
        vertex = order[step] = pop(heap, place, loose, count - step)
        for arc in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
            other: Any = np.uint32(targets[arc])
            weight, weights[arc] = weights[arc], 0.0
            if place[other] != GONE:
                loose[other] -= weight
                weights[arc] = -loose[other]
                lowered(heap, place, loose, other)
    return order


@kernel
def _by_edge(a: Ids, b: Ids, starts: Ints, values: Floats) -> Floats:
    """Add up the values of each edge's two arcs, which are in the order of the edges."""
    sums, following = np.empty(len(a)), starts.copy()
    for i in range(len(a)):
        sums[i] = values[following[a[i]]] + values[following[b[i]]]
        following[a[i]] += 1
        following[b[i]] += 1
    return sums
