"""What the functions of the Python API share: any kind of graph in, a `Result` out."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from mr_graph.errors import UsageError
from mr_graph.formats.blocks import Block
from mr_graph.jobs.shuffle import Spool
from mr_graph.runtime.options import Options

from .catalog import Problem
from .driver import run_problem
from .in_memory import write_graph
from .result import Result

#: A path, several paths, a NumPy array, a data frame or a networkx graph.
Graph = Any


def compute(problem: Problem, graph: Graph, options: Options) -> Result:
    rows: Spool | None = None

    def receive(blocks: Iterator[Block]) -> None:
        nonlocal rows
        rows = Spool()
        for block in blocks:
            rows.add(block)

    with as_files(graph, options) as (paths, options, vertex):
        report = run_problem(problem, paths, options, receive)
    return Result(report, rows, vertex, os.fspath(options.output) if options.output else None)


@contextlib.contextmanager
def as_files(
    graph: Graph, options: Options
) -> Iterator[tuple[list[str], Options, Callable[[str], Any]]]:
    """Give the paths of `graph`, the options to read them with, and the vertex behind a name."""
    paths = graph if isinstance(graph, list | tuple) else [graph]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        yield [os.fspath(path) for path in paths], options, str
        return
    if options.resume:
        raise UsageError("only a run on files can be resumed")
    with tempfile.TemporaryDirectory(prefix="mr-graph-") as folder:
        path = os.path.join(folder, "graph.tsv")
        with open(path, "wb") as stream:
            vertex = write_graph(graph, options.reading, stream)
        layout = {"format": "edgelist", "delimiter": "\t", "encoding": "utf-8", "header": False}
        yield [path], replace(options, columns=(1, 2, 3), **layout), vertex  # type: ignore[arg-type]
