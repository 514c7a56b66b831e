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
from mr_graph.formats.readers.plain import may_be_plain, read_plain
from mr_graph.formats.readers.vertices import composite, keys_of_ends
from mr_graph.formats.scan import cells
from mr_graph.formats.scan.cells import header_bytes
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.spans import Offsets, Spans
from mr_graph.formats.tally import MARKED_ROWS
from mr_graph.jit import Bytes, Floats, Ints, Mask

#: Fills spans, and a count of doubtful comments, from a cursor's window, as `cells.scan_rows` does.
Scanner = Callable[[Cursor, Offsets, Ints], tuple[int, int, int]]

#: In our own CSV, an apostrophe keeps a name from being taken for a formula.
_OWN_HEADERS = (("source", "target"), ("source", "vertex"))
#: More cells than any line can have.
_UNLIMITED = 1 << 40
_CAUSES = {
    cells.BAD_QUOTE: (
        f"a quote is not closed where its cell ends, or within {MAX_QUOTED >> 20} MB; see "
        "--delimiter, and on Hadoop give --format csv or tsv for line breaks in quotes"
    ),
    cells.NO_SOURCE: "the row has no source vertex; see --columns and --delimiter",
    cells.NO_TARGET: "the row has a weight but no target vertex; see --columns and --delimiter",
    cells.TOO_WIDE: (
        "the row has more cells than the header, as a comma in a name or a number would cause; "
        "put such a cell in quotes, or give --columns to ignore the extra cells"
    ),
    cells.OTHER_DELIMITER: (
        "the row is separated unlike the others, or a name in it holds a delimiter; say what "
        "separates the columns with --delimiter (tab, comma, or space for spaces and tabs)"
    ),
    cells.MARKED_ROW: (
        "the line may be a comment or a row; --format csv or --format tsv reads it as a row, and "
        "--format edgelist skips it"
    ),
    cells.BAD_JSON: "the line is not one JSON object or array with plain values for its vertices",
}


class Batch(NamedTuple):
    """The sources, targets and weights of some rows. A lone vertex is its own target."""

    u: Spans
    v: Spans
    w: Spans
    #: The cells of `Layout.parts`, those of the source first.
    parts: list[Spans]


@functools.lru_cache(16)  # a task may read thousands of like files
def byte_kinds(layout: Layout, ignored: bytes = b"", stops: bytes = b"") -> Bytes:
    """Tell the scanner what each byte means. A line may be `ignored` or stop it by its first."""
    kinds = np.zeros(256, np.uint8)
    own_header = layout.fields[:2] in _OWN_HEADERS or layout.fields[:1] == ("vertex",)
    guarded = layout.guarded or (layout.delimiter == "," and own_header)
    for kind, members in (
        (cells.STOP, stops),
        (cells.IGNORED, b"\r\n\x1a" + ignored),
        (cells.MARK, b"#%"),
        (cells.STRANGER, layout.strangers.encode()),
        (cells.NUMERIC, b"0123456789+-.eE \t,;"),
        (cells.FORMULA, b"=+-@\t\r" if guarded else b""),
    ):
        kinds[list(members)] |= kind
    kinds[kinds & (cells.IGNORED | cells.MARK) != 0] &= 0xFF ^ cells.STOP
    return kinds


def row_scanner(layout: Layout, ignored: bytes = b"", stops: bytes = b"") -> Scanner:
    """Return the scanner for delimited rows. See `byte_kinds` for `ignored` and `stops`."""
    free_text = layout.delimiter == BLANKS and not layout.fields
    further = np.array([at for part in layout.parts for at in part], np.int64)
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
    spans = np.empty((cells.ROLE_SPANS + 2 * sum(map(len, layout.parts)), builder.rows), np.uint32)
    while cursor.more():
        marked_rows = np.zeros(1, np.int64)
        outcome, rows, cursor.at = scan(cursor, spans, marked_rows)
        builder.tally[MARKED_ROWS] += int(marked_rows[0])
        if rows:
            u, v, w, *parts = (
                Spans(cursor.data, *spans[i : i + 2, :rows]) for i in range(0, len(spans), 2)
            )
            yield Batch(u, v, w, parts)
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
        lone = batch.u.starts == batch.v.starts
        with cursor.blaming(batch.u.starts):
            if ends or layout.sides:
                u, v = ends(batch) if ends else _prefixed_ends(batch, layout, builder)
                builder.count_lone(int(np.count_nonzero(lone)))
            else:
                u, v = _named_ends(batch, lone, layout, builder)
            w = weights_of(batch, layout, builder)
        builder.count_rows(layout, len(u))
        yield from builder.edges(u, v, w, layout.both_ways)
        yield from read_plain(cursor, layout, builder) if plain else ()


def weights_of(batch: Batch, layout: Layout, builder: Builder) -> Floats:
    """Return the weights, and count the edges that lack one."""
    if layout.columns[2] != ABSENT:
        edges = batch.u.starts != batch.v.starts
        missing = edges & (batch.w.starts == batch.w.ends)
        builder.count_weights(int(np.count_nonzero(edges)), int(np.count_nonzero(missing)))
    return builder.weights(batch.w, layout)


def _named_ends(batch: Batch, lone: Mask, layout: Layout, builder: Builder) -> tuple[Ints, Ints]:
    count = len(layout.parts[0]) if layout.parts else 0
    sources, targets = batch.parts[:count] or [batch.u], batch.parts[count:] or [batch.v]
    if lone.any():
        targets = [part.take(np.flatnonzero(~lone)) for part in targets]
    v = None if lone.all() else composite(builder, targets)
    return keys_of_ends(builder, layout, composite(builder, sources), v, lone)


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
