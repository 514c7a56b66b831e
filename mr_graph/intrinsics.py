"""Machine instructions that Numba has no function for. They can be called from kernels only.

The loads do not accept a negative index, which saves Numba's check for negative indices. They
honour NUMBA_BOUNDSCHECK. Each intrinsic also has a Python version, for kernels that run uncompiled.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mr_graph.compiler.arithmetic import CASTS
from mr_graph.compiler.uncompiled import stand_in
from mr_graph.jit import Bytes

#: Text is loaded many bytes at a time, so a buffer goes on for this long after its last line.
PADDING = 64
#: The bytes that `first_stop` looks at.
STRIDE = 16

_BYTE, _WORD, _DOUBLE_WORD = ir.IntType(8), ir.IntType(64), ir.IntType(128)
_FALSE = ir.IntType(1)(0)


def padded(text: bytes | memoryview | Bytes) -> Bytes:
    """Return a writable copy of `text`, followed by `PADDING` line ends."""
    data = np.empty(len(text) + PADDING, np.uint8)
    data[:-PADDING] = np.frombuffer(text, np.uint8)
    data[-PADDING:] = ord("\n")
    return data


def _instruction(
    python: Callable[..., Any], result: Any, *operands: Any
) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic from a function that emits its code."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return emit(context, builder, *values)

        def uncompiled(*values: Any) -> Any:
            return returned(python(*[cast(v) for cast, v in zip(casts, values, strict=True)]))

        returned, *casts = map(_cast_to, (result, *operands))
        typed = result(*operands), generate
        # Numba reads the number of operands from the function's own signature.
        typers = (lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed)
        stand_in(made := intrinsic(typers[len(operands) - 1]), uncompiled)
        return made

    return decorate


def _cast_to(kind: Any) -> Callable[[Any], Any]:
    return CASTS[np.dtype(kind.name).type] if isinstance(kind, types.Number) else lambda same: same


def _put_word(data: Bytes, at: int, word: int) -> None:
    data[at : at + 8] = np.frombuffer(word.to_bytes(8, "little"), np.uint8)


def _first_stop(data: Bytes, at: int, delimiter: int) -> int:
    text = data[at : at + STRIDE].tobytes()
    return next((i for i, byte in enumerate(text) if byte <= ord(" ") or byte == delimiter), STRIDE)


_DATA = types.uint8[::1]


def _address(context: Any, builder: Any, data: Any, at: Any, kind: Any, size: int) -> Any:
    array = context.make_array(_DATA)(context, builder, data)
    if numba.config.BOUNDSCHECK:
        for index in (at, builder.add(at, _WORD(size - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [at]), kind.as_pointer())


@_instruction(lambda data, at: data[at], types.int64, _DATA, types.int64)
def byte_at(context: Any, builder: Any, data: Any, at: Any) -> Any:
    return builder.zext(builder.load(_address(context, builder, data, at, _BYTE, 1)), _WORD)


@_instruction(
    lambda data, at: int.from_bytes(data[at : at + 8].data, "little"),
    types.uint64,
    _DATA,
    types.int64,
)
def word_at(context: Any, builder: Any, data: Any, at: Any) -> Any:
    """Load eight bytes. On the little-endian machines that are supported, the first is lowest."""
    return builder.load(_address(context, builder, data, at, _WORD, 8), align=1)


@_instruction(_put_word, types.void, _DATA, types.int64, types.uint64)
def put_word(context: Any, builder: Any, data: Any, at: Any, word: Any) -> Any:
    builder.store(word, _address(context, builder, data, at, _WORD, 8), align=1)
    return context.get_dummy_value()


@_instruction(_first_stop, types.int64, _DATA, types.int64, types.uint8)
def first_stop(context: Any, builder: Any, data: Any, at: Any, delimiter: Any) -> Any:
    """Count the bytes, up to `STRIDE`, before a delimiter, a space or a control character."""
    vector = ir.VectorType(_BYTE, STRIDE)
    text = builder.load(_address(context, builder, data, at, vector, STRIDE), align=1)
    delimiters = vector(ir.Undefined)
    for lane in range(STRIDE):
        delimiters = builder.insert_element(delimiters, delimiter, _WORD(lane))
    stops = builder.or_(
        builder.icmp_unsigned("<=", text, vector([_BYTE(ord(" "))] * STRIDE)),
        builder.icmp_unsigned("==", text, delimiters),
    )
    bits = builder.bitcast(stops, ir.IntType(STRIDE))
    return builder.zext(builder.cttz(bits, _FALSE), _WORD)


def _outside(*ranges: bytes) -> Any:
    """Make an instruction that looks at 64 bytes, and sets a bit for each in none of the ranges.

    A range is its first and its last byte. The first byte has the lowest bit.
    """

    def emit(context: Any, builder: Any, data: Any, at: Any) -> Any:
        vector, bits = ir.VectorType(_BYTE, 64), _WORD(-1)
        text = builder.load(_address(context, builder, data, at, vector, 64), align=1)
        for first, last in ranges:
            offsets = builder.sub(text, vector([_BYTE(first)] * 64))
            beyond = builder.icmp_unsigned(">", offsets, vector([_BYTE(last - first)] * 64))
            bits = builder.and_(bits, builder.bitcast(beyond, _WORD))
        return bits

    outside = np.ones(256, bool)
    for first, last in ranges:
        outside[first : last + 1] = False

    def python(data: Bytes, at: int) -> int:
        bits = np.packbits(outside[data[at : at + 64]], bitorder="little")
        return int.from_bytes(bits.data, "little")

    return _instruction(python, types.uint64, _DATA, types.int64)(emit)


non_digits = _outside(b"09")
#: A word has ASCII letters, digits and `-./:@_`.
non_words = _outside(b"-:", b"@Z", b"__", b"az")


@_instruction(lambda word: (word & -word or 1 << 64).bit_length() - 1, types.int64, types.uint64)
def trailing_zeros(context: Any, builder: Any, word: Any) -> Any:
    return builder.cttz(word, _FALSE)


@_instruction(lambda word: 64 - word.bit_length(), types.int64, types.uint64)
def leading_zeros(context: Any, builder: Any, word: Any) -> Any:
    return builder.ctlz(word, _FALSE)


@_instruction(lambda left, right: left * right >> 64, types.uint64, types.uint64, types.uint64)
def high_product(context: Any, builder: Any, left: Any, right: Any) -> Any:
    """Return the upper half of a 128-bit product."""
    product = builder.mul(builder.zext(left, _DOUBLE_WORD), builder.zext(right, _DOUBLE_WORD))
    return builder.trunc(builder.lshr(product, _DOUBLE_WORD(64)), _WORD)


@_instruction(lambda word: np.uint64(word).view(np.float64), types.float64, types.uint64)
def float_of_bits(context: Any, builder: Any, word: Any) -> Any:
    return builder.bitcast(word, ir.DoubleType())


@_instruction(
    lambda file, data, at: os.preadv(file, [data.data], at),
    types.int64,
    types.int32,
    _DATA,
    types.int64,
)
def read_file(context: Any, builder: Any, file: Any, data: Any, at: Any) -> Any:
    """Fill `data` from a place in an open file. Return how many bytes came, or -1 on an error."""
    array = context.make_array(_DATA)(context, builder, data)
    kind = ir.FunctionType(_WORD, [file.type, array.data.type, _WORD, _WORD])
    pread = builder.module.globals.get("pread") or ir.Function(builder.module, kind, "pread")
    return builder.call(pread, [file, array.data, array.nitems, at])
