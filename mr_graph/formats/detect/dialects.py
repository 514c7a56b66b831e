"""The layout of a file that has a row for each edge."""

from __future__ import annotations

import re
from dataclasses import replace

from mr_graph.formats.detect import delimiters, headers
from mr_graph.formats.detect.columns import choose_columns, find_pair, given_columns
from mr_graph.formats.detect.headers import Row
from mr_graph.formats.detect.sample import Line, Sample
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.options import BLANKS, HIVE, ReadOptions
from mr_graph.formats.scan.decimals import are_float_ids, is_number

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
    rows = [row for row in rows if row.line.start >= layout.skip and row.line.text != layout.header]
    _refuse_matrix(sample, names, rows, options)
    layout = _columns(sample, layout, names, rows, options)
    return _conventions(sample, layout, rows, options)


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
    def is_numeric(position: int) -> bool:
        cells = _column(rows, position)
        return 2 * sum(map(is_number, cells)) >= len(cells)

    sibling = sample.sibling
    if not names and sibling and sibling.fields and sibling.delimiter == layout.delimiter:  # noqa: SIM102
        if all(len(row.cells) == sibling.width for row in rows):  # one table, cut into files
            return replace(
                layout, columns=sibling.columns, fields=sibling.fields, width=sibling.width
            )
    if not names:
        if layout.delimiter == BLANKS and not options.columns:
            _check_attributes(sample, rows)
        return replace(layout, columns=given_columns((), options))
    columns = choose_columns(names, options, is_numeric, sample.notes)
    fields = tuple("" if position == ABSENT else names[position] for position in columns)
    return replace(
        layout, columns=columns, fields=fields, width=0 if options.columns else len(names)
    )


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

    seen = "".join(ends) + (" " if sample.suffix in delimiters.BY_SUFFIX else "")
    strangers = "".join(mark for mark in "\t ,;|\x01" if mark not in seen + layout.delimiter)
    return replace(
        layout,
        weighted=bool(weights) and not all(row.line.text.endswith("{}") for row in edges),
        decimal_comma=bool(commas) and sure,
        float_ids=options.format != "edgelist" and are_float_ids([sources, targets]),
        marked=marked,
        skip=skip,
        loose=detected and (numeric or not rows) and not layout.fields and not layout.bracketed,
        strangers=strangers if detected and edges and not layout.bracketed else "",
    )
