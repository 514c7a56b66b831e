"""Rounds that check PageRank by taking one plain iteration, in floating point."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Floats
from mr_graph.jobs.checks.claims import object_to
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.sources import SOURCES
from mr_graph.kernels.core.vertex_table import VertexTable


def _leaving(edges: Block, tail: str) -> Floats:
    """Return the weights that leave one end. A loop leaves its vertex once."""
    return np.where((edges.ints("u") != edges.ints("v")) | (tail == "u"), edges.floats("w"), 0)


class _RankTable(ReduceJob):
    """Makes a `TABLE` of each vertex's `claimed` rank, present `rank`, and `total` of weights."""

    #: Whether every vertex is a source. Otherwise the table has a column `is_source`.
    from_all: bool = parameter()

    OPERATION = "sum"

    def is_source(self, table: VertexTable) -> np.ndarray:
        table.declare("is_source", 0, np.int64)
        return (table["is_source"] > 0) | self.from_all

    def written(self, table: VertexTable, rank: np.ndarray) -> Iterator[Block]:
        """The ledger gets the rank that is `stuck`, and how far the claims are `off`."""
        off = np.abs(rank - table["claimed"])
        self.ledger.add("stuck", rank[table["total"] == 0])
        self.ledger.add("off", off)
        self.ledger.note("worst", [-float(off.max()), int(table.keys[off.argmax()])])
        kept = ["claimed", "total", *["is_source"] * (not self.from_all)]
        columns = {**{name: table[name] for name in kept}, "rank": rank}
        return Block(TABLE, vertex=table.keys, **columns).pieces(self.plan.block_rows)


class MRStartRanks(_RankTable):
    """Add up the weights that leave each vertex, and give it a rank to start from.

    In: distinct `EDGES`, the claims, and any `SOURCES`.
    Out: the `TABLE` of ranks.
    """

    directed: bool = parameter()
    #: What each source starts with. If it is 0, each vertex starts with its claim.
    start: float = parameter()

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            if block.kind == EDGES:
                for tail in "uv"[: 2 - self.directed]:
                    yield Block(TABLE, vertex=block.ints(tail), total=_leaving(block, tail))
                continue
            if block.kind == SOURCES:
                ones = np.ones(len(block), np.int64)
                yield Block(TABLE, vertex=block.ints("vertex"), is_source=ones)
                continue
            ranks = block.floats("w")
            object_to(
                self,
                block,
                (ranks < 0) | (ranks > 1 + 1e-3),
                "the rank of {} is not from 0 to 1",
                "u",
            )
            yield Block(TABLE, vertex=block.ints("u"), claimed=np.clip(ranks, 0, 2))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for name in ("claimed", "total"):
            table.declare(name, 0, np.float64)
        is_source = self.is_source(table)
        return self.written(table, self.start * is_source if self.start else table["claimed"])


class MRFlow(JoinJob):
    """Send each vertex's rank along its arcs.

    In: distinct edges, with the table of ranks.
    Out: rows of a `TABLE` of `inflow`.
    """

    directed: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        flows = (
            Block(
                TABLE,
                vertex=edges.ints(head),
                inflow=edges.floats(f"{tail}_rank")
                * (_leaving(edges, tail) / edges.floats(f"{tail}_total")),
            )
            for edges in (block.where(block.floats("w") > 0) for block in blocks)
            for tail, head in (("u", "v"), ("v", "u"))[: 2 - self.directed]
        )
        return self.combined(flows, "sum")


class MRNextRanks(_RankTable):
    """Finish the step.

    In: the table of ranks, and the rows of `MRFlow`.
    Out: the next table of ranks.
    """

    damping: float = parameter()
    #: What each source gets beside its inflow.
    gift: float = parameter()

    def finish(self, table: VertexTable) -> Iterator[Block]:
        table.declare("inflow", 0, np.float64)
        return self.written(
            table, self.damping * table["inflow"] + self.gift * self.is_source(table)
        )
