"""Detecting the layout of a text file that has a row for each edge."""

from __future__ import annotations

import functools
import re
from dataclasses import replace

from mr_graph.errors import InputError
from mr_graph.formats.detect import delimiters, headers, preambles
from mr_graph.formats.detect.clues import clues_of, direction_column
from mr_graph.formats.detect.columns import Choice, choose_columns, choose_places, given_columns
from mr_graph.formats.detect.evidence import Column, columns_of, words_of
from mr_graph.formats.detect.punctuation import cells_of, is_marked_row, punctuation_of, unbroken
from mr_graph.formats.detect.record_keys import float_keys
from mr_graph.formats.detect.sample import Row, Sample
from mr_graph.formats.detect.tagged import doubt_of_words, refuse_tagged
from mr_graph.formats.detect.vocabulary import find_pair
from mr_graph.formats.detect.weights import doubt_of_points
from mr_graph.formats.detect.where import with_conditions
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.options import BLANKS, ReadOptions
from mr_graph.formats.scan.decimals import are_float_ids, is_number

_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def detect(sample: Sample, options: ReadOptions) -> Layout:
    strict = options.format in ("csv", "tsv") or bool(sample.sheet)
    lines = [n for n in sample.lines if not n.is_comment or (strict and is_marked_row(n))]
    layout, lines = punctuation_of(sample, unbroken(lines), options)
    inner = slice(1, -1) if layout.bracketed else slice(None)
    rows = [Row(n, cells_of(n.text[inner], layout)) for n in lines]
    rows = [row for row in rows if row.filled]
    if not (options.format or options.chosen):
        refuse_tagged(sample, rows)
    if sample.suffix == ".v" and all(len(row.cells) == 1 for row in rows):  # Graphalytics
        return layout

    comment = headers.comment_above(sample, rows, layout)
    is_named = bool(comment and headers.names_columns(comment, rows, layout, options))
    is_met = options.header and headers.is_met_above(sample, rows, comment, is_named)
    without_flag = replace(options, header=None) if is_met else options
    # A comment in words may stand above the counts that `--header` is meant for.
    if not options.record:  # counts are those of an edge list
        layout = preambles.with_comments(sample, layout, options)
        layout = preambles.with_counts(
            sample, layout, rows, options if comment and not is_named else without_flag
        )
    options = without_flag
    names: list[str] = []
    if rows and layout.skip <= rows[0].line.start:
        before, has_header = headers.find_header(sample, rows, options)
        if before:
            last, rows = rows[before - 1], rows[before:]
            layout, names = _after(last, has_header, rows, layout, sample, options)
        elif comment and (is_named or is_met) and options.header is not False:
            layout, names = _after_comment(comment, is_named, rows, layout, sample, options)
    rows = [row for row in rows if row.line.is_data(layout)]
    _refuse_matrix(sample, names, rows, options)
    layout = _columns(sample, layout, names, rows, options)
    sample.clues = sample.clues._replace(is_empty=sample.complete and not rows)
    return _conventions(sample, layout, rows, options)


def _after(
    last: Row,
    is_header: bool,
    data: list[Row],
    layout: Layout,
    sample: Sample,
    options: ReadOptions,
) -> tuple[Layout, list[str]]:
    """Return the layout that skips the rows up to `last`, and the names of the columns."""
    if not is_header:
        return replace(layout, skip=last.line.end), []
    names = last.cells
    if (
        not words_of(names[0])
        and names[0]
        and data
        and all(len(r.cells) == len(names) - 1 for r in data)
    ):
        names = names[1:]  # a mark such as `~` before the first name
    if (
        data
        and last.line.text.startswith('"')
        and all(len(r.cells) == len(names) + 1 for r in data)
    ):
        names = ["", *names]  # R leaves the row names without a heading
    # A header that cannot be an edge is skipped by its text, wherever it is and however often.
    numeric = any(is_number(cell) for row in data[:9] for cell in row.cells[:3])
    is_unlike_rows = numeric or options.record in names or find_pair(names, sure=True)
    distinct = is_unlike_rows and not any(map(is_number, names[:1]))
    distinct = distinct and not (options.header and not numeric and len(names) == 2)
    header = last.line.text if distinct and "\n" not in last.line.text else ""
    earlier = (n for n in sample.lines if n.start < last.line.start)
    first = not any(not line.is_comment or is_marked_row(line) for line in earlier)
    return replace(layout, header=header, skip=0 if header and first else last.line.end), names


def _after_comment(
    comment: Row,
    is_named: bool,
    rows: list[Row],
    layout: Layout,
    sample: Sample,
    options: ReadOptions,
) -> tuple[Layout, list[str]]:
    """Do the same for a header in a comment. It `is_named` if its cells name the columns."""
    if is_marked_row(comment.line):
        earlier = (line for line in sample.lines if line.start < comment.line.start)
        skip = comment.line.start if any(map(is_marked_row, earlier)) else layout.skip
        layout = replace(layout, header=comment.line.text, skip=skip)
    names, is_usual = comment.cells * is_named, bool(find_pair(comment.cells))
    if options.chosen or not names or headers.names_tested_columns(names, options):
        return layout, names
    table = columns_of(names, [row.cells for row in rows])
    try:
        choice = choose_columns(table, options, [])
    except InputError:  # a comment need not be understood, if the rows can be read without it
        is_readable = options.unweighted or all(column.is_numeric for column in table[2:3])
        return layout, names * (is_usual or not is_readable)
    # A row is `u v weight` by its places, and a comment that names no better columns leaves it so.
    is_idle = len(names) == 2 if is_usual else any(c.is_numeric for c in table[2:3])
    return layout, [] if is_idle and choice == Choice(
        (0,), (1,)
    ) and not options.threshold else names


def _refuse_matrix(sample: Sample, names: list[str], rows: list[Row], options: ReadOptions) -> None:
    if options.chosen or options.format or len(rows) < 3:
        return
    labelled = len(names) > 3 and names[1:] == [row.cells[0] for row in rows]
    labelled &= names != ["", "0", "1", "2"]  # three edges from pandas
    square = sample.seen_whole and len(rows) > 4 and {len(row.cells) for row in rows} == {len(rows)}
    diagonal = [row.cells[i] for i, row in enumerate(rows)] if square and not names else ["1"]
    if labelled or all(re.fullmatch(r"0([.,]0*)?(e\+00)?", cell) for cell in diagonal):
        raise sample.error(
            "this looks like an adjacency matrix, which is not supported; save it as an edge "
            "list or as Matrix Market, or give --columns if its rows are edges"
        )


def _columns(
    sample: Sample, layout: Layout, names: list[str], rows: list[Row], options: ReadOptions
) -> Layout:
    cells, sibling = [row.cells for row in rows], sample.sibling
    if not names and sibling and sibling.fields and sibling.delimiter == layout.delimiter:  # noqa: SIM102
        if all(len(row) == sibling.width for row in cells):  # one table, cut into files
            table = columns_of([""] * sibling.width, cells)
            for at, name in zip(sibling.columns[:2], sibling.fields, strict=False):
                table[at].name = name
            keys = tuple(map(int, sibling.key_columns))
            same = Choice(sibling.columns[:1], sibling.columns[1:2], keys=keys)
            sample.ends = None if sibling.parts else same.ends_in(table, sample.seen_whole)
            return replace(
                layout,
                columns=sibling.columns,
                fields=sibling.fields,
                parts=sibling.parts,
                key_columns=sibling.key_columns,
                conditions=sibling.conditions,
                width=sibling.width,
                direction=sibling.direction,
            )
    if not names and options.record:
        table = columns_of([""] * max(map(len, cells), default=0), cells)
        if not rows:
            return layout
        choice = choose_columns(table, options, sample.notes)
        return with_conditions(choice.into(layout, ()), (), choice, options.where)
    if not names:
        if layout.delimiter == BLANKS and not options.columns:
            _check_attributes(sample, rows)
        edges = [row for row in cells if len(row) > 1]
        table = columns_of([""] * min(map(len, edges), default=0), edges)
        if options.columns or options.format:
            choice = given_columns((), options)
        else:
            choice = choose_places(table, options, sample.notes)
        layout = with_conditions(layout, (), choice, options.where if rows else ())
        return _with_clues(sample, choice.into(layout, ()), table, choice, options)
    table = columns_of(names, cells)
    choice = choose_columns(table, options, sample.notes)
    layout = with_conditions(layout, names, choice, options.where)
    layout = _with_clues(sample, layout, table, choice, options)
    if ends := choice.ends_in(table, sample.seen_whole):
        sample.ends = ends._replace(elsewhere=functools.partial(_last_ends, sample, layout, choice))
    by_name = not all(column.isdecimal() for column in options.chosen or "?")
    if by_name and layout.delimiter == BLANKS and max(choice.positions) > 2:  # noqa: SIM102
        if len(names) > max(map(len, cells), default=len(names)) > max(choice.positions):
            sample.notes.append(
                "the header has more words than the rows have cells; if a name in it has a space, "
                "give --columns by number"
            )
    return replace(choice.into(layout, names), width=0 if options.columns else len(names))


def _with_clues(
    sample: Sample, layout: Layout, table: list[Column], choice: Choice, options: ReadOptions
) -> Layout:
    """Note the clues of a table. Return its layout with any column of directions."""
    clues = clues_of(table, choice, options)
    sample.clues = clues._replace(has_arcs=clues.has_arcs or sample.clues.has_arcs)
    return replace(
        layout, direction=direction_column(table, choice) if options.directed else ABSENT
    )


def _last_ends(sample: Sample, layout: Layout, choice: Choice) -> list[tuple[str, str]]:
    u, v, _ = choice.positions
    rows = (cells_of(line, layout) for line in sample.last_lines())
    return [(row[u], row[v]) for row in rows if len(row) > max(u, v)]


def _check_attributes(sample: Sample, rows: list[Row]) -> None:
    for row in rows:
        if len(row.cells) > 3 and re.search(r" \{('.*)?\}$", row.line.text):
            raise sample.error(
                "a name holds a space, which also separates the cells; write the file with "
                "another delimiter",
                row.line,
            )


def _column(rows: list[Row], position: int) -> list[str]:
    return [r.cells[position] for r in rows if 0 <= position < len(r.cells) and r.cells[position]]


def has_decimal_commas(weights: list[str], delimiter: str) -> bool:
    commas = [weight for weight in weights if _DECIMAL_COMMA.fullmatch(weight)]
    return bool(commas) and (delimiter == ";" or not all(map(_OR_THOUSANDS.fullmatch, commas)))


def _conventions(sample: Sample, layout: Layout, rows: list[Row], options: ReadOptions) -> Layout:
    """Settle how numbers are spelled, and what a doubtful line will mean."""
    sources, targets, weights = (_column(rows, position) for position in layout.columns)
    edges = [row for row in rows if len(row.filled) > 1]
    if options.record:
        keys = [Column("", _column(rows, int(at))) for at in layout.key_columns]
        layout, targets = replace(layout, float_keys=float_keys(keys)), []
    ends = [cell for position in layout.columns[:2] for cell in _column(edges, position)]
    numeric = bool(ends) and all(is_number(end) and "," not in end for end in ends)
    detected = not (options.delimiter or sample.sheet or options.format in ("csv", "tsv"))

    # Where names are text, `#a,b` may be an edge of a hashtag.
    marked = "skip" if numeric else "warn" if layout.delimiter == BLANKS else "refuse"
    if options.format or sample.sheet:
        marked = "skip" if options.format == "edgelist" else "read"
    skip = layout.skip
    if marked in ("warn", "refuse") and rows and not layout.header:
        above = [line for line in sample.lines if line.start < rows[0].line.start]
        doubtful = [line for line in above if is_marked_row(line)]
        widths = {len(cells_of(line.text, layout)) for line in doubtful}
        named = doubtful and find_pair(cells_of(doubtful[-1].text.lstrip("#% "), layout))
        if doubtful and (named or len(rows[0].cells) not in widths):
            skip = max(skip, doubtful[-1].end)

    if not options.ignores_weights:
        sample.notes += filter(None, [doubt_of_points(weights, layout.delimiter)])
    if not (options.format or options.record):
        sample.notes += filter(None, [doubt_of_words(rows, layout)])

    seen = "".join(ends) + (" " if sample.suffix in delimiters.BY_SUFFIX else "")
    strangers = "".join(mark for mark in "\t ,;|\x01" if mark not in seen + layout.delimiter)
    return replace(
        layout,
        weighted=bool(weights) and not all(row.line.text.endswith("{}") for row in edges),
        decimal_comma=has_decimal_commas(weights, layout.delimiter),
        float_ids=options.format != "edgelist"
        and not layout.parts
        and are_float_ids([sources, targets]),
        conditions=tuple(
            (at, text, has_decimal_commas(_column(rows, int(at)), layout.delimiter))
            for at, text, _ in layout.conditions
        ),
        marked=marked,
        skip=skip,
        loose=detected and (numeric or not rows) and not layout.fields and not layout.bracketed,
        strangers=strangers if detected and edges and not layout.bracketed else "",
    )
