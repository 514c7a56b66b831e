"""The columns of `keys` in a table in memory, as columns that tasks can read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from mr_graph.compiler import policy
from mr_graph.errors import InputError
from mr_graph.formats.output.typed import arrow_column
from mr_graph.formats.readers import arrow

from .edge_columns import is_arrow
from .missing_ends import missing_in
from .vertex_names import text_end


def key_table(records: Any, keys: Sequence[Any], is_chunk: bool = False) -> Any:
    """Return a table of the records, as `source`, and of their keys.

    The chunks of a stream may have integers in one and floats in the next, so floats become text.
    """
    columns = {f"key{number}": _typed(column) for number, column in enumerate(keys)}
    if is_chunk:
        columns = {name: _without_floats(column) for name, column in columns.items()}
    return pa.table({"source": records, **columns})


def _typed(column: Any) -> Any:
    """Return a column as Arrow's. Objects of several types are taken as their text."""
    if not is_arrow(column):
        try:
            column = pa.array(column, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
            absent = missing_in(column)
            return text_end(column if absent is None else np.where(absent, "", column))
    if pa.types.is_nested(column.type):
        raise InputError("a column of `keys` holds lists or maps, and not values")
    return column


def _without_floats(column: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_null(column.type):
        return column.cast(pa.string())
    if not pa.types.is_floating(column.type):
        return column
    whole = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    with policy.working_on_rows(len(whole)):
        return arrow_column(arrow.values_in(whole, hex_ids=False).texts())
