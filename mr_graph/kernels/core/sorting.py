"""Sorting rows by several columns. The main use is edges by weight, lesser key and greater key."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Floats, Ints, borrowed, inlined, kernel

_U: Any = np.uint64
#: A radix sort takes the leading bits of each row in this many digits, of this many bits.
_DIGITS, _DIGIT_BITS = 3, 11
_ROW_BITS = 64 - _DIGITS * _DIGIT_BITS
#: A longer run of rows whose leading bits tie is sorted by radix again.
_SHORT_RUN = 256
#: Ciura's gaps for Shell's sort.
_GAPS = (132, 57, 23, 10, 4, 1)


def edge_order(w: Floats, low: Ints, high: Ints) -> Ints:
    """Return the rows in the total order of edges. It takes 24 bytes for each."""
    return order_by(ordinals(w), low, high)


def ordinals(w: Floats) -> Ints:
    """Return whole numbers that compare as the floats do."""
    bits = (w + 0.0).view(np.int64)  # the sum has no negative zero
    if len(bits) and bits.min() < 0:
        np.bitwise_xor(bits, 2**63 - 1, out=bits, where=bits < 0)
    return bits


def order_by(*columns: Ints) -> Ints:
    """Return the rows in the order of one to three columns. It takes 16 bytes for each.

    The leading bits that vary are packed into a word with the row's number, and the words sorted.
    """
    columns = tuple(np.require(column, np.int64, ["C", "W"]) for column in columns)
    words, top, whole = np.arange(len(columns[0]), dtype=np.uint64), 64, True
    for column in columns if len(words) else ():
        if whole and (varying := int(_varying_bits(column))):
            least, unused = int(column.min()), (varying & -varying).bit_length() - 1
            bits = (int(column.max()) - least >> unused).bit_length()
            taken = min(bits, top - _ROW_BITS)
            top, whole = top - taken, taken == bits
            if taken:
                _pack(words, column, least, unused + bits - taken, top)
    order: Ints = _radix_sorted(words, np.empty_like(words), top).view(np.int64)
    del words
    if whole:
        order &= (1 << _ROW_BITS) - 1
        return order
    for start, stop in _sort_short_runs(order, *(columns * 3)[:3]).tolist():
        rows = order[start:stop]
        rows[:] = rows[order_by(*(column[rows] for column in columns))]
    return order


@kernel
def _radix_sorted(words: Any, spare: Any, lowest_bit: int) -> Any:
    """Sort by the bits from `lowest_bit` up, and return the array that has the result."""
    mask = _U((1 << _DIGIT_BITS) - 1)
    for shift in range(lowest_bit, 64, _DIGIT_BITS):
        places, total = np.zeros(1 << _DIGIT_BITS, np.uint32), 0
        for word in words:
            places[word >> _U(shift) & mask] += 1
        for digit in range(len(places)):
            places[digit], total = total, total + places[digit]
        for word in words:
            spare[places[word >> _U(shift) & mask]] = word
            places[word >> _U(shift) & mask] += 1
        words, spare = spare, words
    return words


@kernel
def _varying_bits(column: Ints) -> Any:
    bits = _U(0)
    for value in column:
        bits |= _U(value ^ column[0])
    return bits


@kernel
def _pack(words: Any, column: Ints, least: int, dropped: int, place: int) -> None:
    for i in range(len(words)):
        words[i] |= (_U(column[i]) - _U(least)) >> _U(dropped) << _U(place)


@inlined
def _is_before(x: Any, y: Any, first: Ints, second: Ints, third: Ints) -> bool:
    return (first[x], second[x], third[x]) < (first[y], second[y], third[y])


@kernel
def _sort_short_runs(words: Ints, first: Ints, second: Ints, third: Ints) -> Ints:
    """Leave only the row in each word, sort each short run that ties, and return the long ones."""
    first, second, third = borrowed(first), borrowed(second), borrowed(third)
    long_runs = np.empty((len(words) // _SHORT_RUN + 1, 2), np.int64)
    count = stop = 0
    while stop < len(words):
        start, leading = stop, words[stop] >> _ROW_BITS
        while stop < len(words) and words[stop] >> _ROW_BITS == leading:
            words[stop] &= (1 << _ROW_BITS) - 1
            stop += 1
        if stop - start > _SHORT_RUN:
            long_runs[count, 0], long_runs[count, 1] = start, stop
            count += 1
        elif stop - start > 1:
            for gap in _GAPS:
                for i in range(start + gap, stop):
                    row, at = words[i], i
                    while at - gap >= start and _is_before(
                        _U(row), _U(words[at - gap]), first, second, third
                    ):
                        words[at] = words[at - gap]
                        at -= gap
                    words[at] = row
    return long_runs[:count]


def edge_ranges(edges: tuple[Floats, Ints, Ints], cuts: tuple[Floats, Ints, Ints]) -> Ints:
    """Return for each edge how many of the `cuts`, which are edges in order, do not follow it."""
    return _ranges(ordinals(edges[0]), *edges[1:], ordinals(cuts[0]), *cuts[1:])


@kernel
def _ranges(w: Ints, low: Ints, high: Ints, cut_w: Ints, cut_low: Ints, cut_high: Ints) -> Ints:
    """A binary search that takes each step for all edges at once, so that none waits or jumps."""
    found, size = np.zeros(len(w), np.int64), len(cut_w) + 1
    while size > 1:
        half = size // 2
        for i in range(len(w)):
            cut = _U(found[i] + half - 1)
            reached = cut_w[cut] < w[i]
            if cut_w[cut] == w[i]:
                tied = (cut_low[cut] == low[i]) & (cut_high[cut] <= high[i])
                reached = (cut_low[cut] < low[i]) | tied
            found[i] += half * reached
        size -= half
    return found
