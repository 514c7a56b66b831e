"""Rounds that check an independent set."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.checks.claims import object_to
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.core.vertex_table import VertexTable


class MRCheckApart(JoinJob):
    """Check that no edge has both its ends in the set.

    In: edges, with a table of the set.
    Out: rows of `vertex`, which is `blocked` if it is in the set or beside it. There may be a
        `WITNESS`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.combined((rows for block in blocks for rows in self._ends(block)), "max")

    def _ends(self, edges: Block) -> Iterator[Block]:
        at_u, at_v = edges.ints("u_found"), edges.ints("v_found")
        is_inside = (at_u & at_v > 0) & (edges.ints("u") != edges.ints("v"))
        object_to(self, edges, is_inside, "the vertices {} and {} share an edge", "u", "v")
        for end in "uv":
            yield Block(TABLE, vertex=edges.ints(end), blocked=np.maximum(at_u, at_v))


class MRCheckBlocked(ReduceJob):
    """Check that no vertex could join the set.

    In: the rows of `MRCheckApart`.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    OPERATION = "max"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        rows = Block(TABLE, vertex=table.keys)
        object_to(self, rows, table["blocked"] == 0, "the vertex {} could be added", "vertex")
        return iter(())
