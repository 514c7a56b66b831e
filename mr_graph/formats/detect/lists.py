"""Detecting the layout of a text file with a row for each vertex (`--nodes` or `--capacities`)."""

from __future__ import annotations

import itertools
import shlex
from dataclasses import replace

from mr_graph.formats.detect import headers
from mr_graph.formats.detect.capacities import names_a_capacity
from mr_graph.formats.detect.columns import choose_columns, given_columns
from mr_graph.formats.detect.delimiters import CANDIDATES, split
from mr_graph.formats.detect.dialects import has_decimal_commas
from mr_graph.formats.detect.evidence import Column, columns_of
from mr_graph.formats.detect.punctuation import cells_of, is_marked_row, punctuation_of, unbroken
from mr_graph.formats.detect.sample import Line, Row, Sample
from mr_graph.formats.detect.vocabulary import is_usual, lists_vertices, names_an_id
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.options import BLANKS, ReadOptions
from mr_graph.formats.scan.decimals import are_float_ids, is_number

#: Names that are no numbers stand out if they are at most this share of the vertices.
_FEW_WORDS = 1 / 4


def detect(sample: Sample, options: ReadOptions) -> Layout:
    """The `sibling` of the sample is the layout of the edges."""
    lines = unbroken(sample.rows)
    if options.lists_capacities:
        options = replace(options, delimiter=options.delimiter or _before_capacities(lines))
    layout, lines = punctuation_of(replace(sample, sibling=None, notes=[]), lines, options)
    if layout.delimiter == BLANKS and _has_spaces_in_names(sample, lines, options):
        layout = replace(layout, delimiter="\t")
    rows = [row for line in lines if (row := Row(line, cells_of(line.text, layout))).filled]
    layout, names = _after_header(sample, rows, layout, options)
    cells = [row.cells for row in rows if row.line.is_data(layout)]
    table = columns_of(names or [""] * max(map(len, cells), default=0), cells)
    is_open = names or not options.node_columns
    choice = choose_columns(table, options, sample.notes) if is_open else given_columns((), options)
    ids, _, capacities, minimums = (
        table[at].filled if ABSENT < at < len(table) else []
        for at in (*choice.positions, choice.minimum)
    )
    sample.minimums = choice.minimums(names, has_decimal_commas(minimums, layout.delimiter))
    words = [name[:40] for name in ids if not is_number(name)]
    if 0 < len(words) <= _FEW_WORDS * len(ids) and not (options.lists_capacities or options.null):
        sample.notes.append(
            f"{words[0]!r} is read as a vertex among numbers; if it is not a vertex, give --null "
            f"{shlex.quote(words[0])}; if it is a vertex, give --null ''"
        )
    return replace(
        choice.into(layout, names),
        weighted=options.lists_capacities and choice.weight != ABSENT,
        decimal_comma=has_decimal_commas(capacities, layout.delimiter),
        float_ids=not choice.is_composite and are_float_ids([ids]),
        marked="read" if words and not options.lists_capacities else "skip",
    )


def _before_capacities(lines: list[Line]) -> str | None:
    """Return the first delimiter that has a number after it in many rows. Names may hold others."""
    last = [line.text for line in lines[-50:]]
    for mark in CANDIDATES:
        rows = [cells for text in last if len(cells := split(text, mark)) > 1]
        if 3 * sum(any(map(is_number, cells[1:])) for cells in rows) >= len(last) > 0:
            return mark
    return None


def _after_header(
    sample: Sample, rows: list[Row], layout: Layout, options: ReadOptions
) -> tuple[Layout, list[str]]:
    """Return the layout that skips any titles and header, and the names of the columns."""
    if titles := _titles(rows):
        layout, rows = replace(layout, skip=rows[titles - 1].line.end), rows[titles:]
    if rows and _is_header(sample, rows, options):
        header = rows[0].line.text * _is_no_vertex(rows)
        return replace(layout, skip=rows[0].line.end, header=header), rows[0].cells
    comment = headers.comment_above(sample, rows, layout)
    is_as_wide = (
        comment and is_marked_row(comment.line) and len(comment.cells) == len(rows[0].cells)
    )
    if comment and is_as_wide and _is_header(replace(sample, notes=[]), [comment, *rows], options):
        return replace(layout, skip=comment.line.end), comment.cells
    return layout, []


def _has_spaces_in_names(sample: Sample, lines: list[Line], options: ReadOptions) -> bool:
    """Say if each line is one name, as it may be unless spaces separate the cells of the edges."""
    if options.node_columns or options.lists_capacities:
        return False
    is_allowed = sample.sibling is None or sample.sibling.delimiter != BLANKS
    return is_allowed and not all(is_number(line.words[0]) for line in lines[1:][-50:])


def _titles(rows: list[Row]) -> int:
    """Return how many rows stand above a header that is plainly one. Others may be vertices."""
    width = max((len(row.filled) for row in rows[-50:]), default=0)
    first = rows[: headers.MOST_TITLE_ROWS]
    worded = list(itertools.takewhile(lambda row: not headers.has_values(row), first))
    below = [row.cells for row in rows[len(worded) :] if headers.has_values(row)]
    for at, row in reversed(list(enumerate(worded))):
        table = columns_of(row.cells, below)
        is_above_values = any(c.name and c.kind not in ("text", "empty") for c in table)
        are_titles = all(
            len(r.filled) < width or (width == 1 and " " in r.line.text) for r in rows[:at]
        )
        is_named = any(is_usual(cell) or names_a_capacity(cell) for cell in row.filled)
        if len(row.filled) >= width and (
            (is_above_values and (are_titles or is_named))
            or ((are_titles or at == 1 < width) and lists_vertices(row.filled[:1]))
        ):
            return at
    return 0


def _is_header(sample: Sample, rows: list[Row], options: ReadOptions) -> bool:
    first, *data = rows
    if not headers.NUMBERS.fullmatch(options.node_columns or "1"):
        return True
    if headers.has_values(first):
        return False
    data = [row for row in data if row.line.text != first.line.text]
    table = columns_of(first.cells, [row.cells for row in data])
    if options.lists_capacities:  # a word where the capacity would be
        return any(cell[:1].isalpha() for cell in first.filled[1:])
    if headers.recurs(first.filled[:1], data):
        return False
    named = [column for column in table if column.name]
    if any(column.kind not in ("text", "empty") for column in named):
        return True
    is_index = not first.cells[0] and bool(table[0].filled)
    if is_index or is_usual(named[0].name) or (names_an_id(named[0]) and named[0].words[1:]):
        return True
    if any(map(is_usual, first.filled)):
        sample.notes.append(f"{first.line.text[:60]!r} is taken for a header")
        return True
    return False


def _is_no_vertex(rows: list[Row]) -> bool:
    """Say if the header can be skipped wherever it is repeated, since no row could look like it."""
    below = Column("", [row.filled[0] for row in rows[1:] if row.line.text != rows[0].line.text])
    return "\n" not in rows[0].line.text and (len(rows[0].filled) > 1 or below.kind == "whole")
