"""PageRank: the fixed point of a step F, which passes a share `damping` of each rank along arcs.

The rest of each rank goes to the sources in equal shares, and so does the whole rank of a vertex
with no outgoing arc. F is a contraction with the factor `damping`. The distance by which F moves a
vector of ranks therefore bounds how far that vector is from the fixed point.

Ranks are added up as whole numbers of a tiny unit, so the sums are the same in any order.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ints, Mask, borrowed, kernel, prefetch, wide
from mr_graph.kernels.core.lists import AHEAD, Reader, read_range
from mr_graph.kernels.core.merging import MOST_TERMS, grow, nearest
from mr_graph.kernels.programs.vertex_program import Arcs, Superstep, Values, VertexProgram

#: This many units make a rank of 1.
UNITS = 2.0**60
#: The error of a step that is due to rounding floats, beside that of the units.
_ROUNDING = 2.0**-49
#: Whole weights whose sum is below this have been added up exactly.
_EXACT_SUMS = 2.0**53
_U: Any = np.uint64


class Schedule(NamedTuple):
    """Which steps are taken, and when they are enough. Steps count from 1.

    On an undirected graph F has real eigenvalues, so Chebyshev's method can extrapolate from the
    last two steps. That takes a third as many on the slowest graphs. On a well-connected one plain
    steps are quicker still, so the method begins only once one of those `is_slow`. Should it fail,
    plain steps start again from the first.
    """

    damping: float
    #: If it is 0, the steps go on until the error is proven to be under the tolerance.
    iterations: int
    tolerance: float
    directed: bool

    @property
    def expected(self) -> int:
        """How many steps the slowest graphs take."""
        return self.iterations or self._steps_at(self._rate if self._extrapolated else self.damping)

    def is_slow(self, error: float, before: float) -> bool:
        """Tell whether a step has lowered the error by less than Chebyshev's method is sure to."""
        return error > self._rate * before

    def weight_of(self, step: int, slow_step: int) -> float:
        """Return w, such that the next ranks are w F(these) + (1 - w) the previous ones.

        It is 0 where the ranks start again. `slow_step` is the first that was slow, or else 0.
        """
        if step == self._extrapolated:
            return 0.0
        if not slow_step or step > self._extrapolated:
            return 1.0
        q, degree = self._rate, step - slow_step + 1
        return 2 * q / self.damping * (1 + q ** (2 * degree - 2)) / (1 + q ** (2 * degree))

    def error(self, moved: float, negative: float, terms: int) -> float:
        """Bound the summed error of F(x), with its `negative` ranks raised to 0.

        F has changed x by `moved` in all, and has rounded this many `terms` to units.
        """
        lost = 2 * (terms / UNITS + _ROUNDING)
        return (self.damping * moved + 2 * negative + lost) / (1 - self.damping)

    def is_last(self, step: int, error: float) -> bool:
        if self.iterations:
            return step == self.iterations
        return error < self.tolerance or step > self._extrapolated + self._steps_at(self.damping)

    @property
    def _rate(self) -> float:
        return self.damping / (1 + math.sqrt(1 - self.damping**2))

    @property
    def _extrapolated(self) -> int:
        plain = self.directed or self.iterations or not self.damping
        return 0 if plain else 2 * self._steps_at(self._rate) + 10

    def _steps_at(self, rate: float) -> int:
        wanted = self.tolerance * (1 - self.damping) / 4
        return max(1, math.ceil(math.log(wanted, rate))) if rate else 1


class Course:
    """The steps that have been measured so far."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        #: How many there are, the error of the last, and the first that was slow or else 0.
        self.steps, self.error, self.slow_step = 0, math.inf, 0

    @property
    def next_weight(self) -> float:
        """That of the step to come, which does not depend on how that is measured."""
        return self._schedule.weight_of(self.steps + 1, self.slow_step)

    def ends_with(self, moved: float, negative: float, terms: int) -> bool:
        """Take in a step, as `Schedule.error` does, and tell whether it is the last."""
        before, self.error = self.error, self._schedule.error(moved, negative, terms)
        self.steps += 1
        if not self.slow_step and self._schedule.is_slow(self.error, before):
            self.slow_step = self.steps
        return self._schedule.is_last(self.steps, self.error)


@kernel
def add_up_lists(reader: Reader, totals: Floats, first: int, stop: int) -> None:
    """Fill `totals` with the weight of each list of a range, exact until it is rounded once."""
    reader, terms, base = borrowed(reader), np.empty(MOST_TERMS, np.float64), first
    while first < stop:
        taken = read_range(reader, first, stop)
        for i in range(taken):
            total, count, are_whole = 0.0, 0, True
            for arc in range(_U(reader.bounds[i]), _U(reader.bounds[i + 1])):
                total += reader.weights[arc]
                are_whole &= reader.weights[arc] == np.floor(reader.weights[arc])
            if not (are_whole and total < _EXACT_SUMS):
                for at in range(reader.bounds[i], reader.bounds[i + 1]):
                    count = grow(borrowed(terms), count, reader.weights[at])
                total = nearest(terms, count)
            totals[first - base + i] = total
        first += taken


@kernel
def hand_on(
    reader: Reader, ranks: Floats, totals: Floats, units: Ints, low: int, first: int, stop: int
) -> None:
    """Add the ranks of a range of vertices to the `units` of their targets.

    Those are for the targets from `low` on, and the last takes the rest. Without `totals`, all the
    arcs of a vertex get the same share.
    """
    reader, rest = borrowed(reader), _U(len(units) - 1)
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    given = np.empty(len(weights), np.int64)
    while first < stop:
        taken = read_range(reader, first, stop)
        # In loops of their own, the divisions are done several at a time.
        for i in range(taken):
            begin, end, rank = _U(bounds[i]), _U(bounds[i + 1]), ranks[first + i] * UNITS
            if len(totals):
                total = totals[first + i]
                for arc in range(begin, end):
                    given[arc] = int(rank * (weights[arc] / total))
            else:
                each = int(rank * (1 / max(1, bounds[i + 1] - bounds[i])))
                for arc in range(begin, end):
                    given[arc] = each
        last = bounds[taken]
        for at in range(last):
            prefetch(units, min(_U(targets[_U(min(at + AHEAD, last))] - low), rest))
            units[min(_U(targets[at] - low), rest)] += given[at]
        first += taken


@kernel
def take_in(reader: Reader, offers: Floats, weighted: bool, units: Ints, first: int) -> None:
    """Fill in the `units` of a range from its lists, with the very sums that `hand_on` makes.

    A vertex offers its rank in units and then its total weight, if the arcs are `weighted`.
    Otherwise it offers what each of its arcs hands on.
    """
    reader, offers, done = borrowed(reader), borrowed(offers), 0
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    while done < len(units):
        taken = read_range(reader, first + done, first + len(units))
        last = bounds[taken]
        for i in range(taken):
            total = 0
            if weighted:
                for arc in range(bounds[i], bounds[i + 1]):
                    prefetch(offers, 2 * wide(targets[_U(min(arc + AHEAD, last))]))
                    at = _U(2 * wide(targets[_U(arc)]))
                    total += int(offers[at] * (weights[_U(arc)] / offers[at + _U(1)]))
            else:
                for arc in range(bounds[i], bounds[i + 1]):
                    prefetch(offers, targets[_U(min(arc + AHEAD, last))])
                    total += int(offers[_U(targets[_U(arc)])])
            units[done + i] = total
        done += taken


@kernel
def measure_step(
    units: Ints, is_source: Mask, damping: float, gift: float, ranks: Floats
) -> tuple[int, int]:
    """Return in units how far F has moved some ranks in all, and the size of its negative ones.

    Each source gets the `gift`.
    """
    moved, negative, most = 0, 0, int(4 * UNITS)
    for vertex in range(len(ranks)):
        new = damping / UNITS * units[vertex] + gift * is_source[vertex]
        moved = min(most, moved + int(min(2.0, abs(new - ranks[vertex])) * UNITS))
        negative = min(most, negative + int(min(2.0, max(0.0, -new)) * UNITS))
    return moved, negative


@kernel
def take_step(
    units: Ints,
    is_source: Mask,
    is_stuck: Mask,
    previous: Floats,
    damping: float,
    gift: float,
    weight: float,
) -> int:
    """Put the next ranks in place of the `previous` ones, and clear the units.

    Return in units the rank that then has no way out.
    """
    stuck = 0
    for vertex in range(len(units)):
        new = damping / UNITS * units[vertex] + gift * is_source[vertex]
        rank = min(1.0, max(-1.0, weight * new + (1 - weight) * previous[vertex]))
        previous[vertex], units[vertex] = rank, 0
        stuck += int(rank * UNITS) * is_stuck[vertex]
    return stuck


def gift_of(damping: float, stuck: float, sources: int) -> float:
    """Return what each source gets in a step, if `stuck` is the rank that has no way out."""
    return (1 - damping + damping * stuck) / sources


class RankProgram(VertexProgram):
    """The same steps, on a graph of any size. The weight of an arc is its share."""

    #: `new` is F of the ranks before these, and `listed` marks the sources of a table.
    state: ClassVar = {"rank": 0.0, "previous": 0.0, "new": 0.0, "listed": 0}
    message: ClassVar = {"units": int}

    def __init__(self, schedule: Schedule, sources: Sequence[int], terms: int, count: int) -> None:
        """There are `count` sources, named or listed. If none, every vertex is one.

        `terms` is as in `Schedule.error`.
        """
        self.count = count
        self.schedule, self.sources, self.terms = schedule, np.array(sources, np.int64), terms
        #: What the driver has heard.
        self.course = Course(schedule)

    def compute(self, step: Superstep) -> None:
        state, damping = step.state, self.schedule.damping
        state["listed"][step.listed[0]] = 1
        is_source = np.isin(step.vertices, self.sources) | (state["listed"] > 0) | (not self.count)
        sources = self.count or step.count
        rank = new = is_source / sources
        if step.number:
            gift = gift_of(damping, step.totals["stuck"], sources)
            new = damping / UNITS * step.inbox["units"] + gift * is_source
            step.aggregate("moved", np.abs(new - state["rank"]))
            if (new < 0).any():
                step.aggregate("negative", np.maximum(0, -new))
            if weight := self.schedule.weight_of(step.number, int(step.totals["slow step"])):
                rank = np.clip(weight * new + (1 - weight) * state["previous"], -1, 1)
        state["previous"], state["rank"], state["new"] = state["rank"].copy(), rank, new
        if not step.degree.all():
            step.aggregate("stuck", rank * (step.degree == 0))
        step.send(step.degree > 0, units=rank * UNITS)

    def along(self, values: Values, arcs: Arcs, step: Superstep) -> Values:
        return {"units": values["units"] * arcs.weight}

    def halt(self, number: int, totals: Mapping[str, float]) -> bool:
        moved, negative = (totals.get(name, 0.0) for name in ("moved", "negative"))
        return number > 0 and self.course.ends_with(moved, negative, self.terms)

    def _announced(self) -> Mapping[str, float]:
        return {"slow step": self.course.slow_step}

    def result(self, step: Superstep) -> tuple[bool, Values]:
        return True, {"vertex": step.vertices, "rank": np.maximum(0, step.state["new"])}
