"""The nested blossoms of Edmonds' algorithm for the maximum-weight matching.

A node is a vertex or a blossom, and a blossom is an odd cycle of nodes. In an outermost blossom,
only the mate of the base is valid. The edges inside a blossom are matched when it is expanded, so
augmenting along a path never has to look inside a blossom.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import borrowed, inlined, kernel, wide

NODE = np.dtype(
    [
        # A vertex's price, or what a blossom adds to the prices of each edge inside it.
        ("dual", "f8"),
        # Of a vertex: its outermost node, its mate, and the next vertex of that node.
        ("top", "i4"),
        ("mate", "i4"),
        ("after", "i4"),
        # The node's first and last vertex, its base, and one of its children.
        ("head", "i4"),
        ("tail", "i4"),
        ("base", "i4"),
        ("child", "i4"),
        # The nodes beside it in its cycle. An edge from `here` in it to `there` leads to the next.
        ("next", "i4"),
        ("previous", "i4"),
        ("here", "i4"),
        ("there", "i4"),
        # An odd node has been reached from the even vertex `outer`, at its own vertex `inner`.
        ("outer", "i4"),
        ("inner", "i4"),
        # The other end of the edge that a vertex is waiting for.
        ("awaited", "i4"),
        # The dual of an even vertex falls as time passes, and that of an odd one rises.
        ("label", "i1"),
        ("is_marked", "i1"),
        ("is_touched", "i1"),
    ],
    align=True,
)
UNLABELLED, EVEN, ODD = 0, 1, -1
NOBODY = -1


@inlined
def step_up(nodes: Any, node: int) -> tuple[int, int]:
    """Return both ends of the edge from a node of the tree to its parent. The root has none."""
    if nodes[node].label == ODD:
        return wide(nodes[node].inner), wide(nodes[node].outer)
    return wide(nodes[node].base), wide(nodes[nodes[node].base].mate)


@kernel
def flip(nodes: Any, vertex: int, partner: int) -> None:
    """Match an even `vertex` to `partner`, and turn over the path from it to the root."""
    nodes = borrowed(nodes)
    while True:
        even = nodes[nodes[vertex].top]
        above = nodes[even.base].mate
        even.base, nodes[vertex].mate = vertex, partner
        if above == NOBODY:
            return
        odd = nodes[nodes[above].top]
        vertex, partner = wide(odd.outer), wide(odd.inner)
        odd.base, nodes[partner].mate = partner, vertex


@kernel
def close_cycle(nodes: Any, blossom: int, x: int, y: int) -> None:
    """Make the children of a blossom from the cycle that an edge between two even nodes closes."""
    nodes, ends = borrowed(nodes), (wide(nodes[x].top), wide(nodes[y].top))
    meeting, other = ends
    while meeting == NOBODY or not nodes[meeting].is_marked:
        if meeting != NOBODY:
            nodes[meeting].is_marked = 1
            meeting = _parent(nodes, meeting)
        meeting, other = other, meeting
    for side in range(2):
        node = ends[side]
        while node != NOBODY and nodes[node].is_marked:
            nodes[node].is_marked = 0
            node = _parent(nodes, node)
        node = ends[side]
        while node != meeting:
            own, above = step_up(nodes, node)
            _link(nodes, own if side else above, above if side else own)
            node = wide(nodes[above].top)
    _link(nodes, x, y)
    new, node = nodes[blossom], wide(nodes[meeting].next)
    new.child, new.base, new.head = meeting, nodes[meeting].base, nodes[meeting].head
    new.tail = nodes[meeting].tail
    while node != meeting:
        nodes[new.tail].after = nodes[node].head
        new.tail, node = nodes[node].tail, wide(nodes[node].next)


@inlined
def _parent(nodes: Any, node: int) -> int:
    above = step_up(nodes, node)[1]
    return wide(NOBODY if above == NOBODY else nodes[above].top)


@inlined
def _link(nodes: Any, here: int, there: int) -> None:
    first, second = nodes[here].top, nodes[there].top
    nodes[first].next, nodes[second].previous = second, first
    nodes[first].here, nodes[first].there = here, there


@kernel
def make_top(nodes: Any, node: int) -> None:
    nodes = borrowed(nodes)
    vertex = nodes[node].head
    while vertex != nodes[node].tail:
        nodes[vertex].top, vertex = node, nodes[vertex].after
    nodes[vertex].top = node


@kernel
def take_apart(nodes: Any, blossom: int) -> None:
    """Make the children of an outermost blossom outermost, and match all but one in pairs."""
    nodes = borrowed(nodes)
    first = node = wide(nodes[blossom].child)
    while True:
        make_top(nodes, node)
        node = wide(nodes[node].next)
        if node == first:
            break
    first = wide(nodes[nodes[blossom].base].top)
    nodes[first].base, node = nodes[blossom].base, wide(nodes[first].next)
    while node != first:
        one = nodes[node]
        other = nodes[one.next]
        one.base, other.base = one.here, one.there
        nodes[one.here].mate, nodes[one.there].mate = one.there, one.here
        node = wide(other.next)
