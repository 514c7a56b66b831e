"""Values by vertex, for the vertices that one task holds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.jit import Ids, Ints
from mr_graph.kernels.vertices import VertexIndex, grown

Array = NDArray[Any]

NO_KEY = 2**63 - 1


def neutral(operation: str, dtype: Any) -> float:
    """Return the value that any other replaces."""
    if operation == "sum":
        return 0
    extreme = np.inf if np.dtype(dtype).kind == "f" else NO_KEY
    return -extreme if operation == "max" else extreme


class VertexTable:
    """Columns of int64 or float64 by vertex. They appear as they are first written."""

    def __init__(self) -> None:
        self._index = VertexIndex()
        self._columns: dict[str, Array] = {}
        self._defaults: dict[str, float] = {}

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
            self._columns[name], self._defaults[name] = np.full(len(self), default, dtype), default

    def add(self, keys: Ints) -> Ids:
        """Return the row of each key, making rows for new keys."""
        known = len(self)
        rows = self._index.add(keys)
        for name in self._columns if len(self) > known else ():
            self._columns[name] = grown(self._columns[name], known, len(self))
            self._columns[name][known : len(self)] = self._defaults[name]
        return rows

    def find(self, keys: Ints) -> Ids:
        """Return the row of each key, or -1."""
        return self._index.find(keys)

    def get(self, name: str, rows: Ids, default: Any) -> Array:
        """Return the values in `rows`, and `default` for -1."""
        if not len(self):
            return np.zeros(len(rows), np.asarray(default).dtype) + default  # type: ignore[no-any-return]
        return np.where(rows >= 0, self[name][rows], default)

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
        if operation != "least":
            for name, column in values.items():
                (np.add if operation == "sum" else np.maximum).at(self[name], rows, column)
            return
        names, columns = list(values), list(values.values())
        while names:
            least, column = self[names.pop(0)], columns.pop(0)
            before = least[rows] if names else None
            np.minimum.at(least, rows, column)
            if before is not None:
                now = least[rows]
                lowered, tied = rows[now < before], np.flatnonzero(column == now)
                for name in names:
                    self[name][lowered] = self._defaults[name]
                rows, columns = rows[tied], [later[tied] for later in columns]
