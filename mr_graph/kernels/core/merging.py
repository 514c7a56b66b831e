"""Merging the rows that share a key."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Floats, Ints, inlined, kernel
from mr_graph.kernels.core.hashing import mix

#: An exact sum of 64-bit floats never needs more terms than this.
MOST_TERMS = 64
#: A slot is prefetched into the cache this many items ahead of its use.
_AHEAD = 128


@kernel
def number_pairs(u: Ints, v: Ints) -> tuple[Ints, Ints]:
    """Number the distinct ordered pairs. Return each row's number, and each number's first row."""
    size = 16
    while size < 2 * len(u):
        size *= 2
    slots = np.empty(size, np.int32)
    slots[:] = -1
    numbers = np.empty(len(u), np.int64)
    first = np.empty(len(u), np.int64)
    count = 0
    for row in range(len(u)):
        if not row % _AHEAD:  # loads that do not wait for each other bring the slots into the cache
            for later in range(row, min(row + _AHEAD, len(u))):
                known = max(0, slots[mix(mix(u[later]) ^ v[later]) & (size - 1)])
                numbers[later] = u[known] ^ v[known]
        slot = mix(mix(u[row]) ^ v[row]) & (size - 1)
        while slots[slot] >= 0 and (u[slots[slot]] != u[row] or v[slots[slot]] != v[row]):
            slot = (slot + 1) & (size - 1)
        if slots[slot] < 0:
            slots[slot] = first[count] = row
            numbers[row] = count
            count += 1
        else:
            numbers[row] = numbers[slots[slot]]
    return numbers, first[:count]


@kernel
def exact_sums(values: Floats, rows: Ints, starts: Ints, rounded: bool) -> tuple[Ints, Floats]:
    """Add up each group `values[rows[starts[g]:starts[g + 1]]]`, whatever its order.

    Return a group and a value for each term of the sums. A sum is Shewchuk's expansion, a few
    terms that add up to it exactly, or if `rounded` the one float nearest to that.
    """
    groups, sums = np.empty(len(rows), np.int64), np.empty(len(rows), np.float64)
    terms = np.empty(MOST_TERMS, np.float64)
    out = 0
    for group in range(len(starts) - 1):
        count = 0
        for at in range(starts[group], starts[group + 1]):
            count = grow(terms, count, values[rows[at]])
        if rounded:
            terms[0], count = nearest(terms, count), 1
        for term in range(count):
            groups[out], sums[out] = group, terms[term]
            out += 1
    return groups[:out], sums[:out]


@kernel
def exact_terms(values: Floats) -> Floats:
    """Return a few terms that add up to `values` exactly, unless the sum overflows."""
    terms, count = np.empty(MOST_TERMS, np.float64), 0
    for value in values:
        count = grow(terms, count, value)
    return terms[:count]


@inlined
def grow(terms: Floats, count: int, value: float) -> int:
    """Add `value` to the terms, which do not overlap and rise in size. Return their number."""
    kept = 0
    for i in range(count):
        big, small = (value, terms[i]) if abs(value) >= abs(terms[i]) else (terms[i], value)
        value = big + small
        if not np.isfinite(value):
            kept = 0
            break
        lost = small - (value - big)
        if lost != 0.0 and kept < MOST_TERMS - 1:
            terms[kept] = lost
            kept += 1
    terms[kept] = value
    return kept + 1


@kernel
def nearest(terms: Floats, count: int) -> float:
    total: float = terms[count - 1]
    for i in range(count - 2, -1, -1):
        before = total
        total = before + terms[i]
        lost = terms[i] - (total - before)
        if lost != 0.0:
            # Halfway between two floats, the next term decides.
            if i and (lost < 0) == (terms[i - 1] < 0) and (total + 2 * lost) - total == 2 * lost:
                total += 2 * lost
            break
    return total + 0.0
