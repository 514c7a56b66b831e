"""Parquet, through PyArrow. A split is a run of row groups."""

from __future__ import annotations

import collections
import contextlib
import functools
import itertools
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from mr_graph.errors import InputError
from mr_graph.formats import streams
from mr_graph.formats.blocks import Block
from mr_graph.formats.conditions import parsed
from mr_graph.formats.detect.clues import clues_of, doubt_of_directions
from mr_graph.formats.detect.columns import Choice, choose_columns
from mr_graph.formats.detect.evidence import Column
from mr_graph.formats.detect.likeness import UnlikeError
from mr_graph.formats.detect.partitions import Partition, plain_number
from mr_graph.formats.detect.rules import narrow_type
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.detect.where import with_conditions
from mr_graph.formats.id_types import TEXT
from mr_graph.formats.layout import ABSENT, Layout, Source
from mr_graph.formats.limits import BATCH_BYTES
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.output.typed import type_name
from mr_graph.formats.readers import arrow
from mr_graph.formats.readers.arrow_where import compared_column
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.gaps import lacking
from mr_graph.formats.readers.grid_files import COORDINATES, grid_ends
from mr_graph.formats.readers.parquet_batches import batches_of, first_rows, open_parquet
from mr_graph.formats.readers.record_keys import edges_of_records, refuse_missing_records
from mr_graph.formats.readers.row_groups import is_ruled_out
from mr_graph.formats.readers.vertices import Names, keys_of_ends
from mr_graph.formats.readers.where import counted, gaps_for, passing_all
from mr_graph.formats.scan.spans import NO_SOURCE, NO_TARGET, RowError, among
from mr_graph.formats.tally import TESTED_ROWS
from mr_graph.jit import Ints, Mask

#: Columns are chosen by about this many cells, in no fewer rows than this many.
_SAMPLED_CELLS, _FEWEST_ROWS = 100_000, 20
#: There, a longer value keeps only its start and a checksum.
_LONGEST_SAMPLED = 64
#: What Spark calls the columns of a table without a header.
_UNNAMED = re.compile(r"_c(\d{1,6})")


def detect(sample: Sample, options: ReadOptions) -> Layout:
    with streams.seekable(sample.path or "") as stream, _blaming(sample.path):
        file = open_parquet(stream, sample.path)
        names, rows = file.schema_arrow.names, file.metadata.num_rows
        sample.signature = _signature(file)
        if tuple(names[:4]) == COORDINATES:
            weighted = len(names) > 4 and not options.unweighted
            fields = tuple(names[: 4 + weighted])
            layout = Layout("parquet", weighted=weighted, fields=fields, edges=rows)
            choice = Choice((), (), 4 if weighted else ABSENT)
            return _with_conditions(layout, _fields_of(file, ()), choice, options)
        return _layout(file, sample, options)


class _Field(NamedTuple):
    """A column of a file, a field of one, or a column that its folder gives it."""

    name: str
    #: Its type, unless it comes from a folder.
    kind: Any
    #: Yields this many of its first rows, a batch at a time.
    first: Callable[[int], Iterator[Any]]
    #: Whether its place among the others is lost.
    is_partition: bool = False


def _layout(file: Any, sample: Sample, options: ReadOptions) -> Layout:
    """Choose the columns. A table may be very wide, so only one column is in memory at a time."""
    fields, rows = _fields_of(file, sample.partition), file.metadata.num_rows
    count = min(rows, sample.most_lines)
    are_given = options.node_columns if options.lists_vertices else options.columns
    table = _glimpse(
        fields, 0 if are_given and not (options.threshold or options.directed) else count
    )
    table = [column.without(options.null) for column in table]
    choice, hex_ids = choose_columns(table, options, sample.notes), False
    for at in choice.source + (choice.keys or choice.target):
        values, size, field = list[str](), 0, fields[at]
        for batch in field.first(count):
            values += arrow.sampled(field.name, batch).values
            hex_ids |= arrow.is_binary(batch.type) and not arrow.holds_text(batch)
            if (size := size + batch.nbytes) >= BATCH_BYTES:
                break
        table[at] = Column(field.name, values, table[at].declared).without(options.null)
        count = len(values)
    sample.clues = clues_of(table, choice, options)._replace(is_empty=not rows)
    sample.notes += doubt_of_directions(table, choice, options)
    if ends := choice.ends_in(table, count == rows):
        sample.ends = ends._replace(
            elsewhere=lambda: _extremes(file, ends.source.name, ends.target.name)
        )
    from_folders = {field.name for field in fields if field.kind is None}
    id_types = tuple(_type_of(end, fields) for end in (choice.source, choice.target) if end)
    layout = Layout(
        "parquet",
        weighted=choice.weight != ABSENT,
        edges=rows,
        constants=tuple(pair for pair in sample.partition if pair[0] in from_folders),
        id_types=(id_types[0], TEXT) if choice.keys else id_types,
        weight_type=narrow_type(fields[choice.weight].kind) * (choice.weight != ABSENT),
        hex_ids=hex_ids,
    )
    layout = _with_conditions(layout, fields, choice, options)
    names = [field.name for field in fields]
    sample.minimums = choice.minimums(names)
    return choice.into(layout, names, by_name=True)


def _with_conditions(
    layout: Layout, fields: Sequence[_Field], choice: Choice, options: ReadOptions
) -> Layout:
    """Find the tested columns. A value that does not suit its column's type is refused now."""
    kinds = {field.name: field.kind for field in reversed(fields)}
    names = [field.name for field in fields]
    layout = with_conditions(layout, names, choice, options.where, by_name=True)
    for name, text, _ in layout.conditions:
        if (kind := kinds[str(name)]) is not None:
            compared_column(pa.nulls(0, kind), parsed(text), gaps_for(()))
    return layout


def _fields_of(file: Any, partition: Partition) -> list[_Field]:
    def stored(name: str, twins: int, count: int) -> Iterator[Any]:
        """`twins` is how many columns before this one have its name."""
        for batch in first_rows(file, name, count):
            found = arrow.leaves(batch.schema.names, batch.columns)
            yield [column for label, column in found if label == name][twins]

    def constant(value: str, count: int) -> Iterator[Any]:
        yield _repeated(value, count)

    schema, fields, seen = file.schema_arrow, list[_Field](), collections.Counter[str]()
    for name, empty in arrow.leaves(schema.names, [pa.nulls(0, kind) for kind in schema.types]):
        fields.append(_Field(name, empty.type, functools.partial(stored, name, seen[name])))
        seen[name] += 1
    for name, value in (pair for pair in partition if pair[0] not in seen):
        fields.append(_Field(name, None, functools.partial(constant, value), is_partition=True))
    if partition and all(_UNNAMED.fullmatch(field.name) for field in fields):
        fields.sort(key=lambda field: int(field.name[2:]))  # their names give their places
        return [field._replace(is_partition=False) for field in fields]
    return fields


def _glimpse(fields: Sequence[_Field], rows: int) -> list[Column]:
    """Return up to the first `rows` rows of each column, in a bounded number of bytes."""
    rows, table = min(rows, max(_FEWEST_ROWS, _SAMPLED_CELLS // max(1, len(fields)))), []
    for name, kind, first, is_partition in fields:
        declared = "" if kind is None else arrow.sampled(name, pa.nulls(0, kind)).declared
        batches = [pa.nulls(rows)] if declared in ("list", "empty") else first(rows)
        values = [
            _abridged(text) for batch in batches for text in arrow.sampled(name, batch).values
        ]
        table.append(Column(name, values, declared, is_partition))
    return table


def _abridged(text: str) -> str:
    if len(text) <= _LONGEST_SAMPLED:
        return text
    return f"{text[:_LONGEST_SAMPLED]}...{zlib.crc32(text.encode()):08x}"


def _type_of(end: Sequence[int], fields: Sequence[_Field]) -> str:
    """An end from several columns is text, and one from the names of folders has no type."""
    if len(end) > 1:
        return TEXT
    return "" if (kind := fields[end[0]].kind) is None else type_name(kind)


def nearest_row_groups(path: str, positions: Sequence[int]) -> list[int]:
    """Return for each position the nearest start of a row group."""
    with streams.seekable(path) as stream:
        starts = _starts(open_parquet(stream, path)) or [0]
    return [min(starts, key=lambda start: abs(start - position)) for position in positions]


def read(source: Source, start: int, stop: int, builder: Builder) -> Iterator[Block]:
    """Yield the row groups that begin in a range of bytes."""
    layout = source.layout
    with streams.seekable(source.path) as stream:
        file = open_parquet(stream, source.path)
        if source.assumed and _signature(file) != source.assumed.signature:
            raise UnlikeError
        groups = [group for group, at in enumerate(_starts(file)) if start <= at < stop]
        if not groups:
            return
        sizes = [file.metadata.row_group(group).num_rows for group in range(groups[-1] + 1)]
        firsts = [0, *itertools.accumulate(sizes)]
        named = [*layout.names_of(0), *layout.names_of(1), *filter(None, layout.fields[2:])]
        named += map(str, [*layout.key_columns, *layout.tested])
        wanted = [name for name in dict.fromkeys(named) if name not in dict(layout.constants)]
        with _blaming(source.path):
            for group in groups:
                if is_ruled_out(file, group, layout):
                    builder.count_rows(layout, sizes[group])
                    builder.tally[TESTED_ROWS] += 1
                else:
                    batches = batches_of(file, wanted, builder.rows, [group])
                    yield from read_batches(batches, source, firsts[group], builder)


def read_batches(
    batches: Iterable[Any], source: Source, done: int, builder: Builder
) -> Iterator[Block]:
    """Yield the edges in record batches that follow the first `done` rows of a source."""
    try:
        for batch in batches:
            yield from _passing_edges(batch, source.layout, builder)
            builder.count_rows(source.layout, len(batch))
            done += len(batch)
    except RowError as fault:
        raise InputError(fault.cause, source.path, done + fault.row + 1) from None


def _blaming(path: str | None) -> contextlib.AbstractContextManager[None]:
    return streams.refusing_damage(path, "the Parquet data cannot be read ({})", pa.ArrowException)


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


def _starts(file: Any) -> list[int]:
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    return [group.column(0).data_page_offset for group in groups]


def _passing_edges(batch: Any, layout: Layout, builder: Builder) -> Iterator[Block]:
    found = arrow.leaves(batch.schema.names, batch.columns)
    # Beside ids that are stored as numbers, the folder `source=2.0` is the vertex 2.
    named = {*layout.names_of(0), *layout.names_of(1)}
    has_text = any(arrow.is_text(column.type) for name, column in found if name in named)
    for name, value in layout.constants:
        found.append((name, _repeated(value if has_text else plain_number(value), len(batch))))
    if not layout.conditions:
        yield from _edges_in(found, layout, builder)
        return
    by_name = dict(reversed(found))
    columns = [
        compared_column(by_name[str(name)], parsed(text), builder.gaps)
        for name, text, _ in layout.conditions
    ]
    passing = counted(passing_all(columns), builder)
    if len(rows := np.flatnonzero(passing)):
        if len(rows) < len(batch):
            found = [(name, arrow.kept(column, passing)) for name, column in found]
        with among(rows):
            yield from _edges_in(found, layout, builder)


def _edges_in(found: list[tuple[str, Any]], layout: Layout, builder: Builder) -> Iterator[Block]:
    """`found` has the columns of a batch, each after its name."""
    count = len(found[0][1])
    if layout.fields[:4] == COORDINATES:
        numbers = [arrow.floats_in(dict(found)[name], np.nan) for name in layout.fields]
        w = builder.checked(numbers[4]) if layout.weighted else None
        u, v = grid_ends(numbers[:4], layout, builder)
        return builder.edges(u, v, w, lacks=lacking(False, u == v))
    if layout.key_columns:
        return _edges_of_records(dict(reversed(found)), layout, builder)
    # If both ends have one name, the source is the first column of that name and the target the
    # last.
    first, last = dict(reversed(found)), dict(found)
    ends = [first[n] for n in layout.names_of(0)], [last[n] for n in layout.names_of(1)]
    weight = first.get(layout.fields[2]) if layout.fields[2] else None
    absent = np.zeros(count, bool) if weight is None else arrow.gaps_in(weight, builder.gaps, True)
    lacks = lacking(
        _lacks_end(*ends, layout, builder),
        _lacks_end(*ends[::-1], layout, builder) if ends[1] else np.ones(count, bool),
        absent,
    )

    def end(side: int, rows: Ints | None) -> list[Names]:
        columns = ends[side]
        if rows is not None:
            columns = [arrow.kept(c, lacks & (NO_SOURCE, NO_TARGET)[side] == 0) for c in columns]
        return [arrow.names_in(column, layout.hex_ids) for column in columns]

    u, v = keys_of_ends(builder, layout, end, lacks)
    if weight is None:
        return builder.edges(u, v, lacks=lacks)
    builder.count_weights(len(lacks) - int(np.count_nonzero(lacks)))
    return builder.edges(u, v, arrow.weights_in(weight, absent, layout, builder), lacks=lacks)


def _edges_of_records(columns: dict[str, Any], layout: Layout, builder: Builder) -> Iterator[Block]:
    records = columns[layout.fields[0]]
    absent = arrow.gaps_in(records, builder.gaps, empty_is_missing=True)
    if pa.types.is_floating(records.type):
        absent |= np.isnan(arrow.floats_in(records, 0))
    refuse_missing_records(absent)
    keys = (arrow.values_in(columns[str(name)], layout.hex_ids) for name in layout.key_columns)
    return edges_of_records(arrow.names_in(records, layout.hex_ids), keys, layout, builder)


def _lacks_end(columns: list[Any], others: list[Any], layout: Layout, builder: Builder) -> Mask:
    """Tell which rows lack an end: they have no value in the last column that is its own."""
    own = [column for column in columns if not any(column is other for other in others)]
    empty_is_missing = not layout.empty_names or "" in layout.nulls
    return arrow.gaps_in((own or columns)[-1], builder.gaps, empty_is_missing)


def _repeated(value: str, count: int) -> Any:
    """Return a column with one value, which is missing if it is empty."""
    if not value:
        return pa.nulls(count, pa.large_string())
    text = value.encode()
    offsets = pa.py_buffer(np.arange(count + 1) * len(text))
    return pa.LargeStringArray.from_buffers(count, offsets, pa.py_buffer(text * count))
