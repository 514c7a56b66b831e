"""Random graphs that can be streamed, because edge number `i` depends only on `i` and the seed."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Floats, Ints, kernel
from mr_graph.kernels.core.hashing import mix

#: Graph500's chances of the four quadrants, added up, in 65536ths.
_A, _AB, _ABC = (round(chance * 65536) for chance in (0.57, 0.76, 0.95))


@kernel
def uniform(numbers: Ints, seed: int) -> Floats:
    """Return a random float in [0, 1) for each number."""
    out = np.empty(len(numbers), np.float64)
    for i in range(len(numbers)):
        out[i] = (mix(mix(numbers[i]) ^ seed) & (2**53 - 1)) / 2.0**53
    return out


@kernel
def permuted(numbers: Ints, size: int, seed: int) -> Ints:
    """Apply a random permutation of `range(size)`: a Feistel network, repeated until in range."""
    half = 1
    while (size - 1) >> (2 * half):
        half += 1
    mask = (1 << half) - 1
    out = np.empty(len(numbers), np.int64)
    for i in range(len(numbers)):
        value = numbers[i]
        while True:
            left, right = value >> half, value & mask
            for step in range(4):
                left, right = right, left ^ (mix(right ^ mix(seed + step)) & mask)
            value = (left << half) | right
            if value < size:
                break
        out[i] = value
    return out


@kernel
def nth_pairs(numbers: Ints) -> tuple[Ints, Ints]:
    """Return those pairs of the sequence (0, 1), (0, 2), (1, 2), (0, 3), ..."""
    u, v = np.empty(len(numbers), np.int64), np.empty(len(numbers), np.int64)
    for i in range(len(numbers)):
        high = int(np.sqrt(2.0 * numbers[i])) + 2
        while high * (high - 1) // 2 > numbers[i]:
            high -= 1
        u[i], v[i] = numbers[i] - high * (high - 1) // 2, high
    return u, v


@kernel
def rmat(numbers: Ints, scale: int, seed: int) -> tuple[Ints, Ints]:
    """Return R-MAT edges on 2**scale ids. Loops and repeated pairs occur."""
    u, v = np.empty(len(numbers), np.int64), np.empty(len(numbers), np.int64)
    for i in range(len(numbers)):
        state = mix(numbers[i]) ^ seed
        row = column = bits = 0
        for level in range(scale):
            if level % 4 == 0:
                bits = state = mix(state + 1)
            draw = bits & 0xFFFF
            bits >>= 16
            row = 2 * row + (draw >= _AB)
            column = 2 * column + ((draw >= _A) ^ (draw >= _AB) ^ (draw >= _ABC))
        u[i], v[i] = row, column
    return u, v
