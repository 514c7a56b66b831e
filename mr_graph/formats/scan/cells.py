"""The scanner for delimited rows: it finds the source, target and weight in each."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.formats.limits import MAX_QUOTED
from mr_graph.formats.scan.spans import NO_SOURCE, NO_TARGET, Offsets
from mr_graph.intrinsics import STRIDE, byte_at, first_stop, word_at
from mr_graph.jit import Bytes, Ints, borrowed, inlined, kernel, wide

_U: Any = np.uint64
TAB, LF, CR, SPACE, QUOTE, HASH, APOSTROPHE, BACKSLASH = b"\t\n\r \"#'\\"
_COMMA, _SEMICOLON, _BRACE, _CLOSING_BRACE, _BRACKET, _CLOSING_BRACKET = b",;{}()"
_HIVE, _HIVE_NULL = 1, int.from_bytes(b"\\N", "little")
_WEIGHT_KEY = int.from_bytes(b"'weight'", "little")
BOM = 0xBFBBEF

# What a byte means at the start of a line, as bits of its entry in `kinds`.
IGNORED, MARK, STOP = 1, 2, 4
# What it means anywhere: it makes a lone name doubtful, is part of a number, or starts a formula.
STRANGER, NUMERIC, FORMULA = 8, 16, 32

#: The values of `Layout.marked`.
MARKED = ("skip", "warn", "refuse", "read")
_WARN, _REFUSE, _READ = 1, 2, 3

# Why a scan ended.
DONE, STOPPED, OPEN_QUOTE, BAD_QUOTE, TOO_WIDE, OTHER_DELIMITER, MARKED_ROW, BAD_JSON = range(8)

#: The rows of `spans` are two each for a source, a target and a weight, and one for the ends that
#: a row lacks. Those of any further columns follow.
LACKS, ROLE_SPANS = 6, 7


class Dialect(NamedTuple):
    """The part of a layout that the scanner needs, as numbers."""

    delimiter: int
    quote: int
    source: int
    target: int
    weight: int
    #: The column after which the rest of a line is not even scanned.
    last: int
    width: int
    marked: int
    loose: bool
    bracketed: bool
    empty_names: bool


@inlined
def ends_line(byte: int) -> bool:
    return (byte == LF) | (byte == CR)


@inlined
def is_blank(byte: int) -> bool:
    return (byte == SPACE) | (byte == TAB)


@kernel
def find(data: Bytes, at: int, wanted: int) -> int:
    """Return the position of the next `wanted` in this line, or of the end of the line."""
    while True:
        at += wide(first_stop(data, at, wanted))
        byte = byte_at(data, at)
        if byte == wanted or ends_line(byte):
            return at
        at += 1


@kernel
def starts_with(data: Bytes, at: int, text: Bytes) -> bool:
    """Say if `text`, which holds no line end, is at `at`."""
    same = 0
    while same < len(text) and byte_at(data, at + same) == byte_at(text, same):
        same += 1
    return same == len(text)


@kernel
def _after_padding(data: Bytes, at: int, delimiter: int) -> int:
    while byte_at(data, at) == SPACE or (byte_at(data, at) == TAB and delimiter != TAB):
        at += 1
    return at


@kernel
def _is_numeric(data: Bytes, at: int, end: int, kinds: Bytes) -> bool:
    """Say if a cell starts with a digit, and holds only numbers and delimiters."""
    if not ord("0") <= byte_at(data, at) <= ord("9"):
        return False
    while at < end and byte_at(kinds, byte_at(data, at)) & NUMERIC:
        at += 1
    return at == end


@kernel
def _unquote(
    data: Bytes, start: int, end: int, final: bool, delimiter: int, bracketed: bool
) -> tuple[int, int, int]:
    """Undo the quoting of the cell at `start`, in place.

    Return the outcome, the end of its text and the end of the cell. A quote inside is doubled
    or, if the cell cannot be read so, follows a backslash as Spark and R write it.
    """
    quote, limit = byte_at(data, start), min(end, start + MAX_QUOTED)
    for escape in (quote, BACKSLASH):
        at, escapes = start + 1, 0
        while at < limit:
            byte = byte_at(data, at)
            if byte == escape:
                following = byte_at(data, at + 1)
                if (following == quote) | (following == escape):
                    at += 2
                    escapes += 1
                    continue
            if byte == quote:
                break
            at += 1
        if at >= limit:
            if limit == end and not final:
                return OPEN_QUOTE, 0, 0
            continue
        after = _after_padding(data, at + 1, delimiter)
        byte = byte_at(data, after)
        if bracketed and byte == _CLOSING_BRACKET:
            return DONE, _unescape(data, start + 1, at, quote, escape), after + 1
        if delimiter == SPACE and after > at + 1:
            after, byte = at + 1, SPACE
        if byte == delimiter or ends_line(byte):
            return DONE, _unescape(data, start + 1, at, quote, escape) if escapes else at, after
    return BAD_QUOTE, 0, 0


@kernel
def _unescape(data: Bytes, at: int, end: int, quote: int, escape: int) -> int:
    stop = at
    while at < end:
        following = byte_at(data, at + 1)
        at += (byte_at(data, at) == escape) & ((following == quote) | (following == escape))
        data[stop] = byte_at(data, at)
        stop += 1
        at += 1
    return stop


@kernel
def _rest_of_cell(
    data: Bytes, start: int, at: int, delimiter: int, kinds: Bytes
) -> tuple[int, int]:
    """Go on past a space or control character. Return the ends of the text and of the cell."""
    if delimiter == SPACE:
        while not (is_blank(byte_at(data, at)) or ends_line(byte_at(data, at))):
            at += 1
        return at, at
    stop = _after_padding(data, at, delimiter)
    if stop > at and byte_at(data, stop) == HASH and _is_numeric(data, start, at, kinds):
        return at, find(data, at, LF)  # a comment after a number
    stop = at = find(data, at, delimiter)
    while stop > start and is_blank(byte_at(data, stop - 1)):
        stop -= 1
    return stop, at


@kernel
def _weight_attribute(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """Find the weight in networkx's `{'weight': 2.5}` or `{'weight': np.float64(2.5)}`."""
    depth = 0
    while at < end:
        byte = byte_at(data, at)
        depth += (byte == _BRACE) - (byte == _CLOSING_BRACE)
        if (
            depth == 1
            and word_at(data, at) == _U(_WEIGHT_KEY)
            and byte_at(data, at + 8) == ord(":")
        ):
            start = at = _after_padding(data, at + 9, SPACE)
            while at < end:
                byte = byte_at(data, at)
                if (byte == _COMMA) | (byte == _CLOSING_BRACE) | (byte == _CLOSING_BRACKET):
                    break
                at += 1
                if byte == _BRACKET:
                    start = at
            quoted = at - start > 2 and byte_at(data, start) == APOSTROPHE
            return start + quoted, at - quoted
        at += 1
    return end, end


@kernel
def _other_delimiter(data: Bytes, at: int, end: int, kinds: Bytes, loose: bool) -> tuple[int, bool]:
    """Return the delimiter among the numbers in a cell, or 0, and if the cell has a stranger."""
    numeric, found, strange = loose and _is_numeric(data, at, end, kinds), 0, False
    for i in range(at, end):
        byte = byte_at(data, i)
        strange |= byte_at(kinds, byte) & STRANGER != 0
        if numeric and not found and (is_blank(byte) | (byte == _COMMA) | (byte == _SEMICOLON)):
            found = SPACE if byte == TAB else byte
    return found, strange


@inlined
def _is_empty_name(data: Bytes, start: int, line: int, dialect: Dialect) -> bool:
    """Say if a cell without text is a name. It has quotes then, unlike a cell that is missing."""
    return dialect.empty_names and start > line and byte_at(data, start - 1) == dialect.quote


@kernel
def scan_rows(
    data: Bytes,
    at: int,
    end: int,
    final: bool,
    dialect: Dialect,
    kinds: Bytes,
    header: Bytes,
    further: Ints,
    spans: Offsets,
    marked_rows: Ints,
) -> tuple[int, int, int]:
    """Fill the columns of `spans` with the start and end of a source, a target and a weight.

    The cells of the `further` columns are noted too, and doubtful comments in `marked_rows`.
    Return the outcome, the number of rows, and the position of the first line that is left.
    """
    data, kinds, header = borrowed(data), borrowed(kinds), borrowed(header)
    further, rows, delimiter = borrowed(further), 0, dialect.delimiter
    while at < end and rows < spans.shape[1]:
        line = at
        if word_at(data, at) & _U(0xFFFFFF) == _U(BOM):
            at += 3
        byte = byte_at(data, at)
        if len(header) and byte == byte_at(header, 0) and starts_with(data, at, header):  # noqa: SIM102
            if ends_line(byte_at(data, at + len(header))):
                at += len(header) + 1
                continue
        if is_blank(byte):
            at = _after_padding(data, at, delimiter)
            byte = byte_at(data, at)
        kind = byte_at(kinds, byte)
        if kind & (IGNORED | MARK | STOP):
            if kind & STOP:
                return STOPPED, rows, at
            following = byte_at(data, at + 1)
            comment = kind & IGNORED or following <= SPACE or following == byte
            if comment or dialect.marked != _READ:
                if (
                    not comment
                    and dialect.marked
                    and byte_at(data, find(data, at, delimiter)) == delimiter
                ):
                    if dialect.marked == _REFUSE:
                        return MARKED_ROW, rows, line
                    marked_rows[0] += 1
                at = find(data, at, LF) + 1
                continue
        at += dialect.bracketed and byte == _BRACKET

        u_start = u_end = v_start = v_end = w_start = w_end = line
        for part in range(ROLE_SPANS, len(spans)):
            spans[part, rows] = line
        column = filled = 0
        plain, spaced = True, False
        while True:
            byte = byte_at(data, at)
            if is_blank(byte):
                at = _after_padding(data, at, delimiter)
                byte = byte_at(data, at)
            start = stop = at
            outcome = BAD_QUOTE
            if byte == dialect.quote:
                outcome, stop, after = _unquote(data, at, end, final, delimiter, dialect.bracketed)
                if outcome == DONE:
                    start, at, plain = at + 1, after, plain and column > 0
                    guard = start
                    while guard < stop and byte_at(data, guard) == APOSTROPHE:
                        guard += 1
                    start += (
                        start < guard < stop and byte_at(kinds, byte_at(data, guard)) & FORMULA != 0
                    )
                elif outcome == OPEN_QUOTE or delimiter != TAB:
                    return outcome, rows, line
                elif byte_at(data, find(data, at + 1, byte)) != byte:
                    return outcome, rows, line  # else the quotes are part of the name
            if outcome != DONE:
                step = STRIDE
                while step == STRIDE:
                    step = first_stop(data, at, delimiter)
                    at += step
                stop, after = at, byte_at(data, at)
                if after != delimiter and not ends_line(after):
                    stop, at = _rest_of_cell(data, start, at, delimiter, kinds)
                    if dialect.loose and (column == dialect.source or column == dialect.target):
                        spaced |= _other_delimiter(data, start, stop, kinds, True)[0] == SPACE
                if byte == HASH and column:
                    alone = byte_at(data, start + 1) <= SPACE
                    if (delimiter == SPACE and (alone or column > 1)) or (
                        alone and column == dialect.weight
                    ):
                        stop, at = start, find(data, at, LF)
                elif byte == _BRACE and column == dialect.weight:
                    close = find(data, at, LF)
                    if byte_at(data, close - 1) == _CLOSING_BRACE:
                        start, stop = _weight_attribute(data, start, close)
                        at = close
                elif dialect.bracketed and stop > start and ends_line(byte_at(data, at)):
                    stop -= byte_at(data, stop - 1) == _CLOSING_BRACKET
                elif delimiter == _HIVE and stop - start == 2:
                    stop -= 2 * (word_at(data, start) & _U(0xFFFF) == _U(_HIVE_NULL))
            if column == dialect.source:
                u_start, u_end = start, stop
            elif column == dialect.target:
                v_start, v_end = start, stop
            elif column == dialect.weight:
                w_start, w_end = start, stop
            for part in range(len(further)):
                if column == further[part]:
                    spans[ROLE_SPANS + 2 * part, rows] = start
                    spans[ROLE_SPANS + 2 * part + 1, rows] = stop
            column += 1
            if stop > start:
                filled = column
            if ends_line(byte_at(data, at)):
                break
            if column > dialect.last:
                at = find(data, at, LF)
                break
            at += 1
        at += 1 + (word_at(data, at) & _U(0xFFFF) == _U(CR | LF << 8))

        if plain and u_end > u_start and delimiter == dialect.delimiter:
            if filled == 1 or byte_at(kinds, byte_at(data, u_end - 1)) & STRANGER:
                other, strange = _other_delimiter(data, u_start, u_end, kinds, dialect.loose)
                if other and other != delimiter:
                    at, delimiter = line, other
                    continue
                spaced |= strange and column == 1
            if spaced:
                return OTHER_DELIMITER, rows, line
        delimiter = dialect.delimiter
        lacks = 0
        if u_end == u_start and not _is_empty_name(data, u_start, line, dialect):
            if not filled:
                continue
            lacks = NO_SOURCE
        if filled > dialect.width:
            return TOO_WIDE, rows, line
        if v_end == v_start and not _is_empty_name(data, v_start, line, dialect):
            v_start, v_end, lacks = u_start, u_end, lacks | NO_TARGET
        row = _U(rows)
        spans[LACKS, row] = lacks
        spans[0, row], spans[1, row] = u_start, u_end
        spans[2, row], spans[3, row] = v_start, v_end
        spans[4, row], spans[5, row] = w_start, w_end
        rows += 1
    return DONE, rows, at


def header_bytes(header: str) -> Bytes:
    """Return a layout's header as the scanners compare it with the start of a line."""
    return np.frombuffer(bytearray(header.encode(errors="surrogateescape")), np.uint8)
