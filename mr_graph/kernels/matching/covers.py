"""Dropping the redundant vertices of a cover, as a vertex program."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from mr_graph.kernels.core.hashing import vertex_ranks
from mr_graph.kernels.programs.vertex_program import Superstep, Values, VertexProgram

_OUT, _UNDECIDED, _IN = range(3)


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
