"""Rounds that check core numbers.

The core number c that a result claims for a vertex is not too high if the vertex has c neighbours
whose claims are at least c. No claim is too low if, for each c, the vertices that claim c can be
removed one by one, each with at most c edges left when it is removed.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.budget import Cost
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.checks.claims import CLAIMS, WITNESS, object_to
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.checks.peeling import sweep
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.core.vertices import INDEX_BYTES, VertexIndex

TOO_LOW = "the vertex {} is in a higher core than the result says"
#: Of `MRPeelEquals`.
PEELING_COST = Cost(vertex=INDEX_BYTES + 4, edge=8)
#: That task looks at each edge this many times, and at this many more edges, before it gives up.
_SWEEPS, _MORE_EDGES = 50, 10**8


class MRCompareCores(JoinJob):
    """Hold the claims of the two ends of each edge against each other.

    In: distinct edges, with a table of `core`.
    Out: the `EDGES` between equal claims, and rows of a `TABLE` that count each vertex's
        neighbours with an `equal` claim and a `higher` one.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            for here, there in ("uv", "vu"):
                own, other = block.floats(f"{here}_core"), block.floats(f"{there}_core")
                counts = {"equal": (other == own) + 0, "higher": (other > own) + 0}
                yield Block(TABLE, vertex=block.ints(here), **counts).where(other >= own)
            yield Block(EDGES, u=block.ints("u"), v=block.ints("v")).where(own == other)


class MRCheckCores(ReduceJob):
    """Check that no claim is too high.

    In: the `CLAIMS`, and the rows of `MRCompareCores`.
    Out: a `TABLE` of each vertex's `slack`: the edges to equal claims that it may have when it
        is taken away. The ledger has the greatest `core`, and perhaps a `WITNESS`.
    """

    #: A vertex without a row claims to be below this.
    least: int = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            if block.kind == CLAIMS:
                core = block.floats("w").astype(np.float64)
                bad = (core != np.floor(core)) | (core < self.least)
                message = f"the core number of {{}} is not a whole number of at least {self.least}"
                object_to(self, block, bad, message, "u")
                self.ledger.span("core", core)
                block = Block(TABLE, vertex=block.ints("u"), above=core - (self.least - 1))
            yield block

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for name in ("above", "equal", "higher"):
            table.declare(name, 0, np.float64)
        core, found = table["above"] + (self.least - 1), table["equal"] + table["higher"] + 0.0
        rows = Block(TABLE, vertex=table.keys, core=core, found=found)
        message = (
            "the vertex {} has the core number {}, but only {} neighbours whose core number is at "
            "least as high"
        )
        object_to(
            self, rows, (found < core) & (table["above"] > 0), message, "vertex", "core", "found"
        )
        object_to(self, rows, table["higher"] > core, TOO_LOW, "vertex")
        slack = np.clip(core - table["higher"], 0, 2**31 - 1).astype(np.int64)
        return Block(TABLE, vertex=table.keys, slack=slack).pieces(self.plan.block_rows)


class MRStuck(ReduceJob):
    """Find the vertices that cannot be taken away yet.

    In: edges, and a `TABLE` of `slack`.
    Out: the rows of that table whose vertex has more edges. The ledger notes one as `stuck`.
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            ones = np.ones(len(block), np.int64)
            ends = (Block(TABLE, vertex=block.ints(end), degree=ones) for end in "uv")
            yield from ends if block.kind == EDGES else [block]

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for name in ("degree", "slack"):
            table.declare(name, 0, np.int64)
        rows = Block(TABLE, vertex=table.keys, slack=table["slack"])
        if len(stuck := rows.where(table["degree"] > table["slack"])):
            self.ledger.note("stuck", [int(stuck.ints("vertex").min())])
        return stuck.pieces(self.plan.block_rows)


class MRPeelEquals(BlockJob):
    """Take away all that can be, in one task.

    In: on the side, `EDGES` and a `TABLE` of `slack`.
    Out: only the ledger. It has a `WITNESS` if some edges stay, or counts those `left` if that
        has taken too long to find out, as it does on a long path.
    """

    def steps(self) -> list[Any]:
        # nothing -> (0, a call to start) -> nothing but the ledger
        return [MRStep(mapper=self.wake_all, reducer=self.peel)]

    def peel(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        index = VertexIndex()
        ends = [
            (index.add(b.ints("u")), index.add(b.ints("v"))) for b in self.batched(self.side(EDGES))
        ]
        left, excess = sum(len(a) for a, _ in ends), np.zeros(len(index), np.int32)
        self.hold(left)
        for end in (end for pair in ends for end in pair):
            np.add.at(excess, end, np.int32(1))
        for block in self.side(TABLE):
            rows = index.find(block.ints("vertex"))
            excess[rows[rows >= 0]] -= block.ints("slack")[rows >= 0].astype(np.int32)
        effort = _SWEEPS * left + _MORE_EDGES
        while left and effort > 0:
            ends = [(a[:kept], b[:kept]) for a, b in ends if (kept := sweep(a, b, excess))]
            before, left = left, sum(len(a) for a, _ in ends)
            if left == before:
                self.ledger.note(WITNESS, [TOO_LOW, int(index.keys[ends[0][0][0]])])
                break
            effort -= before
        self.ledger.counts["left"] += left
        return iter(())
