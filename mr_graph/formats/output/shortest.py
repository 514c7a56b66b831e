"""The shortest decimal that reads back as a float, by Giulietti's Schubfach method (2020)."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.formats.scan.decimals import leading_bits
from mr_graph.intrinsics import high_product
from mr_graph.jit import inlined

_U: Any = np.uint64
_LEAST_POWER, _GREATEST_POWER = -292, 324


def _rounded_up(power: int) -> tuple[int, int]:
    high, low = leading_bits(power)
    return divmod((high << 64 | low) + (not 0 <= power <= 55), 1 << 64)  # those few are exact


#: The first 128 bits of each power of ten, as two words.
_POWERS = np.array(list(map(_rounded_up, range(_LEAST_POWER, _GREATEST_POWER + 1))), np.uint64)


@inlined
def _scaled(high: Any, low: Any, value: int) -> int:
    """Return the first word of a product with 128 bits, made odd if more follows it."""
    carried = high_product(low, _U(value))
    middle = high * _U(value) + carried
    top = np.int64(high_product(high, _U(value))) + (middle < carried)
    return int(top | (middle > _U(1)))


@inlined
def shortest_decimal(bits: int) -> tuple[int, int]:
    """Return digits and their power of ten, given the bits of a finite float above 0."""
    fraction, exponent = bits & ((1 << 52) - 1), bits >> 52
    whole, twos = fraction | (exponent > 0) << 52, max(1, exponent) - 1075
    # What rounds to this float reaches halfway to each neighbour. Below 2^k that is nearer.
    is_nearer = fraction == 0 and exponent > 1
    tens = (twos * 1262611 - 524031 * is_nearer) >> 22
    shift = twos + (-tens * 1741647 >> 19) + 1
    high, low = _POWERS[-tens - _LEAST_POWER, 0], _POWERS[-tens - _LEAST_POWER, 1]
    # These count in quarters of the last digit.
    value = _scaled(high, low, 4 * whole << shift)
    least = _scaled(high, low, 4 * whole - 2 + is_nearer << shift) + (whole & 1)
    most = _scaled(high, low, 4 * whole + 2 << shift) - (whole & 1)
    digits = value >> 2
    fewer = digits // 10
    if fewer and (least <= 40 * fewer) != (40 * fewer + 40 <= most):
        return fewer + (40 * fewer + 40 <= most), tens + 1
    if (least <= 4 * digits) != (4 * digits + 4 <= most):
        return digits + (4 * digits + 4 <= most), tens
    return digits + (value + (digits & 1) > 4 * digits + 2), tens
