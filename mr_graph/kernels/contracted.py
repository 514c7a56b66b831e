"""The minimum spanning forest of edges between groups of vertices."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel
from mr_graph.kernels.batching import BatchFilter
from mr_graph.kernels.forest import kruskal
from mr_graph.kernels.vertices import VertexIndex, grown

_SHORT_RUN = 48


class ContractedForestFilter(BatchFilter):
    """Like `ForestFilter`, but ties go by the ends that an edge had before any contraction."""

    COLUMNS = ("u", "v", "w", "source", "target")

    def __init__(self) -> None:
        self._index = VertexIndex()
        # The numbers of both ends in one, the weight, the source and the target.
        self._columns: list[Any] = [np.empty(0, kind) for kind in ("i8", "f8", "i8", "i8")]
        self._ways: Ids = np.empty((0, 2), np.int32)

    def add(self, u: Ints, v: Ints, w: Floats, source: Ints, target: Ints) -> None:
        a, b = self._index.add(u), self._index.add(v)
        rows = _candidates(a, b, w, self._ways, self._columns[1])
        start, stop = self._count, self._count + len(rows)
        for number, column in enumerate((a.astype(np.int64) << 32 | b, w, source, target)):
            self._columns[number] = grown(self._columns[number], start, stop)
            self._columns[number][start:stop] = column[rows]
        self._added(stop)

    def edges(self, rows: int) -> Iterator[tuple[Any, ...]]:
        for some in self._slices(rows):
            keys, (ends, *rest) = self._index.keys, (column[some] for column in self._columns)
            yield keys[ends >> 32], keys[ends & 0xFFFFFFFF], *(column.copy() for column in rest)

    def _thin(self) -> int:
        del self._ways
        columns = ends, w, source, target = [column[: self._count] for column in self._columns]
        order = np.argsort(w)
        for start, stop in _order_short_ties(order, w, source, target).tolist():
            rows = order[start:stop]
            rows[:] = rows[np.lexsort((target[rows], source[rows]))]
        # Kruskal's algorithm moves the forest's weights to the front, and here those are its rows.
        places, order = order.astype(np.float64), ends[order]
        self._ways = np.empty((len(self._index), 2), np.int32)
        count = kruskal(order, places, self._ways)
        order = places[:count].astype(np.int64)
        for column in columns:
            column[:count] = column[order]
        return count


@kernel
def _candidates(a: Ids, b: Ids, w: Floats, ways: Ids, weights: Floats) -> Ints:
    rows, count = np.empty(len(a), np.int64), 0
    for i in range(len(a)):
        x, y = np.uint32(a[i]), np.uint32(b[i])
        joined = x < len(ways) and y < len(ways) and ways[x, 0] == ways[y, 0]
        if not (joined and w[i] > weights[max(ways[x, 1], ways[y, 1])]):
            rows[count] = i
            count += 1
    return rows[:count]


@kernel
def _order_short_ties(order: Ints, w: Floats, source: Ints, target: Ints) -> Ints:
    """Sort each short run of equal weights by its ends, and return the long runs."""
    long_runs, count, start = np.empty((len(order) // _SHORT_RUN + 1, 2), np.int64), 0, 0
    for stop in range(1, len(order) + 1):
        if stop < len(order) and w[order[stop]] == w[order[start]]:
            continue
        if stop - start > _SHORT_RUN:
            long_runs[count, 0], long_runs[count, 1] = start, stop
            count += 1
        else:
            for i in range(start + 1, stop):
                row, at = order[i], i
                while at > start and (source[order[at - 1]], target[order[at - 1]]) > (
                    source[row],
                    target[row],
                ):
                    order[at] = order[at - 1]
                    at -= 1
                order[at] = row
        start = stop
    return long_runs[:count]
