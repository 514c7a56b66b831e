"""The greedy matching with capacities, which reaches at least half the optimum at any budget."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.capacities import Quota
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Routed, Spool
from mr_graph.jobs.matching.matched import MATCHED, ranks_of
from mr_graph.jobs.spanning.weight_ranges import in_order
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.matching.rounding import take_within

_ROW_BYTES = 7 * 8


class MRGreedyWithin(BlockJob):
    """Take the edges from the heaviest down, wherever both ends have room.

    They wait on the task's disk. Once the vertices that it has met fill the task, it writes their
    room into the edges that are left, and starts afresh.

    In: distinct edges that have been joined with the capacities.
    Out: the `MATCHED` edges, and rows of `vertex` and `share`. The least of those for a full vertex
        is the weight of its lightest edge. The ledger has the `weight`.
    """

    #: Otherwise every weight is 1.
    weighted: bool = parameter()
    quota: Quota = parameter()

    def steps(self) -> list[Any]:
        # edges -> (0, edges with the room at their ends) -> their matching
        return [MRStep(mapper=self.send_edges, reducer=self.take_all)]

    def send_edges(self, blocks: Iterator[Block]) -> Routed:
        for block in blocks:
            w = block.floats("w") if self.weighted else np.ones(len(block))
            rooms = {f"{end}_room": self.quota.at(block, end) for end in "uv"}
            # The order of edges goes by `w`, and then by `source` and `target`.
            order = {"w": -w, "source": ranks_of(self, block), "target": block.ints("u")}
            yield 0, Block(EDGES, u=block.ints("u"), v=block.ints("v"), **rooms, **order)

    def take_all(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        waiting, most = Spool(), self.budget.vertices_at(VertexTable.cost(2))
        for block in in_order(self, blocks, _ROW_BYTES):
            waiting.add(Block(EDGES, **{n: c for n, c in block.columns.items() if n[0] in "uvw"}))
        while waiting.rows:
            table, edges, later = VertexTable(), self.batched(waiting), Spool()
            table.declare("room", np.iinfo(np.int64).max, np.int64)
            for block in edges:
                yield from self._take_from(block, table)
                if len(table) + 2 * self.plan.block_rows > most:
                    break
            for block in edges:
                rooms = {
                    f"{end}_room": table.get(
                        "room", table.find(block.ints(end)), block.ints(f"{end}_room")
                    )
                    for end in "uv"
                }
                if len(left := block.having(**rooms).where(np.minimum(*rooms.values()) > 0)):
                    later.add(left)
            with waiting:
                waiting = later

    def _take_from(self, edges: Block, table: VertexTable) -> Iterator[Block]:
        ends = {end: table.add(edges.ints(end)) for end in "uv"}
        self.hold(0, len(table))
        for end, rows in ends.items():
            table.combine("least", rows, {"room": edges.ints(f"{end}_room")})
        taken = take_within(ends["u"], ends["v"], np.arange(len(edges)), table["room"])
        chosen = Block(MATCHED, u=edges.ints("u"), v=edges.ints("v"), w=-edges.floats("w"))[taken]
        self.ledger.add("weight", chosen.floats("w"))
        yield chosen
        for end, rows in ends.items():
            last = Block(TABLE, vertex=chosen.ints(end), share=chosen.floats("w"))
            yield last.where(table["room"][rows[taken]] == 0)


class MRBoundAtScales(JoinJob):
    """Compute the bound that some shares of the greedy prices give.

    That is each vertex's capacity at its price, and what each edge weighs beyond its ends' prices.

    In: distinct edges with a table of `share`, or that table's rows with the capacities.
    Out: only the ledger, with a sum for each of `SCALES`.
    """

    SCALES = (0.5, 0.625, 0.75, 1.0)
    #: The sums are of this share of each term, as the whole may be beyond a float.
    SHARE = 0.25

    #: Otherwise every weight is 1.
    weighted: bool = parameter()
    quota: Quota = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            for scale in self.SCALES:
                if block.kind == TABLE:
                    terms = self.quota.at(block, "vertex") * (scale * block.floats("share"))
                else:
                    w = block.floats("w") if self.weighted else 1.0
                    paid = scale * block.floats("u_share") + scale * block.floats("v_share")
                    terms = np.maximum(0, w - paid)
                self.ledger.add(str(scale), terms * self.SHARE)
        return iter(())
