"""Closing in on the densest subgraph with a table of the vertices, and nothing kept for an edge.

Each edge's weight is shared between its ends in proportion to their `pull`. However it is shared,
no set is denser than the greatest load. Overloaded vertices lower their pull, so those of the
densest set end with the least. Weights are whole units, so no sum depends on the order of edges.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mr_graph.jit import Floats, Ints, Mask, borrowed, kernel, prefetch
from mr_graph.kernels.core.lists import Reader, read_marked
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.density.dense_core import factors_for, units_in

#: Within these, the sum and the ratio of two pulls are ordinary floats.
_LEAST_PULL, _GREATEST_PULL = 2.0**-400, 2.0**400
#: The vertices up to each of so many levels of pull are a candidate set.
_LEVELS = 1 << 16
#: Covers the rounding of weights up to whole units.
SLACK = 1 - 1e-9
#: So many arcs before its turn, a pull is fetched into the cache.
_AHEAD = 24
_U: Any = np.uint64


class Balancer:
    """Call `share` and then `adjust`, again and again."""

    VERTEX_BYTES = 36.0

    def __init__(self, count: int, scale: int) -> None:
        """A weight of 1 is 2 to the power `scale` in units."""
        #: A pull of 0 marks a vertex that is in no densest set, or an id that is no vertex.
        self._pull, self._trend, self._factors = np.ones(count), np.ones(count), factors_for(scale)
        self._load, self._degree = np.zeros(count, np.int64), np.zeros(count, np.int64)
        #: The densest set so far, its density, and the least bound on any density.
        self.best, self.density, self.bound = np.zeros(count, bool), 0.0, np.inf
        self._lowest_level, self._level_width = int(np.float64(1).view(np.int64)), 1
        self._units_by_level, self._passes = np.zeros(_LEVELS, np.int64), 0

    @property
    def candidates(self) -> Mask:
        """Tell for each vertex whether it may be in a densest set."""
        return self._pull > 0

    def share(self, readers: Sequence[Reader], pieces: Sequence[int]) -> int:
        """Share out the edges between candidates, with a thread for each reader. Count them."""
        columns, levels = (
            (self._pull, self._load, self._degree),
            (self._lowest_level, self._level_width),
        )

        def work(own: tuple[Reader, Ints], first: int, stop: int) -> int:
            return _share(own[0], own[1], *columns, *levels, self._factors, first, stop)

        scratch = [(reader, np.zeros(_LEVELS, np.int64)) for reader in readers]
        edges = sum(in_threads(work, scratch, pieces))
        self._units_by_level = np.sum([units for _, units in scratch], axis=0)
        return edges

    def adjust(self) -> None:
        pull, degree, lowest, width = (
            self._pull,
            self._degree,
            self._lowest_level,
            self._level_width,
        )
        sizes = np.cumsum(_count_levels(pull, degree, lowest, width))
        densities = np.cumsum(self._units_by_level) / np.maximum(sizes, 1)
        if densities.max() > self.density:
            limit = np.int64(lowest + (densities.argmax() + 1) * width).view(np.float64)
            self.best = (degree > 0) & (pull < limit)
            self.density = float(densities.max())
        self.bound = min(self.bound, max(self.density, float(self._load.max(initial=0))))
        self._passes += 1
        adjust_pulls(pull, self._trend, self._load, self.density, self._passes)
        least, greatest = _prune(pull, self._load, degree, max(1, int(self.density * SLACK)))
        self._lowest_level, self._level_width = least, max(0, greatest - least) // _LEVELS + 1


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
    units_by_level: Ints,
    pull: Floats,
    load: Ints,
    degree: Ints,
    lowest: int,
    width: int,
    factors: tuple[float, float],
    first: int,
    stop: int,
) -> int:
    """Both ends of an edge work out its shares alike, so a thread writes only its own vertices.

    An edge counts at the level of its end of greater pull. A float's bits rise with it.
    """
    reader, edges = borrowed(reader), 0
    bounds, targets = reader.bounds, reader.targets
    while first < stop:
        taken, first = read_marked(reader, pull, _LEAST_PULL, first, stop)
        for i in range(taken):
            vertex, own_load, own_degree, counted = reader.vertices[i], 0, 0, 0
            mine = pull[vertex]
            for arc in range(bounds[i], bounds[i + 1]):
                prefetch(pull, targets[_U(min(arc + _AHEAD, bounds[taken]))])
                theirs, is_first = pull[_U(targets[_U(arc)])], vertex < targets[_U(arc)]
                weight = units_in(reader.weights[_U(arc)], factors) * (theirs > 0)
                part = min(weight, int(weight * ((mine if is_first else theirs) / (mine + theirs))))
                own_load += part if is_first else weight - part
                own_degree, edges = own_degree + weight, edges + (is_first & (theirs > 0))
                counted += weight * ((mine > theirs) | ((mine == theirs) & is_first))
            load[vertex], degree[vertex] = own_load, own_degree
            units_by_level[(np.float64(mine).view(np.int64) - lowest) // width] += counted
    return edges


@kernel
def _count_levels(pull: Floats, degree: Ints, lowest: int, width: int) -> Ints:
    sizes = np.zeros(_LEVELS, np.int64)
    for vertex in range(len(pull)):
        if degree[vertex]:
            sizes[(np.float64(pull[vertex]).view(np.int64) - lowest) // width] += 1
    return sizes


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
