"""The columns of earlier results, as attributes of a subgraph's vertices."""

from __future__ import annotations

import collections
import posixpath
from collections.abc import Sequence
from typing import NamedTuple

from mr_graph.errors import InputError
from mr_graph.formats.output.graphml import Attribute
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.subgraphs.attributes import MRAddAttribute
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session
from mr_graph.runtime.vertex_sets import VertexSet

from ...stored_result import vertex_columns_of, whole_columns_of
from ..core.steps import join, select


class StoredColumn(NamedTuple):
    attribute: Attribute
    #: The rows of the result as edges from a vertex, and the column of theirs that has the value.
    files: Inputs
    value: str


def stored_columns(session: Session, options: Options) -> list[StoredColumn]:
    """Return the columns of `--attributes`. A name that two results have gets their folders'."""
    results = [session.vertex_sets[f"attributes {n}"] for n in range(len(options.attributes or ()))]
    found = [(result, *column) for result in results for column in _columns_of(result)]
    times = collections.Counter(name for _, name, *_ in found)
    columns, taken = list[StoredColumn](), set[str]()
    for number, (result, name, kind, files, value) in enumerate(found):
        if times[name] > 1:
            name = f"{posixpath.basename(result.path.rstrip('/'))}_{name}"
        taken.add(name := f"{name}_{number}" if name in taken else name)
        columns.append(StoredColumn(Attribute(name, kind, f"a{number}"), files, value))
    return columns


def _columns_of(vertices: VertexSet) -> list[tuple[str, str, Inputs, str]]:
    """Return the name, the type, the rows and the place of each column. A plain set has one."""
    if not (result := vertices.result) or result.columns[0] != "vertex":
        cause = "--attributes takes the -o folder of a result that has a row for each vertex"
        raise InputError(cause, vertices.path)
    if len(result.columns) == 1:
        return [(result.report["problem"].replace("-", "_"), "boolean", vertices.files, "w")]
    columns, labels = [], vertex_columns_of(result.report)
    whole = whole_columns_of(result.report)
    for name in result.columns[1:]:
        is_label = name in labels
        files = result.as_edges(vertices.sets, "vertex", name * is_label, name * (not is_label))
        # A label may be a vertex of another graph, whose name only this result has.
        files.adds_vertices, files.repeats_names = is_label, not is_label
        kind = "string" if is_label else "long" if name in whole else "double"
        columns.append((name, kind, files, "v" if is_label else "w"))
    return columns


def with_attributes(session: Session, rows: Stream, columns: Sequence[StoredColumn]) -> Stream:
    """Add the columns to rows of the `ANSWER` that each have a `vertex`."""
    for attribute, files, value in columns:
        table = select(session, "read attribute", files, TABLE, {"vertex": "u", "value": value})
        wanted = {"value": 0 if value == "v" else 0.0}
        done = join(
            session,
            MRAddAttribute,
            "attribute",
            rows,
            table,
            wanted,
            ["vertex"],
            attribute=attribute,
        )
        rows = done.stream(ANSWER)
    return rows
