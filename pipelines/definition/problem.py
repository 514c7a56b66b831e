"""The class `Problem`, which holds everything that general code knows about a problem.

docs/contributing.md shows how to define a problem.
"""

from __future__ import annotations

import importlib
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from mr_graph.errors import UsageError
from mr_graph.formats.options import OUTPUT_FORMATS
from mr_graph.option import DECLARED, flag_of
from mr_graph.runtime.options import Options, check_choice
from mr_graph.selecting_options import SELECTING

from ..reporting import answers
from ..reporting.words import Report, group_nouns
from ..result import Result
from .arguments import Graph
from .certificates import Kind
from .deferred import Deferred
from .selection import check_selection

if TYPE_CHECKING:
    from mr_graph.runtime.session import Data, Session

    from ..algorithms.core.forecast import Counts, Forecast, Method, Outlook
    from ..checks.claims import Verdict
    from ..execution.doubts import Evidence
    from ..solution import Solution

EDGE, WEIGHTED_EDGE = ("source", "target"), ("source", "target", "weight")
DOUBTS = Deferred("execution.doubts")
CELLS = ("x1", "y1", "x2", "y2")

_Function = TypeVar("_Function", bound=Callable[..., Any])
_COMMON_KEYWORDS = (
    "**options\n"
    "    The budget, the runner, the output and how to read files: see `keywords.RunOptions`."
)


@dataclass(frozen=True, kw_only=True)
class Problem:
    name: str
    summary: str = ""
    example: str = ""
    #: `--help` and the manual list the problems in the order of this number.
    place: float = math.inf
    #: Whether `mr_graph.scripts` has a module of its name.
    has_script: bool = True

    #: The values of `--algorithm` other than `auto`.
    algorithms: tuple[str, ...] = ()
    #: The names of the declared options that it takes.
    options: tuple[str, ...] = ()
    #: Its own help for some of the options that it shares with other problems.
    wording: Mapping[str, str] = field(default_factory=dict, hash=False)
    #: Refuses options that are each fine, and make no sense together.
    check_options: Callable[[Options], None] | None = None
    #: Refuses a `--previous` result that the input cannot be added to, given its report.
    check_previous: Callable[[dict[str, Any], Options], None] | None = None

    #: Functions of `execution.doubts` that warn if the options do not suit the input. The checks of
    #: a `--threshold` and of `--directed` need not be listed.
    doubts: tuple[Callable[[Evidence], Iterable[str]], ...] = ()

    #: Whether weights can change its answer, other than through a `--threshold`.
    uses_weights: bool = True
    #: Whether the weights are scores, so that a pair without a weight is not an edge.
    needs_weights: bool = False
    negative_weights: bool = True
    #: Whether a solver or its check may add up any of the weights, and not only those of an answer.
    adds_weights: bool = False
    #: Whether it can follow arcs, if it takes `--directed`. It is false where only a variant can.
    follows_arcs: bool = True
    #: Whether it follows them even without the flag.
    is_directed: bool = False
    #: Whether its `algorithms` hold at most η edges in a task. Otherwise they plan in bytes.
    named_algorithms_count_edges: bool = True
    #: Whether its graph under `--keys` has only the records, joined where they share a value.
    joins_records: bool = False
    #: Returns the edges that its options leave for both its solver and its check.
    usable_edges: Callable[[Session, Data, Options], Data] | None = None

    columns: tuple[str, ...]
    #: Returns the columns, if they depend on its options in a way that those do not declare.
    columns_for: Callable[[Options], tuple[str, ...]] | None = None
    #: The columns that hold numbers, not vertices.
    measures: tuple[str, ...] = ("weight", "distance", "size", *CELLS)
    #: Those of them whose numbers are whole.
    whole_measures: tuple[str, ...] = ("size", *CELLS)
    #: Those of them that only number groups, so that their highest values are of no interest.
    unranked: tuple[str, ...] = CELLS
    #: Whether a row is a vertex, with one or more labels of the vertices that it is among.
    has_labels: bool = False
    #: What the report's `value` is.
    value: str = "rows"
    #: The formats in which it can write one document, in place of rows. See `Solution.document`.
    document_formats: tuple[str, ...] = ()
    #: Words the answer in a report. The sentence starts with a verb, as in "found 3 components".
    in_words: Callable[[Report], str] | None = None
    #: What the vertices with one label are called.
    group: str = "group"

    #: Whether there is one right answer, so that the plan may go by the cores or the cluster.
    is_exact: bool = False
    #: Chooses the method. The solver calls it with measured counts, and a dry run with estimates.
    plan: Callable[[Counts], Method] | None = None
    solver: Callable[[Session, Data, Options], Solution] | None = None
    #: Returns the rounds that a method is expected to take.
    forecast: Callable[[Outlook, Method], Forecast] | None = None

    #: It takes the session, the edges, the first claims, the options, and any further claims.
    check: Callable[..., Verdict] | None = None
    #: Whether the check proves that a result is exact, so that it needs no certificate.
    is_proved_exact: bool = False
    #: Whether only the check would notice that a sum has overflowed. It then runs unasked.
    hides_overflow: bool = False
    #: What `--certificate` stores.
    certificate: Kind | None = None
    #: Some options may ask another question under the same command. This returns the definition of
    #: that, or None for the usual one.
    variant_for: Callable[[Options], Problem | None] | None = None

    @property
    def all_options(self) -> tuple[str, ...]:
        """Its own options, and those that select vertices. The cells of a grid have no names."""
        return self.options if self.is_grid else (*self.options, *SELECTING)

    @property
    def may_be_directed(self) -> bool:
        return self.follows_arcs and "directed" in self.options

    @property
    def vertex_columns(self) -> list[str]:
        return [name for name in self.columns if name not in self.measures]

    @property
    def float_measures(self) -> list[str]:
        """The measures whose numbers need not be whole."""
        return [name for name in self.measures if name not in self.whole_measures]

    @property
    def has_edges(self) -> bool:
        """Whether the rows of a result are edges."""
        return self.vertex_columns == list(EDGE)

    @property
    def is_grid(self) -> bool:
        return self.columns[:4] == CELLS

    @property
    def ranked_by(self) -> str | None:
        """The column whose highest values and histogram the report shows: the first measure."""
        measures = (name for name in self.columns if name in self.measures)
        return next((name for name in measures if name not in self.unranked), None)

    @property
    def pipeline(self) -> Any:
        """The module that defines a problem of the catalogue."""
        return importlib.import_module("mr_graph.pipelines." + self.name.replace("-", "_"))

    def purpose(self, options: Options) -> dict[str, bool]:
        """Return the `ReadOptions` that follow from the question."""
        return {
            "cells": self.is_grid,
            "ignores_weights": not (self.uses_weights or options.thresholds),
            "needs_weights": self.needs_weights or bool(options.thresholds),
        }

    def implied(self, options: Options) -> Options:
        """Return the options with those that go without saying."""
        return replace(options, directed=True) if self.is_directed else options  # type: ignore[call-arg]

    def given(self, options: Options) -> Problem:
        """Check the options, and return the problem with the columns that they lead to."""
        if self.variant_for and (variant := self.variant_for(options)):
            return replace(variant, variant_for=None).given(options)
        check_choice("algorithm", options.algorithm, ("auto", *self.algorithms))
        if options.certificate and not self.certificate:
            why = (
                "--verify proves that its result is exact without a certificate"
                if self.is_proved_exact
                else "its bound has no short proof here"
            )
            raise UsageError(f"{self.name} takes no --certificate: {why}")
        if others := [name for name in options.given() if name not in self.all_options]:
            raise UsageError(f"{self.name} takes no {flag_of(others[0])}")
        check_selection(options)
        if options.output_format not in (*OUTPUT_FORMATS, *self.document_formats):
            raise UsageError(f"{self.name} cannot write {options.output_format}; subgraph can")
        if options.verify and not self.check:
            raise UsageError(f"there is no check for {self.name}")
        if self.check_options:
            self.check_options(options)
        given = [option for name, option in DECLARED.items() if name in options.own]
        columns = (
            *(option.first_column for option in given if option.first_column),
            *(self.columns_for(options) if self.columns_for else self.columns),
            *(option.last_column for option in given if option.last_column),
        )
        return replace(self, columns=columns)

    def answer(self, report: Report) -> str:
        """Return the answer in a report as one sentence."""
        return self.in_words(report) if self.in_words else answers.any_rows(report, self.value)

    def group_nouns(self, report: Report) -> tuple[str, str]:
        """Return the words for a group of vertices in a report, and for one of its members."""
        return group_nouns(report, self.group) if self.has_labels else (self.group, "vertex")

    def compute(self, graph: Graph, **options: Any) -> Result:
        """Solve the problem, with the keywords of its function in the Python API."""
        from ..api import compute

        return compute(self, graph, Options(**options))

    def documents(self, function: _Function) -> _Function:
        """Add the options to the parameters in the docstring of the problem's function."""
        entries = []
        for option in map(DECLARED.__getitem__, self.options):
            text = option.described(self.wording.get(option.name, ""))
            entries.append(f"{option.name} : {option.kind.name}\n    {text[0].upper()}{text[1:]}.")
        before, heading, after = inspect.cleandoc(function.__doc__ or "").partition("\n\nReturns\n")
        function.__doc__ = "\n".join([before, *entries, _COMMON_KEYWORDS]) + heading + after
        return function

    def main(self) -> NoReturn:
        """Be the problem's command, as when `python -m` runs its module."""
        from ..commands.cli import main

        raise SystemExit(main(command=self))
