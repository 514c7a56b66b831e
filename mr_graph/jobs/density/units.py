"""Weights as whole numbers, so that their sums do not depend on the order of the edges."""

from __future__ import annotations

import math

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ints

#: The weights of all edges add up to less than 2 to this power in units, well within 63 bits.
_UNIT_BITS = 60


def scale_for(edges: int, heaviest: float) -> int:
    """Return the power of 2 that a weight of 1 is in units."""
    return _UNIT_BITS - edges.bit_length() - math.frexp(heaviest)[1]


def units_of(edges: Block, scale: int) -> Ints:
    """Return the weights times 2 to the power `scale`, rounded up."""
    scaled: Floats = np.ldexp(edges.floats("w"), scale)
    return np.ceil(scaled).astype(np.int64)
