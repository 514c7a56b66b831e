"""Rounds that the checks of several problems share. None of them is used by a solver."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.base import BlockJob
from mr_graph.jobs.merging import merged
from mr_graph.jobs.shuffle import Routed, by_pair
from mr_graph.jobs.tables import TABLE, JoinJob, ReduceJob
from mr_graph.kernels.merging import number_pairs
from mr_graph.kernels.tables import VertexTable

#: A result's rows as `u`, `v` and perhaps `w`. A row of one vertex has it twice.
CLAIMS = "claims"
#: The note that holds a message, and then the vertices for its `{}`.
WITNESS = "witness"


def object_to(job: BlockJob, rows: Block, wrong: Any, message: str, *columns: str) -> None:
    """Note a witness if any row is `wrong`. `message` has a `{}` for each of `columns`."""
    if wrong.any():
        row = int(np.argmax(wrong))
        values = [rows.ints(column)[row].item() for column in columns]
        filled = message.format(*("{}" if isinstance(v, int) else f"{v:.17g}" for v in values))
        job.ledger.note(WITNESS, [filled, *(value for value in values if isinstance(value, int))])


class MRCheckEdges(BlockJob):
    """Each row is an edge of the input, once, with its `min` or `max` weight as `keep` says."""

    def steps(self) -> list[Any]:
        # edges and rows -> (hash of the pair, both) -> nothing but the ledger
        return [MRStep(mapper=self.partition_pairs, reducer=self.compare)]

    def partition_pairs(self, blocks: Iterator[Block]) -> Routed:
        return by_pair(
            self.batched(map(self._pairs, blocks)), self.plan.shards, self.seed_for("pairs")
        )

    def _pairs(self, block: Block) -> Block:
        u, v, count = block.ints("u"), block.ints("v"), len(block)
        w = block.floats("w") if self.plan.params["keep"] else np.zeros(count)
        claimed = block.kind == CLAIMS
        if claimed:
            self.ledger.add("weight", w)
        signed = -w if self.plan.params["keep"] == "max" else w
        return Block(
            CLAIMS,
            u=np.minimum(u, v),
            v=np.maximum(u, v),
            listed=np.full(count, np.inf) if claimed else np.where(u == v, np.inf, signed),
            claimed=signed if claimed else np.full(count, np.inf),
            times=np.full(count, int(claimed)),
        )

    def compare(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        sign = -1 if self.plan.params["keep"] == "max" else 1
        for block in merged(self, blocks, ("u", "v"), _by_pair):
            rows = block.where(block.ints("times") > 0)
            listed, claimed = sign * rows.floats("listed"), sign * rows.floats("claimed")
            rows, known = rows.having(listed=listed, claimed=claimed), np.isfinite(listed)
            object_to(self, rows, ~known, "the row {} {} is not an edge of the input", "u", "v")
            object_to(self, rows, rows.ints("times") > 1, "the row {} {} is there twice", "u", "v")
            message = "the row {} {} has the weight {}, and the edge has {}"
            object_to(
                self, rows, known & (listed != claimed), message, "u", "v", "claimed", "listed"
            )
        return iter(())


def _by_pair(block: Block) -> Block:
    numbers, first = number_pairs(block.ints("u"), block.ints("v"))
    pairs = block[first]
    for name in ("listed", "claimed"):
        np.minimum.at(pairs.floats(name), numbers, block.floats(name))
    return pairs.having(times=np.bincount(numbers, block.ints("times")).astype(np.int64))


class MRCheckVertices(ReduceJob):
    """Make a table of the vertices in the `ends` of the rows, with each row's `label` and `w`.

    All must be vertices of the input. With `once`, none may be in two rows. `all` demands every
    vertex if it is "vertices", and every vertex with an edge if it is "ends".
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            claimed, count = block.kind == CLAIMS, len(block)
            zeros, proper = np.zeros(count, np.int64), block.ints("u") != block.ints("v")
            for end in self.plan.params["ends"] if claimed else "uv":
                yield Block(
                    TABLE,
                    vertex=block.ints(end),
                    times=zeros + claimed,
                    known=zeros + (not claimed),
                    degree=zeros if claimed else zeros + proper,
                    label=block.ints("v") if claimed else zeros,
                    w=block.floats("w") if claimed and "w" in block.columns else np.zeros(count),
                )

    def finish(self, table: VertexTable) -> Iterator[Block]:
        rows, params = Block(TABLE, vertex=table.keys, **table.columns), self.plan.params
        times, known = table["times"], table["known"]
        object_to(self, rows, known == 0, "{} is not a vertex of the input", "vertex")
        if params["once"]:
            object_to(self, rows, times > 1, "the vertex {} is in more than one row", "vertex")
        if params["all"]:
            needed = table["degree"] if params["all"] == "ends" else known
            object_to(
                self, rows, (needed != 0) & (times == 0), "the vertex {} is in no row", "vertex"
            )
        self.ledger.counts["vertices"] += len(table)
        yield Block(TABLE, vertex=table.keys, label=table["label"], w=table["w"]).where(times > 0)


class MRCheckTouched(JoinJob):
    """Every edge has an end in the table. The parameter `message` tells of one that has not."""

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            apart = block.ints("u_found") + block.ints("v_found") == 0
            apart &= block.ints("u") != block.ints("v")
            object_to(self, block, apart, self.plan.params["message"], "u", "v")
        return iter(())


class MRWeighSet(JoinJob):
    """Add up the edges by how many of their ends are in the table."""

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            inside = block.ints("u_found") + block.ints("v_found")
            self.ledger.add("crossing", block.floats("w")[inside == 1])
            self.ledger.add("inside", block.floats("w")[inside == 2])
        return iter(())
