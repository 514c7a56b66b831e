"""Numbers to decimal text, a column at a time."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.formats.blocks import Texts
from mr_graph.jit import Bytes, Floats, Ints, kernel

_U: Any = np.uint64
_ZERO, _POINT, _MINUS = b"0.-"
_LONGEST = 22
_TENS = np.array([float(10**power) for power in range(20)])


def print_integers(values: Ints) -> Texts:
    return _print(values, np.zeros(len(values), np.int64))


def print_floats(values: Floats) -> Texts:
    """Print each float as `repr` does, but a whole number without ".0"."""
    size = np.abs(values)
    whole = (size < 1e16) & (values == np.rint(values))
    if whole.all():
        return print_integers(values.astype(np.int64))
    # No two decimals of up to 15 digits are the same float, so one that fits is the shortest.
    plain = (size >= 1e-4) & (size < 1e14) & ~whole
    places = np.where(plain, 14 - np.floor(np.log10(np.where(plain, size, 1))), 0).astype(np.int64)
    digits = np.rint(np.where(plain | whole, values, 0) * _TENS[places])
    short = whole | (plain & (np.abs(digits) < 1e15) & (digits / _TENS[places] == values))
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


def _print(digits: Ints, places: Ints) -> Texts:
    data = np.empty(len(digits) * _LONGEST, np.uint8)
    offsets = np.zeros(len(digits) + 1, np.int64)
    _print_decimals(np.require(digits, np.int64, ["C", "W"]), places, data, offsets)
    return Texts(data[: offsets[-1]].copy(), offsets)


@kernel
def _print_decimals(digits: Ints, places: Ints, data: Bytes, offsets: Ints) -> None:
    """Print each digits / 10**places, without zeros at the end of a fraction."""
    at = 0
    for row in range(len(digits)):
        value, fraction = _U(digits[row]), places[row]
        if digits[row] < 0:
            value = _U(0) - value
            data[at] = _MINUS
            at += 1
        while fraction and value % _U(10) == _U(0):
            value //= _U(10)
            fraction -= 1
        count, bound = 1, _U(10)
        while value >= bound:
            count += 1
            bound *= _U(10)
        count = max(count, fraction + 1) + (fraction > 0)
        at += count
        for back in range(count):
            if fraction and back == fraction:
                data[_U(at - 1 - back)] = _POINT
            else:
                data[_U(at - 1 - back)] = _U(_ZERO) + value % _U(10)
                value //= _U(10)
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
