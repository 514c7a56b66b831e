"""Parquet, through PyArrow. A split is a run of row groups."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mr_graph.errors import InputError
from mr_graph.formats import streams
from mr_graph.formats.blocks import Block, Texts
from mr_graph.formats.detect.columns import choose_columns
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.layout import ABSENT, Layout, Source
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.grid_files import COORDINATES, grid_ends
from mr_graph.formats.scan.spans import RowError, Spans
from mr_graph.jit import Floats, Ints


def detect(sample: Sample, options: ReadOptions) -> Layout:
    with streams.seekable(sample.path or "") as stream:
        file = _open(stream, sample.path)
        schema, rows = file.schema_arrow, file.metadata.num_rows

    def is_numeric(position: int) -> bool:
        kind = schema.types[position]
        return any(
            f(kind) for f in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
        )

    if tuple(schema.names[:4]) == COORDINATES:
        weighted = len(schema.names) > 4 and not options.unweighted
        fields = tuple(schema.names[: 4 + weighted])
        return Layout("parquet", weighted=weighted, fields=fields, edges=rows)
    columns = choose_columns(schema.names, options, is_numeric, sample.notes)
    fields = tuple("" if position == ABSENT else schema.names[position] for position in columns)
    return Layout("parquet", weighted=bool(fields[2]), columns=columns, fields=fields, edges=rows)


def nearest_row_groups(path: str, positions: Sequence[int]) -> list[int]:
    """Return for each position the nearest start of a row group."""
    with streams.seekable(path) as stream:
        starts = _starts(_open(stream, path)) or [0]
    return [min(starts, key=lambda start: abs(start - position)) for position in positions]


def read(source: Source, start: int, stop: int, builder: Builder) -> Iterator[Block]:
    """Yield the row groups that begin in a range of bytes."""
    layout = source.layout
    with streams.seekable(source.path) as stream:
        file = _open(stream, source.path)
        groups = [group for group, at in enumerate(_starts(file)) if start <= at < stop]
        if not groups:
            return
        done = sum(file.metadata.row_group(group).num_rows for group in range(groups[0]))
        wanted = [name for name in layout.fields if name]
        try:
            for group in groups:
                for batch in file.iter_batches(builder.rows, [group], wanted, use_threads=False):
                    yield from builder.edges(*_edges(batch, layout, builder))
                    builder.count_rows(layout, len(batch))
                    done += len(batch)
        except RowError as fault:
            raise InputError(fault.cause, source.path, done + fault.row + 1) from None
        except (pa.ArrowException, OSError) as error:
            if getattr(error, "errno", None):
                raise
            raise InputError(f"the Parquet data cannot be read ({error})", source.path) from None


def _open(stream: BinaryIO, path: str | None) -> Any:
    try:
        return pq.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is damaged or cut short ({error})", path) from None


def _starts(file: Any) -> list[int]:
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    return [group.column(0).data_page_offset for group in groups]


def _edges(batch: Any, layout: Layout, builder: Builder) -> tuple[Ints, Ints, Floats | None]:
    if layout.fields[:4] == COORDINATES:
        columns = [_floats(column, np.nan) for column in batch.columns]
        w = builder.checked(columns[4] + 0.0) if layout.weighted else None
        return *grid_ends(columns[:4], layout, builder), w
    source, target, weight = (batch.column(name) if name else None for name in layout.fields)
    assert source is not None
    if source.null_count:
        raise RowError("the row has no source vertex", int(np.argmax(_missing(source))))
    u = _keys(source, builder)
    v = u.copy()
    lone = np.ones(len(u), bool) if target is None else _missing(target)
    if target is not None and not lone.all():
        try:
            v[~lone] = _keys(target.drop_null() if target.null_count else target, builder)
        except RowError as fault:
            raise RowError(fault.cause, np.flatnonzero(~lone)[fault.row]) from None
    builder.count_lone(int(lone.sum()))
    if weight is None:
        return u, v, None
    absent = _missing(weight)
    if target is not None and (lone & ~absent).any():
        raise RowError("the row has a weight but no target vertex", int((lone & ~absent).argmax()))
    builder.count_empty_weights(int((absent & ~lone).sum()))
    if pa.types.is_string(weight.type) or pa.types.is_large_string(weight.type):
        return u, v, builder.weights(_spans(weight), layout)
    return u, v, builder.checked(_floats(weight, 1) + 0.0)


# These go by Arrow's buffers. Its own conversions import pandas, which takes 40 MB of a task.


def _missing(column: Any) -> Any:
    if column.null_count in (0, len(column)):
        return np.full(len(column), column.null_count > 0)
    valid = np.unpackbits(np.frombuffer(column.buffers()[0], np.uint8), bitorder="little")
    return valid[column.offset : column.offset + len(column)] == 0


def _numbers(column: Any) -> Any:
    """Return a column of integers or floats. What it has for a missing value is arbitrary."""
    kind = (
        "f"
        if pa.types.is_floating(column.type)
        else "iu"[pa.types.is_unsigned_integer(column.type)]
    )
    width = column.type.bit_width // 8
    return np.frombuffer(
        column.buffers()[1] or b"", f"{kind}{width}", len(column), width * column.offset
    )


def _floats(column: Any, missing: float) -> Floats:
    if column.type != pa.float64():
        column = column.cast(pa.float64(), safe=False)
    return np.where(_missing(column), missing, _numbers(column))


def _keys(column: Any, builder: Builder) -> Ints:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return builder.keys_of_numbers(_numbers(column))
    names = _spans(column)
    if (empty := names.starts == names.ends).any():
        raise RowError("a vertex has an empty name", int(empty.argmax()))
    return builder.keys(names)


def _spans(column: Any) -> Spans:
    column = column.cast(pa.large_string())
    _, offsets, data = column.buffers()
    offsets = np.frombuffer(offsets, np.int64, len(column) + 1, 8 * column.offset)
    text = np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]
    spans = Spans.of(Texts(text, offsets - offsets[0]))
    return spans._replace(ends=np.where(_missing(column), spans.starts, spans.ends))
