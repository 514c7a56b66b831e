"""What comes before the first edge of a table: a title, a header, or counts."""

from __future__ import annotations

import collections
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mr_graph.formats.detect.evidence import columns_of, is_date, words_of
from mr_graph.formats.detect.pairs import Pair, heading_pair, marked_pairs
from mr_graph.formats.detect.sample import Line, Sample
from mr_graph.formats.detect.sets import TWO_KINDS, kinds_named
from mr_graph.formats.detect.vocabulary import find_pair, is_usual, lists_vertices, names_an_id
from mr_graph.formats.layout import Layout
from mr_graph.formats.options import BLANKS, ReadOptions
from mr_graph.formats.scan.decimals import is_number

#: A header is looked for among so many first rows.
_MOST_TITLE_ROWS = 10
#: A column of `--columns` that is given by its number, or several that are joined.
_NUMBERS = re.compile(r"\d+( *\+ *\d+)*")
_SNAP = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,19})\s*")
_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+\s*")
_KONECT_SIZES = re.compile(r"%\s*(\d{1,19})\s+\d+\s+\d+\s*")


class Row(NamedTuple):
    line: Line
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def find_header(sample: Sample, rows: list[Row], options: ReadOptions) -> tuple[int, bool]:
    """Return how many rows come before the data, and whether the last of them is a header."""
    if options.header is False or not rows:
        return 0, False
    if options.header and heading_pair(rows[0].cells):
        return 1, True
    named = [name.casefold() for name in options.columns or () if not _NUMBERS.fullmatch(name)]
    widest = max(len(row.filled) for row in rows[-50:])
    for at, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        data = [other for other in rows[at + 1 :] if other.line.text != row.line.text]
        cells = {cell.casefold() for cell in row.cells}
        if named and all(name in cells or {*name.split("+")} <= cells for name in named):
            return at + 1, True
        if _is_plain_header(sample, row, data, options):
            return at + 1, True
        if len(row.filled) > 1 and _is_like(row, data):
            break
    else:
        at = 0
    # No usual names. What is left to go by is that text stands above numbers.
    above = [row for row in rows[:at] if len(row.filled) > 1 or widest == 1]
    data = rows[at:]
    if options.header or (named and not _commented_header(sample, rows)):
        # The first row that is as wide as the table is its header, however unlike the next one is.
        wide = [row for row in above if len(row.filled) >= widest]
        return (rows.index((wide or above[-1:])[0]) if above else at) + 1, True
    if at and _may_be_titles(rows[:at], data):
        header = len(rows[at - 1].filled) > 1 and not any(map(is_number, rows[at - 1].filled))
        header &= abs(len(rows[at - 1].cells) - len(data[0].cells)) <= 1
        if not (header and at == 1 and has_usual_names(rows[0].cells)):
            what = "a header" if header else "a title"
            text = rows[at - 1].line.text[:60]
            sample.notes.append(f"{text!r} is taken for {what}; if it is a row, give --no-header")
        return at, header
    return (1, True) if _is_text_header(sample, rows[0], rows[1:]) else (0, False)


def commented_names(rows: list[Row], cells: Sequence[str]) -> list[str]:
    """Return the cells of the comment above the data, if they name its columns."""
    fits = bool(rows) and len(cells) == len(rows[0].cells) and not any(map(is_number, cells))
    return list(cells) if fits and find_pair(cells) else []


def _commented_header(sample: Sample, rows: list[Row]) -> bool:
    return sample.lines[0].is_comment and all(map(is_number, rows[0].filled[:2]))


def _is_plain_header(sample: Sample, row: Row, data: list[Row], options: ReadOptions) -> bool:
    cells = row.cells
    counting = [str(number) for number in range(len(cells))]
    if len(cells) > 2 and cells == ["", *counting[:-1]]:  # a frame of pandas without names
        return True
    if len(cells) > 1 and cells == counting and "," in row.line.text and data:
        ends = [cell for other in data for cell in other.cells[:2]]
        weights = [other.cells[2] for other in data if len(other.cells) > 2]
        if not any(map(str.isdecimal, ends)):
            return True
        if len(weights) > 2 and not any(map(str.isdecimal, weights)):
            sample.notes.append("the first row is taken for pandas' header; see --no-header")
            return True
        if len(cells) > 2 and options.header is None:
            sample.notes.append(
                "the first row is read as an edge; if it is a header, give --header"
            )
    if len(cells) > 200 or any(map(is_number, cells)):
        return False
    if len(cells) > 2 and not cells[0] and all(cells[1:]):  # the index of pandas or R
        return True
    if re.fullmatch(r'"[^"]*"\t[^"\t]*', row.line.text):  # as our own results write two names
        return False
    if lists_vertices(cells) and not _recurs(cells[:1], data):
        return True
    if not (pair := heading_pair(cells)):
        return False
    if len(cells) == 2 and options.header is None and _recurs([cells[p] for p in pair], data):
        raise sample.error(
            "the row may be a header or an edge; give --header or --no-header", row.line
        )
    return True


def _recurs(names: Sequence[str], data: list[Row]) -> bool:
    return any(cell in names for row in data for cell in row.cells[:2] if not find_pair(row.cells))


def _is_like(row: Row, data: list[Row]) -> bool:
    """Say if `row` has numbers in those of the first three columns where most rows below do."""
    below = [other.cells for other in data[:200] if len(other.filled) > 1]
    for column in range(3):
        cells = [other[column] for other in below if len(other) > column and other[column]]
        numeric = len(cells) > len(below) / 2 and sum(map(is_number, cells)) > 0.8 * len(cells)
        if numeric and len(row.cells) > column and row.cells[column]:  # noqa: SIM102
            if not is_number(row.cells[column]):
                return False
    # A title may be cut into as many words as a row has cells, so look for a header below it.
    return not any(heading_pair(cells) for cells in below[:3] if len(cells) < 200) or (
        any(map(is_number, row.cells[:3])) and len(row.cells) == len(below[-1])
    )


def _may_be_titles(above: list[Row], data: list[Row]) -> bool:
    if any(is_number(row.filled[0]) or _recurs(row.cells[:2], data) for row in above):
        return False
    numbered = all(is_number(cell) for row in data for cell in row.filled[:2])
    last = above[-1].filled
    if len(last) == 1:  # or else it is a vertex without edges
        return numbered and len(data) > 1 and all(" " in row.filled[0] for row in above)
    if len(last) == len(data[0].filled) and any(map(is_number, last)):
        return False
    return numbered or any(map(is_usual, last)) or len(data) > 2


def _is_text_header(sample: Sample, first: Row, data: list[Row]) -> bool:
    """Judge a first row of text above more text."""
    cells = first.cells
    if len(first.filled) < 2 or any(map(is_number, cells)) or _recurs(cells[:2], data):
        return False
    text = first.line.text[:60]
    if data and all(len(row.cells) == len(cells) + 1 for row in data) and text.startswith('"'):
        return True  # R's write.table
    if re.fullmatch(r'"[^"]*"\t[^"\t]*', first.line.text):
        return False
    named = [pair for pair in marked_pairs(cells) if pair.stem and not _has_like_names(pair, data)]
    if any(pair.rank for pair in named):
        return True
    alone = named and len(data) > 1 and not any(has_usual_names(row.cells) for row in data[:20])
    two_kinds = kinds_named(*columns_of(cells[:2], [])) == TWO_KINDS
    usual = two_kinds or find_pair(cells) or all(map(is_usual, cells[:2]))
    if usual or alone or _stands_above_values(first, data):
        sample.notes.append(f"{text!r} is taken for a header; if it is a row, give --no-header")
        return True
    seen = collections.Counter(cell for row in data for cell in row.cells[:2])
    tied = sum(any(seen[cell] > 1 for cell in row.cells[:2]) for row in data)
    if named or any(map(is_usual, cells[:2])) or (len(data) > 2 and tied == len(data)):
        sample.notes.append(f"{text!r} is read as an edge; if it is a header, give --header")
    return False


def has_usual_names(cells: Sequence[str]) -> bool:
    return any(map(is_usual, cells)) or any(pair.stem for pair in marked_pairs(cells))


def _has_like_names(pair: Pair, data: list[Row]) -> bool:
    """Say if the rows below go on as `node_1 node_2` began. A lone row is taken for an edge too."""
    below = [cell for row in data[:20] for cell in row.cells[pair.source : pair.target + 1]]
    return not below or any({*pair.stem} <= {*words_of(cell)} for cell in below)


def _stands_above_values(first: Row, data: list[Row]) -> bool:
    """Say if a word stands above dates, or above numbers that are no ids and no weights."""
    table = columns_of(first.cells, [row.cells for row in data[:200]])
    telling = [("date", "fraction"), ("date", "fraction"), ("date",)]
    return any(
        column.kind in (telling[at] if at < len(telling) else ("date", "fraction", "whole"))
        and column.name
        and not is_date(column.name)
        and len(column.filled) == len(column.values)
        for at, column in enumerate(table)
    )


def heads_vertices(sample: Sample, rows: list[Row], options: ReadOptions) -> bool:
    """Say if the first row of a list of vertices is a header."""
    first, *data = rows
    if not _NUMBERS.fullmatch(options.node_columns or "1"):
        return True
    if any(is_number(cell) or is_date(cell) for cell in first.cells) or _recurs(
        first.cells[:1], data
    ):
        return False
    table = columns_of(first.cells, [row.cells for row in data])
    if any(column.kind not in ("text", "empty") for column in table):
        return True
    if (
        not first.cells[0]
        or is_usual(first.cells[0])
        or (names_an_id(table[0]) and table[0].words[1:])
    ):
        return True
    if any(map(is_usual, first.cells)):
        sample.notes.append(f"{first.line.text[:60]!r} is taken for a header")
        return True
    return False


def with_comments(sample: Sample, layout: Layout, options: ReadOptions) -> Layout:
    """Add what the comments of SNAP and KONECT say."""
    comments = [line.text for line in sample.lines[:8] if line.is_comment]
    konect = _KONECT.fullmatch(comments[0]) if comments else None
    sizes = _KONECT_SIZES if konect else _SNAP
    if counts := next(filter(None, map(sizes.fullmatch, comments)), None):
        layout = replace(layout, edges=int(counts[1]))
    if konect and konect[1] == "bip" and not options.format and options.bipartite is None:
        sample.notes.append(
            "the graph is bipartite and each side counts from 1, so its vertices are left:1, "
            "right:1, ...; --format edgelist takes the numbers as they are"
        )
        layout = replace(layout, sides=("left:", "right:"))
    return replace(layout, both_ways=options.directed and bool(konect and konect[1] == "sym"))


def with_counts(sample: Sample, layout: Layout, rows: list[Row], options: ReadOptions) -> Layout:
    """Recognise leading counts: the vertices and the edges, on one line or on two."""
    lone = [len(row.filled) == 1 for row in rows[:2]]
    if options.header is False or len(rows) < 2 or not (lone[0] or len(rows[0].filled) == 2):
        return layout
    lines = 2 if all(lone) else 1
    texts, data = [cell for row in rows[:lines] for cell in row.filled], rows[lines:]
    ends = [cell for row in data for cell in row.filled[:2]]
    if not data or any(len(row.filled) < 2 for row in data):
        return layout
    if not all(cell.isascii() and cell.isdecimal() and len(cell) < 19 for cell in texts + ends):
        return layout
    vertices, edges, ids = int(texts[0]), int(texts[-1]), set(map(int, ends))
    listed = len(data) if sample.seen_whole else sample.scale * sample.count_lines()
    agree = edges == listed if sample.seen_whole else 0.5 < edges / listed < 2
    fits = max(ids) <= vertices and not {0, vertices} <= ids
    snug = fits and (max(ids) >= vertices - 1 or not sample.seen_whole)
    alike = not lone[0] and any(len(row.filled) == 2 for row in data)
    if len(texts) == 1:
        if agree and not snug and edges not in ids:
            sample.notes.append(f"{edges} is taken for the number of edges; see --no-header")
            return replace(layout, skip=rows[0].line.end, edges=edges)
        sure, likely = False, snug
    elif alike:  # the line could be an edge
        possible = agree and snug and layout.delimiter == BLANKS
        sure, likely = possible and edges > vertices, False
        if possible and not sure and options.header is None and sample.seen_whole:
            raise sample.error(
                "the row may be an edge, or count the vertices and edges; give --no-header for "
                "an edge, or --header",
                rows[0].line,
            )
    else:
        sure, likely = agree and fits, snug or (agree and sample.seen_whole)
    if not (sure or likely or options.header):
        if len(texts) == 2 and not alike and fits:
            sample.notes.append("the first numbers are read as vertices; for counts, give --header")
        return layout
    if not (sure or options.header):
        sample.notes.append("the first numbers are taken for counts; if not, give --no-header")
    declared = sample.declaring(vertices, edges if len(texts) == 2 else None, rows[0].line)
    if not fits:
        sample.notes.append(f"the file declares {vertices} vertices, and its rows have others")
    # Until 0 or the last number shows, it is open whether vertices count from 0 or from 1.
    from_zero = 0 in ids or (lines == 2 and vertices not in ids)
    from_one = not from_zero and (vertices in ids or sample.seen_whole)
    return replace(
        layout,
        skip=rows[lines - 1].line.end,
        edges=declared.edges,
        vertices=vertices,
        numbered=() if options.bipartite else (int(not from_zero), vertices + from_one),
    )
