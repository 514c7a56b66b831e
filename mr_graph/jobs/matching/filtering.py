"""The greedy matching in a random order, by sampling and pruning (Lattanzi and others).

An edge's rank is its place in the random order, and a sample is the edges whose rank is below a
threshold. The edges are therefore tried in the order of their ranks, and the matching is the same
whatever the thresholds are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block, concatenate
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.core.whole import safe_share
from mr_graph.jobs.matching.matched import matched, ranks_of, weight_classes
from mr_graph.kernels.core.hashing import RANKS
from mr_graph.kernels.matching.maximum import greedy_rows


def raised_threshold(
    below: int, edges: float, room: int, rate: float | None, most: float = math.inf
) -> int:
    """Return the threshold of the next sample, of this many `edges` with ranks from `below` up.

    `rate` is the paper's p. Without it the sample fills a task's `room`, or has `most` edges.
    """
    chance = rate or min(safe_share(room), most) / edges
    return RANKS if chance >= 1 else min(RANKS, below + math.ceil(chance * (RANKS - below)))


class MRSampleAndMatch(BlockJob):
    """Match a sample greedily in one task: steps 2 and 3 of Lattanzi and others, section 3.1.

    In: edges.
    Out: the `MATCHED` edges and a `TABLE` of their ends. The ledger has as `below` the threshold
        that was used, which is lower if the sample did not fit.
    """

    #: The sample is the edges of a lesser rank.
    below: int = parameter()
    #: Whether heavier weight classes come first. All the edges then have to fit.
    by_class: bool = parameter(False)

    def steps(self) -> list[Any]:
        # edges -> (0, those in the sample) -> their greedy matching
        return [MRStep(mapper=self.sample, reducer=self.match)]

    def sample(self, blocks: Iterator[Block]) -> Routed:
        below = self.below
        chosen = (
            b.where((ranks_of(self, b) < below) & (b.ints("u") != b.ints("v"))) for b in blocks
        )
        return self.gather(self.batched(chosen))

    def match(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        below, held, count = self.below, list[Block](), 0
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
            if self.by_class:
                order = order[np.argsort(-weight_classes(sample.floats("w")[order]), kind="stable")]
            yield from matched(sample[greedy_rows(sample.ints("u"), sample.ints("v"), order)])
