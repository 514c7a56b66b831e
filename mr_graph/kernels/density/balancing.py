"""Approximating the densest subgraph with a table of the vertices, and no state for each edge.

Each vertex has a number called its `pull`, and each edge's weight is split between its ends in
proportion to their pulls. A vertex's *load* is the total weight that it gets. However the edges are
split, no set is denser than the greatest load. Overloaded vertices lower their pull, so the
vertices of the densest set end with the lowest pulls. Weights are whole units, so no sum depends on
the order of the edges.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ints, Mask, borrowed, kernel, prefetch
from mr_graph.kernels.core.lists import AHEAD, Reader, read_marked
from mr_graph.kernels.density.dense_core import units_in

#: Within these, the sum and the ratio of two pulls are ordinary floats.
_LEAST_PULL, _GREATEST_PULL = 2.0**-400, 2.0**400
#: The vertices up to each of this many levels of pull are a candidate set.
LEVELS = 1 << 16
#: Covers the rounding of weights up to whole units.
SLACK = 1 - 1e-9
_U: Any = np.uint64


class Loads(NamedTuple):
    """The columns of some vertices. Only the pulls are used out of order."""

    #: A pull of 0 marks a vertex that is in no densest set, or an id that is no vertex.
    pull: Floats
    trend: Floats
    #: Marks the densest set so far.
    best: Mask
    load: Ints
    degree: Ints


#: What a vertex takes for its pull, and for the other columns.
PULL_BYTES, ORDERED_BYTES = 8.0, 25.0


class Standing(NamedTuple):
    """What the passes so far have found. A pass is `share_loads` and then `adjust_loads`."""

    #: Of the densest set so far, and the least bound on any density.
    density: float = 0.0
    bound: float = np.inf
    passes: int = 0
    #: The bits of the least pull, and how far they rise in one level.
    lowest_level: int = int(np.float64(1).view(np.int64))
    level_width: int = 1

    def after(self, density: float, greatest_load: float, least: int, greatest: int) -> Standing:
        """Take in a pass, after which the bits of the pulls are from `least` to `greatest`."""
        bound = max(density, min(self.bound, float(greatest_load)))
        width = max(0, greatest - least) // LEVELS + 1
        return Standing(density, bound, self.passes + 1, least, width)


def share_loads(
    reader: Reader,
    levels: Ints,
    pull: Floats,
    load: Ints,
    degree: Ints,
    standing: Standing,
    factors: tuple[float, float],
    first: int,
    stop: int,
) -> tuple[int, int]:
    """Share out the edges of a range of vertices, and fill in the `load` and `degree` of those.

    Add their units and their vertices to the `levels`. Return how many edges there were, and the
    greatest load.
    """
    levels_at = standing.lowest_level, standing.level_width
    return _share(reader, levels, pull, load, degree, *levels_at, factors, first, stop)


def densest_level(levels: Ints, standing: Standing) -> tuple[float, float]:
    """Return the greatest density so far and, if it is new, the pull that its set stays below."""
    units, sizes = np.cumsum(levels, axis=0).T
    densities = units / np.maximum(sizes, 1)
    if densities.max() <= standing.density:
        return standing.density, 0.0
    bits = standing.lowest_level + (densities.argmax() + 1) * standing.level_width
    return float(densities.max()), float(np.int64(bits).view(np.float64))


def adjust_loads(loads: Loads, density: float, limit: float, passes: int) -> tuple[int, int]:
    """Take in what `densest_level` has given. Return the bits of the least and greatest pull."""
    if limit:
        loads.best[:] = (loads.degree > 0) & (loads.pull < limit)
    adjust_pulls(loads.pull, loads.trend, loads.load, density, passes)
    return _prune(loads.pull, loads.load, loads.degree, max(1, int(density * SLACK)))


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
    reader, edges, greatest, base = borrowed(reader), 0, 0, first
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
            load[vertex - base], degree[vertex - base] = own_load, own_degree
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
