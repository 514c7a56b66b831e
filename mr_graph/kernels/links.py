"""Connectivity for the checks of results. It shares no code with the solvers' own."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel, wide
from mr_graph.kernels.tables import VertexTable


class Links:
    """Trees that are joined by size and never compressed, so each join keeps its weight."""

    def __init__(self) -> None:
        self._table = VertexTable()
        self._table.declare("above", -1, np.int64)  # at a root, minus the size
        self._table.declare("weight", np.inf, np.float64)

    def __len__(self) -> int:
        return len(self._table)

    def join(self, u: Ints, v: Ints, w: Floats) -> int:
        """Add links, which must come lightest first. Return a row that closes a cycle, or -1."""
        a, b = self._table.add(u), self._table.add(v)
        return _join(a, b, w, self._table["above"], self._table["weight"])

    def heaviest(self, u: Ints, v: Ints) -> Floats:
        """Return the heaviest link on the path between each two vertices, or infinity."""
        a, b = self._table.find(u), self._table.find(v)
        return _heaviest(a, b, self._table["above"], self._table["weight"])


@kernel
def _join(a: Ids, b: Ids, w: Floats, above: Ints, weight: Floats) -> int:
    cycle = -1
    for row in range(len(a)):
        x, y = wide(a[row]), wide(b[row])
        while above[x] >= 0:
            x = above[x]
        while above[y] >= 0:
            y = above[y]
        if x == y:
            cycle = row
            continue
        if above[x] > above[y]:
            x, y = y, x
        above[x] += above[y]
        above[y], weight[y] = x, w[row]
    return cycle


@kernel
def _heaviest(a: Ids, b: Ids, above: Ints, weight: Floats) -> Floats:
    out = np.empty(len(a))
    for row in range(len(a)):
        x, y = wide(a[row]), wide(b[row])
        most = np.inf if x < 0 or y < 0 else -np.inf
        # A walk meets weights in rising order, so the way up from the lighter side is needed.
        while x != y and most < np.inf:
            if weight[x] > weight[y] or (weight[x] == weight[y] and _is_above(x, y, above)):
                x, y = y, x
            most, x = weight[x], above[x]
        out[row] = most
    return out


@kernel
def _is_above(x: int, y: int, above: Ints) -> bool:
    while y >= 0 and y != x:
        y = above[y]
    return y == x
