"""The layout of a file that has a row for each edge."""

from __future__ import annotations

import functools
import re
from dataclasses import replace

from mr_graph.formats.detect import delimiters, headers
from mr_graph.formats.detect.columns import Choice, choose_columns, doubt_of_places, given_columns
from mr_graph.formats.detect.evidence import columns_of, words_of
from mr_graph.formats.detect.headers import Row
from mr_graph.formats.detect.sample import Line, Sample
from mr_graph.formats.detect.tagged import doubt_of_words, refuse_tagged
from mr_graph.formats.detect.vocabulary import find_pair
from mr_graph.formats.detect.weights import doubt_of_points
from mr_graph.formats.layout import Layout
from mr_graph.formats.options import BLANKS, HIVE, ReadOptions
from mr_graph.formats.scan.decimals import are_float_ids, is_number

#: Enough rows to show a counter or a clock.
_ROWS_TO_DOUBT = 300
#: The last of the lines that come before the table in a file of TNTP.
_END_OF_METADATA = "<END OF METADATA>"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?')
_TUPLE = re.compile(r"\([^()]*,[^()]*\)")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def detect(sample: Sample, options: ReadOptions) -> Layout:
    strict = options.format in ("csv", "tsv")
    lines = [n for n in sample.lines if not n.is_comment or (strict and _is_marked_row(n))]
    layout, lines = _punctuation(sample, _unbroken(lines), options)
    inner = slice(1, -1) if layout.bracketed else slice(None)
    rows = [Row(n, _cells(n.text[inner], layout)) for n in lines]
    rows = [row for row in rows if row.filled]
    if not (options.format or options.columns):
        refuse_tagged(sample, rows)
    if sample.suffix == ".v" and all(len(row.cells) == 1 for row in rows):  # Graphalytics
        return layout

    layout = headers.with_counts(
        sample, headers.with_comments(sample, layout, options), rows, options
    )
    names: list[str] = []
    if rows and layout.skip <= rows[0].line.start:
        before, has_header = headers.find_header(sample, rows, options)
        if before:
            last, rows = rows[before - 1], rows[before:]
            layout, names = _after(last, has_header, rows, layout, sample, bool(options.header))
        else:
            names = _names_in_comment(sample, rows, layout, options)
    rows = [row for row in rows if row.line.is_data(layout)]
    _refuse_matrix(sample, names, rows, options)
    layout = _columns(sample, layout, names, rows, options)
    return _conventions(sample, layout, rows, options)


def detect_vertices(sample: Sample, options: ReadOptions) -> Layout:
    """Return the layout of a file of `--nodes`. Its `sibling` is that of the edges."""
    lines = _unbroken(sample.rows)
    layout, lines = _punctuation(replace(sample, sibling=None, notes=[]), lines, options)
    names_have_spaces = sample.sibling is None or sample.sibling.delimiter != BLANKS
    if layout.delimiter == BLANKS and names_have_spaces and not options.node_columns:  # noqa: SIM102
        if not all(is_number(line.words[0]) for line in lines[1:]):
            layout = replace(layout, delimiter="\t")
    rows = [Row(line, _cells(line.text, layout)) for line in lines]
    rows, names = [row for row in rows if row.filled], list[str]()
    if rows and headers.heads_vertices(sample, rows, options):
        names, layout = rows[0].cells, replace(layout, skip=rows.pop(0).line.end)
    table = columns_of(names, [row.cells for row in rows])
    choice = choose_columns(table, options, sample.notes) if names else given_columns((), options)
    ids = _column(rows, choice.positions[0])
    return replace(
        choice.into(layout, names),
        float_ids=not choice.is_composite and are_float_ids([ids]),
        marked="skip" if all(map(is_number, ids)) else "read",
    )


def _cells(text: str, layout: Layout) -> list[str]:
    cells = delimiters.split(text, layout.delimiter, layout.quote or "\0")
    return ["" if cell == "\\N" else cell for cell in cells] if layout.delimiter == HIVE else cells


def _is_marked_row(line: Line) -> bool:
    return bool(re.match(r"\s*([#%])(?!\1)\S", line.text))


def _unbroken(lines: list[Line]) -> list[Line]:
    """Join the lines of a row that has a line break inside quotes."""
    joined: list[Line] = []
    for line in lines:
        last = joined[-1] if joined else None
        if last and '"' in last.text and len(last.text) < 2000 and _is_open(last.text):
            joined[-1] = Line(f"{last.text}\n{line.text}", last.start, line.end)
        else:
            joined.append(line)
    return joined


def _is_open(text: str) -> bool:
    plain = text.replace('\\"', "")
    return plain.count('"') % 2 == 1 and bool(re.search(r'(^|[,;|\t ])"([^"]|"")*\Z', plain))


def _punctuation(
    sample: Sample, lines: list[Line], options: ReadOptions
) -> tuple[Layout, list[Line]]:
    layout = sample.layout
    given = options.delimiter or {"tsv": "\t"}.get(options.format or "")
    if last := next((n for n in lines[:50] if n.text.strip() == _END_OF_METADATA), None):
        layout, lines = replace(layout, skip=last.end), lines[lines.index(last) + 1 :]
    if lines and (hint := _EXCEL_HINT.fullmatch(lines[0].text)) and hint[1].isascii():
        layout, lines, given = replace(layout, skip=lines[0].end), lines[1:], given or hint[1]
    if lines and given in (None, ",") and all(_TUPLE.fullmatch(line.text) for line in lines):
        quote = "'" if any("'" in line.text for line in lines) else '"'  # Spark's saveAsTextFile
        return replace(layout, delimiter=",", bracketed=True, quote=quote), lines
    usual = "," if options.format == "csv" else delimiters.BY_SUFFIX.get(sample.suffix)
    usual = sample.sibling.delimiter if sample.sibling else usual
    delimiter = given or delimiters.choose(sample, [line.text for line in lines], usual)
    if options.format == "csv" and delimiter == BLANKS and not given:
        delimiter = ","
    return replace(layout, delimiter=delimiter, quote="" if delimiter == HIVE else '"'), lines


def _after(
    last: Row, is_header: bool, data: list[Row], layout: Layout, sample: Sample, given: bool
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
    distinct = (numeric or find_pair(names, sure=True)) and not any(map(is_number, names[:1]))
    distinct = distinct and not (given and not numeric and len(names) == 2)
    header = last.line.text if distinct and "\n" not in last.line.text else ""
    earlier = (n for n in sample.lines if n.start < last.line.start)
    first = not any(not line.is_comment or _is_marked_row(line) for line in earlier)
    return replace(layout, header=header, skip=0 if header and first else last.line.end), names


def _names_in_comment(
    sample: Sample, rows: list[Row], layout: Layout, options: ReadOptions
) -> list[str]:
    above = [line for line in sample.lines if line.start < rows[0].line.start]
    if not above or options.header is False:
        return []
    cells = _cells(above[-1].text.lstrip("#% \t"), layout)
    names = headers.commented_names(rows, cells)
    return names if len(names) > 2 or options.columns or find_pair(names) != (0, 1) else []


def _refuse_matrix(sample: Sample, names: list[str], rows: list[Row], options: ReadOptions) -> None:
    if options.columns or options.format or len(rows) < 3:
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
            same = Choice(sibling.columns[:1], sibling.columns[1:2])
            sample.ends = None if sibling.parts else same.ends_in(table, sample.seen_whole)
            return replace(
                layout,
                columns=sibling.columns,
                fields=sibling.fields,
                parts=sibling.parts,
                width=sibling.width,
            )
    if not names:
        if layout.delimiter == BLANKS and not options.columns:
            _check_attributes(sample, rows)
        if not (options.columns or options.format):
            edges = [row for row in cells[:_ROWS_TO_DOUBT] if len(row) > 1]
            table = columns_of([""] * min(4, min(map(len, edges), default=0)), edges)
            sample.notes += filter(None, [doubt_of_places(table, options.unweighted)])
        return given_columns((), options).into(layout, ())
    table = columns_of(names, cells)
    choice = choose_columns(table, options, sample.notes)
    if ends := choice.ends_in(table, sample.seen_whole):
        sample.ends = ends._replace(elsewhere=functools.partial(_last_ends, sample, layout, choice))
    by_name = not all(column.isdecimal() for column in options.columns or "?")
    if by_name and layout.delimiter == BLANKS and max(choice.positions) > 2:  # noqa: SIM102
        if len(names) > max(map(len, cells), default=len(names)) > max(choice.positions):
            sample.notes.append(
                "the header has more words than the rows have cells; if a name in it has a space, "
                "give --columns by number"
            )
    return replace(choice.into(layout, names), width=0 if options.columns else len(names))


def _last_ends(sample: Sample, layout: Layout, choice: Choice) -> list[tuple[str, str]]:
    u, v, _ = choice.positions
    rows = (_cells(line, layout) for line in sample.last_lines())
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


def _conventions(sample: Sample, layout: Layout, rows: list[Row], options: ReadOptions) -> Layout:
    """Settle how numbers are spelled, and what a doubtful line will mean."""
    sources, targets, weights = (_column(rows, position) for position in layout.columns)
    commas = [weight for weight in weights if _DECIMAL_COMMA.fullmatch(weight)]
    sure = layout.delimiter == ";" or not all(map(_OR_THOUSANDS.fullmatch, commas))
    edges = [row for row in rows if len(row.filled) > 1]
    ends = [cell for position in layout.columns[:2] for cell in _column(edges, position)]
    numeric = bool(ends) and all(is_number(end) and "," not in end for end in ends)
    detected = not options.delimiter and options.format not in ("csv", "tsv")

    # Where names are text, `#a,b` may be an edge of a hashtag.
    marked = "skip" if numeric else "warn" if layout.delimiter == BLANKS else "refuse"
    if options.format:
        marked = "skip" if options.format == "edgelist" else "read"
    skip = layout.skip
    if marked in ("warn", "refuse") and rows and not layout.header:
        above = [line for line in sample.lines if line.start < rows[0].line.start]
        doubtful = [line for line in above if _is_marked_row(line)]
        widths = {len(_cells(line.text, layout)) for line in doubtful}
        named = doubtful and find_pair(_cells(doubtful[-1].text.lstrip("#% "), layout))
        if doubtful and (named or len(rows[0].cells) not in widths):
            skip = max(skip, doubtful[-1].end)

    sample.notes += filter(None, [doubt_of_points(weights, layout.delimiter)])
    if not options.format:
        sample.notes += filter(None, [doubt_of_words(rows, layout)])

    seen = "".join(ends) + (" " if sample.suffix in delimiters.BY_SUFFIX else "")
    strangers = "".join(mark for mark in "\t ,;|\x01" if mark not in seen + layout.delimiter)
    return replace(
        layout,
        weighted=bool(weights) and not all(row.line.text.endswith("{}") for row in edges),
        decimal_comma=bool(commas) and sure,
        float_ids=options.format != "edgelist"
        and not layout.parts
        and are_float_ids([sources, targets]),
        marked=marked,
        skip=skip,
        loose=detected and (numeric or not rows) and not layout.fields and not layout.bracketed,
        strangers=strangers if detected and edges and not layout.bracketed else "",
    )
