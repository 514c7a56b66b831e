"""Closing in on the densest subgraph with a table of the vertices, and nothing kept for an edge.

Each edge's weight is shared between its ends in proportion to their `pull`. However it is shared,
no set is denser than the greatest load. Overloaded vertices lower their pull, so those of the
densest set end with the least. Weights are whole units, so no sum depends on the order of edges.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from mr_graph.jit import Floats, Ints, borrowed, kernel, prefetch
from mr_graph.kernels.core.lists import AHEAD, Reader, read_marked
from mr_graph.kernels.density.dense_core import factors_for, units_in

#: Within these, the sum and the ratio of two pulls are ordinary floats.
_LEAST_PULL, _GREATEST_PULL = 2.0**-400, 2.0**400
#: The vertices up to each of so many levels of pull are a candidate set.
_LEVELS = 1 << 16
#: Covers the rounding of weights up to whole units.
SLACK = 1 - 1e-9
_U: Any = np.uint64
#: Calls some work with a reader on each range of the vertices, and returns its results.
Each = Callable[[Callable[[Reader, int, int], Any]], list[Any]]


class Balancer:
    """Call `share` and then `adjust`, again and again."""

    #: Only the pulls are used out of order. The other columns may be in files.
    PULL_BYTES, ORDERED_BYTES = 8.0, 25.0

    def __init__(self, count: int, scale: int, zeros: Callable[[Any], Any], each: Each) -> None:
        """A weight of 1 is 2 to the power `scale` in units. `zeros` makes a column of some type."""
        #: A pull of 0 marks a vertex that is in no densest set, or an id that is no vertex.
        self.pull, self._trend, self._factors = np.ones(count), zeros(float), factors_for(scale)
        self._load, self._degree, self._each = zeros(np.int64), zeros(np.int64), each
        #: The densest set so far, its density, and the least bound on any density.
        self.best, self.density, self.bound = zeros(bool), 0.0, np.inf
        self._lowest_level, self._level_width = int(np.float64(1).view(np.int64)), 1
        #: For each thread, the units and the vertices at each level.
        self._levels, self._passes = dict[int, Ints](), 0
        each(lambda _, first, stop: self._trend[first:stop].fill(1))

    def share(self) -> int:
        """Share out the edges between candidates, and count them."""
        columns = self.pull, self._load, self._degree
        given = *columns, self._lowest_level, self._level_width, self._factors

        def work(reader: Reader, first: int, stop: int) -> tuple[int, int]:
            if id(reader) not in self._levels:
                self._levels[id(reader)] = np.zeros((_LEVELS, 2), np.int64)
            return _share(reader, self._levels[id(reader)], *given, first, stop)

        edges, loads = zip(*self._each(work), strict=True)
        self.bound = min(self.bound, float(max(loads)))
        return sum(edges)

    def adjust(self) -> None:
        units, sizes = np.cumsum(np.sum(list(self._levels.values()), axis=0), axis=0).T
        densities, limit = units / np.maximum(sizes, 1), 0.0
        if densities.max() > self.density:
            bits = self._lowest_level + (densities.argmax() + 1) * self._level_width
            self.density, limit = float(densities.max()), float(np.int64(bits).view(np.float64))
        self.bound, self._levels, self._passes = max(self.density, self.bound), {}, self._passes + 1

        def work(_: Reader, first: int, stop: int) -> tuple[int, int]:
            columns: tuple[Any, ...] = self.pull, self._trend, self._load, self._degree
            pull, trend, load, degree = (column[first:stop] for column in columns)
            if limit:
                self.best[first:stop] = (degree > 0) & (pull < limit)
            adjust_pulls(pull, trend, load, self.density, self._passes)
            return _prune(pull, load, degree, max(1, int(self.density * SLACK)))

        least, greatest = zip(*self._each(work), strict=True)
        self._lowest_level = min(least)
        self._level_width = max(0, max(greatest) - min(least)) // _LEVELS + 1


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
    reader: Reader,
    levels: Ints,
    pull: Floats,
    load: Ints,
    degree: Ints,
    lowest: int,
    width: int,
    factors: tuple[float, float],
    first: int,
    stop: int,
) -> tuple[int, int]:
    """Return how many edges a range of vertices has shared, and its greatest load.

    Both ends of an edge work out its shares alike, so a thread writes only its own vertices.
    An edge counts at the level of its end of greater pull. A float's bits rise with it.
    """
    reader, edges, greatest = borrowed(reader), 0, 0
    bounds, targets = reader.bounds, reader.targets
    while first < stop:
        taken, first = read_marked(reader, pull, _LEAST_PULL, first, stop)
        for i in range(taken):
            vertex, own_load, own_degree, counted = reader.vertices[i], 0, 0, 0
            mine = pull[vertex]
            for arc in range(bounds[i], bounds[i + 1]):
                prefetch(pull, targets[_U(min(arc + AHEAD, bounds[taken]))])
                theirs, is_first = pull[_U(targets[_U(arc)])], vertex < targets[_U(arc)]
                weight = units_in(reader.weights[_U(arc)], factors) * (theirs > 0)
                part = min(weight, int(weight * ((mine if is_first else theirs) / (mine + theirs))))
                own_load += part if is_first else weight - part
                own_degree, edges = own_degree + weight, edges + (is_first & (theirs > 0))
                counted += weight * ((mine > theirs) | ((mine == theirs) & is_first))
            load[vertex], degree[vertex] = own_load, own_degree
            level = (np.float64(mine).view(np.int64) - lowest) // width
            levels[level, 0] += counted
            levels[level, 1] += own_degree > 0
            greatest = max(greatest, own_load)
    return edges, greatest


@kernel
def _prune(pull: Floats, load: Ints, degree: Ints, least_degree: int) -> tuple[int, int]:
    """Drop the vertices of lesser degree, and clear the sums. Return the extreme pulls' bits."""
    least, greatest = _GREATEST_PULL, 0.0
    for vertex in range(len(pull)):
        if degree[vertex] < least_degree:
            pull[vertex] = 0.0
        else:
            least, greatest = min(least, pull[vertex]), max(greatest, pull[vertex])
        load[vertex] = degree[vertex] = 0
    return int(np.float64(least).view(np.int64)), int(np.float64(greatest).view(np.int64))
