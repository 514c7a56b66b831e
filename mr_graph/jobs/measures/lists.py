"""What the jobs share whose one task keeps the vertices, and pages through their lists of arcs."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np
from mrjob.step import MRStep

from mr_graph.budget import Budget, Cost
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Floats, Ids, Ints, Mask
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.pages import PagedArcs, arcs_beside
from mr_graph.jobs.core.parameters import parameter
from mr_graph.kernels.core.adjacency import count_arcs
from mr_graph.kernels.core.vertices import Census, Numbering, grown

#: In the ledger: the task has written nothing, since a hub's list or the vertices did not fit.
NO_ROOM = "no room"
#: A target, which may have a bit for its direction, has 31 bits.
_MOST_VERTICES = 1 << 30

_Ends = tuple[Ids, Ids]


def page_arcs(budget: Budget, cost: Cost, census: Census) -> int:
    """Return how many arcs a page may have beside the vertices, or 0 if there is no room."""
    most = arcs_beside(budget, census.cost(cost), census.vertices)
    return most if max(census) < _MOST_VERTICES else 0


class OneTaskJob(BlockJob):
    """Its one task reads the `EDGES` on the side, in place and as often as it needs."""

    #: At its peak, with one thread. An edge is an arc of a page.
    COST: ClassVar[Cost]
    #: What each further thread takes for a vertex.
    THREAD_BYTES: ClassVar[int] = 0

    census: Census = parameter()
    #: Whether an edge leads only from `u` to `v`.
    directed: bool = parameter(False)
    #: How many cores the round has. The rows do not depend on it.
    cores: int = parameter(1)

    numbering: Numbering
    #: For each number, since ids may have gaps.
    is_vertex: Mask

    def steps(self) -> list[Any]:
        # nothing -> (0, a call to start) -> a row for each vertex
        return [MRStep(mapper=self.wake_all, reducer=self.solve)]

    def solve(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        raise NotImplementedError

    def numbered(self) -> Iterator[tuple[Ids, Ids, Floats]]:
        """Yield the rows, with numbers for their ends."""
        for block in self.batched(self.side(EDGES)):
            a, b = (self.numbering.add(block.ints(end)) for end in "uv")
            yield a, b, block.floats("w")

    def count_rows(self, edges_in: Callable[[Ids, Ids, Floats], _Ends], both_ends: bool) -> Ids:
        """Number the vertices. Count at each the edges that leave it, or at `both_ends`."""
        self.numbering = self.census.numbering(self.COST)
        degrees, seen, known = np.empty(0, np.int32), np.empty(0, bool), 0
        for a, b, w in self.numbered():
            count = len(self.numbering)
            degrees, seen = grown(degrees, known, count, 0), grown(seen, known, count, False)
            known = count
            tails, heads = edges_in(a, b, w)
            count_arcs(tails, heads, degrees)
            if both_ends:
                count_arcs(heads, tails, degrees)
            if len(tails) < len(a) or not both_ends:  # otherwise the degrees show them
                seen[a] = seen[b] = True
        self.is_vertex = seen[:known] | (degrees[:known] > 0)
        return degrees[:known]

    def threads(self, cost: Cost, arcs: int) -> int:
        """Return how many threads have room beside the vertices and so many arcs."""
        rows = self.census.span if self.census.is_dense(cost) else self.census.vertices
        spare = self.budget.kernel_bytes - self.census.cost(cost).of(self.census.vertices, arcs)
        return int(min(self.cores, 1 + max(0, spare) // max(1, self.THREAD_BYTES * rows)))

    def rows_of(self, is_vertex: Mask) -> Iterator[Ints]:
        """Yield the numbers of the vertices, a block at a time."""
        for start in range(0, len(is_vertex), self.plan.block_rows):
            yield start + np.flatnonzero(is_vertex[start : start + self.plan.block_rows])


class ListJob(OneTaskJob):
    """Gives each vertex a list of its arcs, without repeats."""

    #: Whether arcs keep their weights. One of weight 0 is then left out.
    WEIGHTED = False
    #: Whether a directed edge is in the lists of both its ends, with a last bit that tells which.
    BOTH_ENDS = False

    #: How many threads have room.
    thread_count: int

    @classmethod
    def cost(cls, weighted: bool) -> Cost:
        return Cost(cls.COST.vertex, cls.COST.edge + 8 * weighted)

    def read_lists(self, finish: Callable[[Ints, Floats], None] | None = None) -> PagedArcs | None:
        """Return the lists, unless there is no room. `finish` is as for `PagedArcs`."""
        extremes = set[float]()

        def edges_in(a: Ids, b: Ids, w: Floats) -> _Ends:
            a, b, w = self._proper(a, b, w)
            extremes.update(
                (w.min(), w.max()) if self.WEIGHTED and len(w) and len(extremes) < 2 else ()
            )
            return a, b

        degrees = self.count_rows(edges_in, self.BOTH_ENDS or not self.directed)
        weighted = len(extremes) > 1
        cost = self.cost(weighted)
        most, arcs = page_arcs(self.budget, cost, self.census), int(degrees.sum())
        # Against η, one list without repeats is a part of the table of the vertices.
        by_bytes = page_arcs(Budget(self.budget.memory, 0, False), cost, self.census)
        if not most or degrees.max(initial=0) > max(most, min(by_bytes, len(degrees))):
            self.ledger.counts[NO_ROOM] += 1
            return None
        # A page gives up some of its room to the threads.
        self.thread_count = self.threads(cost, max(min(arcs, most // 2), degrees.max(initial=0)))
        extra = self.THREAD_BYTES * len(degrees) * (self.thread_count - 1)
        most = max(1, min(most, by_bytes - int(extra / cost.edge)))
        self.hold(min(most, arcs), int(np.count_nonzero(self.is_vertex)))
        spread = 2 if self.directed and self.BOTH_ENDS else 1
        return PagedArcs(
            degrees, lambda: self._arcs(weighted), most, weighted, spread * len(degrees), finish
        )

    def _proper(self, a: Ids, b: Ids, w: Floats) -> tuple[Ids, Ids, Floats]:
        is_edge = (a != b) & (w > 0) if self.WEIGHTED else a != b
        return (a, b, w) if is_edge.all() else (a[is_edge], b[is_edge], w[is_edge])

    def _arcs(self, weighted: bool) -> Iterator[Block]:
        for a, b, w in itertools.starmap(self._proper, self.numbered()):
            ends = [(a, b), (b, a)][: 2 - self.directed]
            if self.directed and self.BOTH_ENDS:
                ends = [(a, 2 * b), (b, 2 * a + 1)]
            for tails, heads in ends:
                yield Block(EDGES, a=tails, b=heads, **{"w": w} if weighted else {})
