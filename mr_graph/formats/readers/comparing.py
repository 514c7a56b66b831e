"""Comparing cells of text or numbers with the value of a `--where` condition.

Each function returns an *order* for each cell: `LESS`, `EQUAL`, `GREATER`, `MISSING` or `UNFIT`. A
cell is `UNFIT` if it cannot be read as the kind of value that the condition has.
"""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.errors import InputError
from mr_graph.formats import conditions
from mr_graph.formats.blocks import Texts
from mr_graph.formats.conditions import EQUAL, GREATER, LESS, MISSING, UNFIT, Condition
from mr_graph.formats.readers.builder import EXACT_IN_A_FLOAT
from mr_graph.formats.readers.gaps import Gaps
from mr_graph.formats.scan.decimals import parse_floats
from mr_graph.formats.scan.spans import Offsets, Spans
from mr_graph.formats.scan.times import NO_TIME, parse_times
from mr_graph.intrinsics import byte_at, padded
from mr_graph.jit import Bytes, Mask, borrowed, kernel, wide

_NOT_FINITE = re.compile(rb"[+-]?(nan|inf|infinity)", re.I)
#: The last letters of those words.
_ENDS_NOT_FINITE = np.frombuffer(b"nNfFyY", np.uint8)
_WHOLE = re.compile(rb"[+-]?\d{1,400}")
_FALSE, _TRUE = (
    [case(word) for word in words.split() for case in (bytes, bytes.title, bytes.upper)]
    for words in (b"false f no 0", b"true t yes 1")
)


def value_for(condition: Condition, *kinds: str) -> Fraction:
    """Return the value for a column with a type, which can be compared with these kinds."""
    for kind in kinds:
        if (value := condition.value_as(kind)) is not None:
            return value
    raise InputError(
        f"--where: each value of {condition.column!r} is {kinds[0]}, and {condition.value!r} is not"
    )


def order_of_cells(cells: Spans, condition: Condition, gaps: Gaps, decimal_comma: bool) -> Bytes:
    """Read text as whatever the condition's value is."""
    kind = condition.kind
    if kind == conditions.TEXT:
        order = order_of_texts(cells, condition.value)
    elif kind == conditions.NUMBER:
        order = _order_of_decimal_text(cells, condition, decimal_comma)
    elif kind == conditions.FLAG:
        are_false, are_true = (
            gaps.are_among(cells, Spans.of(Texts.of(words))) for words in (_FALSE, _TRUE)
        )
        order = order_of_integers(are_true.view(np.uint8), value_for(condition, kind))
        order[~(are_false | are_true)] = UNFIT
    else:
        seconds, nanoseconds = parse_times(cells, has_dates=kind == conditions.INSTANT)
        whole, fraction = divmod(value_for(condition, kind), 1)
        order = order_of_integers(seconds, Fraction(whole))
        order = np.where(order == EQUAL, order_of_integers(nanoseconds, fraction * 10**9), order)
        order[nanoseconds == NO_TIME] = UNFIT
    cells = gaps.blanked(cells)
    return with_missing(order, cells.starts == cells.ends)


def with_missing(order: Bytes, absent: Mask) -> Bytes:
    return np.where(absent, np.uint8(MISSING), order) if absent.any() else order


def order_of_numbers(numbers: NDArray[Any], condition: Condition) -> Bytes:
    """A float is compared in its own type, so a 32-bit 0.9 equals 0.9. NaN is the greatest."""
    if numbers.dtype == bool:
        numbers = numbers.astype(np.uint8)
    if numbers.dtype.kind != "f":
        return order_of_integers(numbers, value_for(condition, conditions.NUMBER, conditions.FLAG))
    value = float_for(condition, numbers.dtype)
    return _order(~(numbers < value), ~(numbers <= value))


def float_for(condition: Condition, kind: Any) -> Any:
    """Return the value of a condition as the nearest float of this type."""
    value_for(condition, conditions.NUMBER)
    with np.errstate(over="ignore"):
        return np.array(float(condition.value)).astype(kind)


def order_of_integers(integers: NDArray[Any], value: Fraction) -> Bytes:
    """Compare exactly, whatever fraction the value has and however large it is."""
    limits = np.iinfo(integers.dtype)
    if not limits.min <= value <= limits.max:
        return np.full(len(integers), LESS if value > 0 else GREATER, np.uint8)
    above, below = (np.array(whole(value), integers.dtype) for whole in (math.ceil, math.floor))
    return _order(integers >= above, integers > below)


def order_of_texts(cells: Spans, value: str) -> Bytes:
    """The order of UTF-8's bytes is that of the code points."""
    order, text = np.empty(len(cells.starts), np.uint8), value.encode(errors="surrogateescape")
    _compare_texts(*cells, padded(text), len(text), order)
    return order


def _order(are_not_less: Mask, are_greater: Mask) -> Bytes:
    return are_not_less.view(np.uint8) + are_greater.view(np.uint8)


def _order_of_decimal_text(cells: Spans, condition: Condition, decimal_comma: bool) -> Bytes:
    """Compare as floats. Python settles each distinct text for which that is not enough."""
    numbers, value = parse_floats(cells, decimal_comma), value_for(condition, conditions.NUMBER)
    order = order_of_numbers(numbers, condition)
    unread = np.flatnonzero(np.isnan(numbers))
    order[unread] = UNFIT
    rows = unread[np.isin(cells.data[cells.ends[unread] - 1], _ENDS_NOT_FINITE)]
    if abs(value) >= EXACT_IN_A_FLOAT:
        rows = np.append(rows, np.flatnonzero(order == EQUAL))
    texts = cells.take(rows).tolist()
    settled = {
        text: _exact_order(text, value, known)
        for text, known in dict(zip(texts, order[rows].tolist(), strict=True)).items()
    }
    order[rows] = np.fromiter(map(settled.__getitem__, texts), np.uint8, len(rows))
    return order


def _exact_order(text: bytes, value: Fraction, otherwise: int) -> int:
    if _WHOLE.fullmatch(text):
        return (int(text) >= value) + (int(text) > value)
    if _NOT_FINITE.fullmatch(text):
        return LESS if float(text) < 0 else GREATER
    return otherwise


@kernel
def _compare_texts(
    data: Bytes, starts: Offsets, ends: Offsets, text: Bytes, length: int, order: Bytes
) -> None:
    data, text = borrowed(data), borrowed(text)
    for row in range(len(starts)):
        start, size = wide(starts[row]), wide(ends[row]) - wide(starts[row])
        same, shared = 0, min(size, length)
        while same < shared and byte_at(data, start + same) == byte_at(text, same):
            same += 1
        excess = size - length
        if same < shared:
            excess = wide(byte_at(data, start + same)) - wide(byte_at(text, same))
        order[row] = LESS if excess < 0 else GREATER if excess else EQUAL
