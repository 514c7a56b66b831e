"""Finding the commonest label among each vertex's neighbours, however many it has."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.merging import fold, folded
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed, by_pair
from mr_graph.kernels.core.hashing import vertex_ranks
from mr_graph.kernels.core.vertex_table import VertexTable

#: Columns `vertex`, `label` and `votes`.
VOTES = "votes"
#: In the ledger, a sum of hashes. Modulo 2^64, it changes whenever a label does.
FINGERPRINT = "labels' fingerprint"


class MROwnLabels(ReduceJob):
    """Give each vertex itself as its label.

    In: edges.
    Out: a `TABLE` of `label`.
    """

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            yield from (Block(TABLE, vertex=block.ints(end), label=block.ints(end)) for end in "uv")


class MRCastVotes(JoinJob):
    """Let each end of an edge vote for its label at the other.

    In: distinct edges, with a table of `label`.
    Out: the `VOTES`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            ones = np.ones(len(block), np.int64)
            for here, there in ("uv", "vu"):
                yield Block(
                    VOTES, vertex=block.ints(here), label=block.ints(f"{there}_label"), votes=ones
                )


class MRCountVotes(BlockJob):
    """Add up the votes for each label at each vertex. A hub's are spread by their labels.

    In: `VOTES`.
    Out: the same, with each pair of a vertex and a label once.
    """

    def steps(self) -> list[Any]:
        # votes -> (hash of the vertex and the label, votes) -> their sums
        return [MRStep(mapper=self.partition_votes, reducer=self.count)]

    def partition_votes(self, blocks: Iterator[Block]) -> Routed:
        sums = (fold(block, ("vertex", "label"), votes=np.add) for block in self.batched(blocks))
        return by_pair(sums, self.plan.shards, self.seed_for("votes"), ("vertex", "label"))

    def count(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        return folded(self, blocks, ("vertex", "label"), votes=np.add)


class MRElect(ReduceJob):
    """Choose the label with the most votes, or the least such. Without any, the old one stays.

    In: counted `VOTES`, and the old `TABLE` of `label`.
    Out: the new one. The ledger has its `FINGERPRINT`.
    """

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            votes = block.ints("votes") if block.kind == VOTES else np.zeros(len(block), np.int64)
            yield Block(
                TABLE, vertex=block.ints("vertex"), against=-votes, label=block.ints("label")
            )

    def finish(self, table: VertexTable) -> Iterator[Block]:
        labels = table["label"]
        self.ledger.counts[FINGERPRINT] += int(
            vertex_ranks(vertex_ranks(table.keys, 0) ^ labels, 0).sum()
        )
        return Block(TABLE, vertex=table.keys, label=labels).pieces(self.plan.block_rows)
