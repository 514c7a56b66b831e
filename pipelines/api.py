"""What the functions of the Python API share: any kind of graph in, a `Result` out."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from mr_graph.errors import UsageError
from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.runtime.options import Options

from .catalog import Problem
from .execution.driver import run_problem
from .execution.in_memory import write_graph, write_grid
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

    with as_files(graph, options, problem.is_grid) as (paths, options, vertex):
        report = run_problem(problem, paths, options, receive)
    output = os.fspath(options.output) if options.output else None
    return Result(report, rows, vertex, output, problem.given(options).vertex_columns)


@contextlib.contextmanager
def as_files(
    graph: Graph, options: Options, grid: bool = False
) -> Iterator[tuple[list[str], Options, Callable[[str], Any]]]:
    """Give the paths of `graph`, the options to read them with, and the vertex behind a name."""
    paths: Sequence[Any] = graph if isinstance(graph, list | tuple) else [graph]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        yield [os.fspath(path) for path in paths], options, str
        return
    if options.resume:
        raise UsageError("only a run on files can be resumed")
    with tempfile.TemporaryDirectory(prefix="mr-graph-") as folder:
        path = os.path.join(folder, "graph")
        with open(path, "wb") as stream:
            if grid:
                reading = replace(options, format=write_grid(graph, stream), columns=None)
                vertex: Callable[[str], Any] = str
            else:
                vertex, name = write_graph(graph, options.reading, stream)
                sources = list(map(name, options.sources))
                reading = replace(options, **_WRITTEN, source=sources or None)
        yield [path], reading, vertex
