"""Prices and weights in 4 bytes: the leading half of a 64-bit float, rounded up.

Unlike a 32-bit float, this form has the range of any weight. A stored value is too great by at most
2^-20 of itself. Prices that cover an edge therefore still cover it, and a swap that seems to gain
weight really does.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from mr_graph.intrinsics import float_of_bits
from mr_graph.jit import Floats, Ids, inlined, wide

#: A column of such values. None may be negative.
Narrow = Ids
_LOWER_HALF = (1 << 32) - 1
#: The greatest floats are rounded up to infinity, which is read as this.
_GREATEST = sys.float_info.max
_U: Any = np.uint64


@inlined
def narrowed(value: float) -> int:
    return wide((np.float64(value).view(np.uint64) + _U(_LOWER_HALF)) >> _U(32))


@inlined
def value_at(column: Narrow, vertex: Any) -> float:
    return min(float_of_bits(_U(column[_U(vertex)]) << _U(32)), _GREATEST)


def narrow_column(values: Floats) -> Narrow:
    return ((values.view(np.int64) + _LOWER_HALF) >> 32).astype(np.int32)


def values_of(column: Narrow) -> Floats:
    return np.minimum((column.astype(np.int64) << 32).view(np.float64), _GREATEST)
