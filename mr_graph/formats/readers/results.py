"""Reading the part files of a stored result back into the rows that were written."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv

from mr_graph.errors import InputError
from mr_graph.formats import streams
from mr_graph.formats.blocks import Block, Column
from mr_graph.formats.id_types import HEX
from mr_graph.formats.readers import arrow
from mr_graph.formats.readers.parquet_batches import batches_of, open_parquet

#: CSV has an apostrophe before a name that a spreadsheet would take for a formula.
_GUARDED = r"^'('*[=+\-@\t\r])"
_ROWS_AT_ONCE = 1 << 16


def stored_types(path: str) -> dict[str, Any]:
    """Return the types of the columns of a Parquet file."""
    with streams.seekable(path) as stream:
        return {field.name: field.type for field in pq.read_schema(stream)}


def read_part(
    path: str,
    written_as: str,
    numbers: Mapping[str, str],
    id_types: Mapping[str, str],
    columns: Sequence[str],
) -> Iterator[Block]:
    """Yield the rows of a part. `numbers` has the types of the columns that are no vertices."""
    try:
        with streams.seekable(path) as stream:
            if written_as == "parquet":
                batches = batches_of(open_parquet(stream, path), columns, _ROWS_AT_ONCE)
            else:
                types = {name: numbers.get(name, "string") for name in columns}
                batches = _text_batches(stream, written_as, types)
            for batch in batches:
                yield Block(
                    "rows",
                    **{
                        name: _column(batch[name], name not in numbers, id_types.get(name, ""))
                        for name in columns
                    },
                )
    except (pa.ArrowException, KeyError) as error:
        raise InputError(
            "this file does not belong to the result, or has changed since it was written "
            f"({error})",
            path,
        ) from None


def _text_batches(stream: Any, written_as: str, types: Mapping[str, str]) -> Iterator[Any]:
    is_csv = written_as == "csv"
    for batch in csv.open_csv(
        stream,
        csv.ReadOptions(column_names=list(types), skip_rows=int(is_csv), use_threads=False),
        csv.ParseOptions(delimiter="," if is_csv else "\t", newlines_in_values=True),
        csv.ConvertOptions(column_types=types, null_values=[]),
    ):
        columns = dict(zip(types, batch.columns, strict=True))
        for name in (name for name in types if is_csv and types[name] == "string"):
            columns[name] = pc.replace_substring_regex(columns[name], _GUARDED, r"\1")
        yield pa.record_batch(columns)


def _column(values: Any, is_vertex: bool, id_type: str) -> Column:
    if not is_vertex or values.type == pa.int64():
        return values.to_numpy()  # type: ignore[no-any-return]
    if pa.types.is_floating(values.type):
        values = values.cast(pa.int64())
    if values.type != pa.uuid() and not id_type.startswith(HEX):
        values = values if pa.types.is_decimal(values.type) else values.cast(pa.string())
    return arrow.texts_in(values, id_type.startswith(HEX))
