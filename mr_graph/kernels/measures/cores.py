"""Peeling: at level k, remove vertices with at most k edges left until no such vertex remains.

A vertex's core number is the level at which it is removed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Ids, Mask, borrowed, kernel, prefetch, wide
from mr_graph.kernels.core.adjacency import Adjacency
from mr_graph.kernels.core.lists import AHEAD, Reader, queue_room, read_lists
from mr_graph.kernels.programs.vertex_program import RelaxingProgram, Superstep, Values

#: What `peel` takes for each vertex, with its degree.
PEELING_BYTES = 4.25
_U: Any = np.uint64


@kernel
def peel(reader: Reader, degree: Ids, last_level: int) -> None:
    """Peel up to `last_level`. A vertex that goes gets the complement of its level as `degree`.

    Each level looks at all the vertices in order, until so few are left that they have a list. If
    the queue is full, the same level looks again.
    """
    reader, candidates, is_listed = borrowed(reader), len(degree), False
    room = queue_room(len(degree))
    queue, left = np.empty(room, np.int32), np.empty(room, np.int32)
    while True:
        level, count = last_level + 1, 0
        for i in range(candidates):
            vertex = wide(left[i]) if is_listed else i
            own = degree[_U(vertex)]
            left[_U(min(count, room - 1))] = vertex
            level, count = min(level, own if own >= 0 else level), count + (own >= 0)
        if level > last_level:
            return
        if count < room:
            candidates, is_listed = count, True
        looked = head = size = 0
        while looked < candidates or size:
            while looked < candidates and size < min(room, len(reader.begins)):
                vertex = wide(left[looked]) if is_listed else looked
                looked += 1
                if degree[_U(vertex)] == level:
                    queue[_U((head + size) % room)], degree[_U(vertex)] = vertex, ~level
                    size += 1
            taken = read_lists(reader, queue[head : min(room, head + size)])
            head, size, last = (head + taken) % room, size - taken, reader.bounds[taken]
            for arc in range(last):
                prefetch(degree, reader.targets[_U(min(arc + AHEAD, last))])
                other = wide(reader.targets[arc])
                before = degree[_U(other)]
                degree[_U(other)] = before - (before > level)
                if before == level + 1 and size < room and (is_listed or other < looked):
                    queue[_U((head + size) % room)], degree[_U(other)] = other, ~level
                    size += 1


class PeelLevel(RelaxingProgram):
    """One level, on a graph of any size. A vertex that goes tells its neighbours."""

    #: The edges that a vertex has lost, and whether it has gone.
    state: ClassVar = {"lost": 0, "gone": 0}
    message: ClassVar = {"lost": int}
    COST = Cost(vertex=136, edge=32)

    def __init__(self, level: int) -> None:
        self.level = level

    def compute(self, step: Superstep) -> None:
        self._tell(step, self._going(step))

    def relax(self, step: Superstep, arcs: Callable[[], Adjacency]) -> None:
        going, gone = self._going(step), step.state["gone"] > 0
        if going.any():
            lists = arcs()
            degree = np.where(going, self.level, step.degree - step.state["lost"]).astype(np.int32)
            degree[gone] = ~self.level
            peel(Reader.of_lists(lists.starts, lists.targets), degree, self.level)
            going = (degree < 0) & ~gone
            step.state["lost"] = step.degree - np.where(degree < 0, self.level, degree)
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
