"""Clusters at several thresholds, from one union-find that takes the strongest edges first."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Ids, Ints, borrowed, kernel
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.vertices import Census, grown
from mr_graph.kernels.spanning.components import UNSEEN, ComponentFilter, find

#: In place of a moment: the vertex still names its cluster. There are fewer moments than this.
_NEVER = 255


class NestedClusters(ComponentFilter):
    """A union-find that keeps its clusters as they were at some moments, the last at its end.

    A cluster is named after its least key. A vertex stops being such a name only once, so what is
    kept for it does not grow with the moments.
    """

    def __init__(self, census: Census, moments: int) -> None:
        super().__init__(census)
        self._moments, self._moment, self._known = moments, 0, 0
        #: For each number, the first moment at which it named no cluster, and its label by then.
        room = len(self._parent) if moments > 1 else 0
        self._since, self._label = np.empty(room, np.uint8), np.empty(room, np.int32)

    @classmethod
    def cost(cls, census: Census, moments: int) -> Cost:
        return census.cost(cls.COST, more=5 if moments > 1 else 0)

    def largest(self) -> int:
        """Return the size of the largest cluster."""
        return _largest(self._parent[: self._numbers])

    def keep(self, rows: int) -> None:
        """Keep the present clusters, `rows` vertices at a time."""
        if self._moments == 1:
            self._rooted()
        else:
            self._since = grown(self._since, self._known, self._numbers, fill=_NEVER)
            self._label, self._known = grown(self._label, self._known, self._numbers), self._numbers
            for numbers, roots in self._roots(rows):
                merged = (numbers != roots) & (self._since.take(numbers) == _NEVER)
                self._since[numbers[merged]] = self._moment
                self._label[numbers[merged]] = roots[merged]
        self._moment += 1

    def rows(self, rows: int, in_order: bool) -> Iterator[list[Ints]]:
        """Yield every vertex, with its label at each moment. Order takes 24 bytes for each."""
        order = order_by(self._index.keys) if in_order and len(self._index.keys) else None
        for start in range(0, self._numbers, rows):
            numbers = np.arange(start, min(start + rows, self._numbers))
            numbers = numbers if order is None else order.take(numbers)
            numbers = numbers[self._parent.take(numbers) != UNSEEN]
            columns = [numbers]
            for moment in range(self._moments - 1):
                earlier = columns[-1]
                merged = self._since.take(earlier) == moment
                columns.append(np.where(merged, self._label.take(earlier), earlier))
            columns.append(_roots_of(numbers, self._parent))
            yield [self._index.keys_of(column) for column in columns]


@kernel
def _largest(parent: Ids) -> int:
    least = 0
    for value in parent:
        least = min(least, value if value != UNSEEN else 0)
    return -least


@kernel
def _roots_of(numbers: Ints, parent: Ids) -> Ints:
    parent, roots = borrowed(parent), np.empty_like(numbers)
    for i in range(len(numbers)):
        roots[i] = find(parent, numbers[i])
    return roots
