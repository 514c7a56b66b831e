"""Testing Arrow columns against a `--where` condition, whose value is read in the column's type."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa

from mr_graph.errors import InputError
from mr_graph.formats import conditions
from mr_graph.formats.conditions import EQUAL, GREATER, MISSING, SECONDS_IN_A_DAY, Condition
from mr_graph.formats.readers import arrow
from mr_graph.formats.readers.comparing import (
    order_of_integers,
    order_of_numbers,
    value_for,
    with_missing,
)
from mr_graph.formats.readers.gaps import Gaps
from mr_graph.formats.readers.where import Compared, compared
from mr_graph.jit import Bytes

_HEXADECIMAL = re.compile(r"0x((?:[0-9a-fA-F]{2})+)")
_TICKS_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def compared_column(column: Any, condition: Condition, gaps: Gaps) -> Compared:
    kind = column.type
    if pa.types.is_null(kind):
        return Compared(condition, np.full(len(column), MISSING, np.uint8))
    if arrow.is_text(kind):
        return compared(arrow.values_in(column, hex_ids=False), condition, gaps)
    if getattr(kind, "extension_name", "") == "arrow.uuid":
        as_text = condition._replace(value=condition.value.lower(), is_quoted=True)
        return compared(arrow.values_in(column, hex_ids=False), as_text, gaps)
    if arrow.is_binary(kind):
        found = _HEXADECIMAL.fullmatch(condition.value)
        value = (
            bytes.fromhex(found[1]).decode(errors="surrogateescape") if found else condition.value
        )
        return compared(
            arrow.bytes_in(column), condition._replace(value=value, is_quoted=True), gaps
        )
    order = _order(column, condition)
    return Compared(condition, with_missing(order, arrow.gaps_in(column, gaps, True)))


def _order(column: Any, condition: Condition) -> Bytes:
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return order_of_numbers(arrow.numbers_in(column), condition)
    if pa.types.is_boolean(kind):
        bits = np.frombuffer(column.buffers()[1] or b"", np.uint8)
        flags = np.unpackbits(bits, bitorder="little")[column.offset :][: len(column)]
        return order_of_integers(flags, value_for(condition, conditions.FLAG, conditions.NUMBER))
    if pa.types.is_decimal(kind):
        value = value_for(condition, conditions.NUMBER) * Fraction(10) ** kind.scale
    elif pa.types.is_date32(kind):
        value = value_for(condition, conditions.INSTANT) / SECONDS_IN_A_DAY
    elif pa.types.is_date64(kind):
        value = value_for(condition, conditions.INSTANT) * _TICKS_IN_A_SECOND["ms"]
    elif pa.types.is_timestamp(kind):
        value = value_for(condition, conditions.INSTANT) * _TICKS_IN_A_SECOND[kind.unit]
    elif pa.types.is_time(kind):
        value = value_for(condition, conditions.CLOCK) * _TICKS_IN_A_SECOND[kind.unit]
    else:
        raise InputError(f"--where cannot compare {condition.column!r}, whose type is {kind}")
    return _order_of_stored_integers(column, value)


def _order_of_stored_integers(column: Any, value: Fraction) -> Bytes:
    """A decimal may take several words. The last has the sign, and decides unless it is equal."""
    size = column.type.bit_width // 8
    count, start = max(1, size // 8), size * column.offset
    words = np.frombuffer(
        column.buffers()[1] or b"", f"i{size // count}", count * len(column), start
    )
    words, whole = words.reshape(-1, count), math.floor(value)
    order = order_of_integers(words[:, -1], Fraction(whole >> 64 * (count - 1)))
    for at in reversed(range(count - 1)):
        own = order_of_integers(words[:, at].view(np.uint64), Fraction((whole >> 64 * at) % 2**64))
        order = np.where(order == EQUAL, own, order)
    return order if whole == value else (order == GREATER) * np.uint8(GREATER)
