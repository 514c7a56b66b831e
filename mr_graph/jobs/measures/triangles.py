"""Counting triangles in one task that holds the graph."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from mr_graph.budget import Cost
from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ids, Ints
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.layout import Arcs
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.kernels.core.adjacency import count_arcs
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.measures.triangles import (
    Lists,
    coefficients,
    count_links,
    count_triangles,
    merge_directions,
)


def rows_for(
    job: BlockJob, vertex: Ints, triangles: Ints, links: Ints, degree: Ints, directed: bool
) -> Block:
    """Return rows of the answer. The ledger counts their `corners`, three for each triangle."""
    job.ledger.counts["corners"] += int(triangles.sum())
    share = coefficients(links, degree, directed)
    return Block(ANSWER, vertex=vertex, triangles=triangles, coefficient=share)


class MRTriangles(PageJob):
    """Count the triangles at each vertex of a graph that fits.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER`.
    """

    COST, THREAD_BYTES = Cost(vertex=42, edge=5), 12

    LISTS = None

    def solve(self, shard: int) -> Iterator[Block]:
        self.table_rows = 0
        edges = self.number_edges()
        place = np.zeros(self.numbers.count, np.int32)
        for a, b, _ in edges():
            count_arcs(a, b, place)
            count_arcs(b, a, place)
        self.note_vertices(lambda first, stop: place[first:stop])
        # The hubs, at which most of the work is done, then lie side by side in the cache.
        place[order_by(place.astype(np.int64))] = np.arange(len(place), dtype=np.int32)
        arcs = (self._oriented(place.take(a), place.take(b), w) for a, b, w in edges())
        pages = self.lay_out_arcs(arcs, both_ways=False, spread=1 + self.directed)
        del edges, arcs
        starts, targets, _ = pages.whole()
        ways = np.empty(len(targets) * self.directed, np.uint8)
        if self.directed:
            merge_directions(starts, targets, ways)
        lists = Lists(starts, targets[: starts[-1]], ways)
        self.hold(len(lists.targets))
        spare = self.spare_bytes(pages, self.COST.vertex) - self.COST.edge * pages.arcs
        threads = int(min(self.threads, 1 + max(0, spare) // (self.THREAD_BYTES * len(starts))))
        triangles = links = _counted(count_triangles, lists, threads, pages.pieces)
        if self.directed:
            links = _counted(count_links, lists, threads, pages.pieces)
        degree = np.diff(lists.starts).astype(np.int32)
        for start in range(0, len(lists.targets), self.plan.block_rows):
            some = lists.targets[start : start + self.plan.block_rows]
            count_arcs(some, ~some, degree)
        for numbers in self.vertices():
            at, keys = place.take(numbers), self.numbers.keys_of(numbers)
            degrees = degree.take(at).astype(np.int64)
            yield rows_for(self, keys, triangles.take(at), links.take(at), degrees, self.directed)

    def _oriented(self, x: Ids, y: Ids, w: Floats) -> Arcs:
        """Point each edge to its later end. The last bit of a directed one tells its direction."""
        later = np.maximum(x, y)
        return Arcs(np.minimum(x, y), 2 * later + (x < y) if self.directed else later, w)


def _counted(kernel: Callable[..., None], lists: Lists, threads: int, pieces: list[int]) -> Ints:
    count = len(lists.starts) - 1
    scratch = [(np.zeros(count, np.int32), np.zeros(count, np.int64)) for _ in range(threads)]

    def work(own: tuple[Ids, Ints], first: int, stop: int) -> None:
        kernel(lists, first, stop, lists, own[0], own[1], own[1])

    in_threads(work, scratch, pieces)
    (_, total), *others = scratch
    for _, counts in others:
        total += counts
    return total
