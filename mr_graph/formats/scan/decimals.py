"""Decimal text to numbers, exactly as Python's `int` and `float` would read it."""

from __future__ import annotations

import operator
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mr_graph.formats.scan.spans import Offsets, Spans
from mr_graph.intrinsics import (
    byte_at,
    float_of_bits,
    high_product,
    leading_zeros,
    trailing_zeros,
    word_at,
)
from mr_graph.jit import Bytes, Floats, inlined, kernel, wide

_U: Any = np.uint64
_ZERO, _POINT, _COMMA, _PLUS, _MINUS, _E = b"0.,+-e"
#: Any number of this many digits fits in 64 bits.
MOST_DIGITS = 19

_TENS = np.array([10**power for power in range(9)], np.uint64)
#: The powers of ten that a float holds exactly.
EXACT_TENS = np.array([float(10**power) for power in range(23)])
#: Beyond these powers of ten, 19 digits give 0 or infinity.
_LEAST_POWER, _GREATEST_POWER = -342, 308


def leading_bits(power: int) -> tuple[int, int]:
    """Return the first 128 bits of 10**power, rounded down, as two words."""
    value = 10**power << 128 if power >= 0 else (1 << 1400) // 10**-power
    return divmod(int(value >> (value.bit_length() - 128)), 1 << 64)


_POWERS = np.array([leading_bits(p) for p in range(_LEAST_POWER, _GREATEST_POWER + 1)], np.uint64)


_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf(inity)?)", re.I | re.A)
_FLOAT_ID = re.compile(r"\d+\.0+|\d(\.\d+)?(e\+\d\d|E\+0\d)", re.A)


def is_number(text: str) -> bool:
    return len(text) < 400 and bool(_NUMBER.fullmatch(text))


def are_float_ids(columns: Sequence[Sequence[str]]) -> bool:
    """Say if these names are whole numbers, which NumPy, pandas or R has written as floats."""
    floats = [[name for name in names if _FLOAT_ID.fullmatch(name)] for names in columns]
    spelled = any(some and len(some) == len(n) for some, n in zip(floats, columns, strict=True))
    spelled |= any("e" in name.lower() for some in floats for name in some)
    return spelled and all(
        (_FLOAT_ID.fullmatch(name) and float(name) % 1 == 0) or re.fullmatch(r"0|[1-9][0-9]*", name)
        for names in columns
        for name in names
    )


def parse_floats(spans: Spans, decimal_comma: bool) -> Floats:
    """Return the number in each span: 1 for an empty one, and NaN for one that holds none.

    The decimal mark is a point or a comma. Where it could as well separate thousands, it has to
    be the one that `decimal_comma` says.
    """
    values = np.empty(len(spans.starts))
    if _parse_floats(*spans, _COMMA if decimal_comma else _POINT, values):
        rows = np.flatnonzero(np.isinf(values))
        texts = map(operator.methodcaller("replace", b",", b"."), spans.take(rows).tolist())
        values[rows] = np.fromiter(map(float, texts), np.float64, len(rows)) + 0.0
    return values


@inlined
def digits_value(word: Any, count: int) -> Any:
    """Return the number in the first one to eight bytes of `word`, which are digits."""
    word = (word & _U(0x0F0F0F0F0F0F0F0F)) << _U(64 - 8 * count)
    word = (word * _U(10) + (word >> _U(8))) & _U(0x00FF00FF00FF00FF)
    word = (word * _U(100) + (word >> _U(16))) & _U(0x0000FFFF0000FFFF)
    return (word * _U(10000) + (word >> _U(32))) & _U(0xFFFFFFFF)


@kernel
def read_digits(data: Bytes, at: int, end: int, value: Any) -> tuple[int, Any]:
    """Append the digits at `at` to `value`, eight at a time. Return where they end, and it."""
    while True:
        word = word_at(data, at) ^ _U(0x3030303030303030)
        others = ((word + _U(0x7676767676767676)) | word) & _U(0x8080808080808080)
        count = min(trailing_zeros(others) >> 3, end - at)
        if count <= 0:
            return at, value
        value = value * _TENS[_U(count)] + digits_value(word, count)
        at += count
        if count < 8:
            return at, value


@inlined
def _first_digits(data: Bytes, at: int, end: int) -> tuple[Any, int]:
    """Return the first `MOST_DIGITS` significant digits, and how many more there are."""
    value, count = _U(0), 0
    for i in range(at, end):
        digit = byte_at(data, i) - _ZERO
        if digit > 0 or (digit == 0 and count):
            if count < MOST_DIGITS:
                value = value * _U(10) + _U(digit)
            count += 1
    return value, max(0, count - MOST_DIGITS)


@kernel
def _eisel_lemire(digits: Any, power: int) -> float:
    """Round digits * 10**power to a float, or return infinity where 128 bits cannot tell.

    Lemire, "Number parsing at a gigabyte per second" (2021).
    """
    if not _LEAST_POWER <= power <= _GREATEST_POWER:
        return np.inf
    shift = leading_zeros(digits)
    digits <<= _U(shift)
    upper, lower = _POWERS[power - _LEAST_POWER, 0], _POWERS[power - _LEAST_POWER, 1]
    high, low = high_product(digits, upper), digits * upper
    if high & _U(0x1FF) == _U(0x1FF) and low + digits < digits:
        carry = high_product(digits, lower)
        low += carry
        high += _U(low < carry)
        if high & _U(0x1FF) == _U(0x1FF) and ~low == _U(0) and digits * lower + digits < digits:
            return np.inf
    top = high >> _U(63)
    mantissa = high >> (top + _U(9))
    if low == _U(0) and high & _U(0x1FF) == _U(0) and mantissa & _U(3) == _U(1):
        return np.inf  # perhaps half way between two floats
    mantissa = (mantissa + _U(1)) >> _U(1)
    exponent = (217706 * power >> 16) + 1086 - shift + wide(top)
    if not 0 < exponent < 2046:
        return np.inf
    # The mantissa's leading bit adds one to the exponent, or two if rounding has carried.
    return float(float_of_bits((_U(exponent - 1) << _U(52)) + mantissa))


@kernel
def _parse_floats(data: Bytes, starts: Offsets, ends: Offsets, mark: int, out: Floats) -> bool:
    """Fill `out`, with infinity for each number that is left to Python. Say if there is one."""
    left = False
    for row in range(len(out)):
        at, end = int(wide(starts[row])), int(wide(ends[row]))
        if at == end:
            out[row] = 1.0
            continue
        sign = byte_at(data, at)
        first = at + ((sign == _MINUS) | (sign == _PLUS))
        at, digits = read_digits(data, first, end, _U(0))
        count, power, valid = at - first, 0, True
        found = byte_at(data, at)
        if at < end and (found == _POINT) | (found == _COMMA):
            point = at
            at, digits = read_digits(data, at + 1, end, digits)
            power = point + 1 - at
            if found != mark and power == -3 and 1 <= count <= 3 and at == end:
                valid = byte_at(data, first) == _ZERO
            count -= power
        dropped = 0
        if count > MOST_DIGITS:
            digits, dropped = _first_digits(data, first, at)
            power += dropped
        if at + 1 < end and byte_at(data, at) | 0x20 == _E:
            direction = byte_at(data, at + 1)
            first = at + 1 + ((direction == _MINUS) | (direction == _PLUS))
            at, exponent = read_digits(data, first, end, _U(0))
            valid &= at > first
            if at - first > 8:
                power = 1 << 40
            else:
                power += -wide(exponent) if direction == _MINUS else wide(exponent)

        if at != end or not count or not valid:
            value = np.nan
        elif digits <= _U(1 << 53) and -22 <= power <= 0:  # Clinger: both are exact as floats
            value = wide(digits) / EXACT_TENS[_U(-power)]
        elif digits == _U(0):
            value = 0.0
        else:
            value = _eisel_lemire(digits, power)
            if dropped and value != _eisel_lemire(digits + _U(1), power):
                value = np.inf
            left |= value == np.inf
        out[row] = 0.0 - value if sign == _MINUS else value
    return left
