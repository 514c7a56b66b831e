"""The code that all functions of the Python API share.

It turns any kind of graph into inputs that tasks can read, runs the problem, and returns a
`Result`.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from mr_graph.errors import GraphWarning, InputError, UsageError
from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.results import why_no_graph
from mr_graph.formats.sides import SIDE_LABELS
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.option import DECLARED
from mr_graph.runtime.console import shown
from mr_graph.runtime.options import Options
from mr_graph.runtime.progress import READING
from mr_graph.runtime.stored import report_in
from mr_graph.shared_options import VERTICES, vertices_in

from .catalog import PROBLEMS, Problem
from .definition.arguments import Graph
from .execution.capacity_mappings import capacities_in_a_file
from .execution.driver import run_problem
from .execution.listed_sets import sets_in_files
from .execution.neighbours import is_neighbours, neighbour_table
from .result import Result

if TYPE_CHECKING:
    from .execution.vertex_names import Objects

#: The runners whose tasks see the driver's memory.
_IN_PLACE = (None, "inline")
_OWN_PACKAGES = ("mr_graph.", "pipelines.")


def compute(problem: Problem, graph: Graph, options: Options) -> Result:
    """Run a problem on a graph. Each function of the API calls this, and so may your own.

    Parameters
    ----------
    problem : Problem
        One of `catalog.PROBLEMS`, or a `Problem` of your own that has a `solver`.
    graph : path, table or graph, as `keywords.Graph` lists them
    options : Options

    Returns
    -------
    Result
    """
    rows: Spool | None = None

    def receive(blocks: Iterator[Block], *_: object) -> None:
        nonlocal rows
        rows = Spool()
        for block in blocks:
            rows.add(block)

    with shown(problem.implied(options)) as options, _as_files(graph, options, problem) as files:
        report = run_problem(problem, files.paths, files.options, receive, files.notes)
    raise_warnings(report)
    output = os.fspath(options.output) if options.output else None
    solved = problem.given(files.options)
    columns, floats = solved.vertex_columns, solved.float_measures
    return Result(report, rows, files.vertex, output, columns, objects=files.objects, floats=floats)


def raise_warnings(report: Mapping[str, Any]) -> None:
    """Raise each warning of a report at the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OWN_PACKAGES):
        level, frame = level + 1, frame.f_back
    for warning in report.get("warnings", ()):
        warnings.warn(warning, GraphWarning, stacklevel=level)


class _Files(NamedTuple):
    paths: list[str]
    #: The options to read them with.
    options: Options
    #: Warnings about how a graph in memory was read.
    notes: Sequence[str] = ()
    #: As in `vertex_names.Naming`.
    vertex: Callable[[str], Any] | None = str
    objects: Objects | None = None


@contextlib.contextmanager
def _as_files(graph: Graph, options: Options, problem: Problem) -> Iterator[_Files]:
    graph = _listed_if_paths(graph)
    paths: Sequence[Any] = graph if isinstance(graph, list | tuple) else [graph]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        with arguments_in_files(options) as options:
            yield _Files([os.fspath(path) for path in paths], options)
        return
    if options.resume:
        raise UsageError(
            "only a run on files can be resumed; give the graph as a path, or leave out `resume`"
        )
    options.listener.busy(READING)
    if isinstance(graph, Result):
        options = _for_result(graph, options)
    elif is_neighbours(graph) and not problem.is_grid:
        graph = neighbour_table(graph, bool(options.bipartite))
        options = replace(options, bipartite=bool(options.bipartite))
    notes = _of_direction(graph, options, problem)
    with tempfile.TemporaryDirectory(prefix="mr-graph-") as folder:
        path = os.path.join(folder, "graph")
        opener = _opened_grid if problem.is_grid else _opened_graph
        with opener(path, graph, options, problem, notes) as files:
            yield files


@contextlib.contextmanager
def arguments_in_files(options: Options, name: Callable[[Any], str] = str) -> Iterator[Options]:
    """Give options that have paths in place of what is in memory. `name` spells a vertex."""
    with (
        capacities_in_a_file(options, name) as options,
        sets_in_files(options, functools.partial(_name_or_text, name)) as options,
    ):
        yield options


def _for_result(graph: Result, options: Options) -> Options:
    """Return the options for reading a `Result` as a graph, or refuse it if it has no edges.

    The edges of a bipartite graph are read as bipartite again.
    """
    if not options.columns and (cause := why_no_graph(graph.problem, graph.columns)):
        raise InputError(
            f"{cause}; give the graph that it was computed from, or name two `columns` as the "
            "ends of the edges"
        )
    is_sided = "bipartite" in graph.report and options.bipartite is None
    return replace(options, bipartite=True) if is_sided else options


def _listed_if_paths(graph: Any) -> Any:
    """Turn an iterator of paths, such as `Path.glob` gives, into a list."""
    if not isinstance(graph, Iterator) or hasattr(graph, "schema"):
        return graph
    first = list(itertools.islice(graph, 1))
    is_path = first and isinstance(first[0], str | os.PathLike)
    return [*first, *graph] if is_path else itertools.chain(first, graph)


@contextlib.contextmanager
def _opened_grid(
    path: str, grid: Any, options: Options, problem: Problem, notes: list[str]
) -> Iterator[_Files]:
    from .execution.in_memory import write_grid

    with open(path, "wb") as stream:
        written = write_grid(grid, options.reading, stream, notes)
    yield _Files([path], replace(options, format=written, columns=None), notes)


@contextlib.contextmanager
def _opened_graph(
    path: str, graph: Any, options: Options, problem: Problem, notes: list[str]
) -> Iterator[_Files]:
    from .execution.in_memory import opened_at  # a run on text files does without PyArrow

    in_place, as_printed = options.runner in _IN_PLACE, _adds_to_printed_ids(options)
    asked = replace(options.reading, **problem.purpose(options))  # type: ignore[arg-type]
    with opened_at(path, graph, asked, in_place, as_printed, notes) as opened:
        vertex, name, objects, twins = opened.naming
        notes[:] = dict.fromkeys([*notes, *_of_twins(twins, options)])
        if options.nodes or options.previous:  # a vertex that only these have is known by its text
            name = functools.partial(_name_or_text, name)
            vertex = vertex and functools.partial(_vertex_or_text, vertex, name)
            objects = objects and objects._replace(are_all=False)
        if opened.bipartite:
            name = _past_label(name)
            vertex, objects = (vertex, objects) if problem.has_edges else (str, None)
        reading = replace(
            options,
            nodes=[*options.reading.nodes, *opened.nodes],
            own={**options.own, **_named_vertices(options, name)},
            bipartite=opened.bipartite,
            encoding="utf-8" if isinstance(options.capacities, Mapping) else options.encoding,
        )
        try:
            with arguments_in_files(reading, name) as reading:
                yield _Files([path], reading, notes, vertex, objects)
        except InputError as error:
            if error.path != path:
                raise
            raise InputError(
                f"edge {error.line - 1}: {error.cause}" if error.line else error.cause
            ) from None


def _named_vertices(options: Options, name: Callable[[Any], str]) -> dict[str, Any]:
    """Return the options whose values are vertices, with each vertex replaced by its name."""
    named: dict[str, Any] = {
        keyword: list(map(name, vertices_in(given))) or None
        for keyword, given in options.own.items()
        if DECLARED[keyword].kind is VERTICES
    }
    is_vertex = options.label is not None and not isinstance(options.label, str)
    return named | ({"label": _name_or_text(name, options.label)} if is_vertex else {})


def _adds_to_printed_ids(options: Options) -> bool:
    """Tell whether `previous` may have bytes, decimals or times as Python prints them.

    Release 4c8a3dc stored such ids of a data frame in their printed form. A graph that is added to
    its result has to name them in the same way.
    """
    report = report_in(options.given()["previous"]) if options.previous else {}
    return "large_string" in report.get("id_types", {}).values()


def _of_direction(graph: Any, options: Options, problem: Problem) -> list[str]:
    """networkx and igraph would follow the arcs of a directed graph, so their users expect that."""
    from .execution.graph_objects import is_directed

    if (
        options.directed
        or not problem.given(options).may_be_directed
        or problem.name not in PROBLEMS
        or not is_directed(graph)
    ):
        return []
    return [
        "the graph is directed, and its arcs are followed both ways; give directed=True to follow "
        "them one way"
    ]


def _of_twins(twins: tuple[Any, ...], options: Options) -> list[str]:
    """Warn of two vertices that have the same text, or refuse them if a file would name them."""
    if not twins:
        return []
    told = "{!r:.60} and {!r:.60} are two vertices with the same text".format(*twins)
    paths = [name for name in options.own if DECLARED[name].kind.is_path]
    for keyword in ("output", "nodes", *paths):
        given = getattr(options, keyword)
        if (keyword in paths or given) and not isinstance(given, Mapping):
            raise InputError(
                f"{told}, which the files of `{keyword}` cannot tell apart; rename one of them, "
                "or give both the same type if they are the same vertex"
            )
    return [f"{told}; if they are the same vertex, give both the same type"]


def _name_or_text(name: Callable[[Any], str], vertex: Any) -> str:
    try:
        return name(vertex)
    except UsageError:
        return str(vertex)


def _vertex_or_text(vertex: Callable[[str], Any], name: Callable[[Any], str], text: str) -> Any:
    """Return the vertex with this name. `007` stays text, though `int` would take it."""
    try:
        return found if name(found := vertex(text)) == text else text
    except (KeyError, ValueError):
        return text


def _past_label(name: Callable[[Any], str]) -> Callable[[Any], str]:
    """A vertex of a bipartite graph may be given as `left:NAME` or `right:NAME`."""
    return lambda vertex: vertex if str(vertex).startswith(SIDE_LABELS) else name(vertex)
