"""The rounds that a whole run is expected to take, for `--dry-run` and for its progress."""

from __future__ import annotations

import contextlib
import math
import os
from dataclasses import replace

from mr_graph.budget import Budget
from mr_graph.errors import UsageError
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Session
from mr_graph.storage import is_remote

from ..algorithms.core.forecast import Forecast, Method, Outlook
from ..algorithms.subgraphs import records, selection
from ..catalog import Problem
from .naming import CACHED_NAMES


def solving_budget(budget: Budget, problem: Problem, options: Options) -> Budget:
    """A named algorithm is mostly a paper's MapReduce one, whose tasks hold at most η edges."""
    is_bound = options.algorithm != "auto" and problem.named_algorithms_count_edges
    return replace(budget, binding=True) if is_bound else budget


def tell_rounds(session: Session, problem: Problem, options: Options) -> None:
    """Tell the progress how many rounds to expect, once the first has counted the graph."""
    inputs, first = session.inputs, session.reading.counts
    if not options.progress or not session.vertices:
        return
    outlook = Outlook.expected(
        options,
        solving_budget(session.executor.budget, problem, options),
        first["input_rows"],
        session.vertices,
        session.census.span,
        first["map_tasks"],
        inputs.has_two_sides,
        session.workers,
        session.limits,
    )
    with contextlib.suppress(UsageError):  # the run itself will say what is wrong
        _, forecast = whole_run(problem, outlook, bool(session.names), inputs.is_bipartite)
        session.progress.rounds_expected(*forecast.limits)


def whole_run(
    problem: Problem, outlook: Outlook, has_names: bool, bipartite: bool
) -> tuple[Method, Forecast]:
    """Return the method, and its rounds with those that the driver runs before and after them."""
    if not (problem.plan and problem.forecast):
        raise UsageError(f"{problem.name} has no plan to show")
    method = problem.plan(outlook)
    options, chain = outlook.options, problem.forecast(outlook, method)
    if options.certificate:
        why = "--certificate takes some rounds to make its proof, and some to check it"
        chain += outlook.over_edges(*["certificate"] * 7).between(3, math.inf, why)
    if options.duplicates == "sum":
        chain = outlook.over_edges("sum repeats") + chain
    if options.keys and problem.joins_records:
        chain = records.forecast(outlook) + chain.between(0, chain.limits[1])
    if (selecting := selection.forecast(outlook)).rounds:
        chain = selecting + chain.between(1, chain.limits[1])
    if options.verify:
        why = "--verify takes about three rounds while a table of the vertices fits a task"
        chain += outlook.over_edges(*["check"] * 3).between(1, math.inf, why)
    if bipartite:
        chain += outlook.over_vertices(*["sides"] * (1 + chain.files_of_edges))
    elif outlook.two_sided and (problem.has_edges or chain.files_of_edges):
        turning = outlook.over_vertices(*outlook.joined("sources first", 2))
        chain += (outlook.over_edges("list sides") + turning).between(0, 3)
    if has_names and not problem.is_grid:  # many names in several columns are dealt out first
        is_many = outlook.vertices > min(outlook.budget.max_edges, CACHED_NAMES)
        most = 1 + (is_many and len(problem.vertex_columns) > 1)
        chain += outlook.over_vertices("names").between(1, most + chain.files_of_edges)
    elif options.output and options.runner in ("hadoop", "emr", "spark"):
        chain += outlook.over_vertices(*["write"] * is_remote(os.fspath(options.output)))
    return method, chain
