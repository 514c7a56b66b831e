"""Distances of all pairs within a cutoff.

The search runs on pages. If the vertices do not fit in one task, it uses a table of the pairs.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids
from mr_graph.jobs.core.arc_joins import ArcJoinJob
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, by_pair
from mr_graph.jobs.traversal.search import SearchJob
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.traversal.balls import BALL_BYTES, Scratch, search_balls

#: Rows as in the `ANSWER`: those whose distance has just fallen, and those that an arc leads to.
LOWERED, OFFERS = "lowered", "offers"
#: In the ledger: a task has stopped, since it knows of more rows than are allowed.
TOO_MANY = "too many"


class MRSearchBalls(SearchJob):
    """Search from each source by itself, as far as the cutoff. The shards share the sources.

    In: on the side, the edges and any `SOURCES`.
    Out: the `ANSWER`. The ledger counts the sources that are vertices, and perhaps `TOO_MANY`.
    """

    #: Whether every vertex is a source.
    from_all: bool = parameter()
    most_rows: float = parameter()

    def solve(self, shard: int) -> Iterator[Block]:
        pages, step, written = self.lay_out(), self.plan.block_rows, 0
        if not (self.from_all or self.count_sources(self.sources, shard)):
            return
        (reader,), scratch = self.readers(pages, BALL_BYTES), Scratch.of(pages.count, step)
        limits, keys_of = (float(self.cutoff or 0), pages.weights.least), self.numbers.keys_of
        for sources in self._own_sources(shard):
            keys, ends = keys_of(sources), np.empty(len(sources), np.int64)
            while len(sources):
                done = search_balls(reader, scratch, *limits, sources, ends)
                if (written := written + (count := int(ends[done - 1]))) > self.most_rows:
                    self.ledger.counts[TOO_MANY] += 1
                    return
                for first in range(0, count, step):
                    stop = min(first + step, count)
                    sizes = np.diff(ends[:done].clip(first, stop), prepend=first)
                    yield Block(
                        ANSWER,
                        source=keys[:done].repeat(sizes),
                        vertex=keys_of(scratch.vertices[first:stop]),
                        distance=scratch.lengths[first:stop].copy(),
                    )
                sources, keys = sources[done:], keys[done:]

    def _own_sources(self, shard: int) -> Iterator[Ids]:
        for numbers in self.vertices() if self.from_all else self.source_numbers(self.sources):
            yield np.array_split(numbers, self.plan.shards)[shard].astype(np.int32)


class MRSettlePairs(BlockJob):
    """Keep the least distance of each pair.

    In: the `ANSWER` so far and `OFFERS`, or at first a table of the sources.
    Out: the `ANSWER`, and those of its rows that are `LOWERED`.
    """

    def steps(self) -> list[Any]:
        # rows and offers -> (hash of the pair, both) -> the least for each pair
        return [MRStep(mapper=self.partition_pairs, reducer=self.settle)]

    def partition_pairs(self, blocks: Iterator[Block]) -> Routed:
        rows, ends = self.batched(map(self._pairs, blocks)), ("source", "vertex")
        return by_pair(rows, self.plan.shards, self.seed_for("pairs"), ends)

    def _pairs(self, block: Block) -> Block:
        if block.kind not in (ANSWER, OFFERS):
            sources = block.ints("vertex")
            block = Block(OFFERS, source=sources, vertex=sources, distance=np.zeros(len(block)))
        before = block.floats("distance") if block.kind == ANSWER else np.full(len(block), np.inf)
        return block.having(before=before).as_kind(OFFERS)

    def settle(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        keys = "source", "vertex"
        for block in folded(self, blocks, keys, distance=np.minimum, before=np.minimum):
            rows = Block(ANSWER, **{n: block.columns[n] for n in ("source", "vertex", "distance")})
            yield rows
            yield rows.where(block.floats("distance") < block.floats("before")).as_kind(LOWERED)


class MRExtendPairs(ArcJoinJob):
    """Go one arc further from each pair whose distance has fallen.

    In: distinct `EDGES`, and the `LOWERED` rows.
    Out: the `OFFERS` within the cutoff. The ledger may count `TOO_MANY`.
    """

    cutoff: float = parameter()
    most_rows: float = parameter()

    END = "vertex"

    def wanted(self, rows: Block) -> Block:
        return rows if self.weighted else rows.where(rows.floats("distance") + 1 <= self.cutoff)

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        # The offers by way of one vertex are all for different pairs, so each of them is a row.
        made = VertexTable()
        for block in blocks:
            with np.errstate(over="ignore"):
                distance = block.floats("distance") + block.floats("length")
            rows = block.having(distance=distance).where(distance <= self.cutoff)
            vertices = made.add(rows.ints("vertex"))
            made.combine("sum", vertices, {"offers": np.ones(len(rows), np.int64)})
            if made["offers"][vertices].max(initial=0) > self.most_rows:
                self.ledger.counts[TOO_MANY] += 1
                return
            source, vertex = rows.ints("source"), rows.ints("head")
            yield Block(OFFERS, source=source, vertex=vertex, distance=rows.floats("distance"))
