"""Packing lower-case hexadecimal text, such as hashes and binary ids, at two digits to a byte."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Bytes, kernel

_B: Any = np.uint8
#: Shorter text is not worth the call of a kernel.
_LEAST_TEXT = 1 << 12
#: This many first bytes tell most other text apart.
_GLIMPSE = 64
_DIGITS = b"0123456789abcdef"


def halved(text: Bytes) -> Bytes | None:
    """Return the bytes that `text` spells, if it is long and has only digits, an even number."""
    if len(text) < _LEAST_TEXT or len(text) % 2 or text[:_GLIMPSE].tobytes().strip(_DIGITS):
        return None
    packed = np.empty(len(text) // 2, np.uint8)
    return packed if _halve(np.require(text, None, ["C", "W"]), packed) else None


def spelled_out(packed: Bytes) -> Bytes:
    text = np.empty(2 * len(packed), np.uint8)
    _spell(packed, text)
    return text


@kernel
def _halve(text: Bytes, packed: Bytes) -> bool:
    """Tell whether all bytes were digits. Loops without a branch take many bytes at a time."""
    others = _B(0)
    for i in range(len(text)):
        is_digit = ((text[i] >= 48) & (text[i] <= 57)) | ((text[i] >= 97) & (text[i] <= 102))
        others = _B(others | _B(not is_digit))
    for i in range(len(packed)):
        high, low = text[2 * i], text[2 * i + 1]
        packed[i] = _B((high + 9 * (high >> 6) & 15) << 4 | low + 9 * (low >> 6) & 15)
    return bool(others == 0)


@kernel
def _spell(packed: Bytes, text: Bytes) -> None:
    for i in range(len(packed)):
        high, low = _B(packed[i] >> 4), _B(packed[i] & 15)
        text[2 * i] = _B(high + (87 if high > 9 else 48))
        text[2 * i + 1] = _B(low + (87 if low > 9 else 48))
