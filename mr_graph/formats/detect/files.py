"""The files that the paths of an input stand for."""

from __future__ import annotations

import collections
import json
import os
import posixpath
from collections.abc import Sequence
from typing import Any, NamedTuple

from mr_graph.errors import InputError
from mr_graph.formats.detect.lakes import Partition, current_files
from mr_graph.storage import is_remote, plain, store_for
from mr_graph.storage.base import Entry


class InputFile(NamedTuple):
    path: str
    size: int
    #: Changes when the file is rewritten.
    version: str = ""
    #: The folder or the glob that has led to it, unless it was named itself.
    folder: str = ""
    #: The columns that folders such as `day=7` give it, each with its value.
    partition: Partition = ()
    #: Whether it is a file of `--nodes`.
    lists_vertices: bool = False


_REPORT = "_report.json"
#: In the folder of a forest, the vertices that are in no edge, as the column `vertex` of Parquet.
#: It has no suffix, so that `*.parquet` still matches only the rows.
LONE_VERTICES = "_lone_vertices"


def find_files(inputs: Sequence[str], nodes: Sequence[str] = ()) -> list[InputFile]:
    """List the files that paths, folders and globs stand for, each once.

    Those of `nodes` are last.
    """
    edges, vertices = _distinct(inputs), _distinct(nodes)
    return [
        *(file for key, file in edges.items() if not (file.folder and key in vertices)),
        *(file._replace(lists_vertices=True) for file in vertices.values()),
    ]


def list_files(given: str) -> list[Entry]:
    """Return all that a path stands for, hidden files too."""
    try:
        return store_for(given).files(given)
    except OSError as error:
        if error.errno is None:
            raise
        raise InputError(error.strerror or str(error), error.filename or given) from None


def _distinct(inputs: Sequence[str]) -> dict[str, InputFile]:
    found: dict[str, InputFile] = {}
    for given in map(plain, inputs):
        for file in [*_files_of(given), *(InputFile(*entry) for entry in _vertex_file(given))]:
            found.setdefault(
                file.path if is_remote(file.path) else os.path.realpath(file.path), file
            )
    return found


def _files_of(given: str) -> list[InputFile]:
    entries = list_files(given)
    if [entry.path for entry in entries] == [given]:
        return [InputFile(*entries[0])]
    shown = [entry for entry in entries if not _is_hidden(entry.path, given)]
    if not shown:
        unfinished = any(entry.path.endswith("/_checkpoint.json") for entry in entries)
        if unfinished or not any(
            entry.path.endswith("/_SUCCESS") or "/_delta_log/" in entry.path for entry in entries
        ):
            raise InputError("holds an unfinished run" if unfinished else "holds no files", given)
    report = _report_among(entries)
    if report.get("problem") == "pack" and len(shown) < report["files"]:
        raise InputError(f"the packed graph has {len(shown)} of its {report['files']} files", given)
    files = [
        InputFile(*entry, given, partition)
        for entry, partition in current_files(given, entries, shown)
    ]
    if report.get("lone_vertices"):
        lone = [entry for entry in entries if posixpath.basename(entry.path) == LONE_VERTICES]
        if not lone:
            raise InputError(f"the forest has lost its file {LONE_VERTICES}", given)
        files.append(InputFile(*lone[0], given, lists_vertices=True))
    return files


def _report_among(entries: Sequence[Entry]) -> dict[str, Any]:
    reports = [entry.path for entry in entries if posixpath.basename(entry.path) == _REPORT]
    return report_beside(reports[0]) if len(reports) == 1 else {}


def report_beside(path: str) -> dict[str, Any]:
    """Return the report of the run that wrote the folder of `path`, or nothing."""
    try:
        report = json.loads(store_for(path).read(posixpath.join(posixpath.dirname(path), _REPORT)))
    except (OSError, ValueError):
        return {}
    return report if isinstance(report, dict) and "mr_graph" in report else {}


def _vertex_file(path: str) -> list[Entry]:
    """Return the `.v` beside a Graphalytics `.e`, which has the vertices without edges too."""
    try:
        return store_for(path).files(path[:-1] + "v") if path.endswith(".e") else []
    except FileNotFoundError:
        return []


def _is_hidden(path: str, given: str) -> bool:
    """Say if a part of `path` starts with `_` or `.`, and the user did not spell that out."""
    spelled = collections.Counter(given.split("/"))
    hidden = [part for part in path.split("/") if part.startswith(("_", "."))]
    patterns = sum(n for part, n in spelled.items() if part.startswith(("_", ".")))
    return len(hidden) > patterns
