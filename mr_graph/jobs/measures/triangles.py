"""Counting triangles in one task that holds the graph."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from mr_graph.budget import Cost
from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ids, Ints
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.measures.lists import OneTaskJob
from mr_graph.kernels.core.adjacency import AdjacencyBuilder, count_arcs
from mr_graph.kernels.core.pages import without_repeats
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.measures.triangles import (
    Lists,
    coefficients,
    count_links,
    count_triangles,
    merge_directions,
)

_NO_WEIGHTS = np.empty(0)


def rows_for(
    job: BlockJob, vertex: Ints, triangles: Ints, links: Ints, degree: Ints, directed: bool
) -> Block:
    """Return rows of the answer. The ledger counts their `corners`, three for each triangle."""
    job.ledger.counts["corners"] += int(triangles.sum())
    share = coefficients(links, degree, directed)
    return Block(ANSWER, vertex=vertex, triangles=triangles, coefficient=share)


class MRTriangles(OneTaskJob):
    """Count the triangles at each vertex of a graph that fits.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER`.
    """

    COST, THREAD_BYTES = Cost(vertex=42, edge=13), 12

    def solve(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        ends = list[tuple[Ids, Ids]]()

        def keep(a: Ids, b: Ids, w: Floats) -> tuple[Ids, Ids]:
            is_edge = a != b
            ends.append((a, b) if is_edge.all() else (a[is_edge], b[is_edge]))
            return ends[-1]

        place = self.count_rows(keep, both_ends=True)
        rows = sum(len(a) for a, _ in ends)
        self.hold(rows)
        # The hubs, at which most of the work is done, then lie side by side in the cache.
        by_degree = order_by(place.astype(np.int64))
        place[by_degree] = np.arange(len(place), dtype=np.int32)
        del by_degree
        lists = self._lists(ends, place)
        threads = self.threads(Cost(self.COST.vertex, 5), rows)
        triangles = links = _counted(count_triangles, lists, threads)
        if self.directed:
            links = _counted(count_links, lists, threads)
        degree = np.diff(lists.starts).astype(np.int32)
        for start in range(0, len(lists.targets), self.plan.block_rows):
            some = lists.targets[start : start + self.plan.block_rows]
            count_arcs(some, ~some, degree)
        for numbers in self.rows_of(self.is_vertex):
            at, keys = place.take(numbers), self.numbering.keys_of(numbers)
            degrees = degree.take(at).astype(np.int64)
            yield rows_for(self, keys, triangles.take(at), links.take(at), degrees, self.directed)

    def _lists(self, ends: list[tuple[Ids, Ids]], place: Ids) -> Lists:
        """Point each edge to its end in the later `place`. This uses up `ends`."""
        lengths = np.zeros(len(place), np.int32)
        for a, b in ends:
            x, y = place.take(a), place.take(b)
            np.minimum(x, y, out=a)
            np.maximum(x, y, out=b)
            count_arcs(a, b, lengths)
            if self.directed:
                b[:] = 2 * b + (x < y)
        builder = AdjacencyBuilder(lengths, weighted=False)
        del lengths
        while ends:
            builder.add(*ends.pop(), _NO_WEIGHTS, loops=True)
        starts, targets, _ = builder.finished()
        seen = np.zeros(len(place) * (1 + self.directed), np.int32)
        without_repeats(starts, targets, _NO_WEIGHTS, seen)
        ways = np.empty(starts[-1] * self.directed, np.uint8)
        if self.directed:
            merge_directions(starts, targets, ways, seen)
        return Lists(starts, targets[: starts[-1]], ways)


def _counted(kernel: Callable[..., None], lists: Lists, threads: int) -> Ints:
    count = len(lists.starts) - 1
    scratch = [(np.zeros(count, np.int32), np.zeros(count, np.int64)) for _ in range(threads)]

    def work(own: tuple[Ids, Ints], first: int, stop: int) -> None:
        kernel(lists, first, stop, lists, own[0], own[1], own[1])

    in_threads(work, scratch, lists.starts, 0, count)
    (_, total), *others = scratch
    for _, counts in others:
        total += counts
    return total
