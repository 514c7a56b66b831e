"""Using the part files of an earlier run as input. The report beside them says what they hold."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mr_graph.formats.detect.files import report_beside
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.options import GRAPHML, ReadOptions

_OWN_PART = re.compile(r"part-\d+(\.csv|\.parquet)?")
#: The columns that name a vertex's group after one of its members.
_LABEL = re.compile(r"component|cluster(_.+)?|label")


def report_of(path: str) -> dict[str, Any]:
    """Return the report of the run whose rows this file has, or nothing."""
    return report_beside(path) if _OWN_PART.fullmatch(posixpath.basename(path)) else {}


def own_options(report: dict[str, Any], options: ReadOptions) -> ReadOptions:
    """Leave nothing to a guess in the part files of an earlier result."""
    written = report.get("request", {}).get("output_format")
    if report.get("problem") == "pack" or not report:
        return options
    if written == GRAPHML:  # its ids have the labels of any sides, and no attribute is a name
        return replace(options, format=options.format or "graphml-ids")
    if options.bipartite is None:
        has_edges = report.get("columns", [])[:2] == ["source", "target"]
        options = replace(options, bipartite=bool(report.get("bipartite") and has_edges))
    if options.format:
        return options
    if written not in ("tsv", "csv"):
        return replace(options, is_result=True)
    return replace(
        options,
        format="grid" if "x1" in report.get("columns", ()) else "edgelist",
        delimiter=options.delimiter or ("," if written == "csv" else "\t"),
        header=written == "csv",
        is_result=True,
    )


def why_no_graph(problem: str, columns: Sequence[str]) -> str | None:
    """Say what a result is, if its rows are vertices and not edges."""
    if list(columns[:1]) != ["vertex"]:
        return None
    return (
        f"this is a result of {problem}, whose rows are vertices ({' '.join(columns)}), not edges"
    )


def check_is_graph(report: dict[str, Any], sample: Sample, beside_others: bool) -> None:
    """Refuse a result of vertices, unless it has a meaning `beside_others` of the inputs.

    There, a list declares its vertices, and labels join each vertex to its group.
    """
    columns = report.get("columns", [])
    if not (cause := why_no_graph(report.get("problem", ""), columns)):
        return
    has_labels = len(columns) > 1 and _LABEL.fullmatch(columns[1])
    if beside_others and has_labels:
        sample.notes.append(
            f"{cause}; each row is read as an edge from the vertex to its label; to add to an "
            "earlier result, see --previous"
        )
    elif not (beside_others and len(columns) == 1):
        raise sample.error(
            f"{cause}; give the original graph as the input, and this result with --nodes to "
            "declare its vertices" + ", or name two columns with --columns" * (len(columns) > 1)
        )
