"""The types that a problem's plan and its forecast take and return.

A plan is a pure function from `Counts` to a `Method`. A forecast lists the rounds that the method
is likely to take.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mr_graph.budget import MARGIN, Budget
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.capacities import Limits
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Session
from mr_graph.runtime.span import Workers

from .steps import side_table_fits

#: Nanoseconds to parse a row of text, to map a row, and to shuffle and reduce one.
PARSED_ROW, _MAPPED_ROW, _REDUCED_ROW = 25, 12, 30
#: Threads make a lone task quicker by about this factor. It reads its rows on a single thread, so
#: more threads add little.
_GAIN_OF_THREADS = 1.6


class Method(NamedTuple):
    #: As the report names it.
    algorithm: str
    #: Why `auto` takes it.
    reason: str = ""
    #: It tells apart the methods that have one name.
    way: str = ""


@dataclass(frozen=True)
class Counts:
    """What a plan may depend on. In a dry run these are estimates, and `edges` includes repeats."""

    options: Options
    budget: Budget
    edges: int
    vertices: int
    census: Census
    #: Whether the user or a header has said that the graph is bipartite.
    two_sided: bool
    #: Some methods learn only in their task whether it has room. A run tries them with True, and
    #: plans again with False if they fail. A dry run has None, and guesses.
    has_room: bool | None
    workers: Workers = field(default=Workers(), kw_only=True)
    #: The columns that the file of `--capacities` has.
    limits: Limits = field(default=Limits(), kw_only=True)

    @staticmethod
    def of(session: Session, options: Options, edges: int, has_room: bool = True) -> Counts:
        """Return what a run knows. Before its first round, it knows of no vertices."""
        known = session.vertices, session.census, session.inputs.has_two_sides
        return Counts(
            options,
            session.budget,
            edges,
            *known,
            has_room,
            workers=session.workers,
            limits=session.limits,
        )

    @property
    def lists_minimums(self) -> bool:
        """Whether the file of `--capacities` gives some vertex a minimum."""
        return bool(self.limits.minimums)

    @property
    def vertex_estimate(self) -> int:
        """As that of a session, with its margin."""
        return math.ceil(MARGIN * self.vertices)


@dataclass(frozen=True)
class Outlook(Counts):
    """What a dry run knows."""

    mappers: int
    #: Whether the input is a packed graph whose stored pages can serve.
    has_pages: bool = False

    @staticmethod
    def expected(
        options: Options,
        budget: Budget,
        edges: int,
        vertices: int,
        span: int,
        mappers: int,
        two_sided: bool,
        workers: Workers,
        limits: Limits,
    ) -> Outlook:
        """If `span` is not 0, the ids seem to be whole numbers below it."""
        census = Census.of(math.ceil(MARGIN * vertices), 0 if span else -1, span - 1)
        return Outlook(
            options,
            budget,
            edges,
            vertices,
            census,
            two_sided,
            None,
            mappers,
            workers=workers,
            limits=limits,
        )

    @property
    def shards(self) -> int:
        return self.budget.shards(self.edges)

    def joined(self, name: str, columns: int = 0) -> list[str]:
        """Return the rounds of a join of both ends with a table: one, if that fits a task."""
        fits = side_table_fits(self.budget, self.vertices, columns)
        return [name] if fits else ["join", name]

    def over_edges(self, *names: str) -> Forecast:
        return planned(names, self.edges, self.shards)

    def reading(self, name: str = "read", is_first: bool = True) -> Forecast:
        """Return the round before a task on pages. Stored pages only have to be opened, once."""
        return planned(["open"] * is_first, 0, 1) if self.has_pages else self.over_edges(name)

    def over_vertices(self, *names: str) -> Forecast:
        return planned(names, self.vertices, self.budget.table_shards(self.vertices))


class Work(NamedTuple):
    """The nanoseconds that the tasks of a round are expected to take on a fast core."""

    #: Which the workers share evenly.
    divided: float = 0
    #: Which one task takes, or every task takes for itself.
    alone: float = 0
    #: Which one task takes, with threads if it has idle cores beside it.
    threaded: float = 0


@dataclass(frozen=True)
class PlannedRound:
    name: str
    edges: int
    shuffled: int
    reduce_tasks: int
    #: If it is not given, the round is taken to do about as much with a row as most do.
    work: Work | None = None

    def span(self, workers: Workers) -> float:
        """Return the seconds that the round is expected to take, with what it costs to start."""
        reducing = _REDUCED_ROW * self.shuffled
        is_divided = self.reduce_tasks > 1
        work = self.work or Work(
            _MAPPED_ROW * self.edges + reducing * is_divided, reducing * (not is_divided)
        )
        gain = _GAIN_OF_THREADS if workers.share_a_machine and workers.tasks > 1 else 1
        tasks = work.divided / workers.tasks + work.alone + work.threaded / gain
        return tasks / 1e9 + workers.round_seconds


@dataclass(frozen=True)
class Forecast:
    """The likely rounds. Forecasts of steps add up to that of a chain."""

    rounds: list[PlannedRound] = field(default_factory=list)
    remarks: tuple[str, ...] = ()
    #: How many rounds fewer, and more, another graph with these counts may take.
    fewer: int = 0
    more: float = 0
    #: How many files of edges are written beside the rows. Their vertices get names too.
    files_of_edges: int = 0

    def __add__(self, later: Forecast) -> Forecast:
        return Forecast(
            self.rounds + later.rounds,
            self.remarks + later.remarks,
            self.fewer + later.fewer,
            self.more + later.more,
            self.files_of_edges + later.files_of_edges,
        )

    @property
    def limits(self) -> tuple[int, float]:
        """The fewest rounds and the most, which may be infinite."""
        return len(self.rounds) - self.fewer, len(self.rounds) + self.more

    def span(self, workers: Workers) -> float:
        return sum(planned.span(workers) for planned in self.rounds)

    def noting(self, remark: str) -> Forecast:
        return replace(self, remarks=(*self.remarks, remark))

    def between(self, fewest: int, most: float, why: str = "") -> Forecast:
        """Say that the number of these rounds depends on the graph."""
        count, noted = len(self.rounds), self.noting(why) if why else self
        return replace(noted, fewer=max(0, count - fewest), more=max(0, most - count))


class Choice(NamedTuple):
    """Some work that can stay in one task, or be divided among the workers."""

    #: As a sentence names the work.
    what: str
    in_one_task: Forecast
    divided: Forecast
    workers: Workers
    #: Whether the divided way suits the graph and has room in a task.
    may_divide: bool = True

    @property
    def is_open(self) -> bool:
        return self.may_divide and self.workers.tasks > 1

    @property
    def divides(self) -> bool:
        """Whether the work can be divided, and that has the lesser span."""
        workers = self.workers
        return self.is_open and self.divided.span(workers) < self.in_one_task.span(workers)

    def made(self, session: Session) -> bool:
        """Tell whether the work is divided, and have the report say why."""
        session.divisions += self._explained()
        return self.divides

    def forecast(self) -> Forecast:
        chosen = self.divided if self.divides else self.in_one_task
        return replace(chosen, remarks=(*chosen.remarks, *self._explained()))

    def _explained(self) -> list[str]:
        if not self.is_open:
            return []
        one, many = (way.span(self.workers) for way in (self.in_one_task, self.divided))
        if self.divides:
            return [
                f"divided {self.what} among the workers: about {many:.1f} s is expected, against "
                f"{one:.1f} s in one task"
            ]
        return [f"kept {self.what} in one task, which is expected to be quicker"]


def planned(names: Sequence[str], edges: int, tasks: int) -> Forecast:
    """Return rounds that each shuffle this number of `edges`."""
    return Forecast([PlannedRound(name, edges, edges, tasks) for name in names])
