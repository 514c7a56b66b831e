"""One pass over the rows of an input, which takes the counts that can reveal a misreading.

These kernels allocate no memory. Loading a kernel that allocates imports a further part of Numba,
which takes a task a tenth of a second.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ints, inlined, kernel
from mr_graph.kernels.core.sketch import EMPTY, REGISTERS, rank_of

#: This many distinct pairs are sampled. Repeats in a few of every thousand pairs then show.
SAMPLED_PAIRS = 1024
#: The sketch of the vertices in loops follows those of the sources and of the targets.
LOOPED = 2
_U: Any = np.uint64


class Pairs(NamedTuple):
    """Distinct pairs of vertices, each with what its rows have shown."""

    lesser: Ints
    greater: Ints
    #: The rows from the lesser key to the greater, and those the other way.
    rising: Ints
    falling: Ints
    lightest: Floats
    heaviest: Floats

    @classmethod
    def of(cls, u: Ints, v: Ints, w: Floats) -> Pairs:
        rising = (u < v).astype(np.int64)
        return cls(np.minimum(u, v), np.maximum(u, v), rising, 1 - rising, w, w)


class PairSample:
    """Keeps the pairs of least rank with all their rows, whatever the order of those."""

    def __init__(self) -> None:
        #: A pair of a higher rank is of no use any more.
        self.limit = EMPTY
        self._parts = [Pairs.of(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        self._rows = 0

    def add(self, pairs: Pairs) -> None:
        self._parts.append(pairs)
        self._rows += len(pairs.lesser)
        if self._rows > 4 * SAMPLED_PAIRS:
            self.pairs()

    def pairs(self) -> Pairs:
        """Return the sample. Adding it to another merges the two."""
        rows = Pairs(*map(np.concatenate, zip(*self._parts, strict=True)))
        ranks = np.empty(len(rows.lesser), np.int64)
        _rank_pairs(rows.lesser, rows.greater, ranks)
        in_order = np.sort(ranks)  # which is many times quicker than `np.unique`
        if len(distinct := in_order[np.diff(in_order, prepend=-1) != 0]) >= SAMPLED_PAIRS:
            self.limit = int(distinct[SAMPLED_PAIRS - 1])
        kept = np.flatnonzero(ranks <= self.limit)
        kept = kept[np.argsort(ranks[kept])]
        firsts = np.searchsorted(ranks[kept], distinct[:SAMPLED_PAIRS])
        folds = np.minimum, np.minimum, np.add, np.add, np.minimum, np.maximum
        rows = Pairs(*(f.reduceat(c[kept], firsts) for f, c in zip(folds, rows, strict=True)))
        self._parts, self._rows = [rows], len(firsts)
        return rows


class Markers:
    """Counts the edges at a few hashed keys. Their last bit, which may be a side, is ignored."""

    def __init__(self, keys: Ints) -> None:
        # Some of their bits give each key a slot of its own, so a row needs one look at each end.
        tried = ((bits, shift) for bits in range(9, 24) for shift in range(1, 64 - bits))
        bits, self._shift = next(
            (bits, shift)
            for bits, shift in tried
            if len(np.unique(keys >> shift & 2**bits - 1)) == len(np.unique(keys >> 1))
        )
        self._slots = keys >> self._shift & 2**bits - 1
        self._table, self._rows = np.zeros(2**bits, np.int64), np.zeros((2**bits, 2), np.int64)
        self._table[self._slots] = keys | 1

    def add(self, u: Ints, v: Ints) -> None:
        _count_markers(u, v, self._table, self._shift, self._rows)

    def rows(self) -> list[list[int]]:
        """Return for each key the edges of which it is the source, and the target."""
        return list(self._rows[self._slots].tolist())


@inlined
def _pair_rank(first: int, second: int) -> int:
    """Return a hash of a pair that is the same in both directions, given those of its ends."""
    return (first - EMPTY + second) & EMPTY


@kernel
def _rank_pairs(u: Ints, v: Ints, ranks: Ints) -> None:
    for i in range(len(u)):
        ranks[i] = _pair_rank(rank_of(u[i]), rank_of(v[i]))


@kernel
def _count_markers(u: Ints, v: Ints, table: Ints, shift: int, rows: Ints) -> None:
    for i in range(len(u)):
        first, second = _U(u[i] >> shift & len(table) - 1), _U(v[i] >> shift & len(table) - 1)
        if table[first] == u[i] | 1:
            rows[first, 0] += u[i] != v[i]
        if table[second] == v[i] | 1:
            rows[second, 1] += u[i] != v[i]


@kernel
def extremes_of(u: Ints, v: Ints, bits: Ints) -> tuple[int, int, int, int, int, int, int, int]:
    """Return the least and the greatest source, target and weight of an edge, in that order.

    Then come the loops, and those of them that weigh 0. Weights are given as the `bits` of their
    floats, and returned as `ordered` gives them, so that several rows are compared at a time.
    """
    low_u = low_v = lightest = EMPTY
    high_u = high_v = heaviest = ~EMPTY
    loops = weightless = 0
    for i in range(len(u)):
        low_u, high_u = min(low_u, u[i]), max(high_u, u[i])
        low_v, high_v = min(low_v, v[i]), max(high_v, v[i])
        is_loop, weight = u[i] == v[i], bits[i] ^ (bits[i] >> 63 & EMPTY)
        lightest = min(lightest, EMPTY if is_loop else weight)
        heaviest = max(heaviest, ~EMPTY if is_loop else weight)
        loops += is_loop
        weightless += is_loop & (bits[i] == 0)
    return low_u, high_u, low_v, high_v, lightest, heaviest, loops, weightless


def ordered(bits: Ints) -> Ints:
    """Turn the bits of floats into integers of the same order, or those back."""
    return bits ^ (bits >> 63 & EMPTY)


@kernel
def survey_rows(
    u: Ints, v: Ints, least: Ints, kept: Ints, limit: int, chosen: Ints, ranks: Ints
) -> int:
    """Add the ends to the three sketches, which lie one after another in `least` and `kept`.

    List in `chosen` the edges whose pair has a rank up to `limit`, and return how many those are.
    `ranks` is scratch, with two rows.
    """
    count, step = 0, ranks.shape[1]
    for start in range(0, len(u), step):
        sources, targets = u[start : start + step], v[start : start + step]
        for i in range(len(sources)):  # in a loop of their own, several are hashed at a time
            ranks[0, i], ranks[1, i] = rank_of(sources[i]), rank_of(targets[i])
        for i in range(len(sources)):
            a, b = ranks[0, i], ranks[1, i]
            first, second = _U(a & REGISTERS - 1), _U(REGISTERS + (b & REGISTERS - 1))
            if a == b and sources[i] == targets[i]:
                first = second = _U(LOOPED * REGISTERS) + first
            elif _pair_rank(a, b) <= limit:
                chosen[_U(count)] = start + i
                count += 1
            if a < least[first]:
                least[first], kept[first] = a, sources[i]
            if b < least[second]:
                least[second], kept[second] = b, targets[i]
    return count
