"""Rounds that check a cut between two sets, and the flow that bounds it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.checks.certificates import SHRUNK
from mr_graph.jobs.checks.claims import CLAIMS, each_pair, object_to
from mr_graph.jobs.core.duplicates import PairJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.core.sources import SOURCES, TARGETS
from mr_graph.kernels.core.vertex_table import VertexTable


class MRCheckTerminals(JoinJob):
    """Check that every source is in some row, and no target.

    In: `SOURCES` and `TARGETS`, with a table of the rows.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            is_row = block.ints("vertex_found") > 0
            if block.kind == SOURCES:
                object_to(self, block, ~is_row, "the source {} is in no row", "vertex")
            else:
                object_to(self, block, is_row, "the target {} is on the sources' side", "vertex")
        return iter(())


class MRCheckFlows(PairJob):
    """Check that each row of a flow is the only one of an edge, and is within its weight.

    In: edges, and `CLAIMS` with the flow from `u` to `v` as `w`.
    Out: rows of `vertex` with the `net` flow that leaves it, and perhaps a `WITNESS`. The ledger
        has the `sum` of the flows.
    """

    def steps(self) -> list[Any]:
        # edges and rows -> (hash of the pair, both) -> what each row takes from its ends
        return [MRStep(mapper=self.partition_both, reducer=self.compare)]

    def partition_both(self, blocks: Iterator[Block]) -> Routed:
        return self.partition_edges(map(self._pairs, blocks))

    def _pairs(self, block: Block) -> Block:
        u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
        is_row, none = block.kind == CLAIMS, np.full(len(block), -np.inf)
        if is_row:
            self.ledger.add("sum", SHRUNK * w)
            message = "the certificate sends from {} to {} the flow {}, below 0"
            object_to(self, block, w < 0, message, "u", "v", "w")
        is_turned = (u > v) & (not self.directed)
        return Block(
            CLAIMS,
            u=u,
            v=v,
            weight=none if is_row else np.where(u == v, none, w),
            flow=np.where(is_turned, -w, w) if is_row else none,
            times=np.full(len(u), int(is_row)),
        )

    def compare(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for pairs in each_pair(self, blocks, np.maximum, "weight", "flow"):
            rows = pairs.where(pairs.ints("times") > 0)
            weight, flow = rows.floats("weight"), rows.floats("flow")
            for wrong, fault in (
                (weight < 0, "has a flow along {} {}, which is no edge"),
                (rows.ints("times") > 1, "has two rows for the edge {} {}"),
                (abs(flow) > weight, "sends more than the weight of the edge {} {}"),
            ):
                if object_to(self, rows, wrong, "the certificate " + fault, "u", "v"):
                    return
            yield Block(TABLE, vertex=rows.ints("u"), net=flow)
            yield Block(TABLE, vertex=rows.ints("v"), net=-flow)


class MRNetFlow(ReduceJob):
    """Add up what leaves the sources, less whatever is lost before it gets to a target.

    In: the rows of `MRCheckFlows`, and the `SOURCES` and `TARGETS`.
    Out: only the ledger, with that `flow`.
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            marks = {block.kind: np.ones(len(block), np.int64)}
            yield (
                block if block.kind == TABLE else Block(TABLE, vertex=block.ints("vertex"), **marks)
            )

    def finish(self, table: VertexTable) -> Iterator[Block]:
        table.declare("net", 0.0, np.float64)
        for column in (SOURCES, TARGETS):
            table.declare(column, 0, np.int64)
        lost = np.minimum(table["net"], 0) * (table[TARGETS] == 0)
        self.ledger.add("flow", np.where(table[SOURCES] > 0, table["net"], lost))
        return iter(())
