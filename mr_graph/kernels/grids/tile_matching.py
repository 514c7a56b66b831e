"""Exact matchings of pieces of a grid.

The matching of each connected piece depends only on the piece's own edges and their order, not on
the other pieces that are solved along with it.
"""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Floats, Ids, Mask
from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.matching.maximum import FREE, UNLIMITED, maximum_matching
from mr_graph.kernels.matching.transport import assign


def largest(count: int, a: Ids, b: Ids, start: Mask | None = None) -> Mask:
    """Return the edges of a largest matching, which matches every vertex that `start` does."""
    mate = np.full(count, FREE, np.int32)
    if start is not None:
        mate[a[start]], mate[b[start]] = b[start], a[start]
    maximum_matching(adjacency(count, a, b, np.ones(len(a))), mate, effort=np.inf)
    return mate[a] == b  # type: ignore[no-any-return]


def heaviest(count: int, a: Ids, b: Ids, w: Floats, black: Mask) -> Mask:
    """Return the edges of a heaviest matching. `black` says for each edge if its `a` is."""
    left, right, useful = np.where(black, a, b), np.where(black, b, a), w > 0
    graph = adjacency(count, left[useful], right[useful], w[useful], directed=True)
    return assign(*graph, np.arange(count), UNLIMITED)[0][left] == right  # type: ignore[no-any-return]
