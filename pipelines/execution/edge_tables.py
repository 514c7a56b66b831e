"""Edges as Arrow tables of `source`, `target` and perhaps `weight`, and as a Parquet file."""

from __future__ import annotations

import contextlib
import os
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from mr_graph.errors import InputError
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.output.typed import arrow_column
from mr_graph.formats.readers import arrow
from mr_graph.formats.readers.builder import EXACT_IN_A_FLOAT, rounded_rows
from mr_graph.formats.readers.parquet_batches import batches_of, open_parquet
from mr_graph.formats.tally import ROUNDED_WEIGHTS, warning_for
from mr_graph.jit import Mask

from .edge_columns import refuse
from .missing_ends import MissingEnds
from .typed_columns import is_arrow
from .vertex_names import needs_hex

#: A row group is the least that a task can be given.
_ROWS_IN_A_GROUP = 1 << 18
_EMPTY_NAME = "the empty string is taken for a vertex; if it marks a missing id, give null=''"


def table_of(
    u: Any,
    v: Any,
    weights: Any,
    missing: MissingEnds,
    first_row: int,
    options: ReadOptions,
    notes: list[str],
) -> Any:
    """Return the table of two columns of Arrow's, and of any weights."""
    columns = dict(zip(("source", "target"), missing.taken_out(u, v), strict=True))
    texts = (end for end in (u, v) if arrow.is_text(end.type) or arrow.is_binary(end.type))
    if "" not in options.null and any(pc.min(pc.binary_length(end)).as_py() == 0 for end in texts):
        notes.append(_EMPTY_NAME)
    if weights is not None and not options.unweighted:
        is_null = options.needs_weights or "nan" in map(str.lower, options.null)
        columns["weight"] = _weights(weights, missing.rows | is_null, first_row, options, notes)
    return pa.table(columns)


def _weights(
    column: Any, may_be_nan: Mask | bool, first_row: int, options: ReadOptions, notes: list[str]
) -> Any:
    """Return finite numbers, and nulls for those that are missing. Good ones are not copied."""
    if not is_arrow(column) and column.dtype.kind in "iuf" and 4 <= column.itemsize <= 8:
        column = arrow_column(column.astype(column.dtype.newbyteorder("="), copy=False))
    if is_arrow(column) and not column.null_count:
        if pa.types.is_integer(column.type):
            return column
        if column.type in (pa.float32(), pa.float64()) and np.isfinite(
            pc.sum(column, min_count=0).as_py()
        ):
            return column
    column = np.asarray(column)
    if options.null and column.dtype.kind in "OU":
        column = np.where(np.isin(column.astype(str), options.null), None, column.astype(object))
    try:
        weights = column.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"a weight is not a number ({error}); choose the right column with `columns`"
        ) from None
    absent = np.isnan(weights)
    unsure = absent & ~np.asarray(may_be_nan)
    absent[unsure] = [weight is None for weight in column[unsure]]
    refuse(~(np.isfinite(weights) | absent), "its weight is missing, NaN or infinite", first_row)
    large = column[np.abs(weights) >= EXACT_IN_A_FLOAT] if column.dtype == object else ()
    _note_rounded(sum(isinstance(w, Integral) and int(w) != float(w) for w in large), notes)
    return pa.array(weights, mask=absent) if absent.any() else arrow_column(weights)


def _note_rounded(rows: int, notes: list[str]) -> None:
    notes += [warning_for(ROUNDED_WEIGHTS, rows)] * bool(rows)


class EdgeFile:
    """A Parquet file that takes tables whose types may differ, as the chunks of a CSV file do.

    If a table needs a wider type, the rows so far are written again in that. Types only widen, so
    that happens a few times at most.
    """

    def __init__(self, path: str, first: Any, notes: list[str]) -> None:
        self._path, self._notes = path, notes
        #: Whether ids that are bytes are named in hexadecimal. The first table decides.
        self.hex_ids = needs_hex(*first.columns)
        self._start(first.schema)
        self.add(first)

    def _start(self, schema: Any) -> None:
        plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
        self.schema, self.rows = schema, 0
        self._writer = pq.ParquetWriter(self._path, schema, **plain)

    def add(self, table: Any) -> None:
        if table.schema != self.schema:
            if (wider := _wider_schema(self.schema, table.schema)) != self.schema:
                self._write_again(wider)
            table = pa.table([self._as(field, table) for field in wider], schema=wider)
        self._writer.write_table(table, _ROWS_IN_A_GROUP)
        self.rows += len(table)

    def close(self) -> None:
        self._writer.close()

    def _write_again(self, schema: Any) -> None:
        self.close()
        with open(self._path, "rb") as stream:
            os.remove(self._path)
            narrow = open_parquet(stream, self._path)
            self._start(schema)
            for batch in batches_of(narrow, narrow.schema_arrow.names, _ROWS_IN_A_GROUP):
                self.add(pa.table(batch))

    def _as(self, field: Any, table: Any) -> Any:
        if field.name not in table.column_names:
            return pa.nulls(len(table), field.type)
        if (column := table[field.name]).type == field.type:
            return column
        if field.name == "weight":
            _note_rounded(rounded_rows(np.asarray(column)), self._notes)
            return column.cast(field.type, safe=False)
        if arrow.is_text(field.type):
            absent = arrow.missing(column := column.combine_chunks())
            column = arrow_column(arrow.texts_in(column, self.hex_ids))
            column = pc.if_else(absent, None, column) if absent.any() else column
        return column.cast(field.type)


def _wider_schema(first: Any, second: Any) -> Any:
    ids = (name for name in first.names if name != "weight")
    types = {name: _wider_ids(first.field(name), second.field(name)) for name in ids}
    weights = {s.field("weight").type for s in (first, second) if "weight" in s.names}
    if weights:
        types["weight"] = weights.pop() if len(weights) == 1 else pa.float64()
    return pa.schema(types)


def _wider_ids(first: Any, second: Any) -> Any:
    """Return a type that holds the ids of two fields. Text holds any."""
    kinds = {first.type, second.type}
    if len(kinds) == 1:
        return first.type
    mixes_signs = pa.uint64() in kinds and any(map(pa.types.is_signed_integer, kinds))
    if not (mixes_signs or any(map(arrow.is_text, kinds))):
        with contextlib.suppress(pa.ArrowException):
            both = [pa.schema([field]) for field in (first, second)]
            return pa.unify_schemas(both, promote_options="permissive").field(0).type
    return pa.large_string()


def extremes_of(u: Any, v: Any) -> list[tuple[str, str]]:
    """Return the least and the greatest ends, if they are integers."""
    if not all(end is not None and len(end) and pa.types.is_integer(end.type) for end in (u, v)):
        return []
    sources, targets = (pc.min_max(end).as_py() for end in (u, v))
    return [(str(sources[extreme]), str(targets[extreme])) for extreme in ("min", "max")]
