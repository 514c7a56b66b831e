"""A fast path for the commonest rows: two numbers or short words, and perhaps a short decimal.

It gives the same keys and weights as the general scanner, and leaves every other line to that
scanner. A single load from memory finds where all the cells of a row end, so the processor can
start on the next row before the digits of this row are converted.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.formats.layout import ABSENT, BY_LABEL, Layout
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.scan.cells import CR, LF, SPACE, TAB, header_bytes, starts_with
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.decimals import EXACT_TENS, digits_value, read_digits
from mr_graph.formats.scan.spans import Offsets, Spans
from mr_graph.formats.sides import LEFT, RIGHT, sided
from mr_graph.intrinsics import byte_at, non_digits, non_words, trailing_zeros, word_at
from mr_graph.jit import Bytes, Floats, Ints, borrowed, inlined, kernel, wide

_U: Any = np.uint64
_ZERO, _POINT = b"0."
#: This many digits always fit a key, and this many are exact in a float. Such a row fits one load.
_KEY_DIGITS, _WEIGHT_DIGITS, _LOAD = 18, 15, 64


def may_be_plain(layout: Layout) -> bool:
    return (
        layout.columns in ((0, 1, 2), (0, 1, ABSENT))
        and layout.delimiter in "\t ,;|"
        and not (layout.sides or layout.parts or layout.float_ids or layout.decimal_comma)
        and not (layout.key_columns or layout.conditions)
        and layout.sets != BY_LABEL
        and layout.direction == ABSENT
        and not any(text[:1].isdigit() for text in (layout.header, *layout.nulls))
    )


def read_plain(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    """Yield edges up to the first line that is not plain."""
    header = header_bytes(layout.header)
    left, right = (LEFT, RIGHT) if layout.is_bipartite else (None, None)
    while cursor.more():
        lines = cursor.data, cursor.at, cursor.end, ord(layout.delimiter), layout.width != 2
        (u, v), w = np.empty((2, builder.rows), np.int64), np.empty(builder.rows)
        rows, missing, cursor.at = _read_numbers(*lines, u, v, w)
        spans = None if rows else np.empty((4, builder.rows), np.uint32)
        if spans is not None:
            rows, missing, cursor.at = _read_words(*lines, header, spans, w)
        # What a missing weight means then depends on its row, which the general scanner tells.
        if not rows or (missing and (layout.needs_weights or (layout.weighted and layout.nulls))):
            cursor.at = lines[1]
            return
        if spans is not None:
            sources, targets = (Spans(cursor.data, *spans[i : i + 2, :rows]) for i in (0, 2))
            u, v = builder.keys(sources, left), builder.keys(targets, right)
        elif layout.is_bipartite:
            u, v = sided(u[:rows], LEFT), sided(v[:rows], RIGHT)
        if layout.columns[2] != ABSENT:
            builder.count_weights(rows - missing, missing)
        builder.count_rows(layout, rows)
        weights = None if layout.columns[2] == ABSENT else w[:rows]
        yield from builder.edges(u[:rows], v[:rows], weights, layout.both_ways)


@inlined
def _is_key(digits: int, first: int) -> bool:
    return (digits == 1) | ((digits > 1) & (digits <= _KEY_DIGITS) & (first != _ZERO))


@inlined
def _separates(byte: int, delimiter: int) -> bool:
    return (byte == delimiter) | ((byte == TAB) & (delimiter == SPACE))


@inlined
def _next_stop(line: int, stops: Any) -> tuple[int, Any]:
    return line + trailing_zeros(stops), stops & (stops - _U(1))


@kernel
def _number(data: Bytes, start: int, stop: int) -> int:
    if stop - start <= 8:
        return wide(digits_value(word_at(data, start), stop - start))
    return wide(read_digits(data, start, stop, _U(0))[1])


@inlined
def _rest(
    data: Bytes, at: int, line: int, stops: Any, delimiter: int, third: bool
) -> tuple[int, float]:
    """Read on from the end of a target. Return the next line, or else 0, and the weight or -1.

    `stops` marks the bytes after `at` that are no digits, counted from `line`.
    """
    weight = -1.0
    if third & _separates(byte_at(data, at), delimiter):
        start = at + 1
        at, stops = _next_stop(line, stops)
        if not 0 < at - start <= _WEIGHT_DIGITS:
            return 0, weight
        weight = float(_number(data, start, at))
        if byte_at(data, at) == _POINT:
            point, at = at, _next_stop(line, stops)[0]
            if at <= point + 1 or at - start - 1 > _WEIGHT_DIGITS:
                return 0, weight
            scale = EXACT_TENS[_U(at - point - 1)]
            weight = (weight * scale + _number(data, point + 1, at)) / scale
    if byte_at(data, at) == LF:
        return at + 1, weight
    return (at + 2 if byte_at(data, at) == CR and byte_at(data, at + 1) == LF else 0), weight


@kernel
def _read_numbers(
    data: Bytes, line: int, end: int, delimiter: int, third: bool, u: Ints, v: Ints, w: Floats
) -> tuple[int, int, int]:
    """Return the number of rows, that of those without a weight, and where the next line is."""
    data, rows, missing = borrowed(data), 0, 0
    while line < end and rows < len(w):
        first, stops = _next_stop(line, non_digits(data, line))
        at, stops = _next_stop(line, stops)
        if not (
            _is_key(first - line, byte_at(data, line))
            and _separates(byte_at(data, first), delimiter)
            and _is_key(at - first - 1, byte_at(data, first + 1))
        ):
            break
        u[_U(rows)], v[_U(rows)] = _number(data, line, first), _number(data, first + 1, at)
        following, weight = _rest(data, at, line, stops, delimiter, third)
        if not following:
            break
        w[_U(rows)] = abs(weight)
        rows, missing, line = rows + 1, missing + (weight < 0), following
    return rows, missing, line


@kernel
def _read_words(
    data: Bytes,
    line: int,
    end: int,
    delimiter: int,
    third: bool,
    header: Bytes,
    spans: Offsets,
    w: Floats,
) -> tuple[int, int, int]:
    """Like `_read_numbers`, but note where each source and target starts and ends."""
    data, header, rows, missing = borrowed(data), borrowed(header), 0, 0
    while line < end and rows < len(w):
        first, stops = _next_stop(line, non_words(data, line))
        at = _next_stop(line, stops)[0]
        if not (line < first < at - 1 < line + _LOAD - 1):
            break
        if not _separates(byte_at(data, first), delimiter):
            break
        if len(header) and starts_with(data, line, header):
            break
        row, stops = _U(rows), non_digits(data, line) & (~_U(1) << _U(at - line))
        spans[0, row], spans[1, row], spans[2, row], spans[3, row] = line, first, first + 1, at
        following, weight = _rest(data, at, line, stops, delimiter, third)
        if not following:
            break
        w[_U(rows)] = abs(weight)
        rows, missing, line = rows + 1, missing + (weight < 0), following
    return rows, missing, line
