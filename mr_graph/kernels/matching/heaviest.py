"""The heaviest matching of a general graph, by Edmonds' primal-dual method with one tree at a time.

A tree grows from a free vertex whose price (dual variable) is above 0. As time passes, the prices
of the tree's even vertices fall and those of its odd vertices rise. This goes on until a price is
0, the dual of an odd blossom is 0, or an edge is *tight*: it weighs as much as the prices of its
ends. A heap holds the times of those events. The dual that is stored for a node in the tree is the
value that it would have had at time 0.

The search starts from the best fractional matching, so it needs about one tree for each odd cycle
in that matching. The weights are scaled to even whole numbers of 50 bits, so all the arithmetic is
exact.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, Mask, borrowed, inlined, kernel, wide
from mr_graph.kernels.core.adjacency import Adjacency
from mr_graph.kernels.core.heaps import GONE, lowered, pop
from mr_graph.kernels.matching.blossoms import (
    EVEN,
    NOBODY,
    NODE,
    ODD,
    UNLABELLED,
    close_cycle,
    flip,
    make_top,
    take_apart,
)
from mr_graph.kernels.matching.heavy import fractional_matching, rounded

#: A component gets this many looks at an arc, and this many more for each of its arcs.
_LOOKS, _LOOKS_FOR_AN_ARC = 2 * 10**8, 2000
#: The places in `Search.sizes`.
_HEAP, _TOUCHED, _WAITING, _SPARE, _WORK = range(5)
_BITS = 49


class Search(NamedTuple):
    starts: Ints
    targets: Ids
    weights: Floats
    #: The vertices, and then the blossoms.
    nodes: Any
    #: When the next event of each node is due, and their heap.
    due: Floats
    heap: Ids
    place: Ids
    #: The vertices that this tree has changed, those to be scanned, and the unused blossoms.
    touched: Ids
    waiting: Ids
    spare: Ids
    sizes: Ints


def heaviest_matching(
    graph: Adjacency, bounds: Ints, effort: float = 1
) -> tuple[Ids, Floats, Mask]:
    """Return each vertex's mate, its fractional price, and whether its component is finished.

    Component `i` has the vertices from `bounds[i]` up to `bounds[i + 1]`. The weights are above 0.
    """
    count, lengths = int(bounds[-1]), np.diff(graph.starts[bounds])
    size = count + int(np.diff(bounds).max(initial=0)) // 2 + 1
    powers = _BITS - np.frexp(np.maximum.reduceat(graph.weights, graph.starts[bounds[:-1]]))[1]
    weights = np.ldexp(graph.weights, powers.repeat(lengths))
    weights = 2 * np.ceil(weights, out=weights)
    partner, prices, _ = fractional_matching(graph._replace(weights=weights), effort)
    heap, touched, waiting, spare = np.empty((4, size), np.int32)
    queues = np.empty(size), heap, np.full(size, GONE, np.int32), touched, waiting, spare
    nodes, sizes = np.zeros(size, NODE), np.zeros(5, np.int64)
    nodes["dual"][:count] = prices
    nodes["mate"][:count] = rounded(graph.starts, graph.targets, weights, partner)
    search = Search(graph.starts, graph.targets, weights, nodes, *queues, sizes)
    is_done = _match_components(search, bounds, effort)
    prices = np.ldexp(prices / 2, -powers.repeat(np.diff(bounds)))
    return np.ascontiguousarray(nodes["mate"][:count]), prices, is_done.repeat(np.diff(bounds))


@kernel
def _match_components(search: Search, bounds: Ints, effort: float) -> Mask:
    search, is_done = borrowed(search), np.ones(len(bounds) - 1, np.bool_)
    starts, nodes, sizes = search.starts, search.nodes, search.sizes
    for i in range(len(is_done)):
        first, stop = bounds[i], bounds[i + 1]
        most = effort * (_LOOKS + _LOOKS_FOR_AN_ARC * (starts[stop] - starts[first]))
        sizes[_SPARE], sizes[_WORK] = (stop - first) // 2 + 1, 0
        for at in range(sizes[_SPARE]):
            search.spare[at] = bounds[-1] + at
        _start(search, first, stop)
        for root in range(first, stop):
            is_done[i] &= sizes[_WORK] <= most
            is_free = nodes[root].top == root and nodes[root].mate == NOBODY
            if is_done[i] and is_free and nodes[root].dual > 0:
                _grow(search, root)
        for vertex in range(first, stop):
            while nodes[vertex].top != vertex:
                take_apart(nodes, wide(nodes[vertex].top))
    return is_done


@inlined
def _start(search: Search, first: int, stop: int) -> None:
    """Keep the matched edges that are tight. All are, if the fractions were best."""
    starts, targets, nodes = search.starts, search.targets, search.nodes
    for vertex in range(first, stop):
        node, is_tight = nodes[vertex], False
        node.top = node.head = node.tail = node.base = vertex
        for arc in range(starts[vertex], starts[vertex + 1]):
            if targets[arc] == node.mate:
                is_tight = node.dual + nodes[node.mate].dual == search.weights[arc]
        node.mate = node.mate if is_tight else NOBODY


@kernel
def _grow(search: Search, root: int) -> None:
    """Grow a tree until its root is matched, or may stay free."""
    search, now = borrowed(search), 0.0
    nodes, sizes, count = search.nodes, search.sizes, len(search.starts) - 1
    _label(search, root, EVEN, now)
    while True:
        while sizes[_WAITING]:
            sizes[_WAITING] -= 1
            _scan(search, wide(search.waiting[sizes[_WAITING]]))
        node = wide(pop(search.heap, search.place, search.due, sizes[_HEAP]))
        sizes[_HEAP] -= 1
        now, other, top = (
            np.ceil(search.due[node]),
            wide(nodes[node].awaited),
            wide(nodes[node].top),
        )
        if node >= count:
            _expand(search, node, now)
        elif nodes[node].label == UNLABELLED:
            mate = nodes[nodes[top].base].mate
            if mate == NOBODY:
                nodes[top].base, nodes[node].mate = node, other
                flip(nodes, other, node)
                break
            nodes[top].outer, nodes[top].inner = other, node
            _label(search, top, ODD, now)
            _label(search, wide(nodes[mate].top), EVEN, now)
        elif other == NOBODY:
            flip(nodes, node, wide(NOBODY))
            break
        else:
            if nodes[other].top != top:
                _shrink(search, node, other, now)
            _scan(search, node)
    for node in search.heap[: sizes[_HEAP]]:
        search.place[node] = GONE
    for vertex in search.touched[: sizes[_TOUCHED]]:
        if nodes[vertex].label != UNLABELLED:
            _label(search, wide(nodes[vertex].top), UNLABELLED, now)
        nodes[vertex].is_touched = 0
    sizes[_HEAP] = sizes[_TOUCHED] = 0


@inlined
def _schedule(search: Search, node: int, due: float, awaited: int) -> None:
    """Note an event, unless the node has an earlier one."""
    if search.place[node] == GONE:
        search.place[node] = search.sizes[_HEAP]
        search.sizes[_HEAP] += 1
    elif search.due[node] <= due:
        return
    search.due[node], search.nodes[node].awaited = due, awaited
    lowered(search.heap, search.place, search.due, node)


@kernel
def _cancel(search: Search, node: int) -> None:
    search = borrowed(search)
    if search.place[node] != GONE:
        _schedule(search, node, -np.inf, wide(NOBODY))
        pop(search.heap, search.place, search.due, search.sizes[_HEAP])
        search.sizes[_HEAP] -= 1


@kernel
def _label(search: Search, node: int, label: int, now: float) -> None:
    """Give an outermost node and its vertices another label."""
    search = borrowed(search)
    nodes, sizes, vertex = search.nodes, search.sizes, wide(search.nodes[node].head)
    if node != vertex:
        _label_blossom(search, node, label, now)
    while True:
        own = nodes[vertex]
        own.dual += (label - own.label) * now
        own.label = label
        sizes[_WORK] += 1
        _cancel(search, vertex)
        if not own.is_touched:
            search.touched[sizes[_TOUCHED]], own.is_touched = vertex, 1
            sizes[_TOUCHED] += 1
        search.waiting[sizes[_WAITING]] = vertex
        sizes[_WAITING] += label == EVEN
        if vertex == nodes[node].tail:
            return
        vertex = wide(own.after)


@kernel
def _label_blossom(search: Search, blossom: int, label: int, now: float) -> None:
    search = borrowed(search)
    own = search.nodes[blossom]
    own.dual -= 2 * (label - own.label) * now
    own.label = label
    _cancel(search, blossom)
    if label == ODD:
        _schedule(search, blossom, own.dual / 2, wide(NOBODY))


@kernel
def _scan(search: Search, vertex: int) -> None:
    """Note when an even vertex's edges will be tight, or else the first edge to an even one."""
    search = borrowed(search)
    nodes, own = search.nodes, search.nodes[vertex]
    due, awaited = own.dual if own.label == EVEN else np.inf, wide(NOBODY)
    for arc in range(search.starts[vertex], search.starts[vertex + 1]):
        target = wide(search.targets[arc])
        other = nodes[target]
        slack = own.dual + other.dual - search.weights[arc]
        if other.label == EVEN:
            slack = slack / 2 if own.label == EVEN else slack
            if slack < due and other.top != own.top:
                due, awaited = slack, target
        elif other.label == UNLABELLED and own.label == EVEN and slack <= own.dual:
            # Of two events at one time, the one that ends the search comes first.
            is_free = nodes[nodes[other.top].base].mate == NOBODY
            _schedule(search, target, slack - is_free / 2, vertex)
    search.sizes[_WORK] += search.starts[vertex + 1] - search.starts[vertex]
    if due < np.inf:
        _schedule(search, vertex, due - (awaited == NOBODY) / 2, awaited)


@kernel
def _shrink(search: Search, x: int, y: int, now: float) -> None:
    search = borrowed(search)
    nodes, sizes = search.nodes, search.sizes
    sizes[_SPARE] -= 1
    blossom = wide(search.spare[sizes[_SPARE]])
    close_cycle(nodes, blossom, x, y)
    node = wide(nodes[blossom].child)
    while True:
        if nodes[node].label == ODD:
            _label(search, node, EVEN, now)
        if node != nodes[node].head:
            _label_blossom(search, node, UNLABELLED, now)
        node = wide(nodes[node].next)
        if node == nodes[blossom].child:
            break
    make_top(nodes, blossom)
    nodes[blossom].dual, nodes[blossom].label = -2 * now, EVEN


@kernel
def _expand(search: Search, blossom: int, now: float) -> None:
    """Take an odd blossom apart. The even way round its cycle stays in the tree."""
    search = borrowed(search)
    nodes, gone = search.nodes, search.nodes[blossom]
    _label(search, blossom, UNLABELLED, now)
    take_apart(nodes, blossom)
    search.spare[search.sizes[_SPARE]] = blossom
    search.sizes[_SPARE] += 1
    node, last = wide(nodes[gone.inner].top), nodes[gone.base].top
    is_forward = nodes[nodes[nodes[node].base].mate].top == nodes[node].next
    nodes[node].outer, nodes[node].inner = gone.outer, gone.inner
    _label(search, node, ODD, now)
    while node != last:
        even = wide(nodes[node].next if is_forward else nodes[node].previous)
        node = wide(nodes[even].next if is_forward else nodes[even].previous)
        odd = nodes[node]
        odd.outer = nodes[even].here if is_forward else odd.there
        odd.inner = nodes[even].there if is_forward else odd.here
        _label(search, even, EVEN, now)
        _label(search, node, ODD, now)
    vertex = wide(gone.head)
    while True:
        if nodes[vertex].label == UNLABELLED:
            _scan(search, vertex)
        if vertex == gone.tail:
            return
        vertex = wide(nodes[vertex].after)
