"""A report in a few lines of text."""

from __future__ import annotations

import math
from typing import Any

#: The summary names so many of the largest clusters.
_SHOWN_CLUSTERS = 3


def reading_summary(report: dict[str, Any]) -> list[str]:
    """Say how the input was read."""
    lines = []
    for read in report["inputs"]:
        others = f" and {read['files'] - 1:,} more" if read["files"] > 1 else ""
        lines.append(f"read {read['path']}{others} as: {read['read_as']}")
    return lines + warning_lines(report)


def warning_lines(report: dict[str, Any]) -> list[str]:
    return [f"warning: {warning}" for warning in report.get("warnings", ())]


def summary(report: dict[str, Any], value_name: str, output: str | None) -> str:
    rounds = len(report["rounds"])
    reason = f" ({report['reason']})" if report["reason"] else ""
    return "\n".join(
        [
            *reading_summary(report),
            f"algorithm: {report['algorithm']}{reason}",
            f"{report['input_rows']:,} rows in, {report['rows']:,} rows out"
            + (f" to {output}" if output else "")
            + f", {rounds} round{'s' * (rounds != 1)}, {report['seconds']:.1f} s",
            *span_summary(report),
            *map(_clustering, report.get("clusterings", ())),
            *([_linkage(report["linkage"])] if "linkage" in report else []),
            *([f"advice: {report['advice']}"] if "advice" in report else []),
            *([f"verified: {report['verified']}"] if "verified" in report else []),
            f"{report['problem']}: {value_name} {report['value']:.15g} ({quality(report)})",
        ]
    )


def span_summary(report: dict[str, Any]) -> list[str]:
    """Say how well the run has used its workers. A report of an earlier release does not tell."""
    if "span_seconds" not in report:
        return []
    span, workers = report["span_seconds"], report["workers"]
    line = (
        f"tasks: {report['work_seconds']:.1f} s of work, a span of {span:.1f} s on {workers:,} "
        f"worker{'s' * (workers != 1)}, {report['one_task_seconds'] / (span or 1):.0%} of it in "
        "one task"
    )
    if report["planned_workers"] == 1 and not report["request"]["workers"]:
        line += "; --workers N plans for N tasks at a time"
    return [line, *report["divisions"]]


def _clustering(found: dict[str, Any]) -> str:
    at = "" if found["threshold"] is None else f"at {found['threshold']:.15g}: "
    counts = (
        f"{at}{found['clusters']:,} clusters, of which {found['lone_vertices']:,} are lone vertices"
    )
    largest = largest_clusters(found, _SHOWN_CLUSTERS)
    return f"{counts}; the largest: {largest}" if largest else counts


def largest_clusters(found: dict[str, Any], most: int | None = None) -> str:
    return ", ".join(f"{one['size']:,} ({one['label']!r})" for one in found["largest"][:most])


def _linkage(linkage: dict[str, Any]) -> str:
    pieces = f"; {linkage['pieces']:,} pieces are joined at {linkage['pieces_join_at']:.15g}"
    return str(
        f"dendrogram in {linkage['file']}, its leaves in {linkage['leaves']}; "
        f"height = {linkage['height']}" + pieces * (linkage["pieces"] > 1)
    )


def quality(report: dict[str, Any]) -> str:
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
