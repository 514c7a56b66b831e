"""The vertex key of a grid cell, for the problems that work on coordinates."""

from __future__ import annotations

from mr_graph.jit import Ints

#: Both coordinates share 64 bits, with room for a step beyond either end.
LIMIT = 2_000_000_000


def cell_keys(x: Ints, y: Ints) -> Ints:
    """Return keys that sort by x and then y."""
    return (x << 32) | (y + 2**31)


def coordinates(keys: Ints) -> tuple[Ints, Ints]:
    return keys >> 32, (keys & 0xFFFFFFFF) - 2**31
