"""The sentences that state a run's answer, for matchings, covers, distances and more.

Each public function serves as the `in_words` of a problem. Only `value` and `rows` are sure to be
in the report: a report of `verify` says no more about the answer, and a report of an earlier
release lacks `top_rows`. A clause that needs a missing entry is left out.
"""

from __future__ import annotations

from .words import (
    Report,
    asked,
    asked_for_each,
    counted,
    listed,
    number,
    plural,
    quoted,
    top_row,
    weighing,
)

#: A sentence names up to this many sources. If there are more, it gives their number.
_NAMED_SOURCES = 2


def any_rows(report: Report, value_name: str) -> str:
    """Word the answer to a problem whose definition has no words of its own."""
    found = f"found {counted(report['rows'], 'row')}"
    if value_name != "rows" or report["value"] != report["rows"]:
        name = "value" if value_name == "rows" else value_name
        found += f", with {number(report['value'])} as the {name}"
    if values := report.get("histogram"):
        found += f"; the highest {values['column']} is {number(values['greatest'], 6)}"
    return found


def matching(report: Report, noun: str = "vertex") -> str:
    found = f"matched {counted(report['rows'], 'pair')} of {plural(noun)}"
    if thresholds := asked_for_each(report, "threshold"):
        found += f" along edges of weight {number(thresholds[0])} or more"
    return found + _within_capacities(report) * bool(report["rows"])


def weighted_matching(report: Report, noun: str = "vertex") -> str:
    total = f", at a total cost of {number(report['value'])}"
    total = total if asked(report, "minimize") else weighing(report)
    return matching(report, noun) + total * bool(report["rows"])


def grid_matching(report: Report) -> str:
    return matching(report, "cell")


def grid_weighted_matching(report: Report) -> str:
    return weighted_matching(report, "cell")


def vertex_cover(report: Report) -> str:
    return _cover(report["rows"], "vertex", "edge")


def edge_cover(report: Report) -> str:
    return _cover(report["rows"], "edge", "vertex that has an edge")


def grid_edge_cover(report: Report) -> str:
    return _cover(report["rows"], "edge", "cell that has an edge")


def cut_between(report: Report) -> str:
    crossing = report.get("crossing_edges")
    across = f", across {counted(crossing, 'edge')}," if crossing else ""
    return (
        f"found a cut of weight {number(report['value'])}{across} between {_sources(report)} and "
        f"{_sources(report, 'target')}, with {counted(report['rows'], 'vertex')} on the sources' "
        "side"
    )


def hops(report: Report) -> str:
    return _distances(report, in_hops=True)


def distances(report: Report) -> str:
    return _distances(report, in_hops=False)


def ranks(report: Report) -> str:
    found = f"ranked {counted(report['rows'], 'vertex')}"
    if asked(report, "source") or asked(report, "source_file"):
        found += f" as seen from {_sources(report)}"
    if top := top_row(report):
        found += f"; the highest is {quoted(top['vertex'])}, at {number(top['rank'], 3)}"
    return found


def subgraph(report: Report) -> str:
    among = f" among {counted(report['vertices'], 'vertex')}" if "vertices" in report else ""
    return f"kept {counted(report['rows'], 'distinct edge')}{among}"


def _within_capacities(report: Report) -> str:
    if asked(report, "capacities"):
        return ", within their capacities"
    most, least = (
        asked_for_each(report, "capacity") or [1],
        asked_for_each(report, "minimum") or [0],
    )
    left, right = (_quota(least[side], most[side]) for side in (0, -1))
    if left != right:
        right = right if any(least) else right.removeprefix("at most ")
        return f", {left} for a source and {right} for a target"
    return f", {left} for a vertex" * ((least[0], most[0]) != (0, 1))


def _quota(least: int, most: int) -> str:
    if not least:
        return f"at most {most:,}"
    return f"just {most:,}" if least == most else f"{least:,} to {most:,}"


def _cover(count: int, chosen: str, covered: str) -> str:
    if not count:
        return "found an empty cover, since there are no edges"
    return f"found {counted(count, chosen)} that touch{'es' * (count == 1)} every {covered}"


def _sources(report: Report, role: str = "source") -> str:
    names = asked_for_each(report, role)
    if asked(report, f"{role}_file"):
        return f"the listed {role}s"
    if len(names) > _NAMED_SOURCES:
        return counted(len(names), role)
    return listed(list(map(quoted, names))) or "every vertex"


def _distances(report: Report, in_hops: bool) -> str:
    def length(distance: float) -> str:
        if in_hops:
            return f"{number(distance)} hop{'s' * (distance != 1)}"
        return f"a distance of {number(distance, 12)}"

    cutoff, target = asked(report, "cutoff"), report.get("target", asked(report, "target"))
    within = "" if cutoff is None else f" within {length(cutoff)}"
    if target is not None:
        path = report.get("path")
        ends = f"from {quoted(path[0]) if path else _sources(report)} to {quoted(target)}"
        if not report["rows"] or report.get("distance", 0) is None:
            return f"found no path {ends}{within}"
        found = f"found a shortest path {ends}"
        return found + (f", with {length(report['distance'])}" if "distance" in report else "")
    top = top_row(report)
    if asked(report, "all_pairs"):
        found = f"found {counted(report['rows'], 'distance')} from {_sources(report)}{within}"
        if top and top["distance"]:
            ends = f"from {quoted(top['source'])} to {quoted(top['vertex'])}"
            found += f"; the longest way is {ends}, with {length(top['distance'])}"
        return found
    found = f"reached {counted(report['rows'], 'vertex')} from {_sources(report)}{within}"
    if top and top["distance"]:
        found += f"; the farthest is {quoted(top['vertex'])}, at {length(top['distance'])}"
    return found
