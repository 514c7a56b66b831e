"""An estimate of the number of distinct vertices, in constant memory."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Ints, kernel
from mr_graph.kernels.hashing import mix

_REGISTERS = 4096  # a standard error of 1/64
_EMPTY = 2**63 - 1


class VertexSketch:
    """Keeps the least hash in each of many random buckets. Sketches merge in any order."""

    def __init__(self) -> None:
        self._least = np.full(_REGISTERS, _EMPTY, np.int64)

    def add(self, keys: Ints) -> None:
        _keep_least(keys, self._least)

    def hashes(self) -> Ints:
        """Return the state, for `merge`."""
        return self._least[self._least != _EMPTY]

    def merge(self, hashes: Ints) -> None:
        np.minimum.at(self._least, hashes % _REGISTERS, hashes)

    def estimate(self) -> int:
        # A bucket's least hash is an exponential waiting time, cut off at 1 if it is empty.
        waited = float((self._least / float(_EMPTY)).sum())
        return round(_REGISTERS * len(self.hashes()) / waited)


@kernel
def _keep_least(keys: Ints, least: Ints) -> None:
    for i in range(len(keys)):
        bits = mix(keys[i] ^ 0x5851F42D4C957F2D) & _EMPTY
        bucket = bits & (_REGISTERS - 1)
        if bits < least[bucket]:
            least[bucket] = bits
