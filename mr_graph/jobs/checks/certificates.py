"""Rounds that check certificates. They only compare numbers and add them up."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.checks.claims import CLAIMS, each_pair, object_to
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.capacities import Quota
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed, by_pair
from mr_graph.kernels.core.vertex_table import VertexTable

#: Prices may fall short of a weight by this share, which covers the rounding of their sum.
ROUNDING = 1e-12
#: Sums are kept at this share of their size, since a proof may add up to more than a float.
SHRUNK = 0.25
#: The rows of a certificate, with the number of their odd set as `w`.
SETS = "sets"


class MRPriceTable(ReduceJob):
    """Check that each vertex has one price.

    In: `CLAIMS` with the price as `w`, and perhaps `SETS`.
    Out: a `TABLE` of `price` and `set`, and perhaps a `WITNESS`. The ledger has the `sum` of both.
    """

    #: Whether a price may be below 0.
    signed: bool = parameter(False)

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            rows = block.having(w=(w := block.floats("w").astype(np.float64)))
            self.ledger.add("sum", SHRUNK * w)
            if block.kind == SETS:
                odd = (w < 0) | (w % 1 != 0) | (w >= 2**53)
                object_to(
                    self,
                    rows,
                    odd,
                    "the certificate gives {} the set number {}, which is not a whole number from "
                    "0 to 2^53 - 1",
                    "u",
                    "w",
                )
                yield Block(TABLE, vertex=block.ints("u"), set=np.where(odd, 0, w).astype(np.int64))
            else:
                message = "the certificate gives {} the price {}, below 0"
                object_to(self, rows, (w < 0) & (not self.signed), message, "u", "w")
                yield Block(TABLE, vertex=block.ints("u"), price=w, times=np.ones(len(w), np.int64))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        table.declare("set", 0, np.int64)
        rows = Block(TABLE, vertex=table.keys, price=table["price"], set=table["set"])
        object_to(self, rows, table["times"] > 1, "the certificate has two prices for {}", "vertex")
        yield rows


class MRPayCapacities(JoinJob):
    """Add up each vertex's price, as many times as its capacity.

    In: the table of `MRPriceTable` as rows, with the table of capacities.
    Out: a row of `size` 1 for each member of a set. The ledger has what is `paid`.
    """

    quota: Quota = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            self.ledger.add(
                "paid", self.quota.at(block, "vertex") * (SHRUNK * block.floats("price"))
            )
            sets = block.ints("set")[block.ints("set") > 0]
            yield Block(TABLE, vertex=sets, size=np.ones(len(sets), np.int64))


class MRCountPairs(ReduceJob):
    """Count the edges that a matching can have inside the sets.

    In: the rows of `MRPayCapacities`.
    Out: only the ledger, with the count of `pairs`.
    """

    OPERATION = "sum"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        self.ledger.counts["pairs"] += int((table["size"] // 2).sum())
        return iter(())


class MRUnpaidEdges(JoinJob):
    """Find the edges that weigh more than their ends' prices, and lie in no set.

    In: edges, with the table of `MRPriceTable`.
    Out: those `EDGES` with the excess as `w`, or a `WITNESS` if there may be none.
    """

    #: Otherwise every weight is 1.
    weighted: bool = parameter()
    #: Whether there may be some. A set then covers nothing.
    has_capacities: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v = block.ints("u"), block.ints("v")
            w = block.floats("w") if self.weighted else np.ones(len(block))
            excess = np.maximum(w, 0) - block.floats("u_price") - block.floats("v_price")
            unpaid = (excess > ROUNDING * w) & (w > 0) & (u != v)
            if self.has_capacities:
                yield Block(EDGES, u=u, v=v, w=SHRUNK * excess).where(unpaid)
                continue
            unpaid &= (block.ints("u_set") != block.ints("v_set")) | (block.ints("u_set") == 0)
            message = (
                "the certificate does not cover the edge {} {}: the prices of its ends fall short "
                "of its weight by {}"
            )
            object_to(self, block.having(w=excess), unpaid, message, "u", "v", "w")


class MRSplitEdges(BlockJob):
    """Check that each edge has one row, which gives one of its ends a part of its weight.

    In: edges, and `CLAIMS` with the load of `u` as `w`.
    Out: rows of `vertex` and `load` for both ends, and perhaps a `WITNESS`. The ledger has the
        `sum` of the rows' loads.
    """

    def steps(self) -> list[Any]:
        # edges and rows -> (hash of the pair, both) -> the load that each puts on its ends
        return [MRStep(mapper=self.partition_pairs, reducer=self.split)]

    def partition_pairs(self, blocks: Iterator[Block]) -> Routed:
        pairs = self.batched(map(self._pairs, blocks))
        return by_pair(pairs, self.plan.shards, self.seed_for("pairs"))

    def _pairs(self, block: Block) -> Block:
        is_row = block.kind == CLAIMS
        block = block if is_row else block.where(block.ints("u") != block.ints("v"))
        u, v, w, none = (
            block.ints("u"),
            block.ints("v"),
            block.floats("w"),
            np.full(len(block), -1.0),
        )
        if is_row:
            self.ledger.add("sum", SHRUNK * w)
            object_to(
                self,
                block,
                w < 0,
                "the certificate gives {} a negative load from its edge to {}: {}",
                "u",
                "v",
                "w",
            )
        return Block(
            CLAIMS,
            u=np.minimum(u, v),
            v=np.maximum(u, v),
            weight=none if is_row else w,
            at_u=np.where(u < v, w, none) if is_row else none,
            at_v=np.where(u < v, none, w) if is_row else none,
            times=np.full(len(u), int(is_row)),
        )

    def split(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for pairs in each_pair(self, blocks, np.maximum, "weight", "at_u", "at_v"):
            weight, at_u, at_v = map(pairs.floats, ("weight", "at_u", "at_v"))
            for wrong, fault in (
                (weight < 0, "has a row for {} {}, which is no edge"),
                ((pairs.ints("times") == 0) & (weight > 0), "has no row for the edge {} {}"),
                (pairs.ints("times") > 1, "has two rows for the edge {} {}"),
                (
                    np.maximum(at_u, at_v) > weight,
                    "gives one end more than the weight of the edge {} {}",
                ),
            ):
                if object_to(self, pairs, wrong, "the certificate " + fault, "u", "v"):
                    return
            load = np.where(at_u >= 0, at_u, weight - np.maximum(at_v, 0))
            yield Block(TABLE, vertex=pairs.ints("u"), load=load)
            yield Block(TABLE, vertex=pairs.ints("v"), load=weight - load)


class MRGreatestLoad(ReduceJob):
    """Add up the loads of each vertex.

    In: the rows of `MRSplitEdges`.
    Out: only the ledger, with the greatest `load`.
    """

    OPERATION = "sum"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        self.ledger.peak("load", float(table["load"].max()))
        return iter(())
