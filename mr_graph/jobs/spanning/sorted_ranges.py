"""Kruskal's algorithm with its sorting divided among the workers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.spanning.semi_external import MRKruskal
from mr_graph.jobs.spanning.weight_ranges import in_order

#: Edges in their total order.
SORTED = "sorted"
#: A contracted edge has five columns.
_ROW_BYTES = 40


class MRSortRanges(MRKruskal):
    """Sort each range of the edges' order in a task of its own.

    In: edges, and on the side the `BOUNDARIES` between the ranges.
    Out: each range, `SORTED`.
    """

    ONE_REDUCER, STORED = False, (SORTED,)

    def steps(self) -> list[Any]:
        # edges -> (their range, edges) -> those in order
        return [MRStep(mapper=self.partition_by_weight, reducer=self.sort)]

    def sort(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        return (edges.as_kind(SORTED) for edges in in_order(self, blocks, _ROW_BYTES))


class MRJoinSorted(MRKruskal):
    """Take the edges in order, and keep each that joins two trees.

    In: stored, the `SORTED` ranges.
    Out: as `MRKruskal`.
    """

    ranges: int = parameter()

    def steps(self) -> list[Any]:
        # nothing -> (0, a call to start) -> the forest, lightest first
        return [MRStep(mapper=self.wake_all, reducer=self.join_all)]

    def join_all(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for number in range(self.ranges):
            for edges in self.stored(number, SORTED):
                self.hold(len(edges), self.census.vertices)
                yield self.joining(edges)
