"""Closing in on the densest subgraph with a table of the vertices, and nothing kept for an edge.

Each edge's weight is shared between its ends in proportion to their `pull`. However it is shared,
no set is denser than the greatest load. Overloaded vertices lower their pull, so those of the
densest set end with the least. Weights are whole units, so no sum depends on the order of edges.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Ints, kernel, prefetch

#: A pull of 0 marks a vertex that is in no densest set, or an id that is no vertex.
_VERTEX = np.dtype([("pull", "f8"), ("trend", "f8"), ("load", "i8"), ("degree", "i8")])
#: Within these, the sum and the ratio of two pulls are ordinary floats.
_LEAST_PULL, _GREATEST_PULL = 2.0**-400, 2.0**400
#: The vertices up to each of so many levels of pull are a candidate set.
_LEVELS = 1 << 16
#: Covers the rounding of weights up to whole units.
SLACK = 1 - 1e-9
#: So many items before its turn, a vertex is fetched into the cache.
_AHEAD = 16
_U: Any = np.uint32


class Balancer:
    """Call `share` with all the edges and then `adjust`, again and again."""

    #: An edge's cost is the caller's, if it keeps the edge in memory.
    COST = Cost(vertex=_VERTEX.itemsize + 4, edge=16)

    def __init__(self, count: int) -> None:
        self._vertices: Any = np.zeros(count, _VERTEX)
        self._vertices["pull"] = self._vertices["trend"] = 1.0
        #: The densest set so far, its density, and the least bound on any density.
        self.best, self.density, self.bound = np.zeros(count, bool), 0.0, np.inf
        self._lowest_level, self._level_width = int(np.float64(1).view(np.int64)), 1
        self._units_by_level, self._passes = np.zeros(_LEVELS, np.int64), 0

    @property
    def candidates(self) -> Any:
        """Tell for each vertex whether it may be in a densest set."""
        return self._vertices["pull"] > 0

    def share(self, a: Ids, b: Ids, units: Ints) -> int:
        """Share out these edges. Move those between candidates to the front, and count them."""
        levels = self._lowest_level, self._level_width, self._units_by_level
        return _share(a, b, units, self._vertices, *levels)

    def adjust(self) -> None:
        vertices, lowest, width = self._vertices, self._lowest_level, self._level_width
        sizes = np.cumsum(_count_levels(vertices, lowest, width))
        densities = np.cumsum(self._units_by_level) / np.maximum(sizes, 1)
        if densities.max() > self.density:
            limit = np.int64(lowest + (densities.argmax() + 1) * width).view(np.float64)
            self.best = (vertices["degree"] > 0) & (vertices["pull"] < limit)
            self.density = float(densities.max())
        self.bound = min(self.bound, max(self.density, float(vertices["load"].max(initial=0))))
        self._passes += 1
        adjust_pulls(
            vertices["pull"], vertices["trend"], vertices["load"], self.density, self._passes
        )
        least, greatest = _prune(vertices, max(1, int(self.density * SLACK)))
        self._lowest_level, self._level_width = least, max(0, greatest - least) // _LEVELS + 1
        self._units_by_level[:] = 0


@kernel
def adjust_pulls(pull: Floats, trend: Floats, load: Ints, density: float, passes: int) -> None:
    """Lower the pull of a vertex whose load is above `density`, and raise the others'.

    Some of the last step's logarithm carries on, as momentum: a half at first, which suits dense
    graphs, and then 3/4 and 7/8. Square roots are the same on every machine, as powers are not.
    """
    roots = 1 + (passes > 18) + (passes > 45)
    for i in range(len(pull)):
        if pull[i] > 0:
            lost = trend[i]
            for _ in range(roots):
                lost = np.sqrt(lost)
            trend[i] = min(max(density / (load[i] + 1.0), 0.25), 4.0) * trend[i] / lost
            pull[i] = min(max(pull[i] * trend[i], _LEAST_PULL), _GREATEST_PULL)


@kernel
def _share(
    a: Ids, b: Ids, units: Ints, vertices: Any, lowest: int, width: int, units_by_level: Ints
) -> int:
    """An edge also counts at the level of its end of greater pull. A float's bits rise with it."""
    kept = 0
    for i in range(len(a)):
        prefetch(vertices, a[min(i + _AHEAD, len(a) - 1)])
        prefetch(vertices, b[min(i + _AHEAD, len(a) - 1)])
        x, y, weight = vertices[_U(a[i])], vertices[_U(b[i])], units[i]
        if x.pull > 0 and y.pull > 0:
            own = min(weight, int(weight * (x.pull / (x.pull + y.pull))))
            x.load, x.degree = x.load + own, x.degree + weight
            y.load, y.degree = y.load + weight - own, y.degree + weight
            bits = np.float64(max(x.pull, y.pull)).view(np.int64)
            units_by_level[np.uint64(bits - lowest) // np.uint64(width)] += weight
            a[kept], b[kept], units[kept] = a[i], b[i], weight
            kept += 1
    return kept


@kernel
def _count_levels(vertices: Any, lowest: int, width: int) -> Ints:
    sizes = np.zeros(_LEVELS, np.int64)
    for vertex in vertices:
        if vertex.degree:
            sizes[(np.float64(vertex.pull).view(np.int64) - lowest) // width] += 1
    return sizes


@kernel
def _prune(vertices: Any, least_degree: int) -> tuple[int, int]:
    """Drop the vertices of lesser degree, and clear the sums. Return the extreme pulls' bits."""
    least, greatest = _GREATEST_PULL, 0.0
    for vertex in vertices:
        if vertex.degree < least_degree:
            vertex.pull = 0.0
        else:
            least, greatest = min(least, vertex.pull), max(greatest, vertex.pull)
        vertex.load = vertex.degree = 0
    return int(np.float64(least).view(np.int64)), int(np.float64(greatest).view(np.int64))
