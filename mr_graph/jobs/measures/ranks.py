"""PageRank in one task that keeps the vertices, and the arcs for a vertex program."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from mr_graph.budget import Cost
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Floats, Mask
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.duplicates import MRSumDuplicates
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.pages import PagedArcs
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Routed, by_pair
from mr_graph.jobs.measures.lists import ListJob
from mr_graph.jobs.traversal.search import FOUND
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.measures.ranks import (
    Schedule,
    gift_of,
    hand_on,
    measure_step,
    take_step,
    to_shares,
)


class MRRank(ListJob):
    """Take all the steps, on a graph whose vertices fit.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER`. The ledger has the `steps` and the `error`, and counts each source as
        `FOUND`. Or there is nothing, for `NO_ROOM` or a source that is missing.
    """

    COST, THREAD_BYTES, WEIGHTED = Cost(vertex=35, edge=4), 8, True

    schedule: Schedule = parameter()
    #: If there are none, every vertex is one.
    sources: Sequence[int] = parameter()

    def solve(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        if (pages := self.read_lists(to_shares)) is None or not self.is_vertex.any():
            return
        is_source = self.is_vertex
        if self.sources:
            keys, is_source = np.array(self.sources, np.int64), np.zeros_like(is_source)
            numbers = self.numbering.find(keys)
            found = (numbers >= 0) & self.is_vertex[numbers]
            self.ledger.counts.update(f"{FOUND}{key}" for key in keys[found])
            if not found.all():
                return
            is_source[numbers] = True
        ranks = self._ranks(pages, is_source)
        for rows in self.rows_of(self.is_vertex):
            yield Block(
                ANSWER, vertex=self.numbering.keys_of(rows), rank=np.maximum(0, ranks[rows])
            )

    def _ranks(self, pages: PagedArcs, is_source: Mask) -> Floats:
        schedule, starts, sources = self.schedule, pages.starts, int(np.count_nonzero(is_source))
        damping, terms = (
            float(schedule.damping),
            int(starts[-1] + 2 * np.count_nonzero(self.is_vertex)),
        )
        units, *spare = (np.zeros(len(is_source), np.int64) for _ in range(self.thread_count))
        ranks, previous = np.zeros(len(is_source)), np.zeros(len(is_source))
        stuck = take_step(units, is_source, 0.0, 1 / sources, 1.0, ranks, starts)
        for step in itertools.count(1):
            for page in pages(None):
                work = functools.partial(hand_on, page, starts, ranks)
                in_threads(work, [units, *spare], starts, page.first, page.stop)
            for other in spare:
                units += other
                other.fill(0)
            gift = gift_of(damping, stuck, sources)
            error = schedule.error(*measure_step(units, is_source, damping, gift, ranks), terms)
            is_last = schedule.is_last(step, error)
            if weight := 1.0 if is_last else schedule.weight_of(step):
                stuck = take_step(units, is_source, damping, gift, weight, previous, starts)
            else:
                stuck = take_step(units, is_source, 0.0, 1 / sources, 1.0, previous, starts)
            ranks, previous = previous, ranks
            if is_last:
                break
        self.ledger.peak("steps", step)
        self.ledger.peak("error", error)
        return ranks


class MROutWeights(MRSumDuplicates):
    """Add up the weights that leave each vertex, exactly until one rounding.

    In: distinct edges.
    Out: a `TABLE` of `total`.
    """

    def partition_edges(self, blocks: Iterator[Block]) -> Routed:
        loops = (
            Block(EDGES, u=block.ints(end), v=block.ints(end), w=block.floats("w"))
            for block in blocks
            for end in "uv"[: 2 - self.directed]
        )
        return by_pair(self.batched(loops), self.plan.shards, self.seed_for("totals"))

    def add_up(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in super().add_up(shard, blocks):
            yield Block(TABLE, vertex=block.ints("u"), total=block.floats("w"))


class MRShares(JoinJob):
    """Give each arc its share of its source's weight.

    In: distinct edges, with the table of `MROutWeights` for each end that an arc leaves.
    Out: those arcs as `EDGES`. In place of one of weight 0, loops declare its ends.
    """

    directed: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            edges, empty = block.where(block.floats("w") > 0), block.where(block.floats("w") <= 0)
            for tail, head in (("u", "v"), ("v", "u"))[: 2 - self.directed]:
                share = edges.floats("w") / edges.floats(f"{tail}_total")
                yield Block(EDGES, u=edges.ints(tail), v=edges.ints(head), w=share)
            for end in "uv":
                yield Block(EDGES, u=empty.ints(end), v=empty.ints(end), w=empty.floats("w"))
