"""Choosing which of several labels a cluster keeps."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Bytes, Ints, inlined, kernel


@inlined
def _is_less(data: Bytes, offsets: Ints, x: int, y: int) -> bool:
    length, other = offsets[x + 1] - offsets[x], offsets[y + 1] - offsets[y]
    for i in range(min(length, other)):
        if data[offsets[x] + i] != data[offsets[y] + i]:
            return bool(data[offsets[x] + i] < data[offsets[y] + i])
    return bool(length < other)


@kernel
def least_rows(
    groups: Ints, count: int, first: Ints, second: Ints, data: Bytes, offsets: Ints
) -> Ints:
    """Return the least row of each of `count` groups: by two numbers, and then by its text."""
    least = np.full(count, -1, np.int64)
    for row in range(len(groups)):
        rival = least[groups[row]]
        if rival < 0 or (first[row], second[row]) < (first[rival], second[rival]):
            least[groups[row]] = row
        elif (first[row], second[row]) == (first[rival], second[rival]):
            least[groups[row]] = row if _is_less(data, offsets, row, rival) else rival
    return least
