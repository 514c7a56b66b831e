"""How the lines of a table are cut into cells."""

from __future__ import annotations

import re
from dataclasses import replace

from mr_graph.formats.detect import delimiters
from mr_graph.formats.detect.sample import Line, Sample
from mr_graph.formats.layout import Layout
from mr_graph.formats.options import BLANKS, HIVE, ReadOptions

#: The last of the lines that come before the table in a file of TNTP.
_END_OF_METADATA = "<END OF METADATA>"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?')
_FENCE = re.compile(r"```\w*\s*")
_TUPLE = re.compile(r"\([^()]*,[^()]*\)")


def cells_of(text: str, layout: Layout) -> list[str]:
    cells = delimiters.split(text, layout.delimiter, layout.quote or "\0")
    nulls = (*layout.nulls, "\\N") if layout.delimiter == HIVE else layout.nulls
    return ["" if cell in nulls else cell for cell in cells] if nulls else cells


def is_marked_row(line: Line) -> bool:
    return bool(re.match(r"\s*([#%])(?!\1)\S", line.text))


def unbroken(lines: list[Line]) -> list[Line]:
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


def punctuation_of(
    sample: Sample, lines: list[Line], options: ReadOptions
) -> tuple[Layout, list[Line]]:
    layout = replace(sample.layout, nulls=options.null)
    if sample.sheet:
        return replace(layout, delimiter=","), lines
    given = options.delimiter or {"tsv": "\t"}.get(options.format or "")
    if lines and _FENCE.fullmatch(lines[0].text):
        layout = replace(layout, fenced=True)
        lines = [line for line in lines if not line.text.startswith("`")]
    if last := next((n for n in lines[:50] if n.text.strip() == _END_OF_METADATA), None):
        layout, lines = replace(layout, skip=last.end), lines[lines.index(last) + 1 :]
    if lines and (hint := _EXCEL_HINT.fullmatch(lines[0].text)) and hint[1].isascii():
        layout, lines, given = replace(layout, skip=lines[0].end), lines[1:], given or hint[1]
    if lines and given in (None, ",") and all(_TUPLE.fullmatch(line.text) for line in lines):
        quote = "'" if any("'" in line.text for line in lines) else '"'  # Spark's saveAsTextFile
        return replace(layout, delimiter=",", bracketed=True, quote=quote), lines
    usual = "," if options.format == "csv" else delimiters.BY_SUFFIX.get(sample.suffix)
    usual = sample.sibling.delimiter if sample.sibling else usual
    given = given or _between_keys(lines, options)
    delimiter = given or delimiters.choose(sample, [line.text for line in lines], usual)
    if options.format == "csv" and delimiter == BLANKS and not given:
        delimiter = ","
    return replace(layout, delimiter=delimiter, quote="" if delimiter == HIVE else '"'), lines


def _between_keys(lines: list[Line], options: ReadOptions) -> str | None:
    """Return the delimiter at which the first line has the names of the record and its keys."""
    names = {name.casefold() for name in options.chosen if not name.isdecimal()}
    for mark in delimiters.CANDIDATES if options.record and lines and len(names) > 1 else ():
        if names <= {*delimiters.split(lines[0].text.casefold(), mark)}:
            return mark
    return None
