"""The rows of a Parquet file, in batches that are sized in bytes.

A file does not tell how long its text is: a few bytes may stand for a long name in a dictionary.
So text is read in small steps, whose size follows the rows that have come so far.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from mr_graph.formats.limits import BATCH_BYTES
from mr_graph.formats.readers import arrow
from mr_graph.formats.streams import refusing_damage

#: The rows of the first step in a row group, and of the longest, before their sizes are seen.
_FIRST_STEP, _LONGEST_STEP = 16, 2048
#: A row group that is this much larger than a step suggests has far longer rows somewhere. They may
#: be the next ones, so a step then has at most this many.
_SLACK, _CAREFUL_STEP = 1.25, 64


def open_parquet(stream: BinaryIO, path: str | None) -> Any:
    with refusing_damage(path, "the Parquet file is damaged or cut short ({})", pa.ArrowException):
        return pq.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)


def batches_of(
    file: Any, columns: Sequence[str], most_rows: int, groups: Iterable[int] | None = None
) -> Iterator[Any]:
    """Yield some columns of these row groups, at most about `BATCH_BYTES` at a time."""
    for group in range(file.metadata.num_row_groups) if groups is None else groups:
        waiting, rows, size = list[Any](), 0, 0
        for step in _steps(file, group, columns, most_rows):
            more = step.get_total_buffer_size()
            if waiting and (rows + len(step) > most_rows or size + more > BATCH_BYTES):
                yield from _joined(waiting)
                waiting, rows, size = [], 0, 0
            waiting.append(step)
            rows, size = rows + len(step), size + more
        yield from _joined(waiting)


def first_rows(file: Any, column: str, count: int) -> Iterator[Any]:
    """Yield the first `count` rows of one column, in batches. It may be a field, as in `a.b`."""
    for group in range(file.metadata.num_row_groups):
        for step in _steps(file, group, [column], count) if count > 0 else ():
            yield from arrow.pieces(step[:count])
            if (count := count - len(step)) <= 0:
                return


def _steps(file: Any, group: int, columns: Sequence[str], most_rows: int) -> Iterator[Any]:
    rows, stored = _size_of(file, group, columns)
    for step in file.iter_batches(min(_FIRST_STEP, most_rows), [group], columns, use_threads=False):
        yield step
        plain = [column for column in step.columns if not pa.types.is_dictionary(column.type)]
        row_bytes = (1 + sum(column.get_total_buffer_size() for column in plain)) / len(step)
        longest = most_rows
        # A column of categories brings its whole dictionary to each step, so that needs long ones.
        if len(plain) == step.num_columns and not all(pa.types.is_primitive(c.type) for c in plain):
            has_longer_rows = stored > _SLACK * rows * row_bytes + 8 * BATCH_BYTES
            longest = _CAREFUL_STEP if has_longer_rows else _LONGEST_STEP
        file.reader.set_batch_size(max(1, min(most_rows, longest, int(BATCH_BYTES / row_bytes))))


def _size_of(file: Any, group: int, columns: Sequence[str]) -> tuple[int, int]:
    """Return the rows of a row group, and the bytes of these columns before their compression."""
    noted, size = file.metadata.row_group(group), 0
    for name in columns:
        with contextlib.suppress(KeyError):  # a list, which is no column of values
            size += noted.column(file.reader.column_name_idx(name)).total_uncompressed_size
    return noted.num_rows, size


def _joined(steps: Sequence[Any]) -> Iterator[Any]:
    if len(steps) > 1:
        steps = pa.Table.from_batches(steps).combine_chunks().to_batches()
    return (piece for step in steps for piece in arrow.pieces(step))
