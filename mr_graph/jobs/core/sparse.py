"""Passing rows on until there are enough rows per vertex for a filter or a table to pay off."""

from __future__ import annotations

from collections.abc import Generator, Iterator

from mr_graph.formats.blocks import Block
from mr_graph.kernels.core.sketch import RunningCensus
from mr_graph.kernels.core.vertices import Census


class DensityWatch:
    """Counts rows and their vertices, which are in `columns`."""

    def __init__(self, rows_for_a_vertex: int, *columns: str) -> None:
        self._dense_from, self._columns = rows_for_a_vertex, columns
        self._seen = RunningCensus()
        self.census = Census(0)
        #: Whether the rows so far have reached `rows_for_a_vertex` for each vertex.
        self.is_dense = False

    @property
    def rows(self) -> int:
        return self._seen.rows

    def while_sparse(self, blocks: Iterator[Block]) -> Generator[Block, None, bool]:
        """Yield blocks up to the next that makes the rows dense. Return False if none does."""
        for block in blocks:
            self.census = self._seen.add(*map(block.ints, self._columns))
            self.is_dense = self.rows >= self._dense_from * self.census.vertices
            yield block
            if self.is_dense:
                return True
        return False
