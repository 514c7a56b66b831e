"""The base class of edge filters that collect a batch of candidate edges and then thin it out."""

from __future__ import annotations

#: Thinning has a cost for each vertex, which a smaller batch would not repay.
_MIN_BATCH = 1 << 17


class BatchFilter:
    """Holds `_count` edges, of which the first `_settled` were left by the last thinning."""

    _count = _settled = 0

    def __len__(self) -> int:
        return self._count

    def compact(self) -> None:
        """Drop every edge that is known not to be needed."""
        if self._count > self._settled:
            self._count = self._settled = self._thin()

    def _thin(self) -> int:
        """Move the edges to keep to the front, and return their number."""
        raise NotImplementedError

    def _added(self, count: int) -> None:
        """Note that `count` edges are held now. The batch grows with them, so work stays linear."""
        self._count = count
        if count - self._settled >= max(_MIN_BATCH, 2 * self._settled):
            self.compact()

    def _slices(self, rows: int) -> list[slice]:
        """Compact, and cut what is left into pieces of this many `rows`."""
        self.compact()
        return [slice(at, min(at + rows, self._count)) for at in range(0, self._count, rows)]
