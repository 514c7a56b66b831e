"""The minimum spanning forest of edges between groups of vertices."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel
from mr_graph.kernels.components import find
from mr_graph.kernels.vertices import VertexIndex


class ContractedForestFilter:
    """Like `ForestFilter`, but ties go by the ends that an edge had before any contraction."""

    COLUMNS = ("u", "v", "w", "source", "target")

    def __init__(self) -> None:
        self._columns: list[list[Any]] = [[] for _ in self.COLUMNS]
        self._count = self._forest = 0

    def __len__(self) -> int:
        return self._count

    def add(self, u: Ints, v: Ints, w: Floats, source: Ints, target: Ints) -> None:
        for pieces, piece in zip(self._columns, (u, v, w, source, target), strict=True):
            pieces.append(piece)
        self._count += len(u)

    def compact(self) -> None:
        if self._count == self._forest:
            return
        for pieces in self._columns:
            pieces[:] = [np.concatenate(pieces)]
        (u,), (v,), (w,), (source,), (target,) = self._columns
        order = np.argsort(w)
        tied = np.flatnonzero(np.diff(w[order]) == 0)
        tied = np.union1d(tied, tied + 1)
        rows = order[tied]
        order[tied] = rows[np.lexsort((target[rows], source[rows], w[rows]))]
        index = VertexIndex()
        a, b = index.add(u), index.add(v)
        kept = _kruskal(a, b, order, np.full(len(index), -1, np.int32))
        for pieces in self._columns:
            pieces[:] = [pieces[0][kept]]
        self._count = self._forest = len(kept)

    def edges(self, rows: int) -> Iterator[tuple[Any, ...]]:
        self.compact()
        for start in range(0, self._count, rows):
            yield tuple(pieces[0][start : start + rows] for pieces in self._columns)


@kernel
def _kruskal(a: Ids, b: Ids, order: Ints, parent: Ids) -> Ints:
    count = 0
    for row in order:
        big, small = find(parent, a[row]), find(parent, b[row])
        if big != small:
            if parent[big] > parent[small]:
                big, small = small, big
            parent[big] += parent[small]
            parent[small] = big
            order[count] = row
            count += 1
    return order[:count]
