"""The sums in modularity: the weight inside communities, and each community's total degree."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Floats, Ids, borrowed, kernel, prefetch
from mr_graph.kernels.core.lists import AHEAD, Reader, read_lists, read_range

_U: Any = np.uint64


@kernel
def strengths_of(reader: Reader, scale: float, first: int, stop: int) -> Floats:
    """Return the scaled weight of all the arcs of each vertex in a range."""
    reader, strengths, done = borrowed(reader), np.empty(stop - first), 0
    while done < len(strengths):
        taken = read_range(reader, first + done, stop)
        for i in range(taken):
            strength = 0.0
            for arc in range(reader.bounds[i], reader.bounds[i + 1]):
                strength += reader.weights[_U(arc)] * scale
            strengths[done + i] = strength
        done += taken
    return strengths


@kernel
def weigh_communities(
    reader: Reader, scale: float, shift: int, vertices: Ids, labels: Ids, least: int, totals: Floats
) -> float:
    """Add the arcs of some vertices to the `totals` of their labels, which count from `least`.

    Return the weight of those that stay in their community. A target has `shift` further bits.
    """
    reader, done, inside = borrowed(reader), 0, 0.0
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    while done < len(vertices):
        taken = read_lists(reader, vertices[done:])
        last = bounds[taken]
        for i in range(taken):
            own, strength = labels[vertices[done + i]], 0.0
            prefetch(totals, labels[vertices[min(done + i + 8, len(vertices) - 1)]] - least)
            for arc in range(bounds[i], bounds[i + 1]):
                prefetch(labels, targets[_U(min(arc + AHEAD, last))] >> shift)
                weight = weights[_U(arc)] * scale
                strength += weight
                inside += weight * (labels[_U(targets[_U(arc)] >> shift)] == own)
            totals[own - least] += strength
        done += taken
    return inside
