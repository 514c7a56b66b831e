"""A sample of the distinct vertices and an estimate of their number, in constant memory."""

from __future__ import annotations

import math

import numpy as np

from mr_graph.jit import Ints, inlined, kernel
from mr_graph.kernels.core.hashing import mix
from mr_graph.kernels.core.vertices import Census

REGISTERS = 4096  # a standard error of 1/64
EMPTY = 2**63 - 1


class VertexSketch:
    """Keeps the key of least hash in each of many random buckets, whatever their order."""

    def __init__(self, arrays: tuple[Ints, Ints] | None = None) -> None:
        """A kernel may fill the `arrays` of the least hashes and of their keys by itself."""
        self._least: Ints = arrays[0] if arrays else np.full(REGISTERS, EMPTY, np.int64)
        self._keys: Ints = arrays[1] if arrays else np.zeros(REGISTERS, np.int64)

    def add(self, keys: Ints) -> None:
        _keep_least(keys, self._least, self._keys)

    def sample(self) -> Ints:
        """Return the keys kept, in order. Adding them to another sketch merges the two."""
        return np.sort(self._keys[self._least != EMPTY])

    def estimate(self) -> int:
        # A bucket's least hash is an exponential waiting time, cut off at 1 if it is empty.
        waited = float((self._least / float(EMPTY)).sum())
        return round(REGISTERS * int(np.count_nonzero(self._least != EMPTY)) / waited)


class EvenSample:
    """Keeps the keys of evenly spaced rows, so a vertex is in it about as often as it has rows."""

    def __init__(self, size: int, expected_rows: int) -> None:
        self._size, self._step, self._next = size, 1 + 2 * expected_rows // size, 0
        self._kept = np.empty(0, np.int64)

    def add(self, *columns: Ints) -> None:
        """Take in rows with these columns of keys."""
        chosen = [keys[self._next :: self._step] for keys in columns]
        self._next = (self._next - len(columns[0])) % self._step
        self._kept = np.concatenate([self._kept, *chosen])
        while len(self._kept) > 16 * self._size:  # there are far more rows than expected
            self._kept, self._step = self._kept[::3], 3 * self._step

    def keys(self) -> Ints:
        return self._kept


class RunningCensus:
    """Counts rows, and takes a census of the vertices in them."""

    def __init__(self) -> None:
        self.rows = 0
        self._sketch, self._least, self._greatest = VertexSketch(), math.inf, -math.inf

    def add(self, *columns: Ints) -> Census:
        """Take in rows with these columns of keys, and return the census so far."""
        self.rows += len(columns[0])
        for keys in filter(len, columns):
            self._sketch.add(keys)
            self._least = min(self._least, int(keys.min()))
            self._greatest = max(self._greatest, int(keys.max()))
        return (
            Census.of(self._sketch.estimate(), self._least, self._greatest)
            if self.rows
            else Census(0)
        )


@inlined
def rank_of(key: int) -> int:
    """Return the hash by which a sketch orders the keys. Its last bits are the bucket."""
    return mix(key ^ 0x5851F42D4C957F2D) & EMPTY


@kernel
def _keep_least(keys: Ints, least: Ints, kept: Ints) -> None:
    for i in range(len(keys)):
        bits = rank_of(keys[i])
        bucket = bits & (REGISTERS - 1)
        if bits < least[bucket]:
            least[bucket], kept[bucket] = bits, keys[i]
