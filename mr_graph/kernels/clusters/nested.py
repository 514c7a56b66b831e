"""Clusters at several thresholds, from one union-find that takes the strongest edges first."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Ids, Ints, kernel
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.spanning.components import UNSEEN, ComponentFilter


class NestedClusters(ComponentFilter):
    """A union-find that keeps its clusters as they were at some moments."""

    def __init__(self, census: Census) -> None:
        super().__init__(census)
        #: For each moment, the number of the least key in the cluster of each number until then.
        self._kept: list[Ids] = []

    @classmethod
    def cost(cls, census: Census, moments: int) -> Cost:
        return census.cost(cls.COST, more=4 * moments)

    def largest(self) -> int:
        """Return the size of the largest cluster."""
        return _largest(self._parent[: self._numbers])

    def keep(self, rows: int) -> None:
        """Keep the present clusters, so many vertices at a time."""
        kept = np.arange(self._numbers, dtype=np.int32)
        for numbers, roots in self._roots(rows):
            kept[numbers] = roots
        self._kept.append(kept)

    def sizes(self, rows: int) -> Iterator[tuple[Ints, Ints]]:
        """Just after `keep`, yield the label and size of each cluster of two vertices or more."""
        for start in range(0, self._numbers, rows):
            parent = self._parent[start : min(start + rows, self._numbers)]
            roots = np.flatnonzero((parent < -1) & (parent != UNSEEN))
            yield self._index.keys_of(start + roots), -parent.take(roots).astype(np.int64)

    def rows(self, rows: int, in_order: bool) -> Iterator[list[Ints]]:
        """Yield every vertex, with its label at each moment. Order takes 24 bytes for each."""
        order = order_by(self._index.keys) if in_order and len(self._index.keys) else None
        for start in range(0, self._numbers, rows):
            numbers = np.arange(start, min(start + rows, self._numbers))
            numbers = numbers if order is None else order.take(numbers)
            numbers = numbers[self._parent.take(numbers) != UNSEEN]
            labels = (_labels(numbers, roots) for roots in self._kept)
            yield [self._index.keys_of(column) for column in (numbers, *labels)]


@kernel
def _largest(parent: Ids) -> int:
    least = 0
    for value in parent:
        least = min(least, value if value != UNSEEN else 0)
    return -least


@kernel
def _labels(numbers: Ints, roots: Ids) -> Ints:
    """A vertex that had no number yet was a cluster of its own."""
    labels = np.empty_like(numbers)
    for i in range(len(numbers)):
        labels[i] = roots[numbers[i]] if numbers[i] < len(roots) else numbers[i]
    return labels
