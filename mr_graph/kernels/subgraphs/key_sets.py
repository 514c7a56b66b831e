"""Exact sets of vertex keys, which support only a test of membership."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Ints, Mask, kernel
from mr_graph.kernels.core.vertices import Census, VertexIndex

_U: Any = np.uint64


class KeySet:
    """Keeps a bit for each id where ids have few gaps, and otherwise an index of the keys."""

    #: For each id, as `Census.cost` takes it.
    COST = Cost(vertex=1 / 8)

    def __init__(self, census: Census) -> None:
        is_dense = census.is_dense(self.COST)
        self._index = None if is_dense else VertexIndex(census.vertices)
        # The last word stays empty, and stands for every key beyond the span.
        self._words = np.zeros(census.span // 64 + 2 if is_dense else 0, np.uint64)

    def add(self, keys: Ints) -> None:
        if self._index is None:
            _set_bits(np.require(keys, np.int64, ["C", "W"]), self._words)
        else:
            self._index.add(keys)

    def has(self, keys: Ints) -> Mask:
        if self._index is None:
            return _get_bits(np.require(keys, np.int64, ["C", "W"]), self._words)
        return self._index.find(keys) >= 0


@kernel
def _set_bits(keys: Ints, words: Any) -> None:
    for key in keys:
        words[key >> 6] |= _U(1) << _U(key & 63)


@kernel
def _get_bits(keys: Ints, words: Any) -> Mask:
    found, last = np.empty(len(keys), np.bool_), _U(len(words) - 1)
    for i in range(len(keys)):
        word = words[min(_U(keys[i]) >> _U(6), last)]
        found[i] = word >> _U(keys[i] & 63) & _U(1) != 0
    return found
