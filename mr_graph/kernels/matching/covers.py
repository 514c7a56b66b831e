"""Dropping the redundant vertices of a cover: on pages, or as a vertex program."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from mr_graph.jit import Bytes, borrowed, kernel
from mr_graph.kernels.core.hashing import vertex_ranks
from mr_graph.kernels.core.lists import Reader, read_marked
from mr_graph.kernels.programs.vertex_program import Superstep, Values, VertexProgram

_OUT, _UNDECIDED, _IN = range(3)
#: The roles of `drop_redundant`. Any above `KEPT` is undecided, and the greatest goes first.
OUTSIDE, KEPT, MAY_GO = 0, 1, 255


@kernel
def drop_redundant(reader: Reader, roles: Bytes) -> None:
    """Drop from a cover the vertices that `MAY_GO` until none can, those of least degree first.

    A vertex with a neighbour outside has to stay, so only edges between the others count.
    """
    reader, has_turn = borrowed(reader), np.zeros(MAY_GO + 1, np.bool_)
    # The first pass finds those that stay, and the second gives each other its turn by its degree.
    for turn in range(MAY_GO + 2, KEPT, -1):
        first = 0 if turn > MAY_GO or has_turn[turn] else len(roles)
        while first < len(roles):
            taken, first = read_marked(reader, roles, min(turn, MAY_GO), first, len(roles))
            for i in range(taken):
                is_needed, degree = False, 0
                for other in reader.targets[reader.bounds[i] : reader.bounds[i + 1]]:
                    is_needed |= roles[np.uint32(other)] == OUTSIDE
                    degree += roles[np.uint32(other)] > KEPT
                role = KEPT if is_needed else OUTSIDE if turn <= MAY_GO else MAY_GO
                if turn == MAY_GO + 1 and not is_needed:
                    squared = degree * degree
                    while squared:
                        role, squared = role - 1, squared >> 1
                    has_turn[role] = True
                roles[reader.vertices[i]] = role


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
