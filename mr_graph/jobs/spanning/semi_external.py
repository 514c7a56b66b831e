"""Forests and components in one task that keeps only a union-find, while the edges stream past.

The forest is semi-external Kruskal (Dementiev, Sanders, Schultes and Sibeyn, 2004).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.attributes import cached_property
from mr_graph.budget import Budget, Cost
from mr_graph.errors import RunError
from mr_graph.formats.blocks import Block, concatenate
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, batches
from mr_graph.jobs.spanning.filtering import FilteringJob
from mr_graph.jobs.spanning.weight_ranges import by_range, canonical, fitting_ranges, sort_key
from mr_graph.kernels.core.sorting import edge_order
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.spanning.components import ComponentFilter

#: Up to five columns, twice while their blocks are joined or cut, and a place in the order.
_SORTED_EDGE_BYTES = 96
#: A mapper cuts this many rows for each range at a time, since every piece has a fixed cost.
_ROWS_FOR_A_RANGE = 2048


def kruskal_cost(census: Census) -> Cost:
    return Cost(census.cost(ComponentFilter.COST).vertex, _SORTED_EDGE_BYTES)


def sortable_edges(budget: Budget, census: Census) -> int:
    """Return how many edges `MRKruskal` can sort beside its union-find."""
    return budget.edges_beside(kruskal_cost(census), census.vertices)


class MRUnite(FilteringJob):
    """Find the components with a union-find.

    In: on the side, `EDGES`.
    Out: the `ANSWER`. The ledger counts the `components`, and has their `Sizes`.
    """

    #: The vertices of the graph, from which their table is planned.
    census: Census = parameter()
    threads: int = parameter(1)

    def steps(self) -> list[Any]:
        # nothing -> (0, a call to start) -> the label of each vertex
        return [MRStep(mapper=self.wake_all, reducer=self.unite)]

    def unite(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        sets = ComponentFilter(self.census)
        threads = 1 if self.budget.binding else self.threads  # each has a block in hand

        def edges() -> Iterator[tuple[Ints, Ints]]:
            for block in self.side():
                yield block.ints("u"), block.ints("v")
                self.hold(len(block), sets.vertices)

        sets.add_all(edges(), threads)
        self.hold(0, sets.vertices)
        yield from self.answer(sets, threads)


class MRKruskal(BlockJob):
    """Each shard is a range of the edges' order, and the one reducer takes them in turn.

    In: edges, and on the side the `BOUNDARIES` between the ranges.
    Out: the forest as the `ANSWER`, written as it is found. The ledger has its `weight`.
    """

    #: The vertices of the graph, from which their table is planned.
    census: Census = parameter()

    ONE_REDUCER = True
    _last_shard = -1
    #: Whether most edges now close a cycle, so that it pays to drop those before sorting.
    _mostly_cycles = False

    def steps(self) -> list[Any]:
        # edges -> (their range, edges) -> the forest, lightest first
        return [MRStep(mapper=self.partition_by_weight, reducer=self.grow)]

    @cached_property
    def sets(self) -> ComponentFilter:
        return ComponentFilter(self.census)

    def partition_by_weight(self, blocks: Iterator[Block]) -> Routed:
        boundaries = list(self.side())
        rows = min(_ROWS_FOR_A_RANGE * self.plan.shards, self.budget.max_edges // 4)
        edges = batches(map(canonical, blocks), max(self.plan.block_rows, rows))
        return by_range(edges, concatenate(boundaries) if boundaries else None)

    def grow(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        if shard <= self._last_shard:
            raise RunError("the runner did not give the ranges of weights in order")
        self._last_shard = shard
        most = sortable_edges(self.budget, self.census)
        for edges in fitting_ranges(self, blocks, most, self.census.vertices):
            arrived, found = len(edges), 0
            if self._mostly_cycles:
                edges = edges.where(self.sets.apart(edges.ints("u"), edges.ints("v")))
            order = edge_order(*sort_key(edges))
            for start in range(0, len(order), self.plan.block_rows):
                forest = self.joining(edges[order[start : start + self.plan.block_rows]])
                found += len(forest)
                yield forest
            self._mostly_cycles = 2 * found < arrived
            del edges, order

    def joining(self, edges: Block) -> Block:
        """Take the next edges of the order, and return those that the forest gains."""
        w, low, high = sort_key(edges.where(self.sets.add(edges.ints("u"), edges.ints("v"))))
        self.ledger.add("weight", w)
        return Block(ANSWER, source=low, target=high, weight=w)
