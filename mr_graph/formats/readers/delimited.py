"""Reading files that have a row for each edge."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.limits import MAX_QUOTED
from mr_graph.formats.options import BLANKS
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.gaps import lacking
from mr_graph.formats.readers.plain import may_be_plain, read_plain
from mr_graph.formats.readers.record_keys import (
    as_whole_numbers,
    edges_of_records,
    refuse_missing_records,
)
from mr_graph.formats.readers.vertices import keys_of_ends
from mr_graph.formats.readers.where import passing_cells
from mr_graph.formats.scan import cells
from mr_graph.formats.scan.cells import header_bytes
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.spans import Offsets, Spans
from mr_graph.formats.tally import MARKED_ROWS
from mr_graph.jit import Bytes, Ints, Mask

#: Fills spans, and a count of doubtful comments, from a cursor's window, as `cells.scan_rows` does.
Scanner = Callable[[Cursor, Offsets, Ints], tuple[int, int, int]]

#: In our own CSV, an apostrophe keeps a name from being taken for a formula.
_OWN_HEADERS = (("source", "target"), ("source", "vertex"))
#: How a cell of `Layout.direction` begins if it says undirected, mutual, false or no.
_UNDIRECTED = np.frombuffer(b"uUmMfFnN0", np.uint8)
#: More cells than any line can have.
_UNLIMITED = 1 << 40
_CAUSES = {
    cells.BAD_QUOTE: (
        f"a quote is not closed where its cell ends, or within {MAX_QUOTED >> 20} MB; check "
        "--delimiter; on Hadoop, give --format csv or tsv if quoted cells contain line breaks"
    ),
    cells.TOO_WIDE: (
        "the row has more cells than the header, as a comma in a name or a number would cause; "
        "put such a cell in quotes, or give --columns to ignore the extra cells"
    ),
    cells.OTHER_DELIMITER: (
        "the row has a different delimiter from the other rows, or a name in it holds a delimiter; "
        "say what separates the columns with --delimiter (tab, comma, or space for spaces and "
        "tabs)"
    ),
    cells.MARKED_ROW: (
        "the line may be a comment or a row; --format csv or --format tsv reads it as a row, and "
        "--format edgelist skips it"
    ),
    cells.BAD_JSON: "the line is not one JSON object or array with plain values for its vertices",
}


class Batch(NamedTuple):
    """The sources, targets and weights of some rows."""

    u: Spans
    v: Spans
    w: Spans
    #: The ends that each row is without, as bits.
    lacks: Bytes
    #: The cells of `further_columns`.
    further: list[Spans]


@functools.lru_cache(16)  # a task may read thousands of like files
def byte_kinds(layout: Layout, ignored: bytes = b"", stops: bytes = b"") -> Bytes:
    """Tell the scanner what each byte means. A line may be `ignored` or stop it by its first."""
    kinds = np.zeros(256, np.uint8)
    own_header = layout.fields[:2] in _OWN_HEADERS or layout.fields[:1] == ("vertex",)
    guarded = layout.guarded or (layout.delimiter == "," and own_header)
    for kind, members in (
        (cells.STOP, stops),
        (cells.IGNORED, b"\r\n\x1a" + b"`" * layout.fenced + ignored),
        (cells.MARK, b"#%"),
        (cells.STRANGER, layout.strangers.encode()),
        (cells.NUMERIC, b"0123456789+-.eE \t,;"),
        (cells.FORMULA, b"=+-@\t\r" if guarded else b""),
    ):
        kinds[list(members)] |= kind
    kinds[kinds & (cells.IGNORED | cells.MARK) != 0] &= 0xFF ^ cells.STOP
    return kinds


def further_columns(layout: Layout) -> list[int | str]:
    """Return those beside the three: tested ones, parts of names or keys, and any direction."""
    parts = (at for part in layout.parts for at in part)
    direction = [layout.direction] * (layout.direction != ABSENT)
    return [*layout.tested, *parts, *layout.key_columns, *direction]


def row_scanner(layout: Layout, ignored: bytes = b"", stops: bytes = b"") -> Scanner:
    """Return the scanner for delimited rows. See `byte_kinds` for `ignored` and `stops`."""
    free_text = layout.delimiter == BLANKS and not layout.fields
    further = np.array(further_columns(layout), np.int64)
    dialect = cells.Dialect(
        ord(layout.delimiter),
        ord(layout.quote) if layout.quote else ABSENT,
        *layout.columns,
        last=int(further.max(initial=max(layout.columns))) if free_text else _UNLIMITED,
        width=layout.width or _UNLIMITED,
        marked=cells.MARKED.index(layout.marked),
        loose=layout.loose,
        bracketed=layout.bracketed,
        empty_names=layout.empty_names,
    )
    kinds = byte_kinds(layout, ignored, stops)
    header = header_bytes(layout.header)
    return lambda cursor, spans, counts: cells.scan_rows(
        cursor.data,
        cursor.at,
        cursor.end,
        cursor.final,
        dialect,
        kinds,
        header,
        further,
        spans,
        counts,
    )


def batches(cursor: Cursor, scan: Scanner, layout: Layout, builder: Builder) -> Iterator[Batch]:
    """Yield rows until the text ends, or a line stops the scanner. Each batch replaces the last."""
    spans = np.empty((cells.ROLE_SPANS + 2 * len(further_columns(layout)), builder.rows), np.uint32)
    while cursor.more():
        marked_rows = np.zeros(1, np.int64)
        outcome, rows, cursor.at = scan(cursor, spans, marked_rows)
        builder.tally[MARKED_ROWS] += int(marked_rows[0])
        if rows:
            firsts = [*range(0, cells.LACKS, 2), *range(cells.ROLE_SPANS, len(spans), 2)]
            u, v, w, *further = (Spans(cursor.data, *spans[i : i + 2, :rows]) for i in firsts)
            yield Batch(u, v, w, spans[cells.LACKS, :rows].astype(np.uint8), further)
        if outcome == cells.STOPPED:
            return
        if outcome == cells.OPEN_QUOTE:
            cursor.extend()
        elif outcome != cells.DONE:
            raise cursor.error(_CAUSES[outcome], cursor.at)


def read_rows(
    cursor: Cursor,
    layout: Layout,
    builder: Builder,
    scan: Scanner | None = None,
    ends: Callable[[Batch], tuple[Ints, Ints]] | None = None,
) -> Iterator[Block]:
    """Yield the edges in the rows. A format that numbers its vertices gives keys by `ends`."""
    plain = not scan and may_be_plain(layout)
    yield from read_plain(cursor, layout, builder) if plain else ()
    for batch in batches(cursor, scan or row_scanner(layout), layout, builder):
        builder.count_rows(layout, len(batch.lacks))
        if layout.conditions:
            with cursor.blaming(batch.u.starts):
                batch = _passing(batch, layout, builder)
        if not len(batch.lacks):
            continue
        if layout.key_columns:
            with cursor.blaming(batch.u.starts):
                yield from _edges_of_records(batch, layout, builder)
            continue
        with cursor.blaming(batch.u.starts):
            batch = _with_gaps(batch, layout, builder)
            if ends or layout.sides:
                u, v = ends(batch) if ends else _prefixed_ends(batch, layout, builder)
            else:
                u, v = _named_ends(batch, layout, builder)
            w = builder.weights(batch.w, layout)
        yield from builder.edges(
            u, v, w, layout.both_ways or _undirected(batch, layout), batch.lacks
        )
        yield from read_plain(cursor, layout, builder) if plain else ()


def _passing(batch: Batch, layout: Layout, builder: Builder) -> Batch:
    """Return the rows that pass the conditions, without the columns that those have tested."""
    count = len(layout.conditions)
    rows = np.flatnonzero(passing_cells(batch.further[:count], layout, builder))
    u, v, w, *further = (
        cells.take(rows) for cells in (batch.u, batch.v, batch.w, *batch.further[count:])
    )
    return Batch(u, v, w, batch.lacks.take(rows), further)


def _edges_of_records(batch: Batch, layout: Layout, builder: Builder) -> Iterator[Block]:
    records = builder.gaps.blanked(batch.u)
    refuse_missing_records(records.starts == records.ends)
    columns = (
        as_whole_numbers(cells) if number in layout.float_keys else cells
        for number, cells in enumerate(batch.further[: len(layout.key_columns)])
    )
    return edges_of_records(records, columns, layout, builder)


def _with_gaps(batch: Batch, layout: Layout, builder: Builder) -> Batch:
    """Return the batch with all that its rows lack, and count the weights that they have."""
    lacks, w, gaps = batch.lacks, builder.gaps.blanked(batch.w), builder.gaps
    if layout.nulls:
        lacks = lacks | lacking(gaps.are_null(batch.u), gaps.are_null(batch.v))
    if layout.columns[2] != ABSENT:
        lacks = lacks | lacking(False, False, w.starts == w.ends)
        builder.count_weights(len(lacks) - int(np.count_nonzero(lacks)))
        if layout.columns[1] != ABSENT:
            gaps.refuse_totals(batch.u, lacks)
    return batch._replace(w=w, lacks=lacks)


def _undirected(batch: Batch, layout: Layout) -> Mask | bool:
    if layout.direction == ABSENT:
        return False
    said = batch.further[-1]
    return np.isin(said.data[said.starts], _UNDIRECTED) & (said.starts < said.ends)


def _named_ends(batch: Batch, layout: Layout, builder: Builder) -> tuple[Ints, Ints]:
    columns = [[batch.u], [batch.v]]
    if layout.parts:
        parts = iter(map(builder.gaps.blanked, batch.further))
        columns = [[next(parts) for _ in end] for end in layout.parts]

    def end(side: int, rows: Ints | None) -> list[Spans]:
        return columns[side] if rows is None else [part.take(rows) for part in columns[side]]

    return keys_of_ends(builder, layout, end, batch.lacks)


def _prefixed_ends(batch: Batch, layout: Layout, builder: Builder) -> tuple[Ints, Ints]:
    u, v = (
        builder.prefixed(side, builder.numbers(names, 0, 2**63 - 1))
        for side, names in zip(layout.sides, (batch.u, batch.v), strict=True)
    )
    return u, v


def read_table(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    if layout.numbered and cursor.from_start:
        yield from builder.vertices(layout.numbered[0], layout.numbered[1])
    yield from read_rows(cursor, layout, builder)
