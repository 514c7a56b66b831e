"""A Bloom filter of keys, at two bytes for each key. Its only errors are a few false positives."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.budget import Cost
from mr_graph.jit import Ints, inlined, kernel, prefetch
from mr_graph.kernels.core.hashing import mix

_U: Any = np.uint64
#: A word is prefetched into the cache this many items ahead of its use.
_AHEAD = 32
_BATCH = 1024


class BitFilter:
    """A Bloom filter that sets three bits of one word for a key."""

    COST = Cost(vertex=2)
    #: It has less than this share of the keys that were never added.
    ERRORS = 0.01

    def __init__(self, expected: int) -> None:
        self._words = np.zeros(1 + int(self.COST.of(expected)) // 8, np.uint64)

    def add(self, keys: Ints) -> None:
        _add(keys, self._words)

    def may_have(self, keys: Ints) -> NDArray[np.bool_]:
        return _may_have(keys, self._words)


@inlined
def _place(key: int, words: Any) -> tuple[Any, Any]:
    bits, one, last = _U(mix(key)), _U(1), _U(63)
    marks = one << (bits & last) | one << (bits >> _U(6) & last) | one << (bits >> _U(12) & last)
    return (bits >> _U(32)) * _U(len(words)) >> _U(32), marks


@kernel
def _add(keys: Ints, words: Any) -> None:
    for i in range(len(keys)):
        prefetch(words, _place(keys[min(i + _AHEAD, len(keys) - 1)], words)[0])
        word, marks = _place(keys[i], words)
        words[word] |= marks


@kernel
def _may_have(keys: Ints, words: Any) -> NDArray[np.bool_]:
    """The first loop works on several keys at once, and the loads of the second overlap."""
    found = np.empty(len(keys), np.bool_)
    places, marks = np.empty(_BATCH, np.uint64), np.empty(_BATCH, np.uint64)
    for start in range(0, len(keys), _BATCH):
        some, has = keys[start : start + _BATCH], found[start : start + _BATCH]
        for i in range(len(some)):
            places[i], marks[i] = _place(some[i], words)
        for i in range(len(some)):
            has[i] = words[places[i]] & marks[i] == marks[i]
    return found
