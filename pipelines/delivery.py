"""From an answer with keys to the user's files: restore the names, and write the parts."""

from __future__ import annotations

import math
import posixpath
from collections.abc import Iterator, Sequence

from mr_graph.errors import DamagedDataError
from mr_graph.formats.blocks import Block
from mr_graph.formats.rows import write_rows
from mr_graph.jobs.base import ANSWER
from mr_graph.jobs.naming import MRNameRows, MRWriteRows, part_name
from mr_graph.runtime.output import WORK, OutputFolder
from mr_graph.runtime.rounds import Stream, list_parts
from mr_graph.runtime.session import Session
from mr_graph.storage import is_remote

from .tables import rows_in

_BYTES_PER_NAME = 48
_PART_BYTES = 256 << 20


def with_names(
    session: Session, rows: Sequence[Stream], columns: Sequence[str]
) -> Sequence[Stream]:
    """Join the rows with the names: all columns at once if the table fits a task."""
    if not session.names:
        return rows
    shards = _name_shards(session)
    for some in [columns] if shards == 1 else [[column] for column in columns]:
        done = session.run(MRNameRows, "names", *rows, *session.names, shards=shards, columns=some)
        rows = [done.stream(ANSWER)]
    return rows


def check_names(session: Session) -> None:
    """Make sure that no two names share a key, in a run whose result has no names."""
    if session.names:
        session.run(MRNameRows, "names", *session.names, shards=_name_shards(session), columns=[])


def blocks_of(rows: Sequence[Stream]) -> Iterator[Block]:
    return (block for stream in rows for block in stream.blocks())


def _name_shards(session: Session) -> int:
    rows, size = rows_in(session.names), sum(names.nbytes for names in session.names)
    distinct = min(rows, len(session.names) * session.most_vertices + 1)
    table_bytes = distinct * (2 * size / rows + _BYTES_PER_NAME)
    # A task may hold the names of as many vertices as its edges can have.
    return math.ceil(
        max(table_bytes / session.budget.table_bytes, distinct / (2 * session.budget.max_edges))
    )


def written_by_tasks(session: Session, output: OutputFolder | None) -> bool:
    return bool(output and is_remote(output.path) and is_remote(session.scratch))


def staging_folder(session: Session, output: OutputFolder) -> str:
    return posixpath.join(output / WORK, posixpath.basename(session.scratch) + "-result")


def stage(
    session: Session,
    rows: Sequence[Stream],
    output: OutputFolder,
    columns: Sequence[str],
    output_format: str,
) -> list[str]:
    """Write the part files into the output's work folder, and return their paths."""
    folder = staging_folder(session, output)
    if written_by_tasks(session, output) and rows_in(rows):
        done = session.run(
            MRWriteRows,
            "write",
            *rows,
            shards=math.ceil(sum(stream.nbytes for stream in rows) / _PART_BYTES),
            folder=folder,
            format=output_format,
            columns=columns,
        )
        return written_parts(folder, done.ledger.counts["files"], done.ledger.counts["file_bytes"])
    path = posixpath.join(folder, part_name(0, output_format))
    with output.store.create(path) as stream:
        write_rows(stream, blocks_of(rows), output_format, columns)
    return [path]


def written_parts(folder: str, files: int, size: int) -> list[str]:
    """Return the files that tasks wrote, checked against what they reported."""
    parts = [part for part in list_parts(folder) if not part.path.endswith("._COPYING_")]
    if (len(parts), sum(part.size for part in parts)) != (files, size):
        raise DamagedDataError(f"{folder} does not hold the {files} files that were written")
    return [part.path for part in parts]
