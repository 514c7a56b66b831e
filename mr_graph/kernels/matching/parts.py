"""The matching and the prices of one part of a graph, within the constraints from its border."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids
from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.matching.heavy import HEAVY_COST, fractional_matching, heavy_matching
from mr_graph.kernels.matching.maximum import maximum_matching
from mr_graph.kernels.matching.small_components import rematch_small

#: Of a whole task: the solver's, a copy of the edges, and the table of the border.
PART_COST = Cost(vertex=HEAVY_COST.vertex + 48, edge=HEAVY_COST.edge + 16)


class Part(NamedTuple):
    """Distinct edges between numbered vertices, and for each vertex what is known so far."""

    a: Ids
    b: Ids
    w: Floats
    #: Its mate within the part.
    mate: Ids
    #: Whether it is matched across the border.
    taken: NDArray[np.bool_]
    #: The least price that it needs for its edges across the border.
    floor: Floats


def best_mates(part: Part, weighted: bool, effort: float) -> tuple[Ids, bool]:
    """Return mates that are no worse than before, and whether their search came to its end."""
    count, free = len(part.mate), ~(part.taken[part.a] | part.taken[part.b])
    a, b, w = part.a[free], part.b[free], part.w[free]
    if weighted:
        found, _, finished = heavy_matching(count, a, b, w, effort)
        rematch_small(a, b, w, found, effort)
        return max(found, part.mate, key=lambda mate: w[mate[a] == b].sum()), finished
    mate = part.mate.copy()
    return mate, maximum_matching(adjacency(count, a, b, w), mate, effort)[1]


def least_prices(part: Part) -> Floats:
    """Return prices from the floors up, such that those of an edge's ends add up to its weight."""
    left = part.w - part.floor[part.a] - part.floor[part.b]
    unpaid = left > 0
    graph = adjacency(len(part.floor), part.a[unpaid], part.b[unpaid], left[unpaid])
    del left
    return part.floor + fractional_matching(graph)[1]
