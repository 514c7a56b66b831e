"""Proving and storing the certificate of a run, and reading it back."""

from __future__ import annotations

import math
import posixpath
from collections.abc import Sequence
from typing import Any

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.layout import BY_COLUMN, BY_LABEL, ONE_SET
from mr_graph.formats.output.rows import write_rows
from mr_graph.jobs.checks.claims import CLAIMS
from mr_graph.runtime.options import Options
from mr_graph.runtime.output import CERTIFICATE, OutputFolder
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session
from mr_graph.runtime.stored import StoredResult

from ..algorithms.core.steps import select
from ..checks.certificates import Proved, bound_to_report, prove
from ..checks.claims import fail
from ..definition.certificates import Kind, version_for
from ..solution import Solution
from .delivery import staging_folder
from .naming import blocks_of


def certify(
    session: Session, kind: Kind, graph: Data, solution: Solution, options: Options
) -> tuple[Proved, dict[str, Any]]:
    """Check the solver's certificate. Return that, and the entries of the report that it sets."""
    claims = [
        select(session, "check: rows", solution.certificate, CLAIMS, c)
        for c in kind.claim_columns()
    ]
    proved = prove(session, kind, graph, claims, options)
    version = version_for(options.output_format)
    stored = {"file": CERTIFICATE, "version": version, "kind": kind.name}
    stored |= {"rows": proved.rows, "sum": proved.sum}
    return proved, {"bound": bound_to_report(solution.value, proved), "certificate": stored}


def stage_certificate(
    session: Session, kind: Kind, rows: Sequence[Stream], output: OutputFolder, version: int
) -> str:
    """Write rows that have their names into the output's work folder, and return the file."""
    path, columns = posixpath.join(staging_folder(session, output), CERTIFICATE), kind.columns
    with output.store.create(path) as stream:
        stream.write("\t".join(columns).encode() + b"\n")
        write_rows(stream, blocks_of(rows), "tsv", columns, guarded=version > 1)
    return path


def prove_stored(
    session: Session,
    kind: Kind,
    graph: Data,
    folder: str,
    report: dict[str, Any],
    options: Options,
) -> Proved:
    """Check the certificate that the `report` in `folder` speaks of."""
    path = posixpath.join(folder, CERTIFICATE)
    try:
        newest = version_for(report.get("request", {}).get("output_format"))
        if (version := report["certificate"]["version"]) > newest:
            raise UsageError(f"{path} has version {version}; it needs a newer mr-graph")
        math.fsum([report["bound"], report["certificate"]["rows"], report["certificate"]["sum"]])
    except (KeyError, TypeError):
        fail(session, "the report lacks the bound, or the version, rows or sum of the certificate")
    sets = (BY_COLUMN if kind.has_edges else BY_LABEL) if session.inputs.is_bipartite else ONE_SET
    try:
        stored = StoredResult(path, kind.columns, session.executor, guarded=version > 1)
        views = [stored.as_edges(sets, **columns) for columns in kind.claim_columns()]
        claims = [
            select(session, "check: rows", view, CLAIMS, {n: n for n in "uvw"}) for view in views
        ]
    except InputError as error:
        fail(
            session,
            "the certificate cannot be read: " + str(error).replace("{", "{{").replace("}", "}}"),
        )
    return prove(session, kind, graph, claims, options)
