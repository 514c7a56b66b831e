"""Opening the output folder of an earlier run as a `Result`."""

from __future__ import annotations

import os
import posixpath
from collections.abc import Iterator
from typing import Any

from mr_graph.errors import DamagedDataError, InputError, UsageError
from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.files import list_files
from mr_graph.formats.options import OUTPUT_FORMATS
from mr_graph.option import FilePath
from mr_graph.runtime.output import SUCCESS
from mr_graph.runtime.stored import report_in
from mr_graph.storage import absolute, plain

from .catalog import PROBLEMS
from .execution.driver import REPORT_VERSION
from .result import Result


def load_result(folder: FilePath) -> Result:
    """Open a stored result. Its rows stay in their files until they are read.

    Parameters
    ----------
    folder : path
        The `output` folder of a finished run, from this or an earlier release. It may be on HDFS or
        S3.

    Returns
    -------
    Result
        Its ids have the type that they had in the run's input. Ids that were read from text files
        are text.
    """
    path = absolute(plain(os.fspath(folder))).rstrip("/")
    files = [
        entry
        for entry in list_files(path)
        if posixpath.dirname(entry.path).endswith(posixpath.basename(path))
    ]
    report = report_in(path)
    if "columns" not in report or SUCCESS not in {posixpath.basename(f.path) for f in files}:
        raise InputError("this is not the output folder of a finished run of a problem", path)
    if report["version"] > REPORT_VERSION:
        raise UsageError(
            f"{path} has a report of version {report['version']}; it needs a newer mr-graph"
        )
    if (written := report["request"]["output_format"]) not in OUTPUT_FORMATS:
        raise UsageError(
            f"{path} holds {written}, not rows; give it to a problem as its input graph, or read "
            "it with networkx"
        )
    parts = sorted(
        f.path for f in files if posixpath.basename(f.path).startswith("part-") and f.size
    )
    rows = _StoredRows(path, parts, report)
    floats = {*report["columns"]} - {*rows.vertex_columns, *whole_columns_of(report)}
    return Result(report, rows, None, path, rows.vertex_columns, rows.id_types, floats=floats)


def vertex_columns_of(report: dict[str, Any]) -> list[str]:
    """Return the columns of a result that hold vertices. The others hold numbers."""
    if problem := PROBLEMS.get(report["problem"]):
        return [name for name in report["columns"] if name not in problem.measures]
    known = {"vertex", *report.get("vertex_columns", ())}
    return [name for name in report["columns"] if name in known]


def whole_columns_of(report: dict[str, Any]) -> list[str]:
    """Return the columns of a result that hold whole numbers.

    A name does not tell: the `rank` of a dense set is whole, and that of PageRank is not. The
    column of a script is whole if it is so in every problem that has one of that name.
    """
    own = PROBLEMS.get(report["problem"])
    problems = [own] if own else PROBLEMS.values()
    whole = {name for problem in problems for name in problem.whole_measures}
    for problem in problems:
        whole -= set(problem.measures) - set(problem.whole_measures)
    return [name for name in report["columns"] if name in whole]


class _StoredRows:
    def __init__(self, folder: str, parts: list[str], report: dict[str, Any]) -> None:
        from mr_graph.formats.output.typed import type_name
        from mr_graph.formats.readers.results import stored_types

        self._folder, self._parts, self._report = folder, parts, report
        self._format = report["request"]["output_format"]
        self.id_types: dict[str, str] = report.get("id_types", {})
        self.vertex_columns = vertex_columns_of(report)
        if self._format == "parquet" and parts and not self.id_types:
            types = stored_types(parts[0])
            self.id_types = {name: type_name(types[name]) for name in self.vertex_columns}

    def __iter__(self) -> Iterator[Block]:
        from mr_graph.formats.readers.results import read_part

        columns, rows = self._report["columns"], 0
        whole = whole_columns_of(self._report)
        numbers = {
            name: "int64" if name in whole else "double"
            for name in columns
            if name not in self.vertex_columns
        }
        for path in self._parts:
            for block in read_part(path, self._format, numbers, self.id_types, columns):
                rows += len(block)
                yield block
        if rows != self._report["rows"]:
            raise DamagedDataError(
                f"{self._folder} has {rows:,} of its {self._report['rows']:,} rows, so its part "
                "files are missing or have been changed"
            )
