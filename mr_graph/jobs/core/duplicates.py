"""Merging the rows of a pair that is listed more than once into a single edge."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from mrjob.step import MRStep

from mr_graph.errors import InputError
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.merging import fold, merged
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, by_pair
from mr_graph.kernels.core.hashing import group
from mr_graph.kernels.core.merging import exact_sums, number_pairs

#: Edges with `u == v`, which only declare their vertex.
LOOPS = "loops"


class PairJob(BlockJob):
    """Brings the rows of each pair together."""

    #: Whether `u v` and `v u` are two pairs.
    directed: bool = parameter(False)

    def partition_edges(self, blocks: Iterator[Block]) -> Routed:
        if not self.directed:
            blocks = map(lesser_first, blocks)
        return by_pair(self.batched(blocks), self.plan.shards, self.seed_for("edges"))


class MRSumDuplicates(PairJob):
    """Add up the weights of each pair, exactly until one rounding, so in any order.

    In: edges, with repeats.
    Out: each pair once, as `EDGES`. The ledger has the extremes of `weight`.
    """

    def steps(self) -> list[Any]:
        # edges -> (hash of the pair, edges) -> each pair once
        return [MRStep(mapper=self.partition_edges, reducer=self.add_up)]

    def add_up(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in summed_pairs(self, blocks):
            self.ledger.span("weight", block.floats("w")[block.ints("u") != block.ints("v")])
            yield block


class MRSimplify(PairJob):
    """Keep one row of each pair.

    In: edges, with repeats.
    Out: each pair once, as `EDGES` or `LOOPS`. The ledger has the extremes of `weight`.
    """

    #: Which weight of a pair counts.
    keep: Literal["min", "max"] = parameter()
    #: Whether a pair is dropped if that weight is 0 or less.
    positive: bool = parameter()
    #: Whether loops are `EDGES` too.
    with_loops: bool = parameter(False)

    def steps(self) -> list[Any]:
        # edges -> (hash of the pair, edges) -> each pair once, with the loops apart
        return [MRStep(mapper=self.partition_edges, reducer=self.keep_extreme)]

    def keep_extreme(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        merge = functools.partial(pair_extremes, keep=self.keep)
        for block in merged(self, blocks, ("u", "v"), merge):
            for piece in block.pieces(self.plan.block_rows):
                loops = (piece.ints("u") == piece.ints("v")) & (not self.with_loops)
                edges = piece.where(~loops)
                if self.positive:
                    edges = edges.where(edges.floats("w") > 0)
                self.ledger.span("weight", edges.floats("w"))
                yield edges
                yield piece.where(loops).as_kind(LOOPS)


def lesser_first(edges: Block) -> Block:
    u, v = edges.ints("u"), edges.ints("v")
    return edges.having(u=np.minimum(u, v), v=np.maximum(u, v))


def pair_extremes(block: Block, keep: str) -> Block:
    return fold(block, ("u", "v"), w=np.minimum if keep == "min" else np.maximum)


def summed_pairs(job: BlockJob, blocks: Iterator[Block]) -> Iterator[Block]:
    """Yield each pair once, with the float nearest to the exact sum of its weights."""
    return (pair_sums(block, rounded=True) for block in merged(job, blocks, ("u", "v"), pair_sums))


def pair_sums(block: Block, rounded: bool = False) -> Block:
    """Add up the weights of each pair: to a few exact terms, or to the nearest float."""
    u, v = block.ints("u"), block.ints("v")
    numbers, first = number_pairs(u, v)
    pairs, weights = exact_sums(block.floats("w"), *group(numbers, len(first)), rounded)
    if not np.isfinite(weights).all():
        raise InputError("the weights of a repeated pair add up to more than a 64-bit float holds")
    rows = first[pairs]
    return Block(EDGES, u=u[rows], v=v[rows], w=weights)
