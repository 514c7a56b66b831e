"""Peeling: at level k, take away each vertex with at most k edges left, until there is none.

A vertex's core number is the level at which it goes. Its `degree` stops falling there.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Ids, Ints, Mask, borrowed, inlined, kernel, prefetch
from mr_graph.kernels.core.adjacency import Adjacency
from mr_graph.kernels.core.pages import Page
from mr_graph.kernels.programs.vertex_program import RelaxingProgram, Superstep, Values

#: So many vertices before its turn, the next thing that one needs is fetched into the cache.
_AHEAD = 8


class Queues(NamedTuple):
    """For each page, the vertices that have gone and whose neighbours have yet to hear of it."""

    #: The first vertex of each page. A page's queue begins there too, as each vertex goes once.
    firsts: Ints
    heads: Ints
    tails: Ints
    vertices: Ids

    @classmethod
    def of(cls, firsts: Ints, count: int) -> Queues:
        return cls(firsts, firsts.copy(), firsts.copy(), np.empty(count, np.int32))


@inlined
def _enqueue(firsts: Ints, tails: Ints, vertices: Ids, vertex: int) -> None:
    page, size = 0, len(firsts)
    while size > 1:
        half = size // 2
        page += half * (firsts[page + half] <= vertex)
        size -= half
    vertices[tails[page]] = vertex
    tails[page] += 1


@kernel
def next_level(left: Ids, degree: Ids, level: int, queues: Queues) -> tuple[int, int]:
    """Drop from `left` what has gone by `level`, and queue those of the least degree.

    Return that degree, and how many vertices were still there.
    """
    count, least = 0, len(degree)
    for vertex in left:
        left[count] = vertex
        if degree[vertex] > level:
            count, least = count + 1, min(least, degree[vertex])
    for vertex in left[:count]:
        if degree[vertex] == least:
            _enqueue(queues.firsts, queues.tails, queues.vertices, vertex)
    return least, count


@kernel
def peel(page: Page, number: int, starts: Ints, degree: Ids, level: int, queues: Queues) -> None:
    """Empty the queue of a page, which has this `number`."""
    firsts, tails, queue = (
        borrowed(queues.firsts),
        borrowed(queues.tails),
        borrowed(queues.vertices),
    )
    targets, head = borrowed(page.targets), queues.heads[number]
    while head < tails[number]:
        if head + 3 * _AHEAD < tails[number]:
            prefetch(starts, queue[head + 3 * _AHEAD])
            prefetch(targets, starts[queue[head + 2 * _AHEAD]] - page.offset)
            soon = queue[head + _AHEAD]
            for arc in range(starts[soon], min(starts[soon + 1], starts[soon] + _AHEAD)):
                prefetch(degree, targets[arc - page.offset])
        vertex, head = queue[head], head + 1
        for arc in range(starts[vertex] - page.offset, starts[vertex + 1] - page.offset):
            target = targets[np.uint64(arc)]
            before = degree[np.uint32(target)]
            degree[np.uint32(target)] = before - (before > level)
            if before == level + 1:
                _enqueue(firsts, tails, queue, target)
    queues.heads[number] = head


class PeelLevel(RelaxingProgram):
    """One level, on a graph of any size. A vertex that goes tells its neighbours."""

    #: The edges that a vertex has lost, and whether it has gone.
    state: ClassVar = {"lost": 0, "gone": 0}
    message: ClassVar = {"lost": int}
    COST = Cost(vertex=128, edge=24)

    def __init__(self, level: int) -> None:
        self.level = level

    def compute(self, step: Superstep) -> None:
        self._tell(step, self._going(step))

    def relax(self, step: Superstep, arcs: Callable[[], Adjacency]) -> None:
        going, gone = self._going(step), step.state["gone"] > 0
        if going.any():
            lists, count = arcs(), len(going)
            degree = np.where(going | gone, self.level, step.degree - step.state["lost"])
            degree, queues = degree.astype(np.int32), Queues.of(np.zeros(1, np.int64), count)
            queues.tails[0] = np.count_nonzero(going)
            queues.vertices[: queues.tails[0]] = np.flatnonzero(going)
            peel(Page(0, count, 0, *lists[1:]), 0, lists.starts, degree, self.level, queues)
            step.state["lost"], going = step.degree - degree, (degree <= self.level) & ~gone
        self._tell(step, going)

    def result(self, step: Superstep) -> tuple[bool, Values]:
        """`core` is right for a vertex that has gone. Any other has more edges `left`."""
        left = np.where(step.state["gone"] > 0, 0, step.degree - step.state["lost"])
        return True, {
            "vertex": step.vertices,
            "core": np.minimum(step.degree, self.level),
            "left": left,
        }

    def _going(self, step: Superstep) -> Mask:
        step.state["lost"] += step.inbox["lost"]
        return np.asarray(
            (step.degree - step.state["lost"] <= self.level) & (step.state["gone"] == 0)
        )

    def _tell(self, step: Superstep, going: Mask) -> None:
        step.state["gone"] |= going
        step.send(going, lost=1)
