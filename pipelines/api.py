"""What the functions of the Python API share: any kind of graph in, a `Result` out."""

from __future__ import annotations

import contextlib
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mr_graph.errors import GraphWarning, UsageError
from mr_graph.formats.blocks import Block
from mr_graph.formats.sides import SIDE_LABELS
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.runtime.options import Options

from .catalog import Problem
from .execution.driver import run_problem
from .execution.edge_columns import is_networkx
from .execution.in_memory import Naming, capacities_in_a_file, write_graph, write_grid
from .keywords import Graph
from .result import Result

_WRITTEN: dict[str, Any] = {
    "format": "edgelist",
    "delimiter": "\t",
    "encoding": "utf-8",
    "header": False,
    "columns": (1, 2, 3),
}


def compute(problem: Problem, graph: Graph, options: Options) -> Result:
    """Run a problem on a graph. Each function of the API calls this, and so may your own.

    Parameters
    ----------
    problem : Problem
        One of `catalog.PROBLEMS`, or a new one with a `solver`.
    graph : path, list of paths, array, list of rows, data frame or networkx graph
    options : Options

    Returns
    -------
    Result
    """
    rows: Spool | None = None

    def receive(blocks: Iterator[Block]) -> None:
        nonlocal rows
        rows = Spool()
        for block in blocks:
            rows.add(block)

    with _as_files(graph, options, problem) as (paths, options, vertex, notes):
        report = run_problem(problem, paths, options, receive, notes)
    output = os.fspath(options.output) if options.output else None
    return Result(report, rows, vertex, output, problem.given(options).vertex_columns)


class _Files(NamedTuple):
    paths: list[str]
    #: The options to read them with.
    options: Options
    #: Gives the caller's vertex behind a name.
    vertex: Callable[[str], Any] = str
    #: Warnings about how a graph in memory was read.
    notes: Sequence[str] = ()


@contextlib.contextmanager
def _as_files(graph: Graph, options: Options, problem: Problem) -> Iterator[_Files]:
    paths: Sequence[Any] = graph if isinstance(graph, list | tuple) else [graph]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        with capacities_in_a_file(options) as options:
            yield _Files([os.fspath(path) for path in paths], options)
        return
    if options.resume:
        raise UsageError("only a run on files can be resumed")
    name: Callable[[Any], str] = str
    notes = _of_direction(graph, options, problem)
    with tempfile.TemporaryDirectory(prefix="mr-graph-") as folder:
        path = os.path.join(folder, "graph")
        with open(path, "wb") as stream:
            if problem.is_grid:
                written = write_grid(graph, options.reading, stream, notes)
                files = _Files([path], replace(options, format=written, columns=None), str, notes)
            else:
                naming, bipartite = write_graph(graph, options.reading, stream, notes)
                vertex, name = _with_files(naming) if options.nodes or options.previous else naming
                if bipartite:
                    name = _past_label(name)
                    vertex = vertex if problem.has_edges else str
                sources = list(map(name, options.sources)) or None
                reading = replace(options, **_WRITTEN, source=sources, bipartite=bipartite)
                files = _Files([path], reading, vertex, notes)
        with capacities_in_a_file(files.options, name) as options:
            yield files._replace(options=options)


def _of_direction(graph: Any, options: Options, problem: Problem) -> list[str]:
    """networkx would follow the arcs of a directed graph, so its users expect that."""
    if (
        options.directed
        or "source" not in problem.options
        or not (is_networkx(graph) and graph.is_directed())
    ):
        return []
    note = "the graph is directed, and its arcs are followed both ways; give directed=True"
    warnings.warn(note, GraphWarning, stacklevel=6)
    return [note]


def _with_files(naming: Naming) -> Naming:
    """A vertex that only `nodes` or a `previous` result has is known by its text."""

    def or_text(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def converted(value: Any) -> Any:
            try:
                return convert(value)
            except (KeyError, ValueError):
                return str(value)

        return converted

    return or_text(naming[0]), or_text(naming[1])


def _past_label(name: Callable[[Any], str]) -> Callable[[Any], str]:
    """A vertex of a bipartite graph may be given as `left:NAME` or `right:NAME`."""
    return lambda vertex: vertex if str(vertex).startswith(SIDE_LABELS) else name(vertex)
