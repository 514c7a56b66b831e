"""From a maximal matching to a vertex cover or an edge cover."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.core.vertex_table import VertexTable


class MRNeededEnds(JoinJob):
    """Find the vertices of a cover that have a neighbour outside it.

    In: edges, with the cover as the table.
    Out: rows of those vertices, with repeats.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.combined(map(self._needed, blocks), "least")

    def _needed(self, edges: Block) -> Block:
        edges = edges.where(edges.ints("u_found") != edges.ints("v_found"))
        return Block(
            TABLE, vertex=np.where(edges.ints("u_found"), edges.ints("u"), edges.ints("v"))
        )


class MRVertexSet(ReduceJob):
    """Answer with each vertex once.

    In: rows of `vertex`.
    Out: the `ANSWER`.
    """

    def finish(self, table: VertexTable) -> Iterator[Block]:
        yield Block(ANSWER, vertex=table.keys)


class MROfferEdges(JoinJob):
    """Offer each edge to its unmatched ends. A loop is offered too, as a last resort.

    In: edges, with a table of the matched vertices.
    Out: rows of `vertex`, whether the edge is a `loop`, and its `other` end.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.combined(self._offers(blocks), "least")

    def _offers(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            loop = (block.ints("u") == block.ints("v")).astype(np.int64)
            for end, other in ("uv", "vu"):
                offers = Block(TABLE, vertex=block.ints(end), loop=loop, other=block.ints(other))
                yield offers.where(block.ints(f"{end}_found") == 0)


class MRCoverRest(ReduceJob):
    """Each vertex takes its least offer. One of itself says that it has or needs no edge.

    In: the rows of `MROfferEdges`.
    Out: the edges taken, as the `ANSWER`. The ledger counts the `isolated` vertices.
    """

    def finish(self, table: VertexTable) -> Iterator[Block]:
        u, v = table.keys, table["other"]
        self.ledger.counts["isolated"] += int(np.count_nonzero(table["loop"] == 1))
        yield Block(ANSWER, source=np.minimum(u, v), target=np.maximum(u, v)).where(u != v)
