"""Results as Parquet, through PyArrow, which is slow to import."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from mr_graph.formats.blocks import Block
from mr_graph.formats.output.typed import batch_of, empty_schema

#: A row group is the least that a later run can give to a task, and the most that is held here.
_ROWS_IN_A_GROUP, _BYTES_IN_A_GROUP = 1 << 18, 16 << 20
#: A page is held whole by a reader, and can end only after a multiple of this many rows.
_ROWS_FOR_A_PAGE = 128
#: Text is compressed if a sample of this many rows shrinks to this share.
_ROWS_TO_JUDGE, _WORTH_COMPRESSING = 1000, 0.8
#: Ids get a dictionary if, of this many first ones, less than this share are distinct.
_ROWS_FOR_REPEATS, _WORTH_A_DICTIONARY = 1 << 13, 0.5
_TEXT = (pa.string(), pa.large_string())


def write_parquet(
    stream: BinaryIO,
    blocks: Iterable[Block],
    columns: Sequence[str],
    always_compress: bool = False,
    id_types: Mapping[str, str] | None = None,
    floats: Collection[str] = ("weight",),
) -> None:
    tables = (pa.Table.from_batches([batch_of(block, id_types or {})]) for block in blocks)
    first = next(tables, None)
    if first is None:
        first = pa.Table.from_batches([], empty_schema(columns, id_types or {}, floats))
    encodings = {} if always_compress else _encodings(first)
    with pq.ParquetWriter(
        stream, first.schema, write_batch_size=_ROWS_FOR_A_PAGE, **encodings
    ) as writer:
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

    That is quicker, and so is leaving out their least and greatest value, which say nothing. Ids
    get no dictionary unless their first rows have many repeats.
    """

    def compresses(column: Any) -> bool:
        if column.type not in _TEXT or len(column) < _ROWS_TO_JUDGE:
            return True
        text = column.chunk(0).buffers()[2]
        return bool(len(pa.compress(text, "snappy")) < _WORTH_COMPRESSING * len(text))

    def repeats(column: Any) -> bool:
        if not (pa.types.is_integer(column.type) or column.type in _TEXT):
            return True
        some = column[:_ROWS_FOR_REPEATS].to_pylist()
        return len(some) < _ROWS_TO_JUDGE or len(set(some)) < _WORTH_A_DICTIONARY * len(some)

    packed = [name for name in first.column_names if compresses(first[name])]
    codecs = {name: "snappy" if name in packed else "none" for name in first.column_names}
    listed = [name for name in packed if repeats(first[name])]
    return {"compression": codecs, "use_dictionary": listed, "write_statistics": packed}
