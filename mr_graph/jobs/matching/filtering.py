"""The greedy matching in a random order, by sampling and pruning (Lattanzi and others).

A sample is the edges whose rank is below a threshold. So the samples are tried in the order of
their ranks, and the matching is the same whatever the thresholds are.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.errors import BudgetError
from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.jit import Floats, Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.duplicates import lesser_first
from mr_graph.jobs.core.joins import TABLE
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.kernels.core.hashing import derive, edge_ranks
from mr_graph.kernels.core.vertices import VertexIndex
from mr_graph.kernels.matching.maximum import greedy_rows

#: Edges `u v w`, lesser key first. A table of their ends is written beside them.
MATCHED = "matched"


def ranks_of(job: BlockJob, edges: Block) -> Ints:
    """Return the run's one random order of the edges."""
    return edge_ranks(edges.ints("u"), edges.ints("v"), derive(job.plan.seed, "matching"))


def weight_classes(weights: Floats) -> Ints:
    """Return `i` for a weight above 2^(i-1) and up to 2^i, be `i` positive or not."""
    fraction, exponent = np.frexp(weights)
    return np.asarray(exponent - (fraction == 0.5), np.int64)


def matched(edges: Block) -> Iterator[Block]:
    edges = lesser_first(Block(MATCHED, u=edges.ints("u"), v=edges.ints("v"), w=edges.floats("w")))
    yield edges
    yield from (Block(TABLE, vertex=edges.ints(end)) for end in "uv")


class MRSampleAndMatch(BlockJob):
    """Match the edges ranked below the parameter `below`, or as many of the first as fit.

    With the parameter `by_class`, heavier classes come first, and all the edges have to fit.
    """

    def steps(self) -> list[Any]:
        # edges -> (0, those in the sample) -> their greedy matching
        return [MRStep(mapper=self.sample, reducer=self.match)]

    def sample(self, blocks: Iterator[Block]) -> Routed:
        below = self.plan.params["below"]
        chosen = (
            b.where((ranks_of(self, b) < below) & (b.ints("u") != b.ints("v"))) for b in blocks
        )
        return self.gather(self.batched(chosen))

    def match(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        below, held, count = self.plan.params["below"], list[Block](), 0
        for block in blocks:
            held.append(block.having(rank=ranks_of(self, block)))
            count += len(block)
            self.hold(count)
            if count > self.budget.room:  # where the paper fails, the threshold comes down
                sample = concatenate(held)
                keep = max(1, self.budget.room * 3 // 4)
                below = min(below, int(np.partition(sample.ints("rank"), keep)[keep]))
                held = [sample.where(sample.ints("rank") < below)]
                first = sample[np.argmin(sample.ints("rank"), keepdims=True)]
                if not len(held[0]):  # one pair, listed again and again
                    held, below = [first], int(first.ints("rank")[0]) + 1
                count = len(held[0])
                del sample
        self.ledger.trough("below", below)
        if held:
            sample = concatenate(held)
            del held
            order = np.argsort(sample.ints("rank"))
            order = order[sample.ints("rank")[order] < below]
            if self.plan.params.get("by_class"):
                order = order[np.argsort(-weight_classes(sample.floats("w")[order]), kind="stable")]
            yield from matched(sample[greedy_rows(sample.ints("u"), sample.ints("v"), order)])


class MRStreamingMatch(BlockJob):
    """The baseline: one mapper takes each edge whose ends are free, in the order of the files."""

    def steps(self) -> list[Any]:
        # edges, in one task -> (0, their matching)
        return [MRStep(mapper=self.match, reducer=self.pass_on)]

    def match(self, blocks: Iterator[Block]) -> Routed:
        taken = VertexIndex()
        for block in blocks:
            block = block.where(taken.find(block.ints("u")) < 0)
            block = block.where(taken.find(block.ints("v")) < 0)
            block = block[greedy_rows(block.ints("u"), block.ints("v"), np.arange(len(block)))]
            for end in "uv":
                taken.add(block.ints(end))
            self.hold(len(block), len(taken))
            if len(taken) > self.budget.vertex_capacity:
                raise BudgetError("the matching is too large")
            yield from self.gather(matched(block))


class MRSplitClasses(BlockJob):
    """Give each weight class its own copy of the vertices or, with `back`, undo that.

    A copy's keys are shifted by a random multiple of its class. Two of them meet with a chance of
    2^-64, and then only keep each other from being matched.
    """

    def steps(self) -> list[Any]:
        return [MRStep(mapper=self.shift, reducer=self.pass_on)]

    def shift(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(map(self._shifted, blocks))

    def _shifted(self, edges: Block) -> Block:
        step = derive(self.plan.seed, "classes") | 1
        shift = weight_classes(edges.floats("w")) * (-step if self.plan.params["back"] else step)
        return Block(
            EDGES, u=edges.ints("u") + shift, v=edges.ints("v") + shift, w=edges.floats("w")
        )
