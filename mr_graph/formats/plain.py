"""A shortcut for the commonest rows: two plain numbers, and perhaps a short decimal weight.

It reads them in one pass, to the same keys and weights as the general scanner, and leaves any
other line to that.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.formats.builder import Builder
from mr_graph.formats.cells import CR, LF, SPACE, TAB
from mr_graph.formats.cursor import Cursor
from mr_graph.formats.decimals import digits_value, read_digits
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.machine import byte_at, non_digits, trailing_zeros, word_at
from mr_graph.jit import Bytes, Floats, Ints, inlined, kernel, wide

_U: Any = np.uint64
_ZERO, _POINT = b"0."
#: So many digits always fit a key, and so many are exact in a float. A row is then under 64 bytes.
_KEY_DIGITS, _WEIGHT_DIGITS = 18, 15
_TENS = np.array([float(10**power) for power in range(_WEIGHT_DIGITS + 1)])


def may_be_plain(layout: Layout) -> bool:
    return (
        layout.columns in ((0, 1, 2), (0, 1, ABSENT))
        and layout.delimiter in "\t ,;|"
        and not (layout.sides or layout.float_ids or layout.decimal_comma)
        and not layout.header[:1].isdigit()
    )


def read_plain(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    """Yield edges up to the first line that is not plain."""
    rows, weighted = builder.rows, layout.columns[2] != ABSENT
    while (rows == builder.rows or cursor.at >= cursor.end) and cursor.more():
        u, v = np.empty((2, builder.rows), np.int64)
        w = np.empty(builder.rows)
        rows, cursor.at = _read(
            cursor.data, cursor.at, cursor.end, ord(layout.delimiter), layout.width != 2, u, v, w
        )
        builder.count_rows(layout, rows)
        yield from builder.edges(
            u[:rows], v[:rows], w[:rows] if weighted else None, layout.both_ways
        )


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


@kernel
def _read(
    data: Bytes, line: int, end: int, delimiter: int, third: bool, u: Ints, v: Ints, w: Floats
) -> tuple[int, int]:
    """Return the number of rows, and the position of the first line that is left.

    All the cells' ends come from one load, so the next line need not wait for their digits.
    """
    rows = 0
    while line < end and rows < len(u):
        first, stops = _next_stop(line, non_digits(data, line))
        at, stops = _next_stop(line, stops)
        if not (
            _is_key(first - line, byte_at(data, line))
            and _separates(byte_at(data, first), delimiter)
            and _is_key(at - first - 1, byte_at(data, first + 1))
        ):
            break
        u[_U(rows)], v[_U(rows)] = _number(data, line, first), _number(data, first + 1, at)
        weight = 1.0
        if third & _separates(byte_at(data, at), delimiter):
            start = at + 1
            at, stops = _next_stop(line, stops)
            if not 0 < at - start <= _WEIGHT_DIGITS:
                break
            weight = float(_number(data, start, at))
            if byte_at(data, at) == _POINT:
                point, at = at, _next_stop(line, stops)[0]
                if at == point + 1 or at - start - 1 > _WEIGHT_DIGITS:
                    break
                scale = _TENS[_U(at - point - 1)]
                weight = (weight * scale + _number(data, point + 1, at)) / scale
        if byte_at(data, at) != LF:
            if byte_at(data, at) != CR or byte_at(data, at + 1) != LF:
                break
            at += 1
        w[_U(rows)] = weight
        rows, line = rows + 1, at + 1
    return rows, line
