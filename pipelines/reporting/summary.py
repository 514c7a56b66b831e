"""The summary that a command prints after a run: its report in a few lines of text."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from .clusters import group_lines
from .words import Report, asked, counted, harmless, listed, number, quoted

if TYPE_CHECKING:
    from ..definition.problem import Problem

#: How many hubs or joining values the summary names, and how many vertices at each end of a path.
_NAMED, _PATH_ENDS = 3, 6
#: The summary has a line for each dense set, up to this many.
_LISTED_SETS = 10


def summary(report: Report, problem: Problem, output: str | None) -> str:
    """Tell of a run. The last line is its answer, with the guarantee."""
    reason = f" ({report['reason']})" if report["reason"] else ""
    lines = [
        *reading_summary(report),
        *selection_lines(report),
        f"algorithm: {report['algorithm']}{reason}",
        f"{counted(report['input_rows'], 'row')} in, {counted(report['rows'], 'row')} out"
        + (f" to {output}" if output else "")
        + f", {counted(len(report['rounds']), 'round')}, {report['seconds']:.1f} s",
        *span_summary(report),
        *group_lines(report, *problem.group_nouns(report)),
        *finding_lines(report),
        *([f"advice: {report['advice']}"] if "advice" in report else []),
        *([f"verified: {report['verified']}"] if "verified" in report else []),
        f"{problem.answer(report)} ({quality(report)})",
    ]
    return "\n".join(map(harmless, lines))


def check_summary(report: Report, problem: Problem) -> str:
    """Tell of a run of `verify`. The last line is the answer that it has checked."""
    lines = [*reading_summary(report), *selection_lines(report), checked_answer(report, problem)]
    return "\n".join(map(harmless, lines))


def checked_answer(report: Report, problem: Problem) -> str:
    """Word the answer in a report of `verify`, which has only checked what another run found."""
    return "checked " + problem.answer(report).partition(" ")[2]


def reading_summary(report: Report) -> list[str]:
    """Say how the input was read, with any warnings."""
    return input_lines(report) + warning_lines(report)


def input_lines(report: Report) -> list[str]:
    lines = []
    for read in report["inputs"]:
        others = f" and {read['files'] - 1:,} more" if read["files"] > 1 else ""
        lines.append(harmless(f"read {read['path']}{others} as: {read['read_as']}"))
    return lines


def warning_lines(report: Report) -> list[str]:
    return [harmless(f"warning: {warning}") for warning in report.get("warnings", ())]


def selection_lines(report: Report) -> list[str]:
    """Say what `--within`, `--without` and `--max-degree` have left of the graph."""
    found, clauses = report.get("selection", {}), []
    label = f"the label {quoted(found['label'])}" if "label" in found else ""
    if "set_entries" in found:  # a vertex may be in several
        clauses.append(f"the set has {counted(found['set_entries'], 'entry')}")
        clauses[0] += f" with {label}" * bool(label)
    elif label:
        clauses.append(f"left out {label}")
    if found:
        edges, rows = counted(found["edges_out"], "edge"), counted(found["edges_in"], "row")
        clauses.append(f"kept {edges} of {rows}")
    lines = ["selection: " + "; ".join(clauses)] if clauses else []
    if "hubs" in found:
        edges = "its edges" if found["hubs"] == 1 else "their edges"
        line = f"{counted(found['hubs'], 'vertex')} lost {edges} to --max-degree"
        hubs = [
            f"{quoted(hub['vertex'])} ({counted(hub['degree'], 'neighbour')})"
            for hub in found.get("largest_hubs", ())[:_NAMED]
        ]
        above_all = ", above all" * (found["hubs"] > len(hubs))
        lines.append(f"{line}{above_all}: {listed(hubs)}" if hubs else line)
    return lines


def finding_lines(report: Report) -> list[str]:
    """Say what else the run has found, beside its answer."""
    lines = []
    if values := report.get("joining_values"):
        named = [f"{quoted(v['value'])} ({counted(v['records'], 'record')})" for v in values]
        lines.append(
            f"the value{'s' * (len(named) > 1)} that joined the most: {listed(named[:_NAMED])}; "
            "--null TEXT or --max-degree N keeps a junk value from joining records"
        )
    for found in report.get("sets", ())[:_LISTED_SETS]:
        is_best = found["bound"] <= found["density"]
        bound = "the densest" if is_best else f"no set is denser than {number(found['bound'], 6)}"
        size, density = counted(found["vertices"], "vertex"), number(found["density"], 6)
        lines.append(f"set {found['rank']}: {size}, with a density of {density} ({bound})")
    if report.get("algorithm") == "label-propagation":
        lines.append("--algorithm leiden finds connected communities, mostly of higher modularity")
    if "unmatched_vertices" in report:
        lines.append(
            f"unmatched or below capacity: {counted(report['unmatched_vertices'], 'vertex')}"
        )
    if path := report.get("path"):
        steps = list(map(quoted, path))
        # The report has only the ends of a long path, and the result has a row for each vertex.
        if (hidden := report.get("rows", len(steps)) - 2 * _PATH_ENDS) > 1:
            steps[_PATH_ENDS:-_PATH_ENDS] = [f"({hidden:,} more)"]
        lines.append("path: " + " -> ".join(steps))
    return lines + ([_linkage(report["linkage"])] if "linkage" in report else [])


def span_summary(report: Report) -> list[str]:
    """Say how well the run has used its workers. A report of an earlier release does not tell."""
    if "span_seconds" not in report:
        return []
    span, workers = report["span_seconds"], report["workers"]
    line = (
        f"tasks: {report['work_seconds']:.1f} s of work, a span of {span:.1f} s on {workers:,} "
        f"worker{'s' * (workers != 1)}, {report['one_task_seconds'] / (span or 1):.0%} of it in "
        "one task"
    )
    if report["planned_workers"] == 1 and not asked(report, "workers"):
        line += "; --workers N plans for N tasks at a time"
    return [line, *report["divisions"]]


def _linkage(linkage: dict[str, Any]) -> str:
    pieces = (
        f"; {linkage['pieces']:,} disconnected pieces are joined at the height "
        f"{linkage['pieces_join_at']:.15g}"
    )
    return str(
        f"dendrogram in {linkage['file']}, its leaves in {linkage['leaves']}; "
        f"height = {linkage['height']}" + pieces * (linkage["pieces"] > 1)
    )


def quality(report: Report) -> str:
    """Give the guarantee, and what the bound proves of this answer."""
    value, bound, guarantee = report["value"], report["bound"], str(report["guarantee"])
    if guarantee == "exact" or bound is None or min(value, bound) <= 0:
        return guarantee
    if math.isclose(value, bound, rel_tol=1e-12):
        return f"{guarantee}; this one is optimal"
    if value < bound:
        share = math.floor(1000 * value / bound) / 10
        return f"{guarantee}; this one is at least {share:g}% of the optimum"
    factor = math.ceil(1000 * value / bound) / 1000
    return f"{guarantee}; this one is at most {factor:g} times the optimum"
