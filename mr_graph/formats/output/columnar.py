"""Results as Parquet, through PyArrow, which is slow to import."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mr_graph.formats.blocks import Block, Column, Texts

#: A row group is the least that a later run can give to a task, and the most that is held here.
_ROWS_IN_A_GROUP, _BYTES_IN_A_GROUP = 1 << 18, 24 << 20
#: Text is compressed if a sample of so many rows shrinks to this share.
_ROWS_TO_JUDGE, _WORTH_COMPRESSING = 1000, 0.8


def write_parquet(
    stream: BinaryIO, blocks: Iterable[Block], columns: Sequence[str], always_compress: bool = False
) -> None:
    tables = (pa.table({n: _arrow(c) for n, c in block.columns.items()}) for block in blocks)
    first = next(tables, None)
    if first is None:
        kinds = {n: pa.float64() if n in ("weight", "distance") else pa.int64() for n in columns}
        first = pa.schema(kinds).empty_table()
    encodings = {} if always_compress else _encodings(first)
    with pq.ParquetWriter(stream, first.schema, **encodings) as writer:
        waiting, rows, size = [], 0, 0
        for table in itertools.chain([first], tables):
            waiting.append(table)
            rows, size = rows + len(table), size + table.nbytes
            if rows >= _ROWS_IN_A_GROUP or size >= _BYTES_IN_A_GROUP:
                writer.write_table(pa.concat_tables(waiting))
                waiting, rows, size = [], 0, 0
        if waiting:
            writer.write_table(pa.concat_tables(waiting))


def _encodings(first: Any) -> dict[str, Any]:
    """Leave text plain if its first rows hardly compress, as hashed ids do.

    That is quicker, and so is leaving out their least and greatest value, which say nothing.
    """

    def compresses(column: Any) -> bool:
        if not pa.types.is_string(column.type) or len(column) < _ROWS_TO_JUDGE:
            return True
        text = column.chunk(0).buffers()[2]
        return bool(len(pa.compress(text, "snappy")) < _WORTH_COMPRESSING * len(text))

    packed = [name for name in first.column_names if compresses(first[name])]
    codecs = {name: "snappy" if name in packed else "none" for name in first.column_names}
    return {"compression": codecs, "use_dictionary": packed, "write_statistics": packed}


def _arrow(column: Column) -> Any:
    """Go by buffers, since Arrow's own conversions import pandas, which takes 40 MB."""
    if not isinstance(column, Texts):
        values = pa.py_buffer(np.ascontiguousarray(column))
        return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), [None, values])
    buffers = (
        pa.py_buffer(column.offsets.astype(np.int32)),
        pa.py_buffer(np.ascontiguousarray(column.data)),
    )
    return pa.StringArray.from_buffers(len(column), *buffers)
