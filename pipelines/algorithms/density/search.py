"""The state that the algorithms for the densest subgraph share."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.density.one_task import MRDensest
from mr_graph.jobs.density.peeling import MRPeel, MRWeightedDegrees
from mr_graph.jobs.density.units import scale_for
from mr_graph.kernels.density.solvers import DENSEST_COST, steps_allowed
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..core.steps import join, tabulate

#: The default of `--epsilon`.
EPSILON = 0.1


class DenseSearch:
    """Keeps the densest set so far and the least bound. Both are in the jobs' whole units."""

    def __init__(self, session: Session, edges: Stream, limited: bool) -> None:
        """Start on the distinct `edges` that `simplify` gives."""
        self.session, self.edges = session, edges
        #: Whether an exact search in one task has a limit on its work.
        self.limited = limited
        self.heaviest = edges.round.ledger.extremes("weight")[1]
        #: A weight of 1 is 2 to this power in units.
        self.scale = scale_for(edges.rows, self.heaviest)
        #: This many edges can be solved exactly in one task.
        self.fitting = session.budget.edges_at(DENSEST_COST, session.vertex_estimate)
        self.best: Stream | None = None
        self.density, self.bound = -1.0, math.inf
        #: The vertices and edges before each pass of peeling.
        self.passes: list[dict[str, int]] = []
        self._first_degrees: tuple[Stream, int] | None = None

    def offer(self, vertices: Stream, density: float) -> None:
        if density > self.density:
            self.best, self.density = vertices, density

    def most_steps(self, edges: Stream) -> int | None:
        return steps_allowed(edges.rows) if self.limited else None

    def solve(self, edges: Stream, greedy: bool = False, rate: float = 1) -> tuple[Stream, float]:
        """Offer a dense set of a graph or a sample that fits a task. Return it, and its weight."""
        done = self.session.run(
            MRDensest,
            "solve",
            edges,
            greedy=greedy,
            rate=rate,
            most_edges=self.fitting,
            most_steps=self.most_steps(edges),
        )
        vertices, weight = done.stream(TABLE), done.ledger.total("weight")
        self.offer(vertices, math.ldexp(weight, self.scale) / max(1, vertices.rows))
        return vertices, weight

    def degrees(self, edges: Stream) -> tuple[Stream, int]:
        """Offer the set of all ends of `edges`. Return their degrees, and the units in all."""
        if edges is self.edges and self._first_degrees:
            return self._first_degrees
        done = tabulate(self.session, MRWeightedDegrees, "degrees", edges, scale=self.scale)
        found = done.stream(TABLE), done.ledger.counts["units"]
        self.offer(found[0], found[1] / found[0].rows)
        self._first_degrees = found if edges is self.edges else self._first_degrees
        return found

    def without(self, edges: Stream, degrees: Stream, threshold: int) -> Stream:
        """Return the edges whose ends both have a degree above `threshold`."""
        threshold = min(threshold, 2**63 - 1)
        done = join(
            self.session, MRPeel, "peel", edges, degrees, {"degree": 0}, threshold=threshold
        )
        return done.stream(EDGES)


class Outcome(NamedTuple):
    """What an algorithm has to say of the best set of its search."""

    algorithm: str
    guarantee: str
    #: The weight of the set's edges in the whole graph, if that is known.
    weight: float | None = None
    reason: str = ""
    details: Mapping[str, Any] = {}
