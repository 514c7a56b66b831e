"""Vertex programs in the Pregel model, written on arrays. See docs/vertex-programs.md."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ints, Mask
from mr_graph.kernels.core.adjacency import Adjacency
from mr_graph.kernels.core.vertex_table import Array, VertexTable

Values = dict[str, Array]
_NONE_LISTED = np.empty(0, np.int64), np.empty(0, np.int64)


class Arcs(NamedTuple):
    """The arcs that some messages travel along."""

    source: Ints
    target: Ints
    weight: Floats


@dataclass
class Superstep:
    """What one task knows of its vertices. Every array has an entry for each of them."""

    #: Counts from 0 in each stage.
    number: int
    stage: int
    #: Keys: a vertex's own number, or a negative hash of its name.
    vertices: Ints
    degree: Ints
    #: The program's columns. Change them in place, or assign new arrays.
    state: Values
    #: The messages to each vertex, combined, where `received` is true.
    inbox: Values
    received: Mask
    #: What the last superstep aggregated over the whole graph.
    totals: Mapping[str, float]
    #: The number of vertices in the whole graph.
    count: int
    #: The same in every task, for the functions of `mr_graph.kernels.hashing`.
    seed: int
    #: Which of several runs of the program on one graph this is.
    copy: int = 0

    broadcasts: list[tuple[Mask, Values]] = field(default_factory=list, repr=False)
    letters: list[tuple[Mask, Ints, Values]] = field(default_factory=list, repr=False)
    shares: list[tuple[str, Array]] = field(default_factory=list, repr=False)
    #: In the first superstep of a run with a table of sources: the rows of those among the
    #: `vertices`, and their ranks.
    listed: tuple[Ints, Ints] = field(default=_NONE_LISTED, repr=False)

    def send(self, where: Any = True, **values: Any) -> None:
        """Send `values` along every arc of the vertices for which `where` holds."""
        self.broadcasts.append((self._full(where), self._all_full(values)))

    def send_to(self, targets: Ints, where: Any = True, **values: Any) -> None:
        """Send `values` to one vertex each, whether that is a neighbour or not."""
        self.letters.append((self._full(where), targets, self._all_full(values)))

    def aggregate(self, name: str, values: Any) -> None:
        """Add a value for each vertex to `totals[name]` of the next superstep."""
        self.shares.append((name, self._full(values)))

    def _full(self, values: Any) -> Array:
        return np.broadcast_to(values, self.vertices.shape)

    def _all_full(self, values: Mapping[str, Any]) -> Values:
        return {name: self._full(value) for name, value in values.items()}


class VertexProgram:
    """Subclass this. A stage ends when no message is sent, or when `halt` says so."""

    #: The columns of a vertex's state, each with its first value: an int or a float.
    state: ClassVar[Mapping[str, float]] = {}
    #: The columns of a message, each `int` or `float`.
    message: ClassVar[Mapping[str, type]] = {}
    #: How messages to one vertex become one: `sum` or `max` of each column, or the `min` message.
    combiner: ClassVar[str] = "sum"
    #: The columns of the result that hold vertices, which get their names back.
    vertex_columns: ClassVar[tuple[str, ...]] = ("vertex",)
    stages = 1

    def compute(self, step: Superstep) -> None:
        """Update the state from the inbox, and send messages."""
        raise NotImplementedError

    def along(self, values: Values, arcs: Arcs, step: Superstep) -> Values:
        """Return the messages that arrive when `values` are sent along `arcs`."""
        return values

    def halt(self, number: int, totals: Mapping[str, float]) -> bool:
        """Say if the stage is over, given what its superstep `number` aggregated."""
        return False

    def _announced(self) -> Mapping[str, float]:
        """Return what `halt` has worked out, for the next superstep to find among its totals."""
        return {}

    def result(self, step: Superstep) -> tuple[Any, Values]:
        """Return which vertices have a row in the result, and its columns."""
        return True, {"vertex": step.vertices, **step.state}

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the result's columns."""
        return ("vertex", *self.state)


class RelaxingProgram(VertexProgram):
    """A program whose task may run ahead to a fixed point, since the order does not matter.

    After a stage's first superstep, a task to which nothing is sent does not run.
    """

    #: What a task takes for each of its vertices, and for each edge between two of them.
    COST: ClassVar[Cost]

    def relax(self, step: Superstep, arcs: Callable[[], Adjacency]) -> None:
        """Do what `compute` does, and also all that messages along `arcs` would lead to.

        That function reads the arcs between the task's own vertices. No message goes along them.
        """
        raise NotImplementedError


class Clock(NamedTuple):
    """Where a run of a program stands."""

    stage: int = 0
    number: int = 0
    totals: Mapping[str, float] = {}

    def after(self, program: VertexProgram, sent: bool, totals: Mapping[str, float]) -> Clock:
        if sent and not program.halt(self.number, totals):
            return Clock(self.stage, self.number + 1, {**totals, **program._announced()})
        return Clock(self.stage + 1, 0, totals)


def dtype_of(example: Any) -> Any:
    return np.float64 if example is float or isinstance(example, float) else np.int64


def operation_of(program: VertexProgram) -> str:
    return {"min": "least", "max": "max", "sum": "sum"}[program.combiner]


class Inbox:
    """Combines the messages to the vertices of a table. Those to any other are dropped."""

    def __init__(self, program: VertexProgram, vertices: VertexTable) -> None:
        self._operation, self._table = operation_of(program), vertices.with_same_vertices()
        self._names = list(program.message)
        self.received: Mask = np.zeros(len(vertices), bool)
        empty = {name: np.empty(0, dtype_of(kind)) for name, kind in program.message.items()}
        self._table.combine(self._operation, np.empty(0, np.int32), empty)

    @property
    def values(self) -> Values:
        return self._table.columns

    def add(self, targets: Ints, values: Mapping[str, Any]) -> None:
        rows = self._table.find(targets)
        known: Any = slice(None) if rows.min(initial=0) >= 0 else rows >= 0
        self._table.combine(
            self._operation, rows[known], {n: values[n][known] for n in self._names}
        )
        self.received[rows[known]] = True
