"""The columns of `keys` in a table in memory, as columns that tasks can read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from mr_graph.compiler import policy
from mr_graph.errors import InputError
from mr_graph.formats.output.typed import arrow_column
from mr_graph.formats.readers import arrow

from .typed_columns import as_arrow


def key_table(records: Any, keys: Sequence[Any], is_chunk: bool = False) -> Any:
    """Return a table of the records, as `source`, and of their keys.

    The chunks of a stream may have integers in one and floats in the next, so floats become text.
    """
    columns = {f"key{number}": as_arrow(column) for number, column in enumerate(keys)}
    if any(pa.types.is_nested(column.type) for column in columns.values()):
        raise InputError("a column of `keys` holds lists or maps, and not values")
    if is_chunk:
        columns = {name: _without_floats(column) for name, column in columns.items()}
    return pa.table({"source": records, **columns})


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
