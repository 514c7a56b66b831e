"""What a problem's `forecast` takes and returns: the plan of a run that has not started."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from mr_graph.budget import MARGIN, Budget
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.options import Options

from .steps import side_table_fits


@dataclass(frozen=True)
class Outlook:
    """What a dry run knows. The counts are estimates, and `edges` includes repeats."""

    options: Options
    budget: Budget
    edges: int
    vertices: int
    #: If it is not 0, the ids seem to be whole numbers below this.
    span: int
    mappers: int
    #: Whether the user or a header has said that the graph is bipartite.
    two_sided: bool = False

    @property
    def census(self) -> Census:
        """The census that the run is expected to take, with its margin."""
        return Census.of(math.ceil(MARGIN * self.vertices), 0 if self.span else -1, self.span - 1)

    @property
    def shards(self) -> int:
        return self.budget.shards(self.edges)

    def joined(self, name: str, columns: int = 0) -> list[str]:
        """Return the rounds of a join of both ends with a table: one, if that fits a task."""
        fits = side_table_fits(self.budget, self.vertices, columns)
        return [name] if fits else ["join", name]

    def over_edges(self, *names: str) -> Forecast:
        return planned(names, self.edges, self.shards)

    def over_vertices(self, *names: str) -> Forecast:
        return planned(names, self.vertices, self.budget.table_shards(self.vertices))


@dataclass(frozen=True)
class PlannedRound:
    name: str
    edges: int
    shuffled: int
    reduce_tasks: int


@dataclass(frozen=True)
class Forecast:
    """The likely rounds. Forecasts of steps add up to that of a chain."""

    rounds: list[PlannedRound] = field(default_factory=list)
    algorithm: str = ""
    remarks: tuple[str, ...] = ()
    #: How many rounds fewer, and more, another graph with these counts may take.
    fewer: int = 0
    more: float = 0

    def __add__(self, later: Forecast) -> Forecast:
        return Forecast(
            self.rounds + later.rounds,
            self.algorithm or later.algorithm,
            self.remarks + later.remarks,
            self.fewer + later.fewer,
            self.more + later.more,
        )

    @property
    def limits(self) -> tuple[int, float]:
        """The fewest rounds and the most, which may be infinite."""
        return len(self.rounds) - self.fewer, len(self.rounds) + self.more

    def by(self, algorithm: str) -> Forecast:
        return replace(self, algorithm=algorithm)

    def noting(self, remark: str) -> Forecast:
        return replace(self, remarks=(*self.remarks, remark))

    def between(self, fewest: int, most: float, why: str = "") -> Forecast:
        """Say that the number of these rounds depends on the graph."""
        count, noted = len(self.rounds), self.noting(why) if why else self
        return replace(noted, fewer=max(0, count - fewest), more=max(0, most - count))


def planned(names: Sequence[str], edges: int, tasks: int) -> Forecast:
    """Return rounds that each shuffle so many edges."""
    return Forecast([PlannedRound(name, edges, edges, tasks) for name in names])
