"""Finding the two sides of each bipartite component, from a stream of edges."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Ids, Mask, borrowed, inlined, kernel, prefetch
from mr_graph.kernels.core.vertices import grown

#: `turn` is 1 if a vertex is not on its parent's side. A root's parent is minus its set's size.
_NODE = np.dtype([("parent", "i4"), ("turn", "u1"), ("odd", "u1")], align=True)
#: An end is prefetched into the cache this many edges ahead of its use.
_AHEAD = 16


class Colouring:
    """A union-find that also knows whether two vertices of a set are on one side."""

    def __init__(self) -> None:
        self._nodes: Any = np.empty(0, _NODE)
        self._count = 0

    def add(self, a: Ids, b: Ids, count: int) -> bool:
        """Add edges between vertices below `count`, but no loop. Tell if one ends an odd cycle."""
        self._nodes = grown(self._nodes, self._count, count, fill=(-1, 0, 0))
        self._count = count
        return _unite(a, b, self._nodes)

    def sides(self) -> tuple[Ids, Mask, Mask]:
        """Return each vertex's root and side, and whether its component has an odd cycle."""
        return _sides(self._nodes[: self._count])


@inlined
def _find(nodes: Any, vertex: int) -> tuple[int, int]:
    turn = 0
    while nodes[vertex].parent >= 0:
        node, above = nodes[vertex], nodes[nodes[vertex].parent]
        if above.parent >= 0:
            node.turn ^= above.turn
            node.parent = above.parent
        turn ^= node.turn
        vertex = node.parent
    return vertex, turn


@kernel
def _unite(a: Ids, b: Ids, nodes: Any) -> bool:
    nodes, is_odd = borrowed(nodes), False
    for i in range(len(a)):
        prefetch(nodes, a[min(i + _AHEAD, len(a) - 1)])
        prefetch(nodes, b[min(i + _AHEAD, len(a) - 1)])
        (big, one), (small, other) = _find(nodes, a[i]), _find(nodes, b[i])
        if big == small:
            if one == other:
                nodes[big].odd, is_odd = 1, True
            continue
        if nodes[big].parent > nodes[small].parent:
            big, small = small, big
        nodes[big].parent += nodes[small].parent
        nodes[big].odd |= nodes[small].odd
        nodes[small].parent, nodes[small].turn = big, one == other
    return is_odd


@kernel
def _sides(nodes: Any) -> tuple[Ids, Mask, Mask]:
    roots = np.empty(len(nodes), np.int32)
    sides, odd = np.empty(len(nodes), np.bool_), np.empty(len(nodes), np.bool_)
    for vertex in range(len(nodes)):
        roots[vertex], sides[vertex] = _find(nodes, vertex)
        odd[vertex] = nodes[roots[vertex]].odd
    return roots, sides, odd
