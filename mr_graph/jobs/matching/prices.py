"""Turning the vertices' prices (dual variables) into a certificate."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.core.vertex_table import VertexTable


class MRAddUpPrices(ReduceJob):
    """Add up what each vertex has paid.

    In: rows of `vertex` and `share`.
    Out: a `TABLE` of the same.
    """

    OPERATION = "sum"


class MRPriceEnds(ReduceJob):
    """Give both ends of each edge the price 1.

    In: edges.
    Out: a `TABLE` of `share`.
    """

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            yield from (
                Block(TABLE, vertex=block.ints(end), share=np.ones(len(block))) for end in "uv"
            )


class MRRaisePrices(JoinJob):
    """Where prices fall short of an edge's weight, ask half of what is missing of each end.

    In: edges, with a table of `share`.
    Out: rows of `vertex` with a higher `share`.
    """

    #: Otherwise every weight is 1.
    weighted: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.combined((rows for block in blocks for rows in self._raised(block)), "max")

    def _raised(self, edges: Block) -> Iterator[Block]:
        w = edges.floats("w") if self.weighted else 1.0
        missing = w - edges.floats("u_share") - edges.floats("v_share")
        short = (missing > 0) & (edges.ints("u") != edges.ints("v"))
        for end in "uv":
            raised = edges.floats(f"{end}_share") + np.maximum(missing / 2, 5e-324)
            yield Block(TABLE, vertex=edges.ints(end), share=raised).where(short)


class MRHighestPrices(ReduceJob):
    """Keep the highest price of each vertex.

    In: rows of `vertex` and `share`.
    Out: the `ANSWER`, with each `price` above 0, and the `set` 0.
    """

    #: All prices are multiplied by this.
    scale: float = parameter()

    OPERATION = "max"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        price, nothing = table["share"] * self.scale, np.zeros(len(table), np.int64)
        yield Block(ANSWER, vertex=table.keys, price=price, set=nothing).where(price > 0)
