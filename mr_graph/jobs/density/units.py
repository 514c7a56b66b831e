"""Weights as whole numbers, so that their sums do not depend on the order of the edges."""

from __future__ import annotations

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ints


def units_of(edges: Block, scale: int) -> Ints:
    """Return the weights times 2 to the power `scale`, rounded up."""
    scaled: Floats = np.ldexp(edges.floats("w"), scale)
    return np.ceil(scaled).astype(np.int64)
