"""The key of a vertex: its own number, or a negative hash of its name."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np

from mr_graph.formats.scan.decimals import MOST_DIGITS, read_digits
from mr_graph.formats.scan.spans import Offsets, Spans
from mr_graph.intrinsics import byte_at, high_product, word_at
from mr_graph.jit import Bytes, Ints, inlined, kernel

_U: Any = np.uint64
_ZERO, _NINE = b"09"
_HASH_BITS = 2**63 - 1


def keys_of(names: Spans, salt: int) -> tuple[Ints, int]:
    """Return the key of each name, and how many of them are hashes."""
    keys = np.empty(len(names.starts), np.int64)
    secrets = np.frombuffer(hashlib.blake2b(b"%d" % salt, digest_size=24).digest(), "<u8")
    return keys, _fill_keys(*names, secrets, keys)


@inlined
def last_word(data: Bytes, at: int, end: int) -> Any:
    """Load the one to eight bytes from `at` to `end`, and nothing after them."""
    return word_at(data, at) << _U(8 * (at - end) & 63)


@inlined
def _fold(left: Any, right: Any) -> Any:
    return high_product(left, right) ^ (left * right)


@kernel
def _fill_keys(data: Bytes, starts: Offsets, ends: Offsets, secrets: Any, keys: Ints) -> int:
    seed, inner, outer = secrets[0], secrets[1] | _U(1), secrets[2] | _U(1)
    hashed = 0
    for row in range(len(keys)):
        at, end = int(np.int64(starts[row])), int(np.int64(ends[row]))
        first = byte_at(data, at)
        if first <= _NINE and 0 < end - at <= MOST_DIGITS:
            stop, value = read_digits(data, at, end, _U(0))
            if (stop == end) & (np.int64(value) >= 0) & ((first != _ZERO) | (end - at == 1)):
                keys[row] = np.int64(value)
                continue
        state = _fold(seed ^ _U(end - at), outer)
        while end - at > 8:
            state = _fold(state ^ word_at(data, at), inner)
            at += 8
        if at < end:
            state = _fold(state ^ last_word(data, at, end), inner)
        keys[row] = ~(np.int64(_fold(state, outer)) & _HASH_BITS)
        hashed += 1
    return hashed
