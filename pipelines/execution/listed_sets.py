"""Sets of vertices or of pairs that are given in memory, written as the folders that tasks read."""

from __future__ import annotations

import contextlib
import json
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import mr_graph
from mr_graph.compiler import policy
from mr_graph.errors import UsageError
from mr_graph.formats.blocks import Block, Column, Texts
from mr_graph.formats.output.rows import write_rows
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.naming import part_name
from mr_graph.option import DECLARED, PAIR_SET, VERTEX_SET, VERTEX_SETS
from mr_graph.runtime.options import Options
from mr_graph.runtime.output import REPORT

from ..definition.problem import EDGE
from ..result import Result

_ROWS_AT_ONCE = 1 << 16
_COLUMNS = ("vertex", "label")
#: The entries of a report that say what its rows are.
_DESCRIBING = ("problem", "bipartite", "vertex_columns")
Name = Callable[[Any], str]


@contextlib.contextmanager
def sets_in_files(options: Options, name: Name = str) -> Iterator[Options]:
    """Give options whose sets of vertices are all paths. `name` spells a vertex."""
    with contextlib.ExitStack() as stack:

        def path_of(keyword: str, given: Any) -> Any:
            if isinstance(given, str | os.PathLike):
                return given
            if isinstance(given, Result) and given.output:
                return given.output
            if options.resume:
                raise UsageError(f"only a run whose `{keyword}` is a file or folder can be resumed")
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="mr-graph-"))
            _store(keyword, given, name, folder)
            return folder

        own = dict(options.own)
        for keyword, given in options.own.items():
            if DECLARED[keyword].kind is VERTEX_SET or DECLARED[keyword].kind is PAIR_SET:
                own[keyword] = path_of(keyword, given)
            elif DECLARED[keyword].kind is VERTEX_SETS:
                own[keyword] = [path_of(keyword, one) for one in given]
        yield replace(options, own=own)


def _store(keyword: str, given: Any, name: Name, folder: str) -> None:
    """Write the rows as those of a result, so that nothing about them has to be guessed."""
    report: dict[str, Any] = {"mr_graph": mr_graph.__version__, "problem": keyword}
    if isinstance(given, Result):
        blocks: Iterable[Block] = given._named_blocks()
        report |= {name: given.report[name] for name in _DESCRIBING if name in given.report}
        columns, rows = given.columns, len(given)
    else:
        are_pairs = DECLARED[keyword].kind is PAIR_SET
        values = _ends_of(keyword, given) if are_pairs else _columns_of(keyword, given)
        columns = EDGE if are_pairs else _COLUMNS[: len(values)]
        blocks = _blocks_of(dict(zip(columns, values, strict=True)), name)
        report["vertex_columns"], rows = columns, len(values[0])
    path = os.path.join(folder, part_name(0, "tsv"))
    with open(path, "wb") as stream, policy.working_on_rows(rows):
        write_rows(stream, blocks, "tsv", columns)
    with open(os.path.join(folder, REPORT), "w") as text:
        json.dump({**report, "columns": columns, "request": {"output_format": "tsv"}}, text)


def _columns_of(keyword: str, given: Any) -> list[Sequence[Any]]:
    """Return the vertices and, if there are any, their labels. A table has those second."""
    if isinstance(given, Mapping):
        return [list(given), list(given.values())]
    if hasattr(given, "columns") and hasattr(given, "shape"):
        names = list(getattr(given, "column_names", given.columns))[:2]
        return [_listed(given[name]) for name in names]
    if getattr(given, "ndim", 1) == 2:
        return list(map(_listed, np.asarray(given).T[:2]))
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise UsageError(f"{keyword} is a path, a Result or some vertices, not {given!r:.60}")
    return [_listed(given)]


def _ends_of(keyword: str, given: Any) -> list[Sequence[Any]]:
    """Return the two ends of each pair. A table has them in its first two columns."""
    columns = _columns_of(keyword, given)
    if len(columns) == 2:
        return columns
    if not all(isinstance(pair, tuple | list) and len(pair) > 1 for pair in columns[0]):
        raise UsageError(f"{keyword} is a path, a Result or some pairs, not {given!r:.60}")
    return [[pair[end] for pair in columns[0]] for end in (0, 1)]


def _listed(column: Any) -> Any:
    """Return an array of whole numbers as it is, and any other column as a list of values."""
    if hasattr(column, "__array__") and (array := np.asarray(column)).dtype.kind == "i":
        return array
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(column, method):
            return getattr(column, method)()
    return list(column)


def _blocks_of(named: Mapping[str, Sequence[Any]], name: Name) -> Iterator[Block]:
    """Yield the rows that have a vertex."""
    from .typed_columns import is_missing  # it imports PyArrow

    def spelled(values: Any) -> Column:
        if isinstance(values, np.ndarray):
            return values.astype(np.int64)
        # pandas makes floats of a column of whole numbers that lacks some.
        whole = (int(v) if isinstance(v, float) and v.is_integer() else v for v in values)
        texts = ("" if is_missing(value) else name(value) for value in whole)
        return Texts.of([text.encode(errors="surrogateescape") for text in texts])

    columns = list(named.values())
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        some = [column[start : start + _ROWS_AT_ONCE] for column in columns]
        rows = Block(ANSWER, **dict(zip(named, map(spelled, some), strict=True)))
        is_listed = isinstance(some[0], list)
        yield rows.where(~np.array(list(map(is_missing, some[0])))) if is_listed else rows
