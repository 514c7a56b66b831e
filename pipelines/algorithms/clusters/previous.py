"""Checking that the input can be added to the result that `--previous` names."""

from __future__ import annotations

from typing import Any

from mr_graph.errors import UsageError
from mr_graph.option import flag_of
from mr_graph.runtime.options import Options

#: The options whose results lack what adding to them takes, each with the reason.
_INCOMPLETE = {
    "redundant": "it lacks the vertices that name their clusters",
    "max_size": "its clusters were split, and splitting them anew needs the earlier pairs, which "
    "it does not keep",
    "clusters": "its clusters were split, and splitting them anew needs the earlier pairs, which "
    "it does not keep",
    "duplicates": "it does not keep the weights of its pairs, so new weights cannot be added to "
    "them",
}


def check_previous(report: dict[str, Any], options: Options) -> None:
    """Refuse it, if adding to it would not give the clusters of all the pairs at once."""
    path = options.given()["previous"]
    problem, request = report.get("problem"), report.get("request", {})
    if problem not in ("cluster", "components"):
        held = f"a result of {problem}" if problem else "no report of mr-graph"
        advice = "; give a forest as one more INPUT" * (problem == "mst")
        raise UsageError(
            f"--previous takes clusters or components, and {path} holds {held}{advice}"
        )
    for name, reason in _INCOMPLETE.items():
        if request.get(name) and (name != "duplicates" or request.get("threshold")):
            raise UsageError(f"{path} was made with {flag_of(name)}: {reason}")
    # Components have no threshold: whoever made them chose their pairs.
    before = _thresholds(request.get("threshold"), request.get("distance"))
    if problem == "cluster" and before != (
        now := _thresholds(options.thresholds, options.distance)
    ):
        raise UsageError(f"{path} was made with {before}, and this run has {now}")


def _thresholds(values: list[float] | None, distance: bool | None) -> str:
    words = [f"--threshold {value!r}" for value in sorted(values or ())]
    return " ".join(words + ["--distance"] * bool(distance)) if words else "no threshold"
