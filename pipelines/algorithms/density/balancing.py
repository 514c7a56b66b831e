"""Approximating the densest set by load balancing.

Each edge shares its weight between its two ends, and a vertex's load is the sum of its shares. No
set is denser than the greatest load, so evening out the loads tightens that bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.density.balancing import CANDIDATES, CLOSE_ENOUGH
from mr_graph.jobs.density.pulls import LEVELS, Levels, MRAdjustPulls, MRScanLevels, MRShareLoads
from mr_graph.runtime.rounds import Stream

from ..core.forecast import Counts
from ..core.steps import join, restrict, select, tabulate
from .paged import balanced
from .search import DenseSearch

#: Balancing in rounds takes at most `_MOST_PASSES`. A scan costs several rounds, so only every
#: sixth pass has one. Balancing ends after `_PATIENCE` scans in a row that have gained nothing.
_MOST_PASSES, _SCAN_EVERY, _PATIENCE = 96, 6, 4
#: A scan has gained if it has changed the density, or the bound, by this factor.
_DENSER, _TIGHTER = 1.0005, 0.99
#: One task scans the levels, and with more than these the sets of two neighbours hardly differ.
_MOST_LEVELS = 1 << 14


def balance_on_pages(search: DenseSearch, counts: Counts) -> Stream | None:
    """Return edges that include every densest set, if few enough are left to fit a task."""
    session, edges = search.session, search.edges
    if not (found := balanced(session, edges, counts, search.scale, search.fitting)):
        return None
    done, density, search.bound, left = found
    search.offer(done.stream(TABLE), density)
    if left > search.fitting:
        return None
    return restrict(session, "restrict", edges, done.stream(CANDIDATES), inside=2)


class Pass(NamedTuple):
    """A pass of balancing in rounds."""

    number: int
    #: The table of the pulls by which it has shared the edges. The first pass has none.
    pulls: list[Stream]
    #: The greatest load that they give.
    load: float
    levels: Levels
    sizes: Stream


def passes_in_rounds(search: DenseSearch, edges: Stream) -> Iterator[Pass]:
    """Even out the loads towards the density of the search, which may rise between two passes."""
    session, pulls = search.session, list[Stream]()
    low = high = int(np.float64(1).view(np.int64))  # the bits of the least and greatest pull
    for number in range(1, _MOST_PASSES + 1):
        levels = Levels(
            low, (high - low) // min(_MOST_LEVELS, session.budget.vertex_capacity - 1) + 1
        )
        loads = join(
            session, MRShareLoads, "share", edges, pulls, {"pull": 1.0}, scale=search.scale
        )
        data, most = [loads.stream(TABLE), *pulls], 2 * min(session.vertex_estimate, 2 * edges.rows)
        done = tabulate(
            session,
            MRAdjustPulls,
            "balance",
            data,
            most,
            levels=levels,
            density=search.density,
            passes=number,
        )
        yield Pass(number, pulls, done.ledger.peaks["load"], levels, done.stream(LEVELS))
        pulls = [done.stream(TABLE)]
        low, high = map(int, done.ledger.extremes("pull"))


def balance_in_rounds(search: DenseSearch, edges: Stream) -> None:
    """Even out loads until the densest set found meets the greatest load, or stops improving."""
    idle = 0
    for done in passes_in_rounds(search, edges):
        search.bound = min(search.bound, done.load)
        if done.number % _SCAN_EVERY == 0:
            density, bound = search.density, search.bound
            _scan(search, edges, done.pulls[0], done.sizes, done.levels)
            gained = search.density > density * _DENSER or search.bound < bound * _TIGHTER
            idle = 0 if gained else idle + 1
            if search.density >= CLOSE_ENOUGH * search.bound or idle == _PATIENCE:
                return


def best_pulls(search: DenseSearch, edges: Stream) -> list[Stream]:
    """Return the table of the pulls whose greatest load is least."""
    best, least, gained = list[Stream](), math.inf, 0
    for done in passes_in_rounds(search, edges):
        gained = done.number if done.load * _DENSER < least else gained
        if done.load < least:
            best, least = done.pulls, done.load
        if (
            search.density >= CLOSE_ENOUGH * least
            or done.number - gained == _PATIENCE * _SCAN_EVERY
        ):
            break
    return best


def _scan(search: DenseSearch, edges: Stream, pulls: Stream, sizes: Stream, levels: Levels) -> None:
    """Offer the densest set of the vertices up to some pull, and solve the largest that fits."""
    session = search.session

    def up_to(level: int) -> Stream:
        where = ("pull", "lt", levels.end_of(level))
        return select(session, "prefix", pulls, TABLE, {"vertex": "vertex"}, where=where)

    notes = session.run(MRScanLevels, "sweep", sizes, most_edges=search.fitting).ledger.notes
    level, density = notes["best"]
    if density > search.density:
        search.offer(up_to(level), density)
    if "fits" in notes:
        search.solve(restrict(session, "restrict", edges, up_to(*notes["fits"]), inside=2))
