"""`--target`: putting the rows of one path in order, and describing the path in the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.traversal.paths import SHOWN, MROrderPath
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Session

from ...solution import Solution

#: In the report, it stands for the middle of a long path.
GAP = "..."


def as_path(session: Session, found: Solution, options: Options) -> Solution:
    """Take the rows of a path, each with its `hops` from the source."""
    (rows,), (target,) = found.answer, options.given()["target"]
    details = {**found.details, "target": target, "distance": None, "path": []}
    if not (count := rows.rows):
        within = "" if options.cutoff is None else f" within --cutoff {options.cutoff:.15g}"
        session.warnings.append(f"no path leads from a source to the target {target!r}{within}")
        return replace(found, details=details)
    done = session.run(MROrderPath, "order path", rows, count=count)
    shown = sorted({*range(min(count, SHOWN)), *range(max(0, count - SHOWN), count)})
    keys = [done.ledger.notes[f"hop {hops}"][0] for hops in shown]

    def named(names: Mapping[int, str]) -> dict[str, Any]:
        path = [names[key] for key in keys]
        return {"path": [*path[:SHOWN], *[GAP] * (count > len(keys)), *path[SHOWN:]]}

    details["distance"] = done.ledger.peaks["length"]
    return replace(
        found, answer=[done.stream(ANSWER)], details=details, mentioned=keys, named_details=named
    )
