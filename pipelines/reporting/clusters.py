"""Describing the clusters, components or communities in a report: in words, tables and charts."""

from __future__ import annotations

from typing import Any

from .charts import brief, histogram, lines
from .markup import Phrase, charts, table
from .words import Report, asked, asked_for_each, counted, group_nouns, number, plural, quoted

#: The summary names this many of the largest groups.
_NAMED_GROUPS = 3


def components_in_words(report: Report) -> str:
    return _groups(report, *group_nouns(report, "component"))


def communities_in_words(report: Report) -> str:
    score = f", with a modularity of {report['modularity']:.4f}" if "modularity" in report else ""
    return _groups(report, "community", "vertex", score)


def strong_components_in_words(report: Report) -> str:
    return _groups(report, "strong component", "vertex")


def clusters_in_words(report: Report) -> str:
    """Tell of the first threshold. The summary has a line for each."""
    thresholds, rules = asked_for_each(report, "threshold"), []
    if thresholds and asked(report, "distance"):
        rules.append(f" at a distance of {number(thresholds[0])} or less")
    elif thresholds:
        rules.append(f" at a score of {number(thresholds[0])} or more")
    if most := asked(report, "max_size"):
        rules.append(f", with none larger than {number(most)}")
    return _groups(report, *group_nouns(report, "cluster"), "".join(rules))


def _groups(report: Report, group: str, member: str, rule: str = "") -> str:
    clauses = [f"found {counted(report['value'], group)}{rule}"]
    if report["value"] and "clusterings" in report:
        largest = [found["size"] for found in report["clusterings"][0]["largest"]]
        which = "it" if report["value"] == 1 else "the largest" if largest else "each"
        clauses.append(f"{which} has {counted(max(largest, default=1), member)}")
    if asked(report, "redundant"):
        verb = "is" if report["rows"] == 1 else "are"
        clauses.append(f"{counted(report['rows'], member)} {verb} redundant")
    return "; ".join(clauses)


def group_lines(report: Report, group: str, member: str) -> list[str]:
    """Return a line of the summary for each column of labels."""
    said = []
    for found in report.get("clusterings", ()):
        at = "" if found["threshold"] is None else f"at {_exactly(found['threshold'])}: "
        lone = found["lone_vertices"]
        line = f"{at}{counted(found['clusters'], group)}, of which "
        line += f"1 is a lone {member}" if lone == 1 else f"{lone:,} are lone {plural(member)}"
        if found["largest"]:
            line += f"; the largest: {_largest(found, _NAMED_GROUPS)}"
        said += [line] * bool(found["clusters"])
    return said


def group_section(report: Report, group: str, member: str) -> str:
    """Show the largest groups of the first column beside their sizes, and then any thresholds."""
    first, *others = clusterings = report["clusterings"]
    if not first["clusters"]:
        return ""
    members = [[one["label"], one["size"]] for one in first["largest"]]
    title = f"The largest {plural(group)}{_at(first)}"
    largest = table([group, plural(member)], members, title) if members else ""
    section = charts(largest, _sizes(first, group, member))
    if others:
        heads = ("threshold", plural(group), f"lone {plural(member)}", "the largest")
        rows = [
            [
                _exactly(one["threshold"]),
                one["clusters"],
                one["lone_vertices"],
                Phrase(_largest(one)),
            ]
            for one in clusterings
        ]
        section += table(heads, rows, "At each threshold")
    sizes = (_sizes(found, group, member) for found in others)
    return section + charts(*_curves(report, group, member), *sizes)


def _curves(report: Report, group: str, member: str) -> list[str]:
    """Show where a giant group forms."""
    curve = [point for point in report.get("curve", ()) if point["clusters"]]
    given = [one["threshold"] for one in report["clusterings"] if one["threshold"] is not None]
    across = "threshold" + " (dashed: those of this run)" * bool(given)
    titles = {"clusters": plural(group), "largest": f"{plural(member)} in the largest {group}"}
    return [
        lines(
            title.capitalize(),
            across,
            {"": [(point["threshold"], point[key]) for point in curve]},
            log_y=key == "largest",
            marks=given,
            show=_exactly,
        )
        for key, title in titles.items()
        if len(curve) > 1
    ]


def _sizes(found: dict[str, Any], group: str, member: str) -> str:
    bars = [
        (
            str(bar["to"]) if bar["from"] == bar["to"] else f"\u2264{brief(bar['to'])}",
            " to ".join(dict.fromkeys(map(number, (bar["from"], bar["to"])))),
            bar["clusters"],
        )
        for bar in found["sizes"]
    ]
    title = f"{plural(group).capitalize()} of each size{_at(found)}"
    return histogram(title, f"{plural(member)} in the {group}", bars)


def _largest(found: dict[str, Any], most: int | None = None) -> str:
    return ", ".join(f"{one['size']:,} ({quoted(one['label'])})" for one in found["largest"][:most])


def _at(found: dict[str, Any]) -> str:
    return "" if found["threshold"] is None else f" at {_exactly(found['threshold'])}"


def _exactly(threshold: float) -> str:
    return f"{threshold:.15g}"
