"""`mr-graph verify`: check a stored result against its input."""

from __future__ import annotations

import os
import posixpath
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mr_graph.errors import UsageError
from mr_graph.formats.detect.files import find_files, report_beside
from mr_graph.formats.detect.sample import take_sample
from mr_graph.formats.layout import ABSENT, BY_COLUMN, BY_LABEL, ONE_SET
from mr_graph.formats.options import BLANKS, ReadOptions
from mr_graph.jobs.checks.claims import CLAIMS
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.options import Options
from mr_graph.runtime.run import opened
from mr_graph.runtime.session import Session

from .algorithms.core.steps import read, select
from .catalog import PROBLEMS, Problem
from .checks.claims import check_claims, claim_columns
from .execution.driver import describe_run, graph_of, publish
from .keywords import FilePath, Unpack, VerifyOptions

#: What gives a result its meaning. Where the user is silent, its report says.
_INHERITED = ("source", "all_pairs", "parents", "directed", "max_rows", "duplicates", "unweighted")


def verify(
    problem: str,
    graph: FilePath | Sequence[FilePath],
    result: FilePath,
    **options: Unpack[VerifyOptions],
) -> dict[str, Any]:
    """Check a stored result against its input.

    A wrong result raises :class:`mr_graph.errors.CheckFailedError`, whose message names a witness.

    Parameters
    ----------
    problem : str
        As the command line names it, such as `mst`.
    graph : path or list of paths
    result : path
        A file of rows, or the output folder of a run.
    **options
        Those of the run that give the result its meaning, such as `source`. A folder's report
        supplies what is not given.

    Returns
    -------
    dict
        A report. Its `value` is computed afresh, and `verified` says what has been shown.
    """
    if problem not in PROBLEMS:
        raise UsageError(f"there is no problem {problem!r}; choose from {', '.join(PROBLEMS)}")
    paths = [graph] if isinstance(graph, str | os.PathLike) else graph
    files = [os.fspath(path) for path in paths]
    return run_verify(PROBLEMS[problem], files, os.fspath(result), Options(**options))


def run_verify(
    problem: Problem, paths: Sequence[str], result: str, options: Options
) -> dict[str, Any]:
    started = time.monotonic()
    stated = report_beside(posixpath.join(result, "part"))
    if stated.get("problem", problem.name) != problem.name:
        raise UsageError(f"{result} holds a result of {stated['problem']}, not of {problem.name}")
    request = stated.get("request", {})
    inherited = {n: request[n] for n in _INHERITED if request.get(n) and not getattr(options, n)}
    options = replace(options, **inherited)
    if options.bipartite is None and request.get("bipartite") is not None:
        options = replace(options, bipartite=request["bipartite"])
    problem = problem.given(options)

    def work(session: Session) -> dict[str, Any]:
        graph = read(session, graph_of(session, problem, options))
        rows = read(session, _result_files(session, problem, result))
        claims = select(session, "check: rows", rows, CLAIMS, {name: name for name in "uvw"})
        verdict = check_claims(session, problem, graph, claims, options, stated)
        report = {"problem": problem.name, "value": verdict.value, "rows": claims.rows}
        report |= {"verified": verdict.proves, **describe_run(run, session, started)}
        publish(run, [], report)
        return report

    with opened({"problem": problem.name}, paths, options, problem.is_grid) as run:
        return run.attempt(work)


def _result_files(session: Session, problem: Problem, result: str) -> Inputs:
    """Read a result's rows as edges. Its columns are known, so little is left to detection."""
    if problem.is_grid:
        return Inputs([result], ReadOptions(cells=True), session.executor)
    files = find_files([result]) if result != "-" else []
    start = next((take_sample(entry, None).text for entry in files if entry.size), b"\t")
    header = start.startswith(",".join(problem.columns).encode() + b"\n")
    several = len(problem.columns) > 1
    reading = ReadOptions(
        format="parquet" if start.startswith(b"PAR1") else "edgelist",
        delimiter="," if header else BLANKS if several and b"\t" not in start else "\t",
        header=header,
        bipartite=False,
        columns=("1", "2") if several else None,
    )
    inputs = Inputs([result], reading, session.executor)
    names = claim_columns(problem)
    u, v, w = names["u"], names["v"] if names["v"] != names["u"] else "", names.get("w", "")
    a, b, c = (problem.columns.index(name) if name else ABSENT for name in (u, v, w))
    sets = ONE_SET
    if session.inputs.is_bipartite:
        sets = BY_COLUMN if problem.has_edges else BY_LABEL
    inputs.sources = [
        replace(
            s,
            layout=replace(
                s.layout, columns=(a, b, c), fields=(u, v, w) * bool(s.layout.fields), sets=sets
            ),
            assumed=None,
        )
        for s in inputs.sources
    ]
    return inputs
