"""Pajek networks: numbered vertices with labels, and then sections of edges."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mr_graph.errors import InputError
from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.sample import Line, Sample
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.options import BLANKS, ReadOptions
from mr_graph.formats.readers import delimited
from mr_graph.formats.readers.adjacency import read_lists
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.spans import RowError, Spans
from mr_graph.formats.scan.words import WordScanner
from mr_graph.jit import Ints

_VERTICES = re.compile(r"\s*\*vertices\s+(\d{1,19})(\s+\d+)?\s*", re.I)
#: `*Network` and some lines of text may come before `*Vertices`.
_MOST_TITLES = 8
#: Labels are matched to numbers in one task, at 16 bytes for each.
MOST_LABELS = 10_000_000


def matches(sample: Sample, options: ReadOptions) -> bool:
    return any(map(_is_section, sample.rows[:_MOST_TITLES]))


def _is_section(row: Line) -> bool:
    return bool(_VERTICES.fullmatch(row.text) or row.text.strip().lower() in ("*edges", "*arcs"))


def detect(sample: Sample, options: ReadOptions) -> Layout:
    line = next((row for row in sample.rows[:_MOST_TITLES] if _VERTICES.fullmatch(row.text)), None)
    if not line:
        raise sample.error("a Pajek network starts with `*Vertices N`")
    count, first_mode, *_ = *map(int, line.text.split()[1:]), 0
    if first_mode > count:
        raise sample.error(
            "the `*Vertices` line gives the first mode (one side of a two-mode network) more "
            "vertices than the whole network",
            line,
        )
    rows = [row.words for row in sample.rows if row.start > line.start]
    listed = next((i for i, row in enumerate(rows) if row[0].startswith("*")), len(rows))
    labelled = listed > 0 and options.format != "pajek-numbers"
    if labelled and count > MOST_LABELS:
        raise sample.error(
            f"labels can be read for at most {MOST_LABELS:,} vertices; give --format pajek-numbers "
            "to name vertices by their numbers",
            line,
        )
    has_arcs = any(row[0].lower().startswith("*arcs") for row in rows)
    sample.clues = sample.clues._replace(has_arcs=has_arcs)
    weighted = listed == len(rows) or any(len(row) > 2 for row in rows[listed + 1 :])
    return replace(
        sample.declaring(count, None, line),
        format="pajek",
        fields=("label",) if labelled else (),
        columns=(0, 1, ABSENT if options.unweighted else 2),
        weighted=weighted and not options.unweighted,
        skip=line.end,
        right_vertices=count - first_mode if 0 < first_mode < count else None,
        both_ways=options.directed,
    )


def read(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    count = layout.vertices or 0
    table = np.arange(count + 1 if layout.fields else 0)
    yield from _read_vertices(cursor, layout, builder, table)

    def keys(names: Spans) -> Ints:
        numbers = builder.numbers(names, 1, count)
        return table[numbers] if layout.fields else numbers

    def ends(batch: delimited.Batch) -> tuple[Ints, Ints]:
        return keys(batch.u), keys(batch.v)

    while cursor.more():
        line, after = cursor.line(cursor.at)
        section = line.split()[0].lower().decode("latin-1")
        start, cursor.at = cursor.at, after
        rows = replace(layout, fields=(), both_ways=layout.both_ways and "edges" in section)
        words = WordScanner(cursor, BLANKS, b"*")
        if section in ("*edges", "*arcs"):
            scan = delimited.row_scanner(rows, stops=b"*")
            yield from delimited.read_rows(cursor, rows, builder, scan, ends)
        elif section in ("*edgeslist", "*arcslist"):
            yield from read_lists(cursor, words, builder, keys, rows.both_ways)
        elif section == "*matrix":
            yield from _read_matrix(cursor, words, layout, builder, table)
        else:
            raise cursor.error(f"the Pajek section {section!r} is not supported", start)


def _read_vertices(
    cursor: Cursor, layout: Layout, builder: Builder, table: Ints
) -> Iterator[Block]:
    """Declare the vertices, and put the key of each label into `table`."""
    count = layout.vertices or 0
    rows = replace(layout, fields=(), columns=(0, 1, ABSENT))
    scan = delimited.row_scanner(rows, stops=b"*")
    for batch in delimited.batches(cursor, scan, rows, builder):
        with cursor.blaming(batch.u.starts):
            numbers = builder.numbers(batch.u, 1, count)
            if layout.fields:
                table[numbers] = builder.keys(batch.v)
        yield from builder.edges(numbers[:0], numbers[:0])  # gives up names that fill their table
    if not layout.fields:
        yield from builder.vertices(1, count + 1)
        return
    order = np.sort(table[1:])
    if len(shared := order[1:][order[1:] == order[:-1]]):
        first, second = np.flatnonzero(table[1:] == shared[0])[:2] + 1
        raise InputError(
            f"the vertices {first} and {second} have the same label; --format pajek-numbers names "
            "vertices by their numbers",
            cursor.path,
        )
    del order
    for start in range(1, count + 1, builder.rows):
        yield from builder.lone(table[start : start + builder.rows].copy())


def _read_matrix(
    cursor: Cursor, scanner: WordScanner, layout: Layout, builder: Builder, table: Ints
) -> Iterator[Block]:
    """A two-mode matrix has a row for each vertex of the first mode, and the rest as columns."""
    height = width = count = layout.vertices or 0
    if layout.right_vertices and cursor.more() and _first_row_width(cursor) != count:
        height, width = count - layout.right_vertices, layout.right_vertices
    row = 0
    for words in scanner.batches(builder.rows):
        u, v = row + np.cumsum(words.place == 0), words.place + 1 + count - width
        row = u[-1]
        with cursor.blaming(words.spans.starts):
            if (outside := (u > height) | (v > count)).any():
                raise RowError(
                    f"the matrix is larger than {height} x {width}", int(outside.argmax())
                )
            w = builder.weights(words.spans, layout)
        u, v, w = u[w != 0], v[w != 0], w[w != 0]
        if layout.fields:
            u, v = table[u], table[v]
        yield from builder.edges(u, v, None if layout.columns[2] == ABSENT else w)
    if row < height:
        raise InputError(f"the matrix ends after {row} of its {height} rows", cursor.path)


def _first_row_width(cursor: Cursor) -> int:
    at, line = cursor.at, b""
    while at < cursor.end and line.strip()[:1] in (b"", b"%"):
        line, at = cursor.line(at)
    return len(line.split())
