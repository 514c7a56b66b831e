"""A maximal matching as a vertex program, for graphs whose vertices do not fit in one task."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from mr_graph.kernels.core.hashing import derive, edge_ranks, vertex_parts, vertex_ranks
from mr_graph.kernels.programs.vertex_program import Arcs, Superstep, Values, VertexProgram

_IDLE, _PROPOSED, _CHOSEN, _MATCHED = range(4)


class IsraeliItai(VertexProgram):
    """Israeli and Itai's maximal matching (1986), with four supersteps in each phase.

    A vertex proposes to a random free neighbour, and accepts one random proposal. That leaves it
    with up to two edges, of which it chooses one. An edge that both ends choose is matched.
    """

    state: ClassVar[Mapping[str, float]] = {"status": _IDLE, "partner": 0, "suitor": 0}
    message: ClassVar[Mapping[str, type]] = {"rank": int, "sender": int}
    combiner = "min"

    def compute(self, step: Superstep) -> None:
        status, partner, suitor = step.state.values()
        me, sender, heard = step.vertices, step.inbox["sender"], step.received
        free = status != _MATCHED
        if step.number % 4 == 0:
            # The last phase ends: an edge that both ends chose is matched. Free vertices call out.
            status[heard & (status == _CHOSEN) & (sender == partner)] = _MATCHED
            live = (status != _MATCHED) & ((status != _IDLE) | (step.number == 0))
            step.send(live, rank=0, sender=me)
        elif step.number % 4 == 1:
            # Each vertex picks one of its edges at random, directed away from it.
            status[free] = np.where(heard[free], _PROPOSED, _IDLE)
            partner[free & heard] = sender[free & heard]
            rank = vertex_ranks(me, derive(step.seed, step.number))
            step.send_to(partner, free & heard, rank=rank, sender=me)
        elif step.number % 4 == 2:
            # A vertex that several have picked keeps one of those edges.
            suitor[:] = np.where(heard, sender, me)
            step.send_to(suitor, heard, rank=0, sender=me)
        else:
            # A vertex with two edges chooses one at random, and one with one edge chooses that.
            courted = suitor != me
            proposes = heard & ~(courted & self._prefers_suitor(me, step))
            chooses = free & (heard | courted)
            # Of two choices that reach a vertex, the one that it has made too must come first.
            partner[chooses & ~proposes] = suitor[chooses & ~proposes]
            rank = proposes != self._prefers_suitor(partner, step)
            status[chooses] = _CHOSEN
            step.send_to(partner, chooses, rank=rank, sender=me)

    def _prefers_suitor(self, vertices: Any, step: Superstep) -> Any:
        return vertex_parts(vertices, 2, derive(step.seed, step.number)) == 1

    def along(self, values: Values, arcs: Arcs, step: Superstep) -> Values:
        return {
            **values,
            "rank": edge_ranks(arcs.source, arcs.target, derive(step.seed, step.number)),
        }

    def result(self, step: Superstep) -> tuple[Any, Values]:
        partner = step.state["partner"]
        lesser = (step.state["status"] == _MATCHED) & (step.vertices < partner)
        return lesser, {"u": step.vertices, "v": partner, "w": np.ones(len(partner))}
