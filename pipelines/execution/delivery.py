"""Delivering an answer: replace the keys of its vertices by their names, and write the rows."""

from __future__ import annotations

import functools
import math
import posixpath
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

from mr_graph.errors import DamagedDataError
from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.files import LONE_VERTICES
from mr_graph.formats.output.rows import write_rows
from mr_graph.formats.sides import with_labels
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.digest import Digest
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.naming import Destination, MRWriteRows, part_name
from mr_graph.runtime.output import WORK, OutputFolder
from mr_graph.runtime.rounds import Stream, list_parts
from mr_graph.runtime.session import Session
from mr_graph.storage import is_remote

from ..algorithms.core.steps import rows_in
from ..catalog import Problem
from ..solution import Solution
from .naming import blocks_of, id_types_of, name_rows, separated, with_names

#: Takes the result's rows, unless they go straight from a cluster's tasks to its file system.
#: With them come their columns, and the types of their ids.
Receiver = Callable[[Iterator[Block], Sequence[str], dict[str, str]], None]

#: Two of Hadoop's usual blocks.
_PART_BYTES = 256 << 20


@dataclass(frozen=True)
class Printer:
    """The `Receiver` that writes to a stream."""

    stream: BinaryIO
    output_format: str
    #: The `float_measures` of the problem.
    floats: Collection[str] = ("weight",)

    def __call__(
        self, blocks: Iterator[Block], columns: Sequence[str], id_types: dict[str, str]
    ) -> None:
        write_rows(self.stream, blocks, self.output_format, columns, id_types, floats=self.floats)
        self.stream.flush()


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
) -> tuple[list[str], dict[str, Any]]:
    """Name the rows and pass them on.

    Return the part files staged in the output's work folder, and what the report shows of the rows.
    """
    rows, names, parts = solution.answer, problem.vertex_columns, []
    id_types = id_types_of(session, names)
    write_extras = solution.write_extras or (lambda: None)
    rows = separated(session, rows, names)
    # The report shows the largest groups of a labelling, and not its rows.
    digest = None if problem.has_labels else Digest(problem.columns, names, problem.ranked_by)
    name = functools.partial(
        name_rows,
        session,
        rows,
        names,
        solution.has_every_vertex,
        grouping=solution.grouping,
        noted=solution.mentioned,
        is_last=not solution.write_extras and (solution.has_every_vertex or not solution.mentioned),
        digest=digest,
    )
    # A document is one file, so its rows pass through the driver wherever they are.
    on_cluster = written_by_tasks(session, output) and not solution.document
    # Rows with names are long, so on one machine too they are spared the way through the driver.
    in_place = output and session.names and session.executor.slots and not is_remote(output.path)
    is_for_driver = receiver or solution.document
    if output and rows_in(rows) and (on_cluster or (in_place and not is_for_driver)):
        folder = staging_folder(session, output)
        if not (on_cluster or session.is_replaying):
            output.store.remove(folder)  # an interrupted attempt may have had more tasks
        files = Destination(folder, output_format, problem.columns, id_types)
        if session.names:
            done = name(files)
        else:
            shards = math.ceil(sum(stream.nbytes for stream in rows) / _PART_BYTES)
            done = session.run(
                MRWriteRows, "write", *rows, shards=shards, destination=files, digest=digest
            )
        write_extras()
        parts = written_parts(folder, done.ledger.counts["files"], done.ledger.counts["file_bytes"])
        return parts, digest.entries(done.ledger, rows_in(rows)) if digest else {}
    noted = Ledger()
    if session.names:
        done = name()
        rows, noted = [done.stream(ANSWER)], done.ledger
    blocks: Iterator[Block] = (block for stream in rows for block in stream.blocks())
    if digest and not session.names:  # no round has noted the rows, so the driver does
        blocks = digest.noting(noted, blocks)
    passing: Iterator[Block] = map(with_labels, blocks)
    write_extras()
    if output:
        parts = [posixpath.join(staging_folder(session, output), part_name(0, output_format))]
        session.progress.busy("writing the rows")
        with output.store.create(parts[0]) as stream:
            if solution.document:
                solution.document(stream, passing)
            else:
                floats = problem.float_measures
                write_rows(stream, passing, output_format, problem.columns, id_types, floats=floats)
        passing = blocks_of(rows)  # a receiver reads them again
    session.progress.busy("")
    if solution.document and isinstance(receiver, Printer):
        solution.document(receiver.stream, passing)
    elif receiver and not on_cluster:
        receiver(passing, problem.columns, id_types)
    return parts, digest.entries(noted, rows_in(rows)) if digest else {}


def named_lone_vertices(
    session: Session, solution: Solution, output: OutputFolder | None
) -> Sequence[Stream]:
    """Return the lone vertices that are to be stored, with their names."""
    if not (count := rows_in(solution.lone_vertices)):
        return []
    if not output:
        lost = "1 vertex that has" if count == 1 else f"{count:,} vertices that have"
        session.warnings.append(
            f"the rows lack {lost} no edge; give -o DIR to store such vertices too"
        )
        return []
    return with_names(session, solution.lone_vertices, ["vertex"], checked=True)


def stage_lone_vertices(session: Session, vertices: Sequence[Stream], output: OutputFolder) -> str:
    path = posixpath.join(staging_folder(session, output), LONE_VERTICES)
    with output.store.create(path) as stream:
        write_rows(
            stream, blocks_of(vertices), "parquet", ["vertex"], id_types_of(session, ["vertex"])
        )
    return path


def written_parts(folder: str, files: int, size: int) -> list[str]:
    """Return the files that tasks wrote, checked against what they reported."""
    parts = [part for part in list_parts(folder) if not part.path.endswith("._COPYING_")]
    if (len(parts), sum(part.size for part in parts)) != (files, size):
        raise DamagedDataError(f"{folder} does not hold the {files} files that were written")
    return [part.path for part in parts]
