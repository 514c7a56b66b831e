"""Converting numbers to decimal text, a column at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.formats.blocks import Texts
from mr_graph.formats.output.shortest import shortest_decimal
from mr_graph.intrinsics import PADDING, put_word, trailing_zeros
from mr_graph.jit import Bytes, Floats, Ints, borrowed, inlined, kernel

_U: Any = np.uint64
_POINT, _MINUS, _PLUS, _E, _ZERO, _LF = b".-+e0\n"
_INF, _NAN = (np.uint64(int.from_bytes(word, "little")) for word in (b"inf", b"nan"))
#: The bits of that float.
_INFINITY = 0x7FF << 52
_TENS = 10 ** np.arange(19)
_ZEROS = np.uint64(int.from_bytes(b"0" * 8, "little"))
#: The characters of the longest number, and the tab after it.
_LONGEST = 25


def print_integers(values: Ints) -> Texts:
    return _print(_print_integers, np.require(values, np.int64, ["C", "W"]))


def print_floats(values: Floats) -> Texts:
    """Print each float as `repr` does, but a whole number without ".0"."""
    if (integers := whole_numbers(values)) is not None:
        return print_integers(integers)
    return _print(_print_floats, np.require(values + 0.0, np.float64, ["C", "W"]).view(np.int64))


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


def _print(printer: Callable[[Ints, Bytes, Ints], None], values: Ints) -> Texts:
    data = np.empty(len(values) * _LONGEST + PADDING, np.uint8)
    offsets = np.zeros(len(values) + 1, np.int64)
    printer(values, data, offsets)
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
def _print_integers(values: Ints, data: Bytes, offsets: Ints) -> None:
    data, at = borrowed(data), 0
    for row in range(len(values)):
        data[_U(at)] = _MINUS
        offsets[row + 1] = at = _put_digits(data, at + (values[row] < 0), _U(abs(values[row])))


@kernel
def _print_floats(floats: Ints, data: Bytes, offsets: Ints) -> None:
    """Print the floats that have these bits."""
    data, at = borrowed(data), 0
    for row in range(len(floats)):
        bits = floats[row] & (2**63 - 1)
        data[_U(at)] = _MINUS
        at += floats[row] < 0 and bits <= _INFINITY
        if bits >= _INFINITY:
            put_word(data, at, _INF if bits == _INFINITY else _NAN)
            at += 3
        else:
            digits, power = shortest_decimal(bits) if bits else (0, 0)
            at = _put_decimal(data, at, digits, power)
        offsets[row + 1] = at


@kernel
def _put_decimal(data: Bytes, at: int, digits: int, power: int) -> int:
    """Print digits * 10**power in the style of `repr`, and return where that ends."""
    while digits and _U(digits) % _U(10) == _U(0):
        digits, power = digits // 10, power + 1
    count = 1
    while count < len(_TENS) and digits >= _TENS[count]:
        count += 1
    exponent = power + count - 1
    is_plain = -4 <= exponent < 16
    if is_plain and power >= 0:
        return int(_put_digits(data, at, _U(digits * _TENS[power])))
    if is_plain and exponent < 0:
        put_word(data, at, _ZEROS)
        data[at + 1] = _POINT
        return int(_put_digits(data, at + 1 - exponent, _U(digits)))
    # The digits go one place to the right, and those before the point are then moved back.
    end, before = _put_digits(data, at + 1, _U(digits)), 1 + exponent * is_plain
    for place in range(at, at + before):
        data[place] = data[place + 1]
    data[at + before] = _POINT
    if is_plain:
        return int(end)
    end -= count == 1
    data[end], data[end + 1], data[end + 2] = _E, _MINUS if exponent < 0 else _PLUS, _ZERO
    return int(_put_digits(data, end + 2 + (abs(exponent) < 10), _U(abs(exponent))))


@kernel
def _place(data: Bytes, offsets: Ints, places: Ints, out: Bytes) -> None:
    """Append each text to its row."""
    for row in range(len(places)):
        at = places[row]
        for i in range(offsets[row], offsets[row + 1]):
            out[_U(at)] = data[_U(i)]
            at += 1
        places[row] = at
