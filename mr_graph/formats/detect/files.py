"""Expanding the paths of an input into the list of files to read."""

from __future__ import annotations

import json
import os
import posixpath
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from mr_graph.errors import InputError
from mr_graph.formats.detect.commits import Commits, refuse_hive_leftovers
from mr_graph.formats.detect.lakes import Tables
from mr_graph.formats.detect.partitions import WILDCARD, Partition, partition_of, varying_keys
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
#: In the folder of a forest or a subgraph, the vertices that are in no edge, as the column `vertex`
#: of Parquet. It has no suffix, so that `*.parquet` still matches only the rows.
LONE_VERTICES = "_lone_vertices"
#: In the folder of a packed graph, its lists of arcs.
PAGES = "_pages"
#: Hidden files that hold no rows: marks, checksums, logs, and what a run stores beside its rows.
_BOOKKEEPING = re.compile(
    r"/(_SUCCESS|_(started|committed)_[^/]*|_(common_)?metadata|_delta_log/.*|\.[^/]*"
    r"|_report\.\w+|_certificate\.tsv|_lone_vertices|_pages)$"
)
#: What Spark and Hive call the files of a table.
_PART = re.compile(r"part-.*|\d+_\d+|.*\.parquet")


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
    paths, finder = list(map(plain, inputs)), _Finder(inputs)
    for given in paths:
        for file in [*finder.files_of(given), *(InputFile(*e) for e in _vertex_file(given))]:
            found.setdefault(
                file.path if is_remote(file.path) else os.path.realpath(file.path), file
            )
    if finder.outdated and not found:
        raise InputError(
            "this file is no part of the current version of its table; give the table's folder, "
            "or copy the file out of it",
            finder.outdated[0],
        )
    refuse_hive_leftovers(file.path for file in found.values())
    return found


class _Finder:
    """Lists the inputs of one graph, without the files that their tables no longer have."""

    def __init__(self, inputs: Sequence[str]) -> None:
        self._tables, self._commits = Tables(), Commits()
        self._varying = varying_keys(inputs)
        #: The files that were named one by one, and are left out.
        self.outdated: list[str] = []

    def files_of(self, given: str) -> list[InputFile]:
        entries = list_files(given)
        is_file = [entry.path for entry in entries] == [given]
        shown = entries if is_file else _shown(given, entries)
        is_folder = os.path.isdir(given) or not (is_file or WILDCARD.search(given))
        valid = self._commits.valid(given, entries, shown, is_folder)
        files = [
            InputFile(*entry, "" if is_file else given, self._partition(entry.path, given, logged))
            for entry, logged in self._tables.current(given, entries, valid, is_folder)
        ]
        self.outdated += [given] * (is_file and not files)
        return files if is_file else files + _beside_the_rows(given, entries, shown)

    def _partition(self, path: str, given: str, logged: Partition | None) -> Partition:
        if logged is not None:
            return logged
        is_part = _PART.fullmatch(posixpath.basename(path))
        return partition_of(path, given, self._varying if is_part else ())


def _shown(given: str, entries: Sequence[Entry]) -> list[Entry]:
    """Return the files that are not hidden. Only a finished write may have none."""
    if shown := [entry for entry in entries if not _is_hidden(entry.path, given)]:
        return shown
    if any(entry.path.endswith("/_checkpoint.json") for entry in entries):
        raise InputError(
            "this folder holds an unfinished run; finish that run with --resume first", given
        )
    if hidden := [e.path for e in entries if e.size and not _BOOKKEEPING.search(e.path)]:
        raise InputError(f"holds only hidden or unfinished files, such as {hidden[0]}", given)
    if not any(e.path.endswith("/_SUCCESS") or "/_delta_log/" in e.path for e in entries):
        raise InputError("holds no files", given)
    return []


def _beside_the_rows(
    given: str, entries: Sequence[Entry], shown: Sequence[Entry]
) -> list[InputFile]:
    """Hold the folder of a run against its report, and return any file of lone vertices."""
    report = _report_among(entries)
    if report.get("problem") == "pack" and len(shown) < report["files"]:
        raise InputError(
            f"the packed graph has {len(shown)} of its {report['files']} files; restore the "
            "missing files, or pack the graph again",
            given,
        )
    if not report.get("lone_vertices"):
        return []
    lone = [entry for entry in entries if posixpath.basename(entry.path) == LONE_VERTICES]
    if not lone:
        raise InputError(f"the result has lost its file {LONE_VERTICES}", given)
    return [InputFile(*lone[0], given, lists_vertices=True)]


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
    """Say if Spark would skip a part of `path`, and the user did not spell that out."""
    hidden, spelled = (sum(map(_is_hidden_name, text.split("/"))) for text in (path, given))
    return hidden > spelled


def _is_hidden_name(name: str) -> bool:
    """A name like `_c0=7` is a partition. `hadoop fs -put` renames a file once it is whole."""
    is_marked = name.startswith(".") or (name.startswith("_") and "=" not in name)
    return is_marked or name.endswith("._COPYING_")
