"""Minimal vertex covers, from which no vertex can be dropped: on pages, or as a vertex program."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from mr_graph.intrinsics import leading_zeros
from mr_graph.jit import Ints, Mask, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.core.hashing import vertex_ranks
from mr_graph.kernels.core.lists import AHEAD, Reader, queue_room, read_lists
from mr_graph.kernels.programs.vertex_program import Superstep, Values, VertexProgram

_OUT, _UNDECIDED, _IN = range(3)
#: The role of a vertex in `greedy_cover`. From `_LIVE` on, it is undecided and counts its undecided
#: neighbours. That of a `_HUB` has stopped counting.
OUTSIDE, INSIDE, _LIVE, _HUB = 0, 1, 2, (1 << 16) - 1
#: Degrees within a factor of √2 are one class, and there are this many classes.
_CLASSES = 33
#: But for leaves, one in this many vertices is taken at a time, so that their lists load together.
_PICKS, _MOST_PICKS = 1 << 14, 64


def undecided(degrees: Any) -> NDArray[np.uint16]:
    return np.asarray(np.minimum(degrees + _LIVE, _HUB), np.uint16)


@inlined
def _class_of(role: int) -> int:
    degree = role - _LIVE
    return 63 - wide(leading_zeros(np.uint64(2 * degree * degree + 1)))


@kernel
def greedy_cover(reader: Reader, roles: NDArray[np.uint16]) -> None:
    """Leave a vertex of least degree `OUTSIDE`, put its neighbours `INSIDE`, and so on.

    No vertex of that cover can be spared. Each class of degrees has a short stack, which a pass
    over the roles fills. It takes about 4 bytes for each vertex, with its role.
    """
    reader, roles, count = borrowed(reader), borrowed(roles), len(roles)
    bounds, targets, batch = reader.bounds, reader.targets, reader.vertices
    stacks = np.empty((_CLASSES, queue_room(count // 2)), np.int32)
    sizes, looked = np.zeros(_CLASSES, np.int64), np.zeros(_CLASSES, np.int64)
    has_missed, gone = np.zeros(_CLASSES, np.bool_), np.empty(len(targets), np.int32)
    least, left = 0, count
    while left:
        most = len(batch) if least <= 1 else min(len(batch), _MOST_PICKS, 1 + count // _PICKS)
        asked = 0
        while asked < most and sizes[least]:
            sizes[least] -= 1
            batch[asked] = stacks[least, sizes[least]]
            asked += roles[batch[asked]] >= _LIVE
        vertex, limit = looked[least], _LIVE + int(np.sqrt(2.0**least - 1))
        while vertex < count and not asked:
            for _ in range(min(most, count - vertex)):
                batch[asked] = vertex
                asked, vertex = asked + (_LIVE <= roles[vertex] <= limit), vertex + 1
        looked[least] = vertex
        if not asked:
            if has_missed[least]:
                looked[least], has_missed[least] = 0, False
            else:
                least += 1
            continue
        taken, ends, told = read_lists(reader, batch[:asked]), 0, 0
        for vertex in batch[taken:asked]:
            _push(stacks, sizes, has_missed, least, vertex)
        for i in range(taken):
            if roles[batch[i]] >= _LIVE:
                roles[batch[i]], left = OUTSIDE, left - 1
                for arc in range(bounds[i], bounds[i + 1]):
                    prefetch(roles, targets[min(arc + AHEAD, bounds[taken])])
                    if roles[targets[arc]] >= _LIVE:
                        roles[targets[arc]], gone[ends], ends = INSIDE, targets[arc], ends + 1
        left -= ends
        while told < ends:
            taken = read_lists(reader, gone[told:ends])
            told, last = told + taken, bounds[taken]
            for arc in range(last):
                prefetch(roles, targets[min(arc + AHEAD, last)])
                other = wide(targets[arc])
                role = wide(roles[other])
                if _LIVE < role < _HUB:
                    roles[other], lower = role - 1, _class_of(role - 1)
                    if lower < _class_of(role) and other < looked[lower]:
                        _push(stacks, sizes, has_missed, lower, other)
                    least = min(least, lower)


@inlined
def _push(stacks: Any, sizes: Ints, has_missed: Mask, which: int, vertex: int) -> None:
    if sizes[which] == stacks.shape[1]:
        has_missed[which] = True
    else:
        stacks[which, sizes[which]] = vertex
        sizes[which] += 1


class PruneCover(VertexProgram):
    """Drop vertices from the cover of them all until none can go, those of least degree first.

    The vertices outside are an independent set, which grows as in Luby's algorithm.
    """

    state: ClassVar[Mapping[str, float]] = {"role": _UNDECIDED}
    message: ClassVar[Mapping[str, type]] = {"degree": int, "rank": int}
    combiner = "min"

    def compute(self, step: Superstep) -> None:
        role, rank = step.state["role"], vertex_ranks(step.vertices, step.seed)
        # Few distinct degrees keep the chains of vertices that wait for each other short.
        degree = np.frexp(step.degree.astype(np.float64) ** 2)[1]
        leaving = np.zeros(len(role), bool)
        if step.number:
            least, tie = step.inbox["degree"], step.inbox["rank"]
            role[(role == _UNDECIDED) & (least < 0)] = _IN
            leaving = (role == _UNDECIDED) & ((degree < least) | ((degree == least) & (rank < tie)))
            role[leaving] = _OUT
        step.send(leaving | (role == _UNDECIDED), degree=np.where(leaving, -1, degree), rank=rank)

    def result(self, step: Superstep) -> tuple[Any, Values]:
        return step.state["role"] == _IN, {"vertex": step.vertices}
