"""Adding up the weights of a pair that is listed more than once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.errors import InputError
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.base import BlockJob
from mr_graph.jobs.merging import merged
from mr_graph.jobs.shuffle import Routed, by_pair
from mr_graph.kernels.hashing import group
from mr_graph.kernels.merging import exact_sums, number_pairs


class MRSumDuplicates(BlockJob):
    """The sums are exact until their one rounding, so the order of the rows does not matter."""

    def steps(self) -> list[Any]:
        # edges -> (hash of the pair, edges) -> each pair once
        return [MRStep(mapper=self.partition_edges, reducer=self.add_up)]

    def partition_edges(self, blocks: Iterator[Block]) -> Routed:
        return by_pair(blocks, self.plan.shards, self.seed_for("edges"))

    def add_up(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in merged(self, blocks, ("u", "v"), _sums):
            yield _sums(block, rounded=True)


def _sums(block: Block, rounded: bool = False) -> Block:
    u, v = block.ints("u"), block.ints("v")
    u, v = np.minimum(u, v), np.maximum(u, v)
    numbers, first = number_pairs(u, v)
    pairs, weights = exact_sums(block.floats("w"), *group(numbers, len(first)), rounded)
    if not np.isfinite(weights).all():
        raise InputError("the weights of a repeated pair add up to more than a 64-bit float holds")
    rows = first[pairs]
    return Block(EDGES, u=u[rows], v=v[rows], w=weights)
