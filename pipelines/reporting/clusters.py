"""The table and the charts of a report of `cluster`."""

from __future__ import annotations

from typing import Any

from .charts import brief, histogram, lines
from .summary import largest_clusters

HEADS = ("threshold", "clusters", "lone vertices", "the largest")


def cluster_rows(report: dict[str, Any]) -> list[list[str]]:
    return [
        [
            "none" if found["threshold"] is None else _exactly(found["threshold"]),
            f"{found['clusters']:,}",
            f"{found['lone_vertices']:,}",
            largest_clusters(found),
        ]
        for found in report["clusterings"]
    ]


def cluster_charts(report: dict[str, Any]) -> str:
    """Show where a giant cluster forms, and then the sizes at each threshold."""
    curve, charts = [point for point in report["curve"] if point["clusters"]], ""
    given = [
        found["threshold"] for found in report["clusterings"] if found["threshold"] is not None
    ]
    across = "threshold" + " (dashed: those of this run)" * bool(given)
    for title, key in (("Clusters", "clusters"), ("Vertices in the largest cluster", "largest")):
        points = [(point["threshold"], point[key]) for point in curve]
        if len(points) > 1:
            charts += lines(title, across, {"": points}, False, key == "largest", given, _exactly)
    for found in report["clusterings"]:
        at = "" if found["threshold"] is None else f" at {_exactly(found['threshold'])}"
        counts = {_range(bar["from"], bar["to"]): bar["clusters"] for bar in found["sizes"]}
        charts += histogram(f"Clusters of each size{at}", "vertices in the cluster", counts)
    return charts


def _exactly(threshold: float) -> str:
    return f"{threshold:.15g}"


def _range(least: int, most: int) -> str:
    return str(most) if least == most else f"\u2264{brief(most)}"
