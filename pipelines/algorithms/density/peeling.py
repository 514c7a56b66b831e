"""The search for a dense set, which keeps the best set so far and the least bound."""

from __future__ import annotations

import math

import numpy as np

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.density.balancing import (
    CANDIDATES,
    CLOSE_ENOUGH,
    USEFUL_PRUNING,
    MRBalance,
    edges_in_memory,
)
from mr_graph.jobs.density.one_task import MRDensest
from mr_graph.jobs.density.peeling import MRPeel, MRWeightedDegrees
from mr_graph.jobs.density.pulls import LEVELS, Levels, MRAdjustPulls, MRScanLevels, MRShareLoads
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.density.balancing import SLACK
from mr_graph.kernels.density.solvers import DENSEST_COST
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..core.steps import join, restrict, select, tabulate

_MOST_BALANCINGS, _SWEEP_EVERY, _PATIENCE = 96, 6, 4
_MOST_LEVELS = 1 << 14
#: One task balances up to so many edges in a few minutes. Beyond that, rounds are quicker.
_MOST_FOR_ONE_TASK = 1 << 28


def balances_in_one_task(budget: Budget, edges: int, census: Census) -> bool:
    return edges <= _MOST_FOR_ONE_TASK and edges_in_memory(budget, census) >= 0


class Search:
    """Densities and the bound are in the units of the jobs."""

    def __init__(self, session: Session, edges: Stream, heaviest: float) -> None:
        self.session, self.edges = session, edges
        self.scale = 60 - edges.rows.bit_length() - math.frexp(heaviest)[1]
        #: So many edges can be solved exactly in one task.
        self.fitting = session.budget.edges_at(DENSEST_COST, session.vertex_estimate)
        self.best: Stream | None = None
        self.density, self.bound = -1.0, math.inf
        #: The vertices and edges before each pass of peeling.
        self.passes: list[dict[str, int]] = []
        self._first_degrees: tuple[Stream, int] | None = None

    def offer(self, vertices: Stream, density: float) -> None:
        if density > self.density:
            self.best, self.density = vertices, density

    def peel(self, epsilon: float) -> None:
        """Bahmani, Kumar and Vassilvitskii: remove the degrees up to 1 + ε times the mean."""
        edges, removed = self.edges, 0.0
        while edges.rows:
            degrees, units = self._degrees(edges)
            self.passes.append({"vertices": degrees.rows, "edges": edges.rows})
            numerator, denominator = (2 + 2 * epsilon).as_integer_ratio()
            edges = self._without(edges, degrees, numerator * units // (denominator * degrees.rows))
            removed = max(removed, edges.round.ledger.extremes("removed")[1])
        # Every edge can be charged to an end that had at most this degree when it went.
        self.bound = min(self.bound, removed)

    def prune(self, to_the_end: bool = False) -> Stream:
        """Return edges that include every densest set: none has a degree below its density."""
        edges, before = self.edges, math.inf
        share = 1 if to_the_end else 1 - USEFUL_PRUNING
        while self.fitting < edges.rows < before * share:
            degrees, before = self._degrees(edges)[0], edges.rows
            edges = self._without(edges, degrees, int(self.density * SLACK) - 1)
        return edges

    def solve(self, edges: Stream, greedy: bool = False, rate: float = 1) -> tuple[Stream, float]:
        """Return a dense set of a graph or a sample that fits a task, and its weight there."""
        done = self.session.run(
            MRDensest, "solve", edges, greedy=greedy, rate=rate, most_edges=self.fitting
        )
        vertices, weight = done.stream(TABLE), done.ledger.total("weight")
        self.offer(vertices, math.ldexp(weight, self.scale) / max(1, vertices.rows))
        return vertices, weight

    def balance_in_one_task(self, census: Census) -> Stream | None:
        """Return edges that include every densest set, if few enough are left to fit a task."""
        session = self.session
        done = session.run(
            MRBalance,
            "balance all",
            self.edges,
            census=census,
            scale=self.scale,
            most_edges=self.fitting,
        )
        density, self.bound, left = done.ledger.notes["balance"]
        self.offer(done.stream(TABLE), density)
        if left > self.fitting:
            return None
        return restrict(session, "restrict", self.edges, done.stream(CANDIDATES), inside=2)

    def balance(self, edges: Stream) -> None:
        """Even out loads until the densest prefix meets the greatest load, or stops improving."""
        session, one = self.session, int(np.float64(1).view(np.int64))
        pulls, span, idle = list[Stream](), (one, one), 0
        for number in range(1, _MOST_BALANCINGS + 1):
            width = (span[1] - span[0]) // min(_MOST_LEVELS, session.budget.vertex_capacity - 1) + 1
            shares = join(
                session, MRShareLoads, "share", edges, pulls, {"pull": 1.0}, scale=self.scale
            )
            data, most = (
                [shares.stream(TABLE), *pulls],
                2 * min(session.vertex_estimate, 2 * edges.rows),
            )
            done = tabulate(
                session,
                MRAdjustPulls,
                "balance",
                data,
                most,
                levels=Levels(span[0], width),
                density=self.density,
                passes=number,
            )
            self.bound = min(self.bound, done.ledger.peaks["load"])
            if number % _SWEEP_EVERY == 0:
                before = self.density, self.bound
                self._sweep(edges, pulls[0], done.stream(LEVELS), span[0], width)
                gained = self.density > before[0] * 1.0005 or self.bound < before[1] * 0.99
                idle = 0 if gained else idle + 1
                if self.density >= CLOSE_ENOUGH * self.bound or idle == _PATIENCE:
                    return
            pulls = [done.stream(TABLE)]
            low, high = done.ledger.extremes("pull")
            span = int(low), int(high)

    def _sweep(self, edges: Stream, pulls: Stream, levels: Stream, first: int, width: int) -> None:
        def up_to(level: int) -> Stream:
            limit = float(np.int64(first + (level + 1) * width).view(np.float64))
            return select(
                self.session,
                "prefix",
                pulls,
                TABLE,
                {"vertex": "vertex"},
                where=("pull", "lt", limit),
            )

        notes = self.session.run(
            MRScanLevels, "sweep", levels, most_edges=self.fitting
        ).ledger.notes
        level, density = notes["best"]
        if density > self.density:
            self.offer(up_to(level), density)
        if "fits" in notes:
            self.solve(restrict(self.session, "restrict", edges, up_to(*notes["fits"]), inside=2))

    def _degrees(self, edges: Stream) -> tuple[Stream, int]:
        if edges is self.edges and self._first_degrees:
            return self._first_degrees
        done = tabulate(self.session, MRWeightedDegrees, "degrees", edges, scale=self.scale)
        found = done.stream(TABLE), done.ledger.counts["units"]
        self.offer(found[0], found[1] / found[0].rows)
        self._first_degrees = found if edges is self.edges else self._first_degrees
        return found

    def _without(self, edges: Stream, degrees: Stream, threshold: int) -> Stream:
        return join(
            self.session,
            MRPeel,
            "peel",
            edges,
            degrees,
            {"degree": 0},
            threshold=min(threshold, 2**63 - 1),
        ).stream(EDGES)
