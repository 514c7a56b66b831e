"""Numba's rules of arithmetic, reproduced in Python for kernels that run uncompiled.

Numba widens each integer to 64 bits, and wraps around on overflow. A result is unsigned only if
both operands are. Here a signed integer is an `int`, and an unsigned integer is an `Unsigned`.

Two operations would give different results here than in Numba, so no kernel may use them: negating
an unsigned number of under 64 bits, and giving one variable both signed and unsigned values.
`tests/compiler/audit.py` looks for both.
"""

from __future__ import annotations

import builtins
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

_HALF, _MASK = 1 << 63, (1 << 64) - 1

Operation = Callable[[Any, Any], Any]


class Unsigned(int):
    __slots__ = ()


def widened(value: Any) -> Any:
    """Turn a scalar of NumPy's into a number of a kernel. Anything else is returned as it is."""
    if not isinstance(value, np.number | np.bool_):
        return value
    return Unsigned(value) if isinstance(value, np.unsignedinteger) else value.item()


def _signed(value: int) -> int:
    return value if -_HALF <= value < _HALF else (value + _HALF & _MASK) - _HALF


def _binary(operation: Operation, is_shift: bool = False) -> Operation:
    def apply(left: Any, right: Any) -> Any:
        if (kind := type(left)) is type(right):  # the usual cases, quickly
            if kind is Unsigned:
                return Unsigned(operation(left, right & 63 if is_shift else right) & _MASK)
            if kind is int:
                result = operation(left, right & 63 if is_shift else right)
                return result if -_HALF <= result < _HALF else _signed(result)
            if kind is float:
                return operation(left, right)
        if not (isinstance(left, int) and isinstance(right, int)):
            if isinstance(left, np.generic) or isinstance(right, np.generic):
                return apply(widened(left), widened(right))
            return operation(left, right)
        if is_shift:  # the processor looks at six bits of the count
            right &= 63
        if type(left) is Unsigned and (is_shift or type(right) is Unsigned):
            return Unsigned(operation(left, right) & _MASK)
        return _signed(operation(_signed(left), _signed(right)))

    return apply


def _power(base: Any, exponent: Any) -> Any:
    try:
        return base**exponent
    except OverflowError:
        return math.copysign(math.inf, base) if exponent % 2 else math.inf


_OPERATIONS = {
    "Add": "add",
    "Sub": "sub",
    "Mult": "mul",
    "FloorDiv": "floordiv",
    "Mod": "mod",
    "BitAnd": "and",
    "BitOr": "or",
    "BitXor": "xor",
    "LShift": "lshift",
    "RShift": "rshift",
}
#: By the name of the operator in `ast`, and with `InPlace` after it for an augmented assignment.
BINARY: dict[str, Operation] = {
    name + suffix: _binary(getattr(operator, f"__{prefix}{method}__"), name.endswith("Shift"))
    for name, method in _OPERATIONS.items()
    for suffix, prefix in (("", ""), ("InPlace", "i"))
}
BINARY["Pow"] = BINARY["PowInPlace"] = _binary(_power)


def _unary(operation: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def apply(value: Any) -> Any:
        if type(value := widened(value)) is Unsigned:
            return Unsigned(operation(value) & _MASK)
        return _signed(operation(value)) if isinstance(value, int) else operation(value)

    return apply


_inverted = _unary(operator.invert)
UNARY: dict[str, Callable[[Any], Any]] = {
    "USub": _unary(operator.neg),
    "Invert": lambda value: not value if type(value) is bool else _inverted(value),
}


def _cast_to(dtype: np.dtype[Any]) -> Callable[[Any], Any]:
    if dtype.kind in "fb":
        return float if dtype.kind == "f" else bool
    mask = (1 << 8 * dtype.itemsize) - 1
    half = (mask + 1) // 2
    if dtype.kind == "u":
        return lambda value: Unsigned(int(value) & mask)
    return lambda value: (int(value) + half & mask) - half


#: Convert a number as storing it as each of NumPy's types does.
CASTS = {np.dtype(code).type: _cast_to(np.dtype(code)) for code in "?bBhHiIlLqQd"}


def _extreme(choose: Callable[..., Any]) -> Callable[..., Any]:
    def apply(*values: Any) -> Any:
        kinds, chosen = set(map(type, values)), choose(values)
        if len(kinds) == 1:
            return chosen
        return float(chosen) if float in kinds else int(chosen) if int in kinds else chosen

    return apply


def _range(*bounds: Any) -> Iterable[int]:
    unsigned = all(type(bound) is Unsigned for bound in bounds)
    return map(Unsigned, range(*bounds)) if unsigned else range(*bounds)


#: The functions that mean something else in a kernel.
FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **CASTS,
    builtins.min: _extreme(min),
    builtins.max: _extreme(max),
    builtins.range: _range,
    builtins.int: lambda value: value if type(value) is Unsigned else _signed(int(value)),
    builtins.abs: _unary(abs),
}
