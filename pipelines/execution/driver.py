"""One run of a problem from end to end: solve, check, restore names, deliver, report."""

from __future__ import annotations

import functools
import json
import os
import re
import shlex
import sys
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import mr_graph
from mr_graph.budget import format_size
from mr_graph.errors import UsageError, refuse_doubts
from mr_graph.formats.options import OUTPUT_FORMATS
from mr_graph.formats.tally import UNSCORED
from mr_graph.runtime.options import Options
from mr_graph.runtime.run import Run, opened
from mr_graph.runtime.session import Session
from mr_graph.runtime.span import Span
from mr_graph.storage import plain, store_for

from ..algorithms.core.names import names_of
from ..algorithms.core.steps import rows_in
from ..catalog import PROBLEMS, Problem
from ..checks.certificates import with_proof
from ..checks.claims import check_claims, claims_of
from ..solution import Solution
from .certifying import certify, stage_certificate
from .delivery import Receiver, deliver, named_lone_vertices, stage_lone_vertices
from .doubts import doubts_of_question
from .forecasting import solving_budget, tell_rounds
from .naming import id_types_of, sources_first, with_names
from .preparing import graph_of

REPORT_VERSION = 1
#: Saving fewer rounds is not worth a line of advice.
_MANY_ROUNDS = 6
_FILE_SUFFIX = re.compile(r"\.(csv|tsv|txt|parquet|json|jsonl|xlsx)(\.gz)?$", re.I)


def run_problem(
    problem: Problem,
    paths: Sequence[str],
    options: Options,
    receiver: Receiver | None = None,
    notes: Sequence[str] = (),
) -> dict[str, Any]:
    """Solve `problem` on the files `paths`, and return the report.

    `notes` are warnings about how a graph in memory became those files.
    """
    problem, started = problem.given(options), time.monotonic()
    if not (solve := problem.solver):
        raise UsageError(f"{problem.name} has no solver")

    def work(session: Session) -> dict[str, Any]:
        session.doubt(list(notes))
        session.warnings += _of_folder(options)
        session.judge = functools.partial(doubts_of_question, problem, options, run.inputs)
        session.on_census = functools.partial(tell_rounds, problem=problem, options=options)
        graph = graph_of(session, problem, options)
        session.budget = solving_budget(run.executor.budget, problem, options)
        solution = solve(session, graph, options)
        session.budget, advice = run.executor.budget, _advice(session)
        report = {"problem": problem.name, **_findings(solution), "columns": list(problem.columns)}
        report |= advice
        if "weight" in problem.columns and not options.duplicates:
            report |= weight_type_of(session)
        proved = None
        if kind := problem.certificate if options.certificate else None:
            proved, entries = certify(session, kind, graph, solution, options)
            report |= entries
        # A distance that overflows would look like no path at all, and the check notices that.
        if options.verify or (problem.hides_overflow and session.sum_may_overflow):
            claims = claims_of(session, problem, solution.answer)
            verdict = check_claims(session, problem, graph, claims, options, report)
            if kind and proved:
                verdict = with_proof(session, kind, verdict, proved, report)
            report["verified"] = verdict.proves
        parts = _deliver_all(session, run, problem, solution, receiver, report)
        report |= describe_run(run, session, started)
        report["answer"] = problem.answer(report)
        publish(run, parts, report)
        return report

    with open_run(problem, paths, options) as run:
        if report := run.finished_report():
            run.executor.progress.note("the run had finished; there is nothing to resume")
            _write_report(options, report)
            return report
        early_doubts(problem, run)
        return run.attempt(work)


def early_doubts(problem: Problem, run: Run) -> list[str]:
    """Return what can be said of the question before any round, or refuse it."""
    doubts = doubts_of_question(problem, run.options, run.inputs)
    if run.options.strict:
        refuse_doubts(doubts)
    return doubts


def weight_type_of(session: Session) -> dict[str, str]:
    """Return the report's entry for weights of less than 64 bits, which a later threshold needs."""
    kinds = {s.layout.weight_type for s in session.inputs.sources if s.layout.weighted}
    return {"weight_type": kinds.pop()} if len(kinds) == 1 and any(kinds) else {}


def open_run(
    problem: Problem, paths: Sequence[str], options: Options, checked: Sequence[str] = ()
) -> AbstractContextManager[Run]:
    task, purpose = {"problem": problem.name}, problem.purpose(options)
    return opened(task, paths, options, purpose, checked, problem.check_previous, problem.is_exact)


def _deliver_all(
    session: Session,
    run: Run,
    problem: Problem,
    solution: Solution,
    receiver: Receiver | None,
    report: dict[str, Any],
) -> list[str]:
    """Return the staged files: the rows and what goes beside them, of which the `report` hears.

    The rows are named last: a resumed run needs that round's output, which a later one would clear.
    """
    output, proof = run.output, solution.certificate
    lone = named_lone_vertices(session, solution, output)
    kind = problem.certificate if run.options.certificate else None
    if kind and rows_in(proof):
        proof = sources_first(session, proof) if kind.has_edges else proof
        proof = with_names(session, proof, kind.vertices, checked=True)
    if problem.has_edges and problem.name in PROBLEMS:
        solution = replace(solution, answer=sources_first(session, solution.answer))
    parts, shown = deliver(session, problem, solution, output, run.options.output_format, receiver)
    report |= shown
    if id_types := id_types_of(session, problem.vertex_columns):
        report["id_types"] = id_types
    if problem.name not in PROBLEMS:  # the catalogue knows those of the others
        report["vertex_columns"] = problem.vertex_columns
    if solution.named_details:
        report |= solution.named_details(names_of(session, solution.mentioned))
    if output and lone:
        parts.append(stage_lone_vertices(session, lone, output))
        report["lone_vertices"] = rows_in(lone)
    if output and kind:
        version = report["certificate"]["version"]
        parts.append(stage_certificate(session, kind, proof, output, version))
    return parts


def _of_folder(options: Options) -> list[str]:
    """Warn of an output folder that is named as a file would be."""
    path = os.fspath(options.output or "")
    if not (found := _FILE_SUFFIX.search(path)):
        return []
    wanted = found[1].lower() if found[1].lower() in OUTPUT_FORMATS else options.output_format
    return [
        f"-o makes a folder, so {path} is a folder of part files in {options.output_format}; to "
        f"get a single file, leave out -o and give: --output-format {wanted} > {shlex.quote(path)}"
    ]


def _advice(session: Session) -> dict[str, str]:
    """Name a larger budget if that would have saved many rounds."""
    memory, before = session.shortfall or (0, len(session.rounds))
    if (rounds := len(session.rounds) - before) < _MANY_ROUNDS:
        return {}
    return {"advice": f"--memory {format_size(memory)} would save most of the last {rounds} rounds"}


def describe_run(run: Run, session: Session, started: float) -> dict[str, Any]:
    """Return the entries that every report has."""
    names = names_of(session, session.mentioned)
    # Where a cluster does not tell its size, every task is taken to have a worker at once.
    widest = max(
        len(done.ledger.seconds_of(p)) for done in session.rounds for p in ("map", "reduce")
    )
    workers = run.executor.workers or widest
    return {
        "seed": session.seed,
        "runner": run.options.runner or "default",
        "memory": session.budget.memory,
        "max_edges": session.budget.max_edges,
        "inputs": run.inputs.describe(),
        **({"bipartite": True} if run.inputs.is_bipartite else {}),
        # The readers make two rows of a pair without a score, to declare both of its vertices.
        "input_rows": session.reading.counts["input_rows"] - session.reading.tally()[UNSCORED],
        **{key: entry(names) for key, entry in session.preparation.items()},
        "warnings": [*session.warnings, *run.executor.warnings(), *_overruns(session)],
        "rounds": [done.measures(workers) for done in session.rounds],
        "workers": workers,
        "planned_workers": session.workers.tasks,
        "divisions": list(dict.fromkeys(session.divisions)),
        **Span.in_turn(done.span(workers) for done in session.rounds).entries(),
        "seconds": round(time.monotonic() - started, 3),
        "request": run.request,
        "mr_graph": mr_graph.__version__,
        "version": REPORT_VERSION,
    }


def _overruns(session: Session) -> list[str]:
    """Warn of the task that went furthest past its budget, by its measured peak."""
    peak, number, name = max(
        (done.ledger.peaks.get("memory", 0), done.number, done.name) for done in session.rounds
    )
    if peak <= session.budget.memory:
        return []
    return [
        f"a task of round {number} ({name}) took {format_size(peak)}, which is more than "
        f"--memory {format_size(session.budget.memory)}"
    ]


def publish(run: Run, parts: list[str], report: dict[str, Any]) -> None:
    """Write the report, and put the staged part files in place."""
    _write_report(run.options, report)
    if run.output:
        run.output.commit(parts, _encode(report))


def _findings(solution: Solution) -> dict[str, Any]:
    return {
        "algorithm": solution.algorithm,
        "reason": solution.reason,
        "value": solution.value,
        "guarantee": solution.guarantee,
        # All the weights together fit a float, so the largest one is a bound as well.
        "bound": solution.bound and min(solution.bound, sys.float_info.max),
        "rows": rows_in(solution.answer),
        **solution.details,
    }


def _write_report(options: Options, report: dict[str, Any]) -> None:
    if options.report:
        path = plain(os.fspath(options.report))
        store_for(path).write(path, _encode(report))


def _encode(report: dict[str, Any]) -> bytes:
    return json.dumps(report, indent=2).encode() + b"\n"
