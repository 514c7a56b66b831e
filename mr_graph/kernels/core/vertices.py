"""Mapping the 64-bit vertex keys that one task meets to small, dense numbers."""

from __future__ import annotations

import mmap
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from mr_graph.budget import Cost
from mr_graph.jit import Ids, Ints, borrowed, inlined, kernel, prefetch
from mr_graph.kernels.core.hashing import mix

#: The peak bytes of a `VertexIndex` for each vertex: while it grows, and if it was told its size.
INDEX_BYTES, SIZED_INDEX_BYTES = 26, 16

_Array = TypeVar("_Array", bound=NDArray[Any])
_U: Any = np.uint64
#: Keys are added this many at a time, which limits how far the table has to grow in advance.
_STEP = 1 << 16
#: A key below this, as most ids are, is looked up directly and not by its hash.
_SMALL_KEYS = np.uint64(1 << 21)
#: The share of the slots that is in use: at most, at the expected size, and just after growing.
_MOST_LOAD, _SIZED_LOAD, _LEAST_LOAD = 0.7, 0.5, 0.4
#: A slot is prefetched into the cache this many items ahead of its use.
_AHEAD = 128
#: In place of a number, just below the -1 of a missing key: its slot had another key.
_MISLED = -2


def grown(array: _Array, used: int, needed: int, fill: Any = None) -> _Array:
    """Return `array`, or a longer one with its first `used` values if `needed` do not fit.

    The places from `used` up to `needed` get `fill`, if there is one. The rest is left unwritten,
    so it takes no memory until it is used.
    """
    if needed > len(array):
        kept, array = array[:used], cast(_Array, np.empty(max(needed, 2 * len(array)), array.dtype))
        array[:used] = kept
    if fill is not None:
        array[used:needed] = fill
    return array


class VertexIndex:
    """Numbers keys from 0, in the order of first sight."""

    def __init__(self, expected: int = 0) -> None:
        self._keys: Ints = np.empty(expected + _STEP if expected else 0, np.int64)
        # Both hold a number plus one. Pages of zeros take no memory until they are written.
        self._small: Ids = np.frombuffer(
            mmap.mmap(-1, 4 * int(_SMALL_KEYS), mmap.MAP_PRIVATE), np.int32
        )
        self._slots = np.zeros(16 + int(expected / _SIZED_LOAD), np.uint32)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    @property
    def keys(self) -> Ints:
        """The key of each number."""
        return self._keys[: self._count]

    def keys_of(self, numbers: NDArray[Any]) -> Ints:
        return np.asarray(self._keys.take(numbers))

    def add(self, keys: Ints) -> Ids:
        """Return the number of each key, giving new numbers to new keys."""
        keys, ids = np.require(keys, np.int64, ["C", "W"]), np.empty(len(keys), np.int32)
        for start in range(0, len(keys), _STEP):
            some = keys[start : start + _STEP]
            self._reserve(self._count + len(some))
            self._count = _look_up(some, *self._table(), True, ids[start:])
        return ids

    #: Numbers the keys that this kind of numbering can have, and gives -1 for any other.
    admit = add

    def find(self, keys: Ints) -> Ids:
        """Return the number of each key, or -1 for a key that was never added."""
        ids = np.empty(len(keys), np.int32)
        _look_up(np.require(keys, np.int64, ["C", "W"]), *self._table(), False, ids)
        return ids

    def released(self) -> Ints:
        """Return the keys, and give back the memory of the rest. The index is of no more use."""
        del self._small, self._slots
        return self.keys

    def _table(self) -> tuple[Ids, Any, Any, Ints, int]:
        """A slot's bits above its number have some of the key's hash, which spares most loads."""
        numbers = _U((1 << len(self._slots).bit_length()) - 1)
        return self._small, self._slots, numbers, self._keys, self._count

    def _reserve(self, count: int) -> None:
        self._keys = grown(self._keys, self._count, count)
        if count > _MOST_LOAD * len(self._slots):
            del self._slots
            self._slots = np.zeros(int(count / _LEAST_LOAD), np.uint32)
            _rehash(self.keys, *self._table()[1:3])


class IdRange:
    """Numbers each key as itself, which takes no memory. Keys are from 0 to 2^31 - 1."""

    #: None are stored.
    keys: Ints = np.empty(0, np.int64)

    def __init__(self, span: int) -> None:
        self._span = span

    def __len__(self) -> int:
        return self._span

    def keys_of(self, numbers: NDArray[Any]) -> Ints:
        return numbers.astype(np.int64)

    def add(self, keys: Ints) -> Ids:
        if len(keys) and (most := int(keys.view(np.uint64).max())) >= self._span:
            if most >= 2**31:
                raise ValueError("a key is outside the range of ids")
            self._span = most + 1
        return keys.astype(np.int32)

    def checked(self, keys: Ints) -> Ids:
        """Return the numbers of keys that have to be in the range as it is."""
        if len(keys) and keys.view(np.uint64).max() >= self._span:
            raise ValueError("a key is outside the range of ids")
        return keys.astype(np.int32)

    def find(self, keys: Ints) -> Ids:
        return np.where(keys.view(np.uint64) < self._span, keys, -1).astype(np.int32)

    admit = find


Numbering = VertexIndex | IdRange


class Census(NamedTuple):
    """What is known of some vertices, from which a table of them is planned."""

    #: They are at most this many.
    vertices: int
    #: If it is not 0, all their keys are from 0 up to this.
    span: int = 0

    @classmethod
    def of(cls, vertices: int, least_key: float, greatest_key: float) -> Census:
        if least_key < 0 or greatest_key >= 2**31 - 1:
            return cls(vertices)
        return cls(min(vertices, int(greatest_key) + 1), int(greatest_key) + 1)

    def at_most(self, vertices: int) -> Census:
        return Census(min(self.vertices, vertices), self.span)

    def cost(self, own: Cost, more: float = 0) -> Cost:
        """Add the cost of numbering the vertices to that of a kernel's `own` arrays.

        Each number may take `more` bytes, which have no say in how the vertices are numbered.
        """
        if self.is_dense(own):
            return Cost((own.vertex + more) * self.span / self.vertices, own.edge)
        return Cost(own.vertex + more + SIZED_INDEX_BYTES, own.edge)

    def numbering(self, own: Cost) -> Numbering:
        return IdRange(self.span) if self.is_dense(own) else VertexIndex(self.vertices)

    def is_dense(self, own: Cost) -> bool:
        """Tell whether a row for every id takes less memory than an index of those in use."""
        return 0 < self.span * own.vertex <= self.vertices * (own.vertex + SIZED_INDEX_BYTES)


@inlined
def _home(key: int, slots: Any, numbers: Any) -> tuple[Any, Any]:
    """Return the first slot to try for `key`, and the bits of its hash that a slot keeps."""
    bits = _U(mix(key))
    return (bits >> _U(32)) * _U(len(slots)) >> _U(32), bits & _U(0xFFFFFFFF) & ~numbers


@inlined
def _after(slot: Any, slots: Any) -> Any:
    return slot + _U(1) if slot + _U(1) < _U(len(slots)) else _U(0)


@kernel
def _look_up(
    keys: Ints, small: Ids, slots: Any, numbers: Any, known: Ints, count: int, add: bool, out: Ids
) -> int:
    """Fill `out`, and return the new count.

    Short loops over the hashed keys alone fill the cache, and spare the processor a guess at the
    kind of each key. The last loop takes those that are new, or whose slot has misled.
    """
    slots, rows, tried = borrowed(slots), np.empty(_AHEAD, np.uint32), np.empty(_AHEAD, np.uint32)
    tags = np.empty(_AHEAD, np.uint32)
    for start in range(0, len(keys), _AHEAD):
        some, found = keys[start : start + _AHEAD], out[start : start + _AHEAD]
        hashed = left = 0
        for i in range(len(some)):
            direct = _U(some[i]) < _SMALL_KEYS
            found[i] = small[_U(some[i] * direct)] - 1
            rows[hashed] = i
            hashed += not direct
        for i in rows[:hashed]:
            tried[i], tags[i] = _home(some[i], slots, numbers)
            prefetch(slots, tried[i])
        for i in rows[:hashed]:
            slot = _U(tried[i])
            while (slots[slot] != 0) & (_U(slots[slot]) & ~numbers != _U(tags[i])):
                slot = _after(slot, slots)
            tried[i], found[i] = slot, np.int64(_U(slots[slot]) & numbers) - 1
            prefetch(known, found[i])
        for i in rows[: hashed if count else 0]:
            is_other = known[np.uint32(max(0, found[i]))] != some[i]
            found[i] = _MISLED if is_other & (found[i] >= 0) else found[i]
        least = 0
        for i in range(len(some)):
            least = min(least, found[i])
        for i in range(len(some) if least <= _MISLED + add else 0):
            rows[left] = i
            left += found[i] <= _MISLED + add
        for i in rows[:left]:
            key = some[i]
            if _U(key) < _SMALL_KEYS:
                if not small[_U(key)]:
                    known[count] = key
                    small[_U(key)] = count = count + 1
                found[i] = small[_U(key)] - 1
            else:
                slot, tag = _U(tried[i]), _U(tags[i])
                while slots[slot] and (
                    _U(slots[slot]) & ~numbers != tag
                    or known[(_U(slots[slot]) & numbers) - _U(1)] != key
                ):
                    slot = _after(slot, slots)
                if add and not slots[slot]:
                    known[count] = key
                    count += 1
                    slots[slot] = tag | _U(count)
                found[i] = np.int64(_U(slots[slot]) & numbers) - 1
    return count


@kernel
def _rehash(known: Ints, slots: Any, numbers: Any) -> None:
    slots = borrowed(slots)
    for number in range(len(known)):
        prefetch(slots, _home(known[min(number + 32, len(known) - 1)], slots, numbers)[0])
        if _U(known[number]) >= _SMALL_KEYS:
            slot, tag = _home(known[number], slots, numbers)
            while slots[slot]:
                slot = _after(slot, slots)
            slots[slot] = tag | _U(number + 1)
