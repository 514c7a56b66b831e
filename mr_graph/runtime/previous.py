"""The result that `--previous` names, and whether the input can be added to it."""

from __future__ import annotations

import posixpath

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.detect.files import list_files
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.options import Options
from mr_graph.runtime.output import SUCCESS
from mr_graph.runtime.stored import StoredResult, report_in

#: The options whose results lack what adding to them takes, each with the reason.
_INCOMPLETE = {
    "redundant": "it lacks the vertices that name their clusters",
    "max_size": "its clusters were split, and only their pairs could tell where to split them now",
    "clusters": "its clusters were split, and only their pairs could tell where to split them now",
    "duplicates": "the weights of its pairs are gone, and cannot be added to",
}


def previous_result(options: Options, inputs: Inputs, executor: Executor) -> StoredResult:
    """Open it, unless adding to it would not give the clusters of all the pairs at once."""
    path = options.given()["previous"]
    if not any(posixpath.basename(entry.path) == SUCCESS for entry in list_files(path)):
        raise InputError("--previous takes the -o folder of a finished run", path)
    report = report_in(path)
    problem, request = report.get("problem"), report.get("request", {})
    if problem not in ("cluster", "components"):
        held = f"a result of {problem}" if problem else "no report of mr-graph"
        advice = "; give a forest as one more INPUT" * (problem == "mst")
        raise UsageError(
            f"--previous takes clusters or components, and {path} holds {held}{advice}"
        )
    for name, reason in _INCOMPLETE.items():
        if request.get(name) and (name != "duplicates" or request.get("threshold")):
            raise UsageError(f"{path} was made with --{name.replace('_', '-')}: {reason}")
    # Components have no threshold: whoever made them chose their pairs.
    before = _thresholds(request.get("threshold"), request.get("distance"))
    if problem == "cluster" and before != (
        now := _thresholds(options.thresholds, options.distance)
    ):
        raise UsageError(f"{path} was made with {before}, and this run has {now}")
    if bool(report.get("bipartite")) != inputs.is_bipartite:
        flag = "--bipartite" if report.get("bipartite") else "--no-bipartite"
        raise UsageError(f"the input is not read as that of {path} was; give {flag}")
    return StoredResult(path, report["columns"], executor)


def _thresholds(values: list[float] | None, distance: bool | None) -> str:
    words = [f"--threshold {value!r}" for value in sorted(values or ())]
    return " ".join(words + ["--distance"] * bool(distance)) if words else "no threshold"
