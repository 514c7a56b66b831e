"""The base class of page jobs whose edges arrive through the shuffle, and not as side data."""

from __future__ import annotations

from collections.abc import Iterator

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.jobs.core.shuffle import Spool


class SpooledPageJob(PageJob):
    """Each reducer keeps its shard's edges on the disk, since the layout may read them again."""

    def solve_spooled(self, shard: int, edges: Iterator[Block]) -> Iterator[Block]:
        """Set all the edges aside, and then solve the graph that they make."""
        with Spool.of(edges) as self._edges:
            yield from self.solve_if_room(shard, iter(()))

    @property
    def rows(self) -> int:
        return self._edges.rows

    def edge_blocks(self) -> Iterator[Block]:
        return iter(self._edges)
