"""The rounds that a whole run is expected to take, for `--dry-run` and for its progress."""

from __future__ import annotations

import contextlib
import math
import os
from dataclasses import replace
from typing import cast

from mr_graph.budget import Budget
from mr_graph.errors import UsageError
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Session
from mr_graph.storage import is_remote

from ..algorithms.core.capacities import forecast_usable
from ..algorithms.core.forecast import Forecast, Outlook
from ..catalog import Problem


def solving_budget(budget: Budget, options: Options) -> Budget:
    """A named algorithm is the published one, whose tasks hold at most η edges."""
    return budget if options.algorithm == "auto" else replace(budget, binding=True)


def tell_rounds(session: Session, problem: Problem, options: Options) -> None:
    """Tell the progress how many rounds to expect, once the first has counted the graph."""
    inputs, first = session.inputs, session.rounds[0].ledger.counts
    if problem.solver or not options.progress or not session.vertices:
        return
    outlook = Outlook(
        options,
        solving_budget(session.executor.budget, options),
        first["input_rows"],
        session.vertices,
        session.census.span,
        first["map_tasks"],
        inputs.has_two_sides,
    )
    with contextlib.suppress(UsageError):  # the run itself will say
        forecast = whole_run(problem, outlook, bool(session.names), inputs.is_bipartite)
        session.progress.rounds_expected(*forecast.limits)


def whole_run(problem: Problem, outlook: Outlook, has_names: bool, bipartite: bool) -> Forecast:
    """Add the rounds that the driver runs before and after the solver's."""
    options, plan = outlook.options, problem.pipeline.forecast(outlook)
    if "capacity" in problem.options:
        plan = forecast_usable(outlook) + plan
    if options.certificate:
        why = "--certificate takes some rounds to make its proof, and some to check it"
        plan += outlook.over_edges(*["certificate"] * 7).between(3, math.inf, why)
    if options.duplicates == "sum":
        plan = outlook.over_edges("sum repeats") + plan
    if options.verify:
        why = "--verify takes about three rounds while a table of the vertices fits a task"
        plan += outlook.over_edges(*["check"] * 3).between(1, math.inf, why)
    if bipartite:
        plan += outlook.over_vertices(*["sides"] * (1 + bool(options.cut_edges)))
    elif outlook.two_sided and (problem.has_edges or options.cut_edges):
        turning = outlook.over_vertices(*outlook.joined("sources first", 2))
        plan += (outlook.over_edges("list sides") + turning).between(0, 3)
    if has_names and not problem.is_grid:  # too many for one round take one for each column
        most = 1 if outlook.vertices <= outlook.budget.max_edges else len(problem.vertex_columns)
        plan += outlook.over_vertices("names").between(1, most + bool(options.cut_edges))
    elif options.output and options.runner in ("hadoop", "emr", "spark"):
        plan += outlook.over_vertices(*["write"] * is_remote(os.fspath(options.output)))
    return cast(Forecast, plan)
