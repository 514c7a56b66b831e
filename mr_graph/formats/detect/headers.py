"""What comes before the first edge of a table: a title or a header."""

from __future__ import annotations

import collections
import re
from collections.abc import Sequence

from mr_graph.formats.detect.evidence import Column, columns_of, is_date, words_of
from mr_graph.formats.detect.pairs import Pair, heading_pair, marked_pairs
from mr_graph.formats.detect.punctuation import cells_of, is_marked_row
from mr_graph.formats.detect.sample import Row, Sample
from mr_graph.formats.detect.sets import TWO_KINDS, kinds_named
from mr_graph.formats.detect.stand_ins import better_ends
from mr_graph.formats.detect.vocabulary import find_pair, is_usual, lists_vertices, weight_level
from mr_graph.formats.layout import Layout
from mr_graph.formats.options import BLANKS, ReadOptions
from mr_graph.formats.scan.decimals import is_number

#: A header is looked for among this many first rows.
MOST_TITLE_ROWS = 10
#: A column of `--columns` that is given by its number, or several that are joined.
NUMBERS = re.compile(r"\d+( *\+ *\d+)*")


def find_header(sample: Sample, rows: list[Row], options: ReadOptions) -> tuple[int, bool]:
    """Return how many rows come before the data, and whether the last of them is a header."""
    if options.header is False or not rows:
        return 0, False
    if options.header and heading_pair(rows[0].cells):
        return 1, True
    named = [name.casefold() for name in options.chosen if not NUMBERS.fullmatch(name)]
    widest = max(len(row.filled) for row in rows[-50:])
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        data = [other for other in rows[at + 1 :] if other.line.text != row.line.text]
        cells = {cell.casefold() for cell in row.cells}
        if named and all(name in cells or {*name.split("+")} <= cells for name in named):
            return at + 1, True
        if names_tested_columns(row.cells, options):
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
    is_later_part = sample.sibling and sample.sibling.fields and has_values(rows[0])
    if options.header or (named and not (is_later_part or _commented_header(sample, rows))):
        # The first row that is as wide as the table is its header, however unlike the next one is.
        wide = [row for row in above if len(row.filled) >= widest]
        at = rows.index((wide or above[-1:])[0]) if above else at
        if options.header and not options.is_result and _is_like_an_edge(rows[at], rows[at + 1 :]):
            text = rows[at].line.text[:60]
            sample.notes.append(f"--header leaves out {text!r}, though it looks like an edge")
        return at + 1, True
    if at and _may_be_titles(rows[:at], data):
        header = len(rows[at - 1].filled) > 1 and not any(map(is_number, rows[at - 1].filled))
        header &= abs(len(rows[at - 1].cells) - len(data[0].cells)) <= 1
        # Words above numbers leave no doubt. Below other lines, they might be more of a title.
        if not (header and (at == 1 or has_usual_names(rows[at - 1].cells))):
            what = "a header" if header else "a title"
            text = rows[at - 1].line.text[:60]
            sample.notes.append(f"{text!r} is taken for {what}; if it is a row, give --no-header")
        return at, header
    is_alone = sample.complete and len(rows) == 1 < len(rows[0].filled)
    if is_alone and not has_values(rows[0]) and _is_lone_header(sample, rows[0], options):
        return 1, True
    return (1, True) if _is_text_header(sample, rows[0], rows[1:]) else (0, False)


def names_tested_columns(cells: Sequence[str], options: ReadOptions) -> bool:
    """Say if a row has the name of each column that `--where` gives by name, and has no number."""
    tested = {name.casefold() for name in options.tested if not name.isdecimal()}
    is_named = bool(tested) and tested <= {cell.casefold() for cell in cells}
    return is_named and len(cells) > 1 and not any(map(is_number, cells))


def comment_above(sample: Sample, rows: list[Row], layout: Layout) -> Row | None:
    """Return the comment just above the first row, with its cells after the mark."""
    above = [line for line in sample.lines if rows and line.start < rows[0].line.start]
    if not (above and above[-1].is_comment):
        return None
    comment = Row(above[-1], cells_of(above[-1].text.lstrip("#% \t"), layout))
    return comment if comment.filled else None


def names_columns(comment: Row, rows: list[Row], layout: Layout, options: ReadOptions) -> bool:
    """Say if a comment is the header. One in words, or a row that has a hashtag, is as wide."""
    cells = comment.cells
    if len(cells) != len(rows[0].cells) or len(cells) < 2 or has_values(comment):
        return False
    named = {cell.casefold() for cell in cells} & {c.casefold() for c in options.chosen}
    if (
        named
        or names_tested_columns(cells, options)
        or find_pair(cells)
        or any(not _has_like_names(p, rows) for p in marked_pairs(cells) if p.stem)
    ):
        return True
    is_prose = layout.delimiter == BLANKS and not is_marked_row(comment.line)
    if is_prose or any(len(row.filled) > len(cells) for row in rows):
        return False
    table = columns_of(cells, [row.cells for row in rows[:200]])
    is_above_values = any(column.kind not in ("text", "empty") for column in table)
    return is_above_values or kinds_named(*table[:2]) == TWO_KINDS


def is_met_above(sample: Sample, rows: list[Row], comment: Row | None, is_named: bool) -> bool:
    """Say if the header that `--header` promises is in an earlier part, or in the comment.

    That `is_named` if it names the columns.
    """
    if not rows or heading_pair(rows[0].cells):
        return False
    first, sibling = rows[0], sample.sibling
    if sibling and sibling.fields:
        ends = {name.casefold() for end in (0, 1) for name in sibling.fields[end].split("+")}
        is_same = ends <= {cell.casefold() for cell in first.cells}
        return not (is_same or has_usual_names(first.cells)) and _is_like(first, rows[1:])
    if not (comment and _is_like(first, rows[1:])):
        return False
    if is_named or (is_marked_row(comment.line) and len(comment.cells) == len(first.cells)):
        return has_values(first) or not has_usual_names(first.cells)
    return _is_like_an_edge(first, rows[1:])


def has_values(row: Row) -> bool:
    return any(is_number(cell) or is_date(cell) for cell in row.cells)


def _is_like_an_edge(row: Row, data: list[Row]) -> bool:
    """Say if a row has a value or an end of the rows below, and is not how pandas counts."""
    is_counting = row.filled == [str(number) for number in range(len(row.filled))]
    return not is_counting and (has_values(row) or recurs(row.cells[:2], data))


def _is_lone_header(sample: Sample, row: Row, options: ReadOptions) -> bool:
    """Say if the only row of a file, which has no number, is a header and not an edge."""
    cells = row.filled
    pairs = [pair for pair in marked_pairs(cells) if pair.stem]
    if len(cells) == 2:
        has_ids = any(word in ("id", "key") for pair in pairs for word in pair.stem)
        return has_ids or any(pair.is_directed for pair in pairs)
    if options.chosen or options.unweighted:  # a word in the third column is then no error
        return any(pair.rank for pair in pairs) or sum(map(is_usual, cells)) > 1
    if not (pairs or has_usual_names(cells) or any(weight_level(Column(c, [])) for c in cells)):
        sample.notes.append(
            f"{row.line.text[:60]!r} is taken for a header; if it is a row, give --no-header"
        )
    return True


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
            sample.notes.append(
                "the first row is taken for the column numbers that pandas writes as a header; if "
                "it is an edge, give --no-header"
            )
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
    if lists_vertices(cells) and not recurs(cells[:1], data):
        return True
    if not (pair := heading_pair(cells)):
        return False
    if len(cells) == 2 and options.header is None and recurs([cells[p] for p in pair], data):
        raise sample.error(
            "the row may be a header or an edge; give --header or --no-header", row.line
        )
    return True


def recurs(names: Sequence[str], data: list[Row]) -> bool:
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
    if any(is_number(row.filled[0]) or recurs(row.cells[:2], data) for row in above):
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
    if len(first.filled) < 2 or any(map(is_number, cells)) or recurs(cells[:2], data):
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
    if _stands_above_values(first, data):
        return True
    if usual or alone or _stands_above_weights(first, data) or _stands_above_triples(first, data):
        sample.notes.append(f"{text!r} is taken for a header; if it is a row, give --no-header")
        return True
    seen = collections.Counter(cell for row in data for cell in row.cells[:2])
    tied = sum(any(seen[cell] > 1 for cell in row.cells[:2]) for row in data)
    if named or any(map(is_usual, cells[:2])) or (len(data) > 2 and tied == len(data)):
        sample.notes.append(f"{text!r} is read as an edge; if it is a header, give --header")
    return False


def _stands_above_weights(first: Row, data: list[Row]) -> bool:
    """As a row, it would be refused for the word in its third cell."""
    third = columns_of(first.cells[:3], [row.cells for row in data[:200]])[2:]
    return any(c.kind in ("whole", "fraction") and weight_level(c) is not None for c in third)


def _stands_above_triples(first: Row, data: list[Row]) -> bool:
    """Relations recur, and so do most ends, but none of these cells does."""
    table = columns_of([""] * len(first.cells), [row.cells for row in data])
    is_apart = not any({*first.cells} & column.distinct for column in table)
    return is_apart and better_ends(table, (0, 1)) is not None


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
