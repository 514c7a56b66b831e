"""From an answer with keys to the user's files: restore the names, and write the parts."""

from __future__ import annotations

import functools
import math
import os
import posixpath
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mr_graph.errors import DamagedDataError
from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.files import LONE_VERTICES
from mr_graph.formats.names import NameTable
from mr_graph.formats.output.rows import write_rows
from mr_graph.formats.sides import unsided, with_labels
from mr_graph.jobs.clusters.sizes import LARGEST
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.naming import (
    Destination,
    Groups,
    MRJoinNames,
    MRPickNames,
    MRSeparateSides,
    MRWriteRows,
    part_name,
)
from mr_graph.jobs.core.whole import safe_share
from mr_graph.kernels.core.bit_filter import BitFilter
from mr_graph.runtime.output import WORK, OutputFolder
from mr_graph.runtime.rounds import Round, Stream, list_parts
from mr_graph.runtime.session import Session
from mr_graph.storage import is_remote

from ..algorithms.core.steps import rows_in
from ..catalog import Problem
from ..solution import Grouping, Solution

#: Takes the result's rows, unless they go straight from a cluster's tasks to its file system.
Receiver = Callable[[Iterator[Block]], None]

#: Two of Hadoop's usual blocks.
_PART_BYTES = 256 << 20
#: Reading all the names costs a task about this many times less than joining with them does.
_MOST_PICKERS = 12
#: A group is named by one task if that has the rows of at least so many of its size.
_GROUPS_IN_A_TASK = 1000
#: A record has a key and a length beside each name, and is in base64.
_RECORD_BYTES_BESIDE_A_NAME, _BASE64 = 9, 4 / 3


def with_names(
    session: Session, rows: Sequence[Stream], columns: Sequence[str], checked: bool = False
) -> Sequence[Stream]:
    """Return the rows with names in `columns`.

    The names that no row has are checked for collisions too, unless they are `checked`: there are
    none, or another round sees to them.
    """
    rows = _separated(session, rows, columns)
    if not session.names:
        return rows
    return [_name(session, rows, columns, checked, None).stream(ANSWER)]


def _separated(
    session: Session, rows: Sequence[Stream], columns: Sequence[str]
) -> Sequence[Stream]:
    if not (session.inputs.is_bipartite and rows_in(rows)):
        return rows
    shards = session.parallel_shards(rows_in(rows))
    return [
        session.run(MRSeparateSides, "sides", *rows, shards=shards, columns=columns).stream(ANSWER)
    ]


def check_names(session: Session) -> None:
    """Make sure that no two names share a key, in a run whose result has no names."""
    with_names(session, [], [])


def blocks_of(rows: Sequence[Stream]) -> Iterator[Block]:
    return (with_labels(block) for stream in rows for block in stream.blocks())


def _name(
    session: Session,
    rows: Sequence[Stream],
    columns: Sequence[str],
    checked: bool,
    files: Destination | None,
    solution: Solution | None = None,
) -> Round:
    budget, listed = session.budget, rows_in(session.names)
    size = sum(names.nbytes for names in session.names) / _BASE64
    length = max(0, size / listed - _RECORD_BYTES_BESIDE_A_NAME)
    most = budget.names_at(NameTable.bytes_for_each(length) + BitFilter.COST.vertex)
    distinct = min(listed, len(session.names) * session.vertex_estimate + 1)
    kept = rows_in(rows) * len(columns) + distinct * (not checked)
    share, groups = safe_share(most), None
    if solution and solution.grouping:
        grouped = _by_groups(session, solution.grouping, rows_in(rows), len(columns), most)
        if grouped.names / grouped.share < kept / share:
            groups, kept, share = grouped
    pickers = 1 if distinct <= most else math.ceil(kept / share)
    noted = [key for key in solution.mentioned if key < 0] if solution else []
    if pickers <= _MOST_PICKERS:
        shards = max(pickers, min(session.parallel_shards(rows_in(rows)), _MOST_PICKERS))
        return session.run(
            MRPickNames,
            "pick names" if files is None else "write names",
            *rows,
            side=session.names,
            shards=shards,
            columns=columns,
            expected=min(distinct, math.ceil(kept / shards)),
            length=length,
            check_rest=not checked,
            groups=groups,
            noted=noted,
            destination=files,
        )
    join = functools.partial(
        session.run, MRJoinNames, shards=math.ceil(distinct / safe_share(most))
    )
    for column in columns[:-1]:
        rows = [join("names", *rows, *session.names, columns=[column]).stream(ANSWER)]
    name = "names" if files is None else "write names"
    return join(name, *rows, *session.names, columns=columns[-1:], noted=noted, destination=files)


class _Grouped(NamedTuple):
    groups: Groups
    #: How many names all tasks keep together, and how many one may be planned for.
    names: int
    share: float


def _by_groups(
    session: Session, grouping: Grouping, rows: int, columns: int, most: int
) -> _Grouped:
    """Plan for tasks that each name whole groups, and keep only the names of their own rows."""
    limit = min(rows, most) // _GROUPS_IN_A_TASK
    large = [(size, key) for size, key in grouping.largest if size > limit]
    # No other group is larger than this.
    size = max([1, *(size for size, _ in grouping.largest[min(len(large), LARGEST - 1) :])])
    keys = np.array([key for _, key in large], np.int64)
    keys = unsided(keys) if session.inputs.is_bipartite else keys
    # A large group is spread. Its own label is one name, but its rows may each need others.
    names = rows + (columns - 2) * sum(size for size, _ in large)
    return _Grouped(
        Groups(grouping.column, keys.tolist()), names, size * safe_share(most // size + 1)
    )


def written_by_tasks(session: Session, output: OutputFolder | None) -> bool:
    """Tell whether the rows have to stay on the cluster."""
    return bool(output and is_remote(output.path) and is_remote(session.scratch))


def staging_folder(session: Session, output: OutputFolder) -> str:
    return posixpath.join(output / WORK, posixpath.basename(session.scratch) + "-result")


def deliver(
    session: Session,
    problem: Problem,
    solution: Solution,
    output: OutputFolder | None,
    output_format: str,
    receiver: Receiver | None,
) -> list[str]:
    """Name the rows and pass them on. Return the part files staged in the output's work folder."""
    rows, names, parts = solution.answer, problem.vertex_columns, []
    write_extras = solution.write_extras or (lambda: None)
    on_cluster = written_by_tasks(session, output)
    # Rows with names are long, so on one machine too they are spared the way through the driver.
    in_place = output and session.names and session.executor.slots and not is_remote(output.path)
    if output and rows_in(rows) and (on_cluster or (in_place and not receiver)):
        folder = staging_folder(session, output)
        folder = folder if on_cluster else os.path.abspath(folder)
        if not (on_cluster or session.is_replaying):
            output.store.remove(folder)  # an interrupted attempt may have had more tasks
        rows = _separated(session, rows, names)
        files = Destination(folder, output_format, problem.columns)
        if session.names:
            done = _name(session, rows, names, solution.has_every_vertex, files, solution)
        else:
            shards = math.ceil(sum(stream.nbytes for stream in rows) / _PART_BYTES)
            done = session.run(MRWriteRows, "write", *rows, shards=shards, destination=files)
        write_extras()
        return written_parts(folder, done.ledger.counts["files"], done.ledger.counts["file_bytes"])
    rows = _separated(session, rows, names)
    if session.names:
        done = _name(session, rows, names, solution.has_every_vertex, None, solution)
        rows = [done.stream(ANSWER)]
    write_extras()
    if output:
        parts = [posixpath.join(staging_folder(session, output), part_name(0, output_format))]
        with output.store.create(parts[0]) as stream:
            write_rows(stream, blocks_of(rows), output_format, problem.columns)
    if receiver and not on_cluster:
        receiver(blocks_of(rows))
    return parts


def store_lone_vertices(
    session: Session, vertices: Sequence[Stream], output: OutputFolder | None
) -> list[str]:
    """Stage the file that has them, if there are any, and return it."""
    if not (count := rows_in(vertices)):
        return []
    if not output:
        session.warnings.append(
            f"the rows lack {count:,} vertices that have no edge; a folder from -o keeps those too"
        )
        return []
    rows = with_names(session, vertices, ["vertex"], checked=True)
    path = posixpath.join(staging_folder(session, output), LONE_VERTICES)
    with output.store.create(path) as stream:
        write_rows(stream, blocks_of(rows), "parquet", ["vertex"])
    return [path]


def written_parts(folder: str, files: int, size: int) -> list[str]:
    """Return the files that tasks wrote, checked against what they reported."""
    parts = [part for part in list_parts(folder) if not part.path.endswith("._COPYING_")]
    if (len(parts), sum(part.size for part in parts)) != (files, size):
        raise DamagedDataError(f"{folder} does not hold the {files} files that were written")
    return [part.path for part in parts]
