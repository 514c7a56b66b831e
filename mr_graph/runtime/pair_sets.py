"""A set of pairs that an option names: a result whose rows are edges, or any edge list."""

from __future__ import annotations

import contextlib
import os
from dataclasses import replace

from mr_graph.errors import GraphError, InputError
from mr_graph.formats.layout import BY_COLUMN, ONE_SET
from mr_graph.formats.options import ReadOptions
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.stored import StoredResult, report_in
from mr_graph.runtime.vertex_sets import named_as


def pairs_in(path: str, graph: Inputs, executor: Executor) -> Inputs:
    """Open the pairs as edges whose ends are spelled as the graph's are."""
    sets = BY_COLUMN if graph.is_bipartite else ONE_SET
    if columns := report_in(path).get("columns"):
        if columns[:2] != ["source", "target"]:
            raise InputError("the rows of this result are not pairs", path)
        files = StoredResult(path, columns, executor).as_edges(sets, "source", "target")
    else:
        files = _edge_list(path, graph, executor)
    return named_as(graph, files, sets)


def _edge_list(path: str, graph: Inputs, executor: Executor) -> Inputs:
    """If the file has the headers of the graph's ends, they say which column is which."""
    given = graph.options
    reading = ReadOptions(
        encoding=given.encoding,
        null=given.null,
        bipartite=graph.is_bipartite,
        unweighted=True,
        ignores_weights=True,
    )
    ends = next((s.layout.fields[:2] for s in graph.sources if all(s.layout.fields[:2])), ())
    is_pipe = path == "-" or (os.path.exists(path) and not os.path.isfile(path))
    if len(ends) == 2 and (os.path.isdir(path) or not is_pipe):
        with contextlib.suppress(GraphError):
            return Inputs([path], replace(reading, columns=ends), executor)
    return Inputs([path], reading, executor)
