"""Small dense numbers for the 64-bit vertex keys that one task meets."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mr_graph.jit import Ids, Ints, kernel
from mr_graph.kernels.hashing import mix

_Array = TypeVar("_Array", bound=NDArray[Any])
_STEP = 1 << 16


def grown(array: _Array, used: int, needed: int) -> _Array:
    """Return `array`, or a longer one with its first `used` values if `needed` do not fit.

    The rest is left unwritten, so it takes no memory until it is used.
    """
    if needed <= len(array):
        return array
    longer = np.empty(max(needed, 2 * len(array)), array.dtype)
    longer[:used] = array[:used]
    return longer  # type: ignore[return-value]


class VertexIndex:
    """Numbers keys from 0, in the order of first sight. It takes 16 to 24 bytes a vertex."""

    def __init__(self) -> None:
        self._keys: Ints = np.empty(0, np.int64)
        self._slots: Ids = np.full(16, -1, np.int32)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    @property
    def keys(self) -> Ints:
        """The key of each number."""
        return self._keys[: self._count]

    def add(self, keys: Ints) -> Ids:
        """Return the number of each key, giving new numbers to new keys."""
        ids = np.empty(len(keys), np.int32)
        for start in range(0, len(keys), _STEP):
            some = keys[start : start + _STEP]
            self._reserve(self._count + len(some))
            self._count = _number(some, self._slots, self._keys, self._count, ids[start:])
        return ids

    def find(self, keys: Ints) -> Ids:
        """Return the number of each key, or -1 for a key that was never added."""
        return _find(keys, self._slots, self._keys)

    def _reserve(self, count: int) -> None:
        self._keys = grown(self._keys, self._count, count)
        if 2 * count > len(self._slots):
            del self._slots
            self._slots = np.full(1 << (2 * count - 1).bit_length(), -1, np.int32)
            _number(self.keys, self._slots, self._keys, 0, np.empty(self._count, np.int32))


@kernel
def _number(keys: Ints, slots: Ids, known: Ints, count: int, out: Ids) -> int:
    mask = len(slots) - 1
    for i in range(len(keys)):
        key = keys[i]
        slot = mix(key) & mask
        found = slots[np.uint64(slot)]
        while found >= 0 and known[np.uint32(found)] != key:
            slot = (slot + 1) & mask
            found = slots[np.uint64(slot)]
        if found < 0:
            found = slots[slot] = count
            known[count] = key
            count += 1
        out[i] = found
    return count


@kernel
def _find(keys: Ints, slots: Ids, known: Ints) -> Ids:
    mask = len(slots) - 1
    out = np.empty(len(keys), np.int32)
    for i in range(len(keys)):
        slot = mix(keys[i]) & mask
        while slots[slot] >= 0 and known[slots[slot]] != keys[i]:
            slot = (slot + 1) & mask
        out[i] = slots[slot]
    return out
