"""Parquet, through PyArrow. A split is a run of row groups."""

from __future__ import annotations

import contextlib
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mr_graph.errors import InputError
from mr_graph.formats import streams
from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.columns import choose_columns
from mr_graph.formats.detect.evidence import Column
from mr_graph.formats.detect.likeness import UnlikeError
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.id_types import TEXT
from mr_graph.formats.layout import ABSENT, Layout, Source
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.output.typed import type_name
from mr_graph.formats.readers import arrow
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.grid_files import COORDINATES, grid_ends
from mr_graph.formats.readers.vertices import Names, composite, keys_of_ends
from mr_graph.formats.scan.spans import RowError, Spans
from mr_graph.jit import Floats, Ints, Mask
from mr_graph.storage.base import is_from_store


def detect(sample: Sample, options: ReadOptions) -> Layout:
    with streams.seekable(sample.path or "") as stream, _blaming(sample.path):
        file = _open(stream, sample.path)
        schema, rows = file.schema_arrow, file.metadata.num_rows
        sample.signature = _signature(file)
        if tuple(schema.names[:4]) == COORDINATES:
            weighted = len(schema.names) > 4 and not options.unweighted
            fields = tuple(schema.names[: 4 + weighted])
            return Layout("parquet", weighted=weighted, fields=fields, edges=rows)
        first = (
            next(file.iter_batches(sample.most_lines, use_threads=False), None) if rows else None
        )
        arrays = first.columns if first else [pa.nulls(0, kind) for kind in schema.types]
        columns = arrow.leaves(schema.names, arrays)
        table = [arrow.sampled(name, column) for name, column in columns]
    count, stored = len(arrays[0]) if arrays else 0, {column.name for column in table}
    constants = tuple(pair for pair in sample.partition if pair[0] not in stored)
    table += [Column(name, [value] * count, is_partition=True) for name, value in constants]
    choice = choose_columns(table, options, sample.notes)
    if ends := choice.ends_in(table, count == rows):
        sample.ends = ends._replace(
            elsewhere=lambda: _extremes(file, ends.source.name, ends.target.name)
        )
    vertices = [columns[at][1] for at in choice.source + choice.target if at < len(columns)]
    layout = Layout(
        "parquet",
        weighted=choice.weight != ABSENT,
        edges=rows,
        constants=constants,
        id_types=tuple(_type_of(end, columns) for end in (choice.source, choice.target) if end),
        hex_ids=any(arrow.is_binary(c.type) and not arrow.holds_text(c) for c in vertices),
    )
    return choice.into(layout, [column.name for column in table], by_name=True)


def _type_of(end: Sequence[int], columns: Sequence[tuple[str, Any]]) -> str:
    """An end from several columns is text, and one from the names of folders has no type."""
    if len(end) > 1:
        return TEXT
    return type_name(columns[end[0]][1].type) if end[0] < len(columns) else ""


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
        if source.assumed and _signature(file) != source.assumed.signature:
            raise UnlikeError
        groups = [group for group, at in enumerate(_starts(file)) if start <= at < stop]
        if not groups:
            return
        done = sum(file.metadata.row_group(group).num_rows for group in range(groups[0]))
        named = [*layout.names_of(0), *layout.names_of(1), *filter(None, layout.fields[2:])]
        wanted = [name for name in dict.fromkeys(named) if name not in dict(layout.constants)]
        try:
            with _blaming(source.path):
                for group in groups:
                    for batch in file.iter_batches(
                        builder.rows, [group], wanted, use_threads=False
                    ):
                        yield from builder.edges(*edges_in(batch, layout, builder))
                        builder.count_rows(layout, len(batch))
                        done += len(batch)
        except RowError as fault:
            raise InputError(fault.cause, source.path, done + fault.row + 1) from None


@contextlib.contextmanager
def _blaming(path: str | None) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        if is_from_store(error):
            raise
        raise InputError(f"the Parquet data cannot be read ({error})", path) from None


def _signature(file: Any) -> str:
    return (
        f"{zlib.crc32(str([(field.name, field.type) for field in file.schema_arrow]).encode()):x}"
    )


def _extremes(file: Any, source: str, target: str) -> list[tuple[str, str]]:
    """Return the least and the greatest ends of each row group, if the file has noted them."""
    found = []
    for group in map(file.metadata.row_group, range(file.metadata.num_row_groups)):
        noted = {
            c.path_in_schema: c.statistics for c in map(group.column, range(group.num_columns))
        }
        u, v = noted.get(source), noted.get(target)
        if not (u and v and u.has_min_max and v.has_min_max):
            return []
        found += [(str(u.min), str(v.min)), (str(u.max), str(v.max))]
    return found


def _open(stream: BinaryIO, path: str | None) -> Any:
    try:
        return pq.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
    except (pa.ArrowException, OSError) as error:
        if is_from_store(error):
            raise
        raise InputError(f"the Parquet file is damaged or cut short ({error})", path) from None


def _starts(file: Any) -> list[int]:
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    return [group.column(0).data_page_offset for group in groups]


def edges_in(batch: Any, layout: Layout, builder: Builder) -> tuple[Ints, Ints, Floats | None]:
    """Return the keys and the weights in a record batch."""
    if layout.fields[:4] == COORDINATES:
        numbers = [arrow.floats_in(column, np.nan) for column in batch.columns]
        w = builder.checked(numbers[4]) if layout.weighted else None
        return *grid_ends(numbers[:4], layout, builder), w
    found = arrow.leaves(batch.schema.names, batch.columns)
    found += [(name, _repeated(value, len(batch))) for name, value in layout.constants]
    # If both ends have one name, the source is the first column of that name and the target the
    # last.
    first, last = dict(reversed(found)), dict(found)
    sources, targets = [first[n] for n in layout.names_of(0)], [last[n] for n in layout.names_of(1)]
    if (absent := _lacking(sources, targets)).any():
        raise RowError("the row has no source vertex", int(absent.argmax()))
    lone = _lacking(targets, sources) if targets else np.ones(len(batch), bool)
    if lone.any():
        present = pa.Array.from_buffers(
            pa.bool_(), len(lone), [None, pa.py_buffer(np.packbits(~lone, bitorder="little"))]
        )
        targets = [column.filter(present) for column in targets]
    u = _names(sources, layout, builder, np.arange(len(lone)))
    v = None if lone.all() else _names(targets, layout, builder, np.flatnonzero(~lone))
    ends = keys_of_ends(builder, layout, u, v, lone)
    if not layout.fields[2]:
        return *ends, None
    weight = first[layout.fields[2]]
    absent = arrow.missing(weight)
    if (
        targets
        and (stray := lone & ~absent).any()
        and layout.fields[2] not in dict(layout.constants)
    ):
        raise RowError("the row has a weight but no target vertex", int(stray.argmax()))
    builder.count_weights(int(np.count_nonzero(~lone)), int(np.count_nonzero(absent & ~lone)))
    return *ends, arrow.weights_in(weight, layout, builder)


def _lacking(columns: list[Any], others: list[Any]) -> Mask:
    """Tell which rows lack an end: they have no value in the last column that is its own."""
    own = [column for column in columns if not any(column is other for other in others)]
    return arrow.missing((own or columns)[-1])


def _names(columns: list[Any], layout: Layout, builder: Builder, rows: Ints) -> Names:
    """Return one end of the `rows` of a batch."""
    try:
        names = composite(builder, [arrow.names_in(column, layout.hex_ids) for column in columns])
        if isinstance(names, Spans) and (empty := names.starts == names.ends).any():
            raise RowError("a vertex has an empty name", int(empty.argmax()))
    except RowError as fault:
        raise RowError(fault.cause, rows[fault.row]) from None
    return names


def _repeated(value: str, count: int) -> Any:
    """Return a column with one value, which is missing if it is empty."""
    if not value:
        return pa.nulls(count, pa.large_string())
    text = value.encode()
    offsets = pa.py_buffer(np.arange(count + 1) * len(text))
    return pa.LargeStringArray.from_buffers(count, offsets, pa.py_buffer(text * count))
