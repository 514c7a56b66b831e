"""Filtering rounds for spanning forests and components.

An edge that the forest of some subgraph does without is in no forest of the whole graph. So any
task may filter whatever edges it happens to have.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.base import ANSWER, BlockJob
from mr_graph.jobs.shuffle import Routed, by_pair, scatter
from mr_graph.kernels.components import ComponentFilter
from mr_graph.kernels.contracted import ContractedForestFilter
from mr_graph.kernels.forest import ForestFilter
from mr_graph.kernels.hashing import vertex_parts
from mr_graph.kernels.paths import DetourFilter

#: Each takes edges in its `COLUMNS`, and holds only those that the answer may need.
Filter = ForestFilter | ContractedForestFilter | ComponentFilter | DetourFilter
_FILTERS: dict[str, type[Filter]] = {
    "mst": ForestFilter,
    "contracted mst": ContractedForestFilter,
    "components": ComponentFilter,
    "shortest-paths": DetourFilter,
}


class FilteringJob(BlockJob):
    """What the filtering rounds share. The parameter `problem` chooses the filter."""

    def new_filter(self) -> Filter:
        return _FILTERS[self.plan.params["problem"]]()

    def fill(self, kept: Filter, blocks: Iterator[Block]) -> bool:
        """Add blocks to `kept`. Return False, leaving the rest unread, if it runs out of room."""
        budget = self.plan.max_edges
        all_fit = self.plan.params.get("all_fit", False)
        for block in blocks:
            self.hold(len(kept) + len(block))
            columns: list[Any] = [block.columns[name] for name in kept.COLUMNS]
            kept.add(*columns)
            if len(kept) + self.plan.block_rows > budget and not all_fit:
                kept.compact()
                if len(kept) > self.plan.room:
                    return False
        return True

    def survivors(self, kept: Filter) -> Iterator[Block]:
        for columns in kept.edges(self.plan.block_rows):
            yield Block(EDGES, **dict(zip(kept.COLUMNS, columns, strict=True)))

    def filtered(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Yield the forest of `blocks` or, if that does not fit, the forests of runs of them."""
        done = False
        while not done:
            kept = self.new_filter()
            done = self.fill(kept, blocks)
            yield from self.survivors(kept)

    def answer(self, kept: Filter) -> Iterator[Block]:
        """Yield the result, given a filter that has seen every edge that is left."""
        self.ledger.counts["solved"] += 1
        rows = self.plan.block_rows
        if isinstance(kept, ComponentFilter):
            vertices, labels = kept.labels()
            self.ledger.counts["components"] += int(np.count_nonzero(vertices == labels))
            order = np.argsort(vertices)
            for start in range(0, len(order), rows):
                some = order[start : start + rows]
                yield Block(ANSWER, vertex=vertices[some], component=labels[some])
        else:
            for block in self.survivors(kept):
                u, v = map(block.ints, ("source", "target") if "source" in block.columns else "uv")
                self.ledger.add("weight", block.floats("w").tolist())
                yield Block(ANSWER, source=u, target=v, weight=block.floats("w"))

    def filter_part(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.filtered(blocks)


class MRFilter(FilteringJob):
    """One iteration of Lattanzi, Moseley, Suri and Vassilvitskii's filtering.

    With the parameter `early`, mappers filter too. With one shard, the reducer sees the whole
    graph that is left, and writes the answer if that fits, unless `finish` is false.
    """

    def steps(self) -> list[Any]:
        # edges -> (hash of the pair, edges) -> the forest of each part
        last = self.plan.shards == 1 and self.plan.params.get("finish", True)
        reducer = self.try_to_finish if last else self.filter_part
        return [MRStep(mapper=self.partition_edges, reducer=reducer)]

    def partition_edges(self, blocks: Iterator[Block]) -> Routed:
        if self.plan.params["early"]:
            blocks = self.filtered(blocks)
        return by_pair(blocks, self.plan.shards, self.seed_for("edges"))

    def try_to_finish(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        kept = self.new_filter()
        if self.fill(kept, blocks):
            yield from self.answer(kept)
        else:
            yield from self.survivors(kept)
            del kept
            yield from self.filtered(blocks)


class MRFinish(FilteringJob):
    """Send all the edges left to one task. It writes the answer, or nothing if that is too big."""

    def steps(self) -> list[Any]:
        # edges -> (0, edges) -> the answer
        return [MRStep(mapper=self.gather, reducer=self.finish)]

    def finish(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        kept = self.new_filter()
        if self.fill(kept, blocks):
            yield from self.answer(kept)


class MRVertexPartition(FilteringJob):
    """The first of the two rounds of Karloff, Suri and Vassilvitskii, with `parts` parts."""

    def steps(self) -> list[Any]:
        # edges -> (the pair of parts that the ends are in, edges) -> the forest of each pair
        return [MRStep(mapper=self.partition_vertices, reducer=self.filter_part)]

    def partition_vertices(self, blocks: Iterator[Block]) -> Routed:
        parts, seed = self.plan.params["parts"], self.seed_for("vertices")
        for block in blocks:
            i, j = (vertex_parts(block.ints(end), parts, seed) for end in "uv")
            low, high = np.minimum(i, j), np.maximum(i, j)
            yield from scatter(block, high * (high + 1) // 2 + low, self.plan.shards)


def vertex_partition_size(edges: int, max_edges: int) -> tuple[int, int]:
    """Return the fewest parts, at least 2, whose pairs are expected to fit, and their pairs."""
    parts = max(2, int(np.ceil(np.sqrt(2 * edges / max_edges))))
    return parts, parts * (parts + 1) // 2
