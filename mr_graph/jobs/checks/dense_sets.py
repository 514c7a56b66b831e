"""Rounds that add up the vertices and the edge weight of several disjoint sets at once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.checks.claims import CLAIMS, object_to
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.duplicates import summed_pairs
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, by_pair

#: The two sums of a set.
SIZE, WEIGHT = range(2)


class MRWithinSets(JoinJob):
    """Keep the edges whose ends are in one set.

    In: edges, with a table of `rank`.
    Out: those `EDGES`, with that `rank`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            rank, ends = block.floats("u_rank"), {end: block.ints(end) for end in "uv"}
            is_inside = (rank == block.floats("v_rank")) & (block.ints("u_found") > 0)
            yield Block(EDGES, **ends, w=block.floats("w"), rank=rank).where(is_inside)


class MRWeighSets(BlockJob):
    """Add up the vertices and the weight of each set, exactly.

    In: `CLAIMS` with the rank as `w`, and the distinct edges of `MRWithinSets`.
    Out: `EDGES` whose `u` is a rank, `v` is `SIZE` or `WEIGHT`, and `w` is that sum. There may be
        a `WITNESS`.
    """

    top: int = parameter()

    def steps(self) -> list[Any]:
        # rows and edges -> (hash of the rank, what each adds to it) -> the sums
        return [MRStep(mapper=self.partition_terms, reducer=self.add_up)]

    def partition_terms(self, blocks: Iterator[Block]) -> Routed:
        return by_pair(map(self._terms, blocks), self.plan.shards, self.seed_for("ranks"))

    def _terms(self, block: Block) -> Block:
        is_row = block.kind == CLAIMS
        rank = block.floats("w" if is_row else "rank").astype(np.float64)
        wrong = (rank < 1) | (rank > self.top) | (rank % 1 != 0)
        message = (
            f"the vertex {{}} has the rank {{}}, which is not a whole number from 1 to {self.top}"
        )
        object_to(self, block.having(w=rank), wrong & is_row, message, "u", "w")
        which = np.full(len(block), SIZE if is_row else WEIGHT)
        terms = np.ones(len(block)) if is_row else block.floats("w")
        return Block(EDGES, u=np.where(wrong, 0, rank).astype(np.int64), v=which, w=terms)

    def add_up(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        return summed_pairs(self, blocks)
