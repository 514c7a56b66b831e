"""`mr-graph verify`: check a stored result against its input."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.detect.files import list_files
from mr_graph.formats.layout import BY_COLUMN, BY_LABEL, ONE_SET
from mr_graph.formats.options import ReadOptions
from mr_graph.jobs.checks.claims import CLAIMS
from mr_graph.option import DECLARED, flag_of, meaning_options
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.options import Options
from mr_graph.runtime.output import is_of_a_result
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session
from mr_graph.runtime.stored import StoredResult, report_in
from mr_graph.runtime.vertex_sets import stored_edges

from .algorithms.core.steps import read, select, simplify
from .api import arguments_in_files, raise_warnings
from .catalog import PROBLEMS, Problem
from .checks.certificates import bound_to_report, with_proof
from .checks.claims import check_claims, claim_columns
from .execution.certifying import prove_stored
from .execution.driver import describe_run, open_run, publish
from .execution.preparing import graph_of
from .keywords import FilePath, Unpack, VerifyOptions

#: The options that change which graph a file means, and that its detection cannot tell.
_OF_THE_READING = ("duplicates", "unweighted", "null", "where", "record", "keys", "ignore_case")


def verify(
    problem: str,
    graph: FilePath | Sequence[FilePath],
    result: FilePath,
    **options: Unpack[VerifyOptions],
) -> dict[str, Any]:
    """Check a stored result against its input.

    A wrong result raises :class:`mr_graph.errors.CheckFailedError`, whose message names a witness:
    a vertex, edge or number that shows the fault.

    Parameters
    ----------
    problem : str
        The problem's name on the command line, such as `mst`.
    graph : path or list of paths
    result : path
        A file of rows, or the output folder of a run.
    **options
        The options of the run that determine the right answer, such as `source`. If `result` is an
        output folder, any that you leave out are taken from its report.

    Returns
    -------
    dict
        A report. Its `value` is recomputed from the rows, and its `verified` says what the check
        has proved.
    """
    if problem not in PROBLEMS:
        raise UsageError(f"there is no problem {problem!r}; choose from {', '.join(PROBLEMS)}")
    paths = [graph] if isinstance(graph, str | os.PathLike) else graph
    files = [os.fspath(path) for path in paths]
    with arguments_in_files(Options(**options)) as given:
        report = run_verify(PROBLEMS[problem], files, os.fspath(result), given)
    raise_warnings(report)
    return report


def run_verify(
    problem: Problem, paths: Sequence[str], result: str, options: Options
) -> dict[str, Any]:
    started = time.monotonic()
    stated = report_in(result)
    if stated.get("problem", problem.name) != problem.name:
        raise UsageError(f"{result} holds a result of {stated['problem']}, not of {problem.name}")
    request = stated.get("request", {})
    # Where the user is silent on what gives a result its meaning, its report says.
    inherited = {
        n: request[n]
        for n in (*meaning_options(), *_OF_THE_READING)
        if _is_set(request.get(n)) and not _is_set(getattr(options, n))
    }
    for name in (n for n in inherited if n in DECLARED and DECLARED[n].kind.is_path):
        try:
            list_files(inherited[name])
        except InputError:
            raise UsageError(
                f"the run had {flag_of(name)} {inherited[name]}, which is no longer at that path; "
                "give it again"
            ) from None
    if options.algorithm == "auto" and request.get("algorithm") in problem.algorithms:
        inherited["algorithm"] = request["algorithm"]
    options = problem.implied(replace(options, **inherited))
    if options.bipartite is None and request.get("bipartite") is not None:
        options = replace(options, bipartite=request["bipartite"])
    problem = problem.given(options)
    if stated.get("columns", list(problem.columns)) != list(problem.columns):
        raise UsageError(
            f"{result} has the columns {' '.join(stated['columns'])}, and these options give "
            f"{' '.join(problem.columns)}; leave the options out, and they are taken from the "
            "result's report"
        )

    def work(session: Session) -> dict[str, Any]:
        graph = read(session, graph_of(session, problem, options))
        claims = _claims(session, problem, result)
        verdict = check_claims(session, problem, graph, claims, options, stated)
        report = {"problem": problem.name, "value": verdict.value, "rows": claims[0].rows}
        report |= {**verdict.lists, **verdict.scores}
        if "certificate" in stated and problem.certificate:
            proved = prove_stored(session, problem.certificate, graph, result, stated, options)
            verdict = with_proof(session, problem.certificate, verdict, proved, stated)
            report["bound"] = bound_to_report(verdict.value, proved)
        report |= {"verified": verdict.proves, **describe_run(run, session, started)}
        publish(run, [], report)
        return report

    # The folder of a run may have other files beside the result, such as the report of a check.
    checked = [entry.path for entry in list_files(result)] if result != "-" else []
    checked = list(filter(is_of_a_result, checked)) if stated else [result, *checked]
    with open_run(problem, paths, options, checked) as run:
        return run.attempt(work)


def _is_set(value: Any) -> bool:
    return value is not None and value is not False and not (isinstance(value, list) and not value)


def _claims(session: Session, problem: Problem, result: str) -> list[Stream]:
    """Read a result's rows as edges, once for each set of claims that they make."""
    views: Sequence[Data]
    if problem.is_grid:
        views = [Inputs([result], ReadOptions(cells=True), session.executor)]
    elif report_in(result).get("request", {}).get("output_format") in problem.document_formats:
        document = stored_edges(result, session.inputs, session.executor)
        document.repeats_names = False
        # Its vertices are read as loops, which are no rows.
        views = [simplify(session, document, "max", directed=True)[0]]
    else:
        stored, sets = StoredResult(result, problem.columns, session.executor), ONE_SET
        if session.inputs.is_bipartite:
            sets = BY_COLUMN if problem.has_edges else BY_LABEL
        views = [stored.as_edges(sets, **columns) for columns in claim_columns(problem)]
    same = {name: name for name in "uvw"}
    return [select(session, "check: rows", read(session, view), CLAIMS, same) for view in views]
