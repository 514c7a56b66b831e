"""Rows of a graph in memory whose source or target is missing.

While the ids are given their types and names, each missing id is replaced by one that is present.
The stand-in is then taken out again, so that tasks read the row as they would read it in a file.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mr_graph.jit import Mask

from .edge_columns import Edges
from .typed_columns import is_arrow, is_missing

#: No value of these classes is missing.
_ALWAYS_THERE = {str, int, bytes, tuple, bool}


class MissingEnds(NamedTuple):
    """The rows without a source, and those without a target. None stands for no row."""

    sources: Mask | None = None
    targets: Mask | None = None

    @property
    def rows(self) -> Mask | bool:
        """The rows that are no edges."""
        first, second = (False if rows is None else rows for rows in self)
        return first | second

    def taken_out(self, u: Any, v: Any) -> list[Any]:
        """Return two columns of Arrow's with nulls in place of the stand-ins."""
        return [
            end if rows is None else end.take(pa.array(np.arange(len(rows)), mask=rows))
            for end, rows in zip((u, v), self, strict=True)
        ]


def filled_in(edges: Edges) -> tuple[Edges, MissingEnds]:
    missing = MissingEnds(*map(missing_in, edges[:2]))
    ends = [_filled(end, rows) for end, rows in zip(edges[:2], missing, strict=True)]
    present = [end for end in ends if end is not None] or [np.zeros(len(edges.sources), np.int64)]
    u, v = (present[0] if end is None else end for end in ends)
    if edges.lone is not None:
        missing = missing._replace(
            targets=edges.lone | (missing.targets is not None and missing.targets)
        )
    return edges._replace(sources=u, targets=v), missing


def missing_in(ends: Any) -> Mask | None:
    """Tell which values of a column are missing, or return None if it has them all."""
    if is_arrow(ends):
        may_lack = (
            ends.null_count or pa.types.is_floating(ends.type) or pa.types.is_dictionary(ends.type)
        )
        rows = np.asarray(pc.is_null(ends, nan_is_null=True)) if may_lack else None
    elif ends.dtype.kind in "fmM":
        rows = np.isnan(ends)
    elif ends.dtype == object and not set(map(type, ends)) <= _ALWAYS_THERE:
        rows = np.fromiter(map(is_missing, ends), bool, len(ends))
    else:
        rows = None
    return rows if rows is not None and rows.any() else None


def _filled(ends: Any, missing: Mask | None) -> Any:
    """Return None for a column that has no value at all."""
    if missing is None:
        return ends
    if missing.all():
        return None
    return ends.take(np.where(missing, missing.argmin(), np.arange(len(missing))))
