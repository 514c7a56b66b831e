"""Leiden's method in one task, which holds the vertices and keeps each level's edges in pages."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats
from mr_graph.jobs.clusters.sizes import labelled_rows
from mr_graph.jobs.communities.levels import LEIDEN_BYTES, Level, State, Stored
from mr_graph.jobs.communities.modularity import note_modularity, scale_for
from mr_graph.jobs.communities.moves import GROUPS
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.kernels.communities.merging import GRID, connected_pieces
from mr_graph.kernels.communities.modularity import strengths_of
from mr_graph.kernels.communities.moving import ALL_SHARES, Rates
from mr_graph.kernels.core.hashing import derive

#: A graph gets as many iterations as go over about this many arcs and vertices, but at least one
#: and at most this many.
_WORK, _MOST_ITERATIONS = 4_000_000, 32
#: If there are more iterations than this, they go to further attempts, of which the best is kept.
_IN_AN_ATTEMPT = 4
#: With one iteration, vertices stop moving once a sweep adds less than this to the modularity.
_SMALL_GAIN = 5e-4


class MRLeiden(PageJob):
    """Find the communities of a graph whose vertices fit.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER`. The ledger counts the `labels`, and has the `Sizes` of the communities and
        the sums of their modularity.
    """

    resolution: float = parameter()
    #: Those of an attempt. Unless this is given, the size of the graph decides.
    iterations: int | None = parameter()

    LISTS = Wanted(weighted=True, above=0.0)

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        state = State.of(pages.count)
        scale, total, shares = self.weigh(pages, state)
        rates = Rates(scale, self.resolution * total / ALL_SHARES**2)
        level = Level(self, state, pages, rates, shares)
        self._search(level, total)
        # A move may cut a community in two. Parting the pieces can only raise the modularity.
        labels, pieces, reader = state.labels, state.other, level.reader()
        connected_pieces(reader, labels, pieces)
        note_modularity(self.ledger, pages, reader, scale, pieces, labels, 0)
        return labelled_rows(self, pieces, "label")

    def weigh(self, pages: Pages, state: State) -> tuple[float, float, Stored]:
        """Return a scale that brings the total weight near to 1, that total, and the shares."""
        (reader,), rough = self.readers(pages, LEIDEN_BYTES), scale_for(pages.weights.greatest)
        shares = Stored(pages.count)
        total = math.fsum(strengths_of(reader, rough, *run).sum() for run in shares.runs()) or 1.0
        for first, stop in shares.runs():
            shares.values[first:stop] = _shares(strengths_of(reader, rough, first, stop), total)
        return rough * scale_for(total), total * scale_for(total), shares

    def _search(self, level: Level, total: float) -> None:
        """Leave the level with the labels of the best attempt."""
        effort = min(_MOST_ITERATIONS, max(1, _WORK // (1 + level.pages.arcs + level.pages.count)))
        attempts = max(1, effort // max(_IN_AN_ATTEMPT, self.iterations or 0))
        iterations = self.iterations or effort // attempts
        # A gain is the rise in modularity times half the total weight.
        enough = _SMALL_GAIN / (attempts * iterations) ** 2 * total / 2
        best, most_gained = None, -1.0
        for attempt in range(attempts):
            level.separate()
            gained = 0.0
            for iteration in range(iterations):
                gain = _iterate(level, derive(self.plan.seed, attempt, iteration), enough)
                gained += gain
                if not (gain or self.iterations):
                    break
            if attempts > 1 and gained > most_gained:
                best, most_gained = Stored.of(level.labels), gained
        if best:
            best.copy_to(level.labels)


def _iterate(level: Level, seed: int, enough: float) -> float:
    """Take one iteration from the level's labels, and return its gain.

    On the way up, vertices move, communities are refined into parts, and the parts are merged. On
    the way down the vertices of each level move again, as Rotta and Noack advise.
    """
    below, gained = list[Level](), 0.0
    while True:
        gained += level.move(derive(seed, len(below), "up"), enough)
        if (parts := level.refine(derive(seed, len(below), "refine"))) == level.pages.count:
            break
        below.append(level)
        level = level.merged(parts)
    while below:
        level = below.pop()
        level.take_labels()
        gained += level.move(derive(seed, len(below), "down"), enough)
    return gained


class MRLeidenOnGroups(MRLeiden):
    """Do the same on the last level that rounds have made, whose vertices are groups.

    In: on the side, the arcs of that level and its `GROUPS`.
    Out: the `ANSWER` for the groups that have an arc.
    """

    #: Of the whole graph, in the units of the arcs.
    strength: int = parameter()

    def weigh(self, pages: Pages, state: State) -> tuple[float, float, Stored]:
        state.other[:] = 1
        for groups in self.side(GROUPS):
            numbers = self.numbers.find(groups.ints("vertex"))
            shares = _shares(groups.floats("strength"), self.strength)
            state.other[numbers[numbers >= 0]] = shares[numbers >= 0]
        return 1 / GRID, self.strength / GRID, Stored.of(state.other)


def _shares(strengths: Floats, total: float) -> Floats:
    """No share is 0, so that only an empty community has the total 0."""
    return np.maximum(1, np.rint(strengths / total * ALL_SHARES))
