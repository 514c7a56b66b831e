"""Values by vertex, for the vertices that one task holds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.budget import Cost
from mr_graph.jit import Ids, Ints, kernel, prefetch
from mr_graph.kernels.core.vertices import INDEX_BYTES, SIZED_INDEX_BYTES, VertexIndex, grown

Array = NDArray[Any]

#: The least of no integers. No vertex has it as its key.
NO_KEY = 2**63 - 1
#: A sum is prefetched into the cache this many terms ahead of its use.
_AHEAD = 32


def neutral(operation: str, dtype: Any) -> float:
    """Return the value that any other replaces."""
    if operation == "sum":
        return 0
    extreme = np.inf if np.dtype(dtype).kind == "f" else NO_KEY
    return -extreme if operation == "max" else extreme


class VertexTable:
    """Columns of int64 or float64 by vertex. They appear as they are first written."""

    def __init__(self, expected: int = 0) -> None:
        self._index, self._expected = VertexIndex(expected), expected
        self._columns: dict[str, Array] = {}
        self._defaults: dict[str, float] = {}

    @staticmethod
    def cost(columns: int, sized: bool = False) -> Cost:
        """Return the cost of a table that grows, or of one that was told what to expect."""
        return Cost(vertex=(SIZED_INDEX_BYTES if sized else INDEX_BYTES) + 8 * columns)

    def __len__(self) -> int:
        return len(self._index)

    def __getitem__(self, name: str) -> Array:
        return self._columns[name][: len(self)]

    @property
    def keys(self) -> Ints:
        return self._index.keys

    @property
    def columns(self) -> dict[str, Array]:
        return {name: self[name] for name in self._columns}

    def with_same_vertices(self) -> VertexTable:
        """Return a table without columns that shares the rows of this one. Neither may grow."""
        other = VertexTable()
        other._index = self._index
        return other

    def declare(self, name: str, default: float, dtype: Any) -> None:
        if name not in self._columns:
            self._columns[name] = np.empty(max(len(self), self._expected), dtype)
            self[name][:] = self._defaults[name] = default

    def add(self, keys: Ints) -> Ids:
        """Return the row of each key, making rows for new keys."""
        known = len(self)
        rows = self._index.add(keys)
        for name in self._columns if len(self) > known else ():
            self._columns[name] = grown(self._columns[name], known, len(self), self._defaults[name])
        return rows

    def find(self, keys: Ints) -> Ids:
        """Return the row of each key, or -1."""
        return self._index.find(keys)

    def get(self, name: str, rows: Ids, default: Any) -> Array:
        """Return the values in `rows`, and `default` for -1."""
        if not len(self):
            return np.zeros(len(rows), np.asarray(default).dtype) + default  # type: ignore[no-any-return]
        return np.where(rows >= 0, self[name].take(rows), default)

    def put(self, keys: Ints, values: Mapping[str, Array]) -> None:
        rows = self.add(keys)
        for name, column in values.items():
            self.declare(name, 0, column.dtype)
            self[name][rows] = column

    def combine(self, operation: str, rows: Ids, values: Mapping[str, Array]) -> None:
        """Merge `values` into `rows`, which may repeat.

        `least` keeps the row that sorts first, and `max` and `sum` work on each column by itself.
        """
        for name, column in values.items():
            self.declare(name, neutral(operation, column.dtype), column.dtype)
        if operation == "least" and len(values) > 1:
            kept = tuple(self[name].view(np.int64) for name in values)
            offered = tuple(
                np.require(column, self[name].dtype, ["C", "W"]).view(np.int64)
                for name, column in values.items()
            )
            floats = np.array([self[name].dtype.kind == "f" for name in values])
            _keep_least_rows(kept, rows, offered, floats)
            return
        for name, column in values.items():
            if operation == "sum":
                _add_at(self[name], rows, np.require(column, self[name].dtype, ["C", "W"]))
            else:
                {"least": np.minimum, "max": np.maximum}[operation].at(self[name], rows, column)


@kernel
def _add_at(sums: Array, rows: Ids, terms: Array) -> None:
    for i in range(len(rows)):
        prefetch(sums, rows[min(i + _AHEAD, len(rows) - 1)])
        sums[np.uint32(rows[i])] += terms[i]


@kernel
def _keep_least_rows(kept: Any, rows: Ids, offered: Any, floats: Any) -> None:
    """`kept` and `offered` are tuples of columns. Those marked in `floats` hold a float's bits."""
    for i in range(len(rows)):
        row, order = np.uint32(rows[i]), 0
        for column in range(len(kept)):
            new, old = np.int64(offered[column][i]), np.int64(kept[column][row])
            if floats[column]:
                order = int(new.view(np.float64) > old.view(np.float64))
                order -= int(new.view(np.float64) < old.view(np.float64))
            else:
                order = int(new > old) - int(new < old)
            if order:
                break
        for column in range(len(kept) if order < 0 else 0):
            kept[column][row] = offered[column][i]
