"""Looking up each vertex's capacity and minimum, for the solvers and the checks alike.

The capacity is how many chosen edges a vertex may be in, and the minimum how many it must be in.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.duplicates import PairJob
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.kernels.core.vertex_table import VertexTable

#: The rows of `--capacities`, as `vertex` and `capacity`.
STATED = "stated"
#: The same for its minimums, which are in the column `capacity` too.
STATED_MINIMUMS = "stated-minimums"
#: The rows of `--exclude`, as `u` and `v`.
EXCLUDED = "excluded"
#: What a join takes from the table of capacities. Most vertices may have no row there.
CAPACITY = {"capacity": -1}
LIMITS = {**CAPACITY, "minimum": -1}
#: A greater capacity is taken as this one, which no degree in a task reaches.
MOST_CAPACITY = 2**31 - 1


class Quota(NamedTuple):
    """The capacity of a vertex that has none of its own. They differ only in a bipartite graph."""

    left: int = 1
    right: int = 1

    def of(self, keys: Ints) -> Ints:
        return np.where(keys & 1, self.right, self.left)

    def at(self, rows: Block, end: str) -> Ints:
        """Return the capacities of one end of rows that have been joined with `CAPACITY`."""
        own = rows.ints(f"{end}_capacity")
        return np.where(own >= 0, own, self.of(rows.ints(end)))


class Quotas(NamedTuple):
    """The capacity and the minimum of a vertex that has none of its own."""

    most: Quota
    least: Quota

    def of(self, keys: Ints, capacity: Ints, minimum: Ints) -> tuple[Ints, Ints]:
        """Return both limits, given the vertices' own or -1. The capacity 0 lifts `least`."""
        most = np.where(capacity >= 0, capacity, self.most.of(keys))
        return most, np.where(minimum >= 0, minimum, self.least.of(keys) * (most > 0))

    def at(self, rows: Block, end: str) -> tuple[Ints, Ints]:
        """Return those of one end of rows that have been joined with `LIMITS`."""
        return self.of(*map(rows.ints, (end, f"{end}_capacity", f"{end}_minimum")))


class MRCapacityTable(ReduceJob):
    """Hold the stated capacities and minimums against the graph.

    In: edges, `STATED` and `STATED_MINIMUMS`.
    Out: a `TABLE` of `capacity` and `minimum`. The ledger counts those that are `closed`, with the
        capacity 0. It may note a vertex that is `unknown`, that has another `capacity` or `minimum`
        too, or whose minimum is above its capacity: `crossed` if it is stated, and else `unstated`.
    """

    quotas: Quotas = parameter()

    OPERATION = "max"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            if name := {STATED: "capacity", STATED_MINIMUMS: "minimum"}.get(block.kind):
                stated = np.minimum(block.floats("capacity"), MOST_CAPACITY).astype(np.int64)
                columns = {name: stated, f"minus_{name}": -stated}
                yield Block(TABLE, vertex=block.ints("vertex"), **columns)
            else:
                ones = np.ones(len(block), np.int64)
                yield from (Block(TABLE, vertex=block.ints(end), known=ones) for end in "uv")

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for column in (*LIMITS, *(f"minus_{name}" for name in LIMITS), "known"):
            table.declare(column, -1, np.int64)
        own = {name: np.maximum(table[name], -1) for name in LIMITS}
        stated = np.maximum(*own.values()) >= 0
        most, least = self.quotas.of(table.keys, *own.values())
        faults = {name: (own[name] >= 0) & (own[name] != -table[f"minus_{name}"]) for name in own}
        faults |= {"crossed": stated & (least > most), "unstated": ~stated & (least > most)}
        for fault, found in {"unknown": table["known"] < 0, **faults}.items():
            if found.any():
                self.ledger.note(fault, [int(table.keys[found].min())])
        self.ledger.counts["closed"] += int(np.count_nonzero(own["capacity"] == 0))
        yield Block(TABLE, vertex=table.keys, **own).where(stated)


class MROpenEdges(JoinJob):
    """Drop the edges at a vertex of capacity 0.

    In: edges, with the table of capacities.
    Out: the other `EDGES`.
    """

    quota: Quota = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            is_open = np.minimum(self.quota.at(block, "u"), self.quota.at(block, "v")) > 0
            yield without_joins(block, "u", "v").where(is_open)


class MRExcludePairs(PairJob):
    """Drop the edges between some pairs.

    In: edges, and the `EXCLUDED` pairs.
    Out: each other pair once, as `EDGES`. The ledger counts the edges that it has `dropped`.
    """

    #: Which weight of a pair counts.
    keep: Literal["min", "max"] = parameter()

    def steps(self) -> list[Any]:
        # edges and pairs -> (hash of the pair, both) -> the edges that are no such pair
        return [MRStep(mapper=self.partition_both, reducer=self.drop)]

    def partition_both(self, blocks: Iterator[Block]) -> Routed:
        return self.partition_edges(map(self._marked, blocks))

    def _marked(self, rows: Block) -> Block:
        is_pair, none = rows.kind == EXCLUDED, np.inf if self.keep == "min" else -np.inf
        w = np.full(len(rows), none) if is_pair else rows.floats("w")
        marks = np.full(len(rows), int(is_pair))
        return Block(EDGES, u=rows.ints("u"), v=rows.ints("v"), w=w, excluded=marks)

    def drop(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        extreme = np.minimum if self.keep == "min" else np.maximum
        for pairs in folded(self, blocks, ("u", "v"), w=extreme, excluded=np.maximum):
            u, v, w = pairs.ints("u"), pairs.ints("v"), pairs.floats("w")
            is_edge, is_dropped = np.isfinite(w), (pairs.ints("excluded") > 0) & (u != v)
            self.ledger.counts["dropped"] += int(np.count_nonzero(is_edge & is_dropped))
            yield Block(EDGES, u=u, v=v, w=w).where(is_edge & ~is_dropped)
