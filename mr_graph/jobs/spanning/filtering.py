"""Filtering rounds for spanning forests and components.

An edge that is left out of the spanning forest of some subgraph is not needed in the forest of the
whole graph. Any task may therefore filter whatever edges it happens to have.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from mrjob.step import MRStep

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.jobs.clusters.sizes import note_sizes
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, by_pair
from mr_graph.jobs.core.sparse import DensityWatch
from mr_graph.kernels.core.sketch import RunningCensus
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.spanning.components import ComponentFilter
from mr_graph.kernels.spanning.forest import ForestFilter
from mr_graph.kernels.traversal.detours import DetourFilter

#: The problems that have a filter.
Filtered = Literal["mst", "components", "shortest-paths"]
#: Each takes edges in its `COLUMNS`, and holds only those that the answer may need.
Filter = ForestFilter | ComponentFilter | DetourFilter
_FILTERS: dict[str, type[Filter]] = {
    "mst": ForestFilter,
    "components": ComponentFilter,
    "shortest-paths": DetourFilter,
}
#: A filter saves more than it costs from this many edges for each vertex. A forest's has to sort.
PAYING_DENSITY = {"components": 2, "mst": 4, "shortest-paths": 4}
#: Clearing and scanning this many ids of a table costs about as much as one edge does.
_IDS_FOR_AN_EDGE = 16
#: A table has one spare row for this many ids, since a slightly greater id would make it double.
_SPARE_IDS = 64


def filter_fits(budget: Budget, census: Census, problem: Filtered) -> bool:
    """Tell whether a filter of these vertices would have room to work."""
    vertices = census.vertices
    if budget.binding and vertices > budget.room:
        return False
    if problem == "components":
        return census.cost(ComponentFilter.COST).of(vertices) <= budget.kernel_bytes
    return ForestFilter.COST.of(vertices, 2 * vertices) <= budget.kernel_bytes


class FilteringJob(BlockJob):
    """What the filtering rounds share."""

    #: Chooses the filter.
    problem: Filtered = parameter()
    #: Whether the driver knows that all the edges fit the task.
    all_fit: bool = parameter(False)

    def new_filter(self) -> Filter:
        return _FILTERS[self.problem]()

    def new_watch(self) -> DensityWatch:
        return DensityWatch(PAYING_DENSITY[self.problem], "u", "v")

    def fill(self, kept: Filter, blocks: Iterator[Block]) -> bool:
        """Add blocks to `kept`. Return False, leaving the rest unread, if it runs out of room."""
        for block in blocks:
            self._add(kept, block)
            if len(kept) + self.plan.block_rows > self.budget.max_edges and not self.all_fit:
                kept.compact()
                if len(kept) > self.budget.room:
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

    def thinned(self, blocks: Iterator[Block], expected_rows: int = 0) -> Iterator[Block]:
        """Like `filtered`, but edges pass untouched until they prove dense enough for it to pay.

        Given the `expected_rows`, the first filter starts at once.
        """
        columns = _FILTERS[self.problem].COLUMNS
        blocks = (Block(EDGES, **{name: b.columns[name] for name in columns}) for b in blocks)
        if expected_rows and (first := next(blocks, None)) is not None:
            census = RunningCensus().add(first.ints("u"), first.ints("v"))
            yield from self._while_room(itertools.chain([first], blocks), census, expected_rows)
        watch = self.new_watch()
        while (yield from watch.while_sparse(blocks)):
            if filter_fits(self.budget, watch.census, self.problem):
                yield from self._while_room(blocks, watch.census, watch.rows)
                watch = self.new_watch()

    def _while_room(self, blocks: Iterator[Block], census: Census, rows: int) -> Iterator[Block]:
        """Filter blocks up to the first that has no room, and yield that and the survivors."""
        kept = self._filter_for(census, rows)
        for block in blocks:
            if not self._has_room(kept, block):
                yield block
                break
            self._add(kept, block)
        yield from self.survivors(kept)

    def answer(self, kept: Filter, threads: int = 1) -> Iterator[Block]:
        """Yield the result, given a filter that has seen every edge that is left."""
        self.ledger.counts["solved"] += 1
        if not isinstance(kept, ComponentFilter):
            for block in self.survivors(kept):
                u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
                self.ledger.add("weight", w)
                yield Block(ANSWER, source=u, target=v, weight=w)
            return
        labels = kept.labels(self.plan.block_rows, threads)
        blocks = (Block(ANSWER, vertex=vertex, component=label) for vertex, label in labels)
        has_room = 0 < kept.vertices <= self.budget.max_edges // 2
        if has_room and not kept.is_in_order:
            whole = concatenate(list(blocks))
            blocks = (rows for rows in [whole[order_by(whole.ints("vertex"))]])
        for block in blocks:
            named = block.ints("vertex") == block.ints("component")
            self.ledger.counts["components"] += int(np.count_nonzero(named))
            yield block
        for keys, sizes in kept.sizes(self.plan.block_rows):
            note_sizes(self.ledger, "component", keys, sizes)

    def filter_part(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.filtered(blocks)

    def try_to_finish(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        """Write the answer if it fits, and otherwise the edges that it may need."""
        kept = self.new_filter()
        if self.fill(kept, blocks):
            yield from self.answer(kept)
        else:
            yield from self.survivors(kept)
            del kept
            yield from self.filtered(blocks)

    def _add(self, kept: Filter, block: Block) -> None:
        self.hold(len(kept) + len(block))
        columns: list[Any] = [block.columns[name] for name in kept.COLUMNS]
        kept.add(*columns)

    def _filter_for(self, census: Census, rows: int) -> ForestFilter | ComponentFilter:
        if self.problem == "mst":
            return ForestFilter()
        # More vertices are to come, and a row for every id is the quickest table.
        ids = census.span + census.span // _SPARE_IDS
        affordable = ComponentFilter.COST.of(ids) <= self.budget.kernel_bytes
        if affordable and 0 < census.span <= _IDS_FOR_AN_EDGE * rows:
            census = Census(ids, census.span)
        return ComponentFilter(census)

    def _has_room(self, kept: ForestFilter | ComponentFilter, block: Block) -> bool:
        def fits() -> bool:
            counted = not self.budget.binding or len(kept) + len(block) <= self.budget.max_edges
            size = kept.nbytes_with(block.ints("u"), block.ints("v"))
            return counted and size <= self.budget.kernel_bytes

        if fits():
            return True
        before = len(kept)
        kept.compact()
        return fits() and 8 * len(kept) <= 7 * before  # or else it would compact at every block


class MRFilter(FilteringJob):
    """One iteration of filtering: deal the edges to shards, and keep the forest of each.

    In: edges.
    Out: fewer `EDGES`. With one shard, the reducer sees all that is left of the graph, and writes
        the `ANSWER` if it can. The ledger then counts `solved`.
    """

    def steps(self) -> list[Any]:
        # edges -> (hash of the pair, edges) -> the forest of each part
        reducer = self.try_to_finish if self.plan.shards == 1 else self.filter_part
        return [MRStep(mapper=self.partition_edges, reducer=reducer)]

    def partition_edges(self, blocks: Iterator[Block]) -> Routed:
        return by_pair(blocks, self.plan.shards, self.seed_for("edges"))


class MRThin(FilteringJob):
    """Filter in mappers, where it pays.

    In: edges.
    Out: fewer `EDGES`, or as `MRFilter` the `ANSWER`.
    """

    #: The reducer. The last one needs a single shard.
    then: Literal["pass_on", "thin_part", "try_to_finish"] = parameter()

    def steps(self) -> list[Any]:
        # edges -> (any shard, fewer edges) -> those, or fewer still, or the answer
        return [MRStep(mapper=self.thin, reducer=getattr(self, self.then))]

    def thin(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(self.thinned(blocks))

    def thin_part(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.thinned(blocks)


class MRFinish(FilteringJob):
    """Send all the edges that are left to one task.

    In: edges.
    Out: the `ANSWER` and the count `solved`, or nothing if that does not fit.
    """

    def steps(self) -> list[Any]:
        # edges -> (0, edges) -> the answer
        return [MRStep(mapper=self.gather, reducer=self.finish)]

    def finish(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        kept = self.new_filter()
        if self.fill(kept, blocks):
            yield from self.answer(kept)
