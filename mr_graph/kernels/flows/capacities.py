"""What both maximum-flow kernels need to know: the terminals, and the capacity of each arc.

The adjacency lists have each edge at both its ends. In a directed graph, the last bit of a target
is set for an incoming arc, which has no capacity in the outgoing direction.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Bytes, Floats, Ids, Ints, Mask, inlined
from mr_graph.kernels.core.lists import Reader, arcs_of

#: The role of a vertex, which is 0 for most.
SOURCE, TARGET = 1, 2
#: Arcs with an amount, which is a weight or a flow.
Amounts = tuple[Ids, Ids, Floats]


class Units(NamedTuple):
    """A capacity is a weight times both factors, rounded down. Their product may be no float."""

    factor: float
    other_factor: float
    #: A heavier edge counts as this, which is more than the lightest cut.
    limit: float

    @classmethod
    def of(cls, total: float, limit: float, bits: int) -> Units:
        """Return units in which that `total` has this many `bits`."""
        power = bits - math.frexp(total)[1]
        return cls(2.0 ** (power // 2), 2.0 ** (power - power // 2), limit)

    def in_units(self, weights: Any) -> Ints:
        return np.asarray(
            np.minimum(weights, self.limit) * self.factor * self.other_factor, np.int64
        )

    def as_weights(self, amounts: Any) -> Floats:
        return np.asarray(amounts / self.factor / self.other_factor)


@inlined
def capacity_of(weight: float, units: Units) -> int:
    return int(min(weight, units.limit) * units.factor * units.other_factor)


class Lists(NamedTuple):
    reader: Reader
    roles: Bytes
    directed: bool

    def arcs(self, sources: Mask, arriving: bool = False) -> Iterator[Amounts]:
        """Yield the arcs that leave the marked vertices, or else those that arrive, reversed."""
        for a, b, w in arcs_of(self.reader, sources):
            rows = np.flatnonzero(b & 1 == arriving) if self.directed else slice(None)
            yield a[rows], b[rows] >> self.directed, w[rows]

    def leaving(self, side: Mask, arriving: bool = False) -> Iterator[Amounts]:
        """Yield only those whose other end is not marked."""
        for a, b, w in self.arcs(side, arriving):
            rows = np.flatnonzero(~side.take(b))
            yield a[rows], b[rows], w[rows]

    def weight_around(self, role: int, limit: float = math.inf) -> float:
        """Return the weight of the cut around the sources, or around the targets."""
        crossing = self.leaving(self.roles == role, arriving=role == TARGET)
        return math.fsum(math.fsum(np.minimum(w, limit)) for _, _, w in crossing)
