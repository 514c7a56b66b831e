"""Rounds that the checks of several problems share. None of them is used by a solver."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.capacities import Quota
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.merging import merged
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed, by_pair
from mr_graph.kernels.core.bit_filter import BitFilter
from mr_graph.kernels.core.hashing import edge_ranks
from mr_graph.kernels.core.merging import number_pairs
from mr_graph.kernels.core.vertex_table import VertexTable

#: A result's rows as `u`, `v` and perhaps `w`. A row of one vertex has it twice.
CLAIMS = "claims"
#: The note that holds a message, and then the vertices and weights for its `{}`.
WITNESS = "witness"

#: Which vertices have to be in some row: none, those with an edge, or all.
Demand = Literal["", "ends", "vertices"]

NO_EDGE = "the row {} {} is not an edge of the input"
COULD_BE_ADDED = "the edge {} {} could be added"
TWICE = "the row {} {} is there twice"
CYCLE = "the row {} {} is on a cycle"
LIGHTER = "the edge {} {} of weight {} is lighter than a row on the path between its ends"
HEAVIER = LIGHTER.replace("lighter", "heavier")
NOT_JOINED = "the forest does not join the ends of the edge {} {}"
NO_PATH = "{} and {} are in one component, and no path joins them"
NO_VERTEX = "{} is not a vertex of the input"
IN_TWO_ROWS = "the vertex {} is in more than one row"
IN_NO_ROW = "the vertex {} is in no row"


def object_to(job: BlockJob, rows: Block, wrong: Any, message: str, *columns: str) -> bool:
    """Note a witness if any row is `wrong`, and say so. `message` has a `{}` for each column."""
    if not wrong.any():
        return False
    row = int(np.argmax(wrong))
    job.ledger.note(WITNESS, [message, *(rows.ints(column)[row].item() for column in columns)])
    return True


def compare_weights(job: BlockJob, rows: Block) -> None:
    """Hold each row's `claimed` weight against the `listed` one, which is infinite for no edge."""
    known = np.isfinite(rows.floats("listed"))
    object_to(job, rows, ~known, NO_EDGE, "u", "v")
    differs = known & (rows.floats("listed") != rows.floats("claimed"))
    message = "the row {} {} has the weight {}, and the edge has {}"
    object_to(job, rows, differs, message, "u", "v", "claimed", "listed")


def each_pair(
    job: BlockJob, blocks: Iterator[Block], extreme: np.ufunc, *columns: str
) -> Iterator[Block]:
    """Yield a row for each pair, with the `extreme` of these columns and the sum of `times`."""

    def merge(block: Block) -> Block:
        numbers, first = number_pairs(block.ints("u"), block.ints("v"))
        pairs = block[first]
        for name in columns:
            extreme.at(pairs.floats(name), numbers, block.floats(name))
        return pairs.having(times=np.bincount(numbers, block.ints("times")).astype(np.int64))

    return merged(job, blocks, ("u", "v"), merge)


class MRClaimedEdges(BlockJob):
    """Drop nearly all the edges that no row of the result has.

    In: edges, and on the side the `CLAIMS`.
    Out: the `EDGES` that may be rows.
    """

    claim_count: int = parameter()

    def steps(self) -> list[Any]:
        # edges -> (any shard, those that may be rows)
        return [MRStep(mapper=self.choose, reducer=self.pass_on)]

    def choose(self, blocks: Iterator[Block]) -> Routed:
        def pairs(block: Block) -> Ints:
            return edge_ranks(block.ints("u"), block.ints("v"), self.seed_for("pairs"))

        claimed = BitFilter(self.claim_count)
        for claims in self.side():
            claimed.add(pairs(claims))
        return self.spread(block.where(claimed.may_have(pairs(block))) for block in blocks)


class MRCheckEdges(BlockJob):
    """Check that each row is an edge of the input, and is there once.

    In: edges and `CLAIMS`.
    Out: only the ledger, with the rows' `weight` and perhaps a `WITNESS`.
    """

    #: Which weight of a pair the row must have, if it has one.
    keep: Literal["min", "max"] | None = parameter()
    #: Whether to check instead that each edge is a row.
    all_chosen: bool = parameter(False)
    #: Whether `u v` and `v u` are two edges.
    directed: bool = parameter(False)

    def steps(self) -> list[Any]:
        # edges and rows -> (hash of the pair, both) -> nothing but the ledger
        return [MRStep(mapper=self.partition_pairs, reducer=self.compare)]

    def partition_pairs(self, blocks: Iterator[Block]) -> Routed:
        return by_pair(
            self.batched(map(self._pairs, blocks)), self.plan.shards, self.seed_for("pairs")
        )

    def _pairs(self, block: Block) -> Block:
        u, v, count = block.ints("u"), block.ints("v"), len(block)
        w = block.floats("w") if self.keep else np.zeros(count)
        claimed = block.kind == CLAIMS
        if claimed:
            self.ledger.add("weight", w)
        signed = -w if self.keep == "max" else w
        return Block(
            CLAIMS,
            u=u if self.directed else np.minimum(u, v),
            v=v if self.directed else np.maximum(u, v),
            listed=np.full(count, np.inf) if claimed else np.where(u == v, np.inf, signed),
            claimed=signed if claimed else np.full(count, np.inf),
            times=np.full(count, int(claimed)),
        )

    def compare(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        sign = -1 if self.keep == "max" else 1
        for block in each_pair(self, blocks, np.minimum, "listed", "claimed"):
            if self.all_chosen:
                lacking = (block.ints("times") == 0) & (block.ints("u") != block.ints("v"))
                object_to(self, block, lacking, COULD_BE_ADDED, "u", "v")
                continue
            rows = block.where(block.ints("times") > 0)
            listed, claimed = sign * rows.floats("listed"), sign * rows.floats("claimed")
            compare_weights(self, rows.having(listed=listed, claimed=claimed))
            object_to(self, rows, rows.ints("times") > 1, TWICE, "u", "v")
        return iter(())


class MRListVertices(ReduceJob):
    """List the graph's vertices.

    In: edges.
    Out: a `TABLE` in which `has_edge` is 1 or 0.
    """

    OPERATION = "max"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            proper = (block.ints("u") != block.ints("v")).astype(np.int64)
            yield from (Block(TABLE, vertex=block.ints(end), has_edge=proper) for end in "uv")


class MRCheckVertices(ReduceJob):
    """Check the vertices that the rows name.

    In: `CLAIMS`, and perhaps the table of `MRListVertices`.
    Out: a `TABLE` of the rows' vertices, with each row's `label`, and perhaps a `WITNESS`.
    """

    #: The columns that hold them: `u`, or `uv`.
    ends: str = parameter()
    #: Whether that table is there. All of them then have to be in it.
    listed: bool = parameter()
    #: Whether none may be in two rows.
    once: bool = parameter()
    demand: Demand = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            ones = np.ones(len(block), np.int64)
            if block.kind != CLAIMS:
                yield block.having(known=ones)
                continue
            for end in self.ends:
                yield Block(TABLE, vertex=block.ints(end), times=ones, label=block.ints("v"))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for column in ("times", "label", "known", "has_edge"):
            table.declare(column, 0, np.int64)
        rows = Block(TABLE, vertex=table.keys)
        times, known = table["times"], table["known"]
        if self.listed:
            object_to(self, rows, known == 0, NO_VERTEX, "vertex")
        if self.once:
            object_to(self, rows, times > 1, IN_TWO_ROWS, "vertex")
        if self.demand:
            needed = table["has_edge"] if self.demand == "ends" else known
            object_to(self, rows, (needed != 0) & (times == 0), IN_NO_ROW, "vertex")
        self.ledger.counts["vertices"] += len(table)
        yield rows.having(label=table["label"]).where(times > 0)


class MRCheckTouched(JoinJob):
    """Check that every edge has an end in a table.

    In: edges, with the table.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    #: Tells of an edge that has none.
    message: str = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            apart = block.ints("u_found") + block.ints("v_found") == 0
            apart &= block.ints("u") != block.ints("v")
            object_to(self, block, apart, self.message, "u", "v")
        return iter(())


class MRCountEnds(ReduceJob):
    """Count the rows that each vertex is in.

    In: `CLAIMS`, and perhaps edges, whose vertices are then listed too.
    Out: a `TABLE` of `times`.
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            times = np.full(len(block), int(block.kind == CLAIMS))
            yield from (Block(TABLE, vertex=block.ints(end), times=times) for end in "uv")


class MRCheckCapacities(JoinJob):
    """Check that no vertex is in more rows than its capacity.

    In: the table of `MRCountEnds` as rows, with the table of capacities.
    Out: a `TABLE` of the vertices that are full, and perhaps a `WITNESS`.
    """

    quota: Quota = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            times, capacity = block.ints("times"), self.quota.at(block, "vertex")
            rows = block.having(
                times=times.astype(np.float64), capacity=capacity.astype(np.float64)
            )
            message = "the vertex {} is in {} rows, and has the capacity {}"
            object_to(self, rows, times > capacity, message, "vertex", "times", "capacity")
            yield Block(TABLE, vertex=block.ints("vertex")).where(times == capacity)
