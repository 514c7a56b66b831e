"""Numbers to decimal text, a column at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.formats.blocks import Texts
from mr_graph.formats.scan.decimals import EXACT_TENS
from mr_graph.formats.scan.intrinsics import PADDING, put_word, trailing_zeros
from mr_graph.jit import Bytes, Floats, Ints, borrowed, inlined, kernel

_U: Any = np.uint64
_POINT, _MINUS, _LF = b".-\n"
_ZEROS = np.uint64(int.from_bytes(b"0" * 8, "little"))
#: The characters of a 64-bit number with its sign and its point, and the tab after it.
_LONGEST = 22


def print_integers(values: Ints) -> Texts:
    return _print(values, np.zeros(len(values), np.int64))


def print_floats(values: Floats) -> Texts:
    """Print each float as `repr` does, but a whole number without ".0"."""
    if (integers := whole_numbers(values)) is not None:
        return print_integers(integers)
    size = np.abs(values)
    whole = (size < 1e16) & (values == np.rint(values))
    # No two decimals of up to 15 digits are the same float, so one that fits is the shortest.
    plain = (size >= 1e-4) & (size < 1e14) & ~whole
    places = np.where(plain, 14 - np.floor(np.log10(np.where(plain, size, 1))), 0).astype(np.int64)
    digits = np.rint(np.where(plain | whole, values, 0) * EXACT_TENS[places])
    short = whole | (plain & (np.abs(digits) < 1e15) & (digits / EXACT_TENS[places] == values))
    printed = _print(digits[short].astype(np.int64), places[short])
    if short.all():
        return printed
    others = Texts.of(list(map(str.encode, map(repr, values[~short].tolist()))))
    return interleave(short, printed, others)


def interleave(chosen: Any, first: Texts, second: Texts) -> Texts:
    """Take the next of `first` wherever `chosen` is true, and elsewhere the next of `second`."""
    both = Texts.from_lengths(
        np.concatenate([first.data, second.data]), np.concatenate([first.lengths, second.lengths])
    )
    return both[np.where(chosen, np.cumsum(chosen), len(first) + np.cumsum(~chosen)) - 1]


def joined(*parts: Texts | bytes) -> Texts:
    """Join columns of text, and constants between them, row by row."""
    lengths = sum(part.lengths if isinstance(part, Texts) else len(part) for part in parts)
    assert isinstance(lengths, np.ndarray)
    out = Texts.from_lengths(np.empty(lengths.sum(), np.uint8), lengths)
    places = out.offsets[:-1].copy()
    for part in parts:
        if isinstance(part, Texts):
            _place(part.data, part.offsets, places, out.data)
        else:
            for byte in part:
                out.data[places] = byte
                places += 1
    return out


def whole_numbers(values: NDArray[Any]) -> Ints | None:
    """Return the values as integers, if that is how all of them are printed."""
    if values.dtype.kind != "f":
        return values.astype(np.int64, copy=False)
    whole = np.abs(values).max(initial=0) < 1e16 and (values == np.rint(values)).all()
    return values.astype(np.int64) if whole else None


def integer_lines(columns: Sequence[Ints], delimiter: bytes) -> bytes:
    """Return a line for each row."""
    data = np.empty(len(columns) * len(columns[0]) * _LONGEST + PADDING, np.uint8)
    return data[: _print_lines(np.array(columns), ord(delimiter), data)].tobytes()


def _print(digits: Ints, places: Ints) -> Texts:
    data = np.empty(len(digits) * _LONGEST + PADDING, np.uint8)
    offsets = np.zeros(len(digits) + 1, np.int64)
    _print_decimals(np.require(digits, np.int64, ["C", "W"]), places, data, offsets)
    return Texts(data[: offsets[-1]].copy(), offsets)


@inlined
def _eight_digits(value: Any) -> Any:
    """Return a byte for each digit of a number below 10^8, the first in the lowest.

    Each step halves every group of digits in the word, dividing by way of a product.
    """
    high = value // _U(10_000)
    fours = high | (value - high * _U(10_000)) << _U(32)
    high = fours * _U(10486) >> _U(20) & _U(0x7F0000007F)
    twos = high | (fours - high * _U(100)) << _U(16)
    high = twos * _U(103) >> _U(10) & _U(0x000F000F000F000F)
    return high | (twos - high * _U(10)) << _U(8)


@inlined
def _put_digits(data: Bytes, at: Any, value: Any) -> Any:
    """Print an unsigned number, and return where it ends. Up to seven more bytes are written."""
    scale = _U(1 if value < _U(10**8) else 10**8 if value < _U(10**16) else 10**16)
    digits = _eight_digits(value if scale == _U(1) else value // scale)
    zeros = trailing_zeros(digits | _U(1 << 56)) >> 3
    put_word(data, at, (digits | _ZEROS) >> _U(8 * zeros))
    at += 8 - zeros
    while scale > _U(1):
        scale //= _U(10**8)
        put_word(data, at, _eight_digits(value // scale % _U(10**8)) | _ZEROS)
        at += 8
    return at


@kernel
def _print_lines(columns: Ints, delimiter: int, data: Bytes) -> int:
    data, at = borrowed(data), 0
    for row in range(columns.shape[1]):
        for column in range(len(columns)):
            data[_U(at)] = _MINUS
            value = columns[column, row]
            at = _put_digits(data, at + (value < 0), _U(abs(value))) + 1
            data[_U(at - 1)] = delimiter
        data[_U(at - 1)] = _LF
    return at


@kernel
def _print_decimals(digits: Ints, places: Ints, data: Bytes, offsets: Ints) -> None:
    """Print each digits / 10**places, without zeros at the end of a fraction."""
    data, at = borrowed(data), 0
    for row in range(len(digits)):
        value, fraction, scale = _U(abs(digits[row])), places[row], _U(1)
        data[_U(at)] = _MINUS
        at += digits[row] < 0
        while fraction and value % _U(10) == _U(0):
            value //= _U(10)
            fraction -= 1
        for _ in range(fraction):
            scale *= _U(10)
        at = point = _put_digits(data, at, value // scale if fraction else value)
        if fraction:  # a leading 1 keeps the fraction's zeros, and then gives way to the point
            at = _put_digits(data, at, scale + value % scale)
            data[_U(point)] = _POINT
        offsets[row + 1] = at


@kernel
def _place(data: Bytes, offsets: Ints, places: Ints, out: Bytes) -> None:
    """Append each text to its row."""
    for row in range(len(places)):
        at = places[row]
        for i in range(offsets[row], offsets[row + 1]):
            out[_U(at)] = data[_U(i)]
            at += 1
        places[row] = at
