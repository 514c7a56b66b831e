"""Connectivity for the checks of results. It shares no code with the solvers' own."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.budget import Cost
from mr_graph.jit import Ids, Ints, Mask, kernel, prefetch
from mr_graph.kernels.core.vertices import Census

#: In place of a link's number: no link joins these vertices.
APART = 2**31 - 1
#: At a root, `above` is minus the size of its tree, or 0 if no link has had this vertex.
_NODE = np.dtype([("above", "i4"), ("link", "i4")])
_U: Any = np.uint32
#: This many vertices climb their trees together, so that their cache misses overlap.
_BATCH = 256


class Links:
    """Trees that are joined by size and never compressed, so each join keeps its link's number.

    Links that join two trees are numbered from 0 as they come. Vertices are passed by `number`.
    """

    COST = Cost(vertex=_NODE.itemsize)

    def __init__(self, census: Census, beside: Cost = COST) -> None:
        """`beside` is the cost of all that the caller keeps for each vertex, this included."""
        self._index = census.numbering(beside)
        self._nodes: Any = np.empty(0, _NODE)
        self._reserve(max(len(self._index), census.vertices))
        self.links = self.vertices = 0

    def __len__(self) -> int:
        """The numbers that vertices may have."""
        return len(self._index)

    def number(self, keys: Ints) -> Ids:
        """Return the vertices' numbers, or -1 for a key that the census rules out."""
        numbers = self._index.admit(keys)
        self._reserve(len(self._index))
        return numbers

    def find(self, keys: Ints) -> Ids:
        """Return the vertices' numbers, and -1 for some of those that no link has had."""
        return self._index.find(keys)

    def keys_of(self, numbers: NDArray[Any]) -> Ints:
        return self._index.keys_of(numbers)

    def linked(self) -> Mask:
        """Tell for each number whether a link, or a loop, has had it."""
        nodes = self._nodes[: len(self)]
        return np.asarray((nodes["above"] != 0) | (nodes["link"] != APART))

    def join(self, a: Ids, b: Ids) -> Mask:
        """Add links in turn, and tell for each whether it joined two trees."""
        joined = np.empty(len(a), bool)
        self.links, new = _join(a, b, self._nodes, self.links, joined)
        self.vertices += new
        return joined

    def last_link(self, a: Ids, b: Ids) -> Ids:
        """Return the latest link on the path between two different vertices, or `APART`."""
        return _last_link(a, b, self._nodes)

    def roots(self, numbers: Ids) -> Ids:
        return _roots(numbers, self._nodes)

    def _reserve(self, count: int) -> None:
        if count > len(self._nodes):
            known, self._nodes = self._nodes, np.zeros(max(count, len(self._nodes) * 5 // 4), _NODE)
            self._nodes["link"] = APART
            self._nodes[: len(known)] = known


@kernel
def _roots(numbers: Ids, nodes: Any) -> Ids:
    """All vertices of a batch climb in step, so that their loads overlap."""
    roots, climbing = numbers.copy(), np.empty(_BATCH, np.uint32)
    for start in range(0, len(roots), _BATCH):
        count = min(_BATCH, len(roots) - start)
        for i in range(count):
            climbing[i] = start + i
            prefetch(nodes, roots[start + i])
        while count:
            left, count = count, 0
            for row in climbing[:left]:
                node = nodes[_U(roots[row])]
                roots[row] = node.above if node.link != APART else roots[row]
                prefetch(nodes, roots[row])
                climbing[_U(count)] = row
                count += node.link != APART
    return roots


@kernel
def _join(a: Ids, b: Ids, nodes: Any, links: int, joined: Mask) -> tuple[int, int]:
    new = 0
    for start in range(0, len(a), _BATCH):
        first, second = (
            _roots(a[start : start + _BATCH], nodes),
            _roots(b[start : start + _BATCH], nodes),
        )
        for i in range(len(first)):
            x, y = _U(first[i]), _U(second[i])
            while nodes[x].link != APART:  # earlier links of the batch have made these no roots
                x = _U(nodes[x].above)
            while nodes[y].link != APART:
                y = _U(nodes[y].above)
            for root in (x, y):
                new += nodes[root].above == 0
                nodes[root].above = min(-1, nodes[root].above)
            joined[start + i] = x != y
            if x != y:
                if nodes[x].above > nodes[y].above:
                    x, y = y, x
                nodes[x].above += nodes[y].above
                nodes[y].above, nodes[y].link = x, links
                links += 1
    return links, new


@kernel
def _last_link(a: Ids, b: Ids, nodes: Any) -> Ids:
    """A way up meets links in rising order, so the end with the earlier one climbs."""
    last, climbing = np.empty(len(a), np.int32), np.empty(_BATCH, np.uint32)
    a, b = a.copy(), b.copy()
    for start in range(0, len(a), _BATCH):
        count = 0
        for i in range(start, min(start + _BATCH, len(a))):
            prefetch(nodes, a[i])
            prefetch(nodes, b[i])
            last[i], climbing[_U(count)] = APART, i
            count += (a[i] >= 0) & (b[i] >= 0)
        while count:
            left, count = count, 0
            for row in climbing[:left]:
                x, y = a[row], b[row]
                lower = x if nodes[_U(x)].link < nodes[_U(y)].link else y
                node = nodes[_U(lower)]
                a[row], b[row], last[row] = node.above, x ^ y ^ lower, node.link
                prefetch(nodes, node.above)
                climbing[_U(count)] = row
                count += (node.link != APART) & (a[row] != b[row])
    return last
