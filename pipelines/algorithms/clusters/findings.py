"""The warnings of `cluster` about its input, and the entries of its report.

The report describes the clusters at each given threshold, and has a curve of how they change at
other thresholds.
"""

from __future__ import annotations

import posixpath
from collections.abc import Mapping
from typing import Any

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Session
from mr_graph.runtime.stored import report_in

from .thresholds import ANY_COST, Clustering, Point

#: Only this many folders of the input are asked for a report.
_MOST_FOLDERS = 8


def warn_of_input(session: Session, options: Options) -> None:
    """Warn of inputs that cannot give what the options seem to ask for."""
    if not (options.thresholds or options.clusters or options.max_size or options.linkage):
        return
    inputs, doubts = session.inputs, list[str]()
    warn = doubts.append
    parts = [
        file.path for file in inputs.files if posixpath.basename(file.path).startswith("part-")
    ]
    for folder in sorted(set(map(posixpath.dirname, parts)))[:_MOST_FOLDERS]:
        report = report_in(folder)
        is_maximum = bool(report.get("request", {}).get("maximum"))
        if report.get("problem") == "mst" and is_maximum == options.distance:
            kind, flag = ("maximum", "without") if is_maximum else ("minimum", "with")
            warn(
                f"{folder} is a {kind} forest, which gives the same clusters as its graph only "
                f"{flag} --distance"
            )
    if session.previous and session.previous.report["problem"] == "components":
        warn(
            f"{session.previous.path} holds components, with no threshold; each component is kept "
            "whole"
        )
    session.doubt(doubts)


def findings(
    found: Clustering, limits: Mapping[str, float], sign: int, names: Mapping[int, str]
) -> dict[str, Any]:
    """Return the entries of the report. `names` has the labels of the largest clusters."""
    clusterings, curve = [], {point.cost: point for point in found.curve}
    for column, limit in limits.items():
        sizes, lone = found.sizes[column], found.lone_vertices(column)
        clusterings.append(sizes.entry(column, found.rows.rows, names))
        if limit != ANY_COST:
            clusterings[-1]["threshold"] = sign * limit + 0.0
            largest = sizes.largest[0][0] if sizes.largest else min(1, lone)
            curve[limit] = Point(limit, found.clusters(column), largest)
    points = [
        {"threshold": sign * cost + 0.0, "clusters": clusters, "largest": largest}
        for cost, clusters, largest in sorted(curve.values(), reverse=sign < 0)
    ]
    return {"clusterings": clusterings, "curve": points}
