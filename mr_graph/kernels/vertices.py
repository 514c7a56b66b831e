"""Small dense numbers for the 64-bit vertex keys that one task meets."""

from __future__ import annotations

import mmap
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mr_graph.jit import Ids, Ints, inlined, kernel
from mr_graph.kernels.hashing import mix

_Array = TypeVar("_Array", bound=NDArray[Any])
_STEP = 1 << 16
#: A key below this, as most ids are, is looked up directly and not by its hash.
_SMALL_KEYS = np.uint64(1 << 21)
_AHEAD = 256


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
        # Both hold a number plus one. Pages of zeros take no memory until they are written.
        self._small: Ids = np.frombuffer(
            mmap.mmap(-1, 4 * int(_SMALL_KEYS), mmap.MAP_PRIVATE), np.int32
        )
        self._slots: Ids = np.zeros(16, np.int32)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    @property
    def keys(self) -> Ints:
        """The key of each number."""
        return self._keys[: self._count]

    def add(self, keys: Ints) -> Ids:
        """Return the number of each key, giving new numbers to new keys."""
        keys, ids = np.require(keys, np.int64, ["C", "W"]), np.empty(len(keys), np.int32)
        for start in range(0, len(keys), _STEP):
            some = keys[start : start + _STEP]
            self._reserve(self._count + len(some))
            self._count = _number(
                some, self._small, self._slots, self._keys, self._count, ids[start:]
            )
        return ids

    def find(self, keys: Ints) -> Ids:
        """Return the number of each key, or -1 for a key that was never added."""
        return _find(np.require(keys, np.int64, ["C", "W"]), self._small, self._slots, self._keys)

    def _reserve(self, count: int) -> None:
        self._keys = grown(self._keys, self._count, count)
        if 2 * count > len(self._slots):
            del self._slots
            self._slots = np.zeros(1 << (2 * count - 1).bit_length(), np.int32)
            _rehash(self.keys, self._slots)


@inlined
def _slot(key: int, slots: Ids, known: Ints) -> Any:
    """Return the slot that holds `key`, or the free one that would."""
    mask = np.uint64(len(slots) - 1)
    slot = np.uint64(mix(key)) & mask
    while slots[slot] and known[np.uint32(slots[slot] - 1)] != key:
        slot = (slot + np.uint64(1)) & mask
    return slot


@kernel
def _number(keys: Ints, small: Ids, slots: Ids, known: Ints, count: int, out: Ids) -> int:
    mask = np.uint64(len(slots) - 1)
    for start in range(0, len(keys), _AHEAD):
        some, found = keys[start : start + _AHEAD], out[start : start + _AHEAD]
        # First a guess for each key, with no branch on what is loaded, so the loads overlap.
        for i in range(len(some)):
            key = np.uint64(some[i])
            guess = small[key] if key < _SMALL_KEYS else slots[np.uint64(mix(some[i])) & mask]
            found[i] = guess - 1
        for i in range(len(some)):
            key = np.uint64(some[i])
            if found[i] >= 0 and (key < _SMALL_KEYS or known[np.uint32(found[i])] == some[i]):
                continue
            if key < _SMALL_KEYS:
                if not small[key]:
                    known[count] = some[i]
                    small[key] = count = count + 1
                found[i] = small[key] - 1
            else:
                slot = _slot(some[i], slots, known)
                if not slots[slot]:
                    known[count] = some[i]
                    slots[slot] = count = count + 1
                found[i] = slots[slot] - 1
    return count


@kernel
def _rehash(known: Ints, slots: Ids) -> None:
    mask = np.uint64(len(slots) - 1)
    for number in range(len(known)):
        if np.uint64(known[number]) >= _SMALL_KEYS:
            slot = np.uint64(mix(known[number])) & mask
            while slots[slot]:
                slot = (slot + np.uint64(1)) & mask
            slots[slot] = number + 1


@kernel
def _find(keys: Ints, small: Ids, slots: Ids, known: Ints) -> Ids:
    out, mask = np.empty(len(keys), np.int32), np.uint64(len(slots) - 1)
    for i in range(len(keys)):
        key = np.uint64(keys[i])
        out[i] = (small[key] if key < _SMALL_KEYS else slots[np.uint64(mix(keys[i])) & mask]) - 1
    for i in range(len(keys)):
        if (
            np.uint64(keys[i]) >= _SMALL_KEYS
            and out[i] >= 0
            and known[np.uint32(out[i])] != keys[i]
        ):
            out[i] = slots[_slot(keys[i], slots, known)] - 1
    return out
