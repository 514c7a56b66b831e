"""The part of the HTML report that shows a result's top rows and a histogram of its values.

Results that label the vertices with groups are shown by `clusters.py` instead.
"""

from __future__ import annotations

from typing import Any

from .charts import brief, histogram
from .markup import charts, table
from .words import Report, counted, number

_TITLES = {
    "weight": "The heaviest edges",
    "distance": "The longest distances",
    "rank": "The highest ranks",
    "core": "The highest core numbers",
}


def value_section(report: Report) -> str:
    top, found = report["top_rows"], report.get("histogram")
    if not top:
        return ""
    rows, columns = [list(row.values()) for row in top], list(top[0])
    if not found:
        share = "The" if len(top) == report["rows"] else f"{len(top)} of the"
        return table(columns, rows, f"{share} {counted(report['rows'], 'row')}")
    column = found["column"]
    title = _TITLES.get(column, f"The top rows by {column}")
    if found["least"] == found["greatest"]:  # a histogram would have one bar
        return table(columns, rows, f"Every row has the same value of {column}")
    return charts(table(columns, rows, title), _histogram(found, _nouns(columns)))


def _nouns(columns: list[str]) -> str:
    """Say what the rows are."""
    if "source" in columns and "vertex" in columns:
        return "Pairs"
    return "Vertices" if "vertex" in columns else "Edges" if "weight" in columns else "Rows"


def _histogram(found: dict[str, Any], nouns: str) -> str:
    bars, column = found["bars"], found["column"]
    is_single = [found["whole"] and bar["below"] - bar["from"] == 1 for bar in bars]
    shown = [
        (
            brief(bar["from"]),
            number(bar["from"]) + f" to under {number(bar['below'])}" * (not single),
            bar["rows"],
        )
        for bar, single in zip(bars, is_single, strict=True)
    ]
    across = f"{column}, from {number(found['least'], 4)} to {number(found['greatest'], 4)}"
    across += ", in growing steps" * (found["scale"] == "logarithmic")
    end = None if all(is_single) else brief(bars[-1]["below"])
    return histogram(f"{nouns} by {column}", across, shown, end)
