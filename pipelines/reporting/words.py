"""Formatting numbers, names and lists for use in a sentence."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

#: A report, as `_report.json` has it.
Report = dict[str, Any]

#: A long name keeps this many characters at each end. Those of addresses differ at their ends.
_KEPT_OF_A_NAME = 28
#: Characters that move a terminal's cursor, break a line, or turn the direction of the text.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def number(value: float, digits: int = 15) -> str:
    """Write a number with at most `digits` significant digits, or in full if it is whole."""
    is_whole = abs(value) < 1e15 and value == int(value)
    return f"{int(value):,}" if is_whole else f"{value:,.{digits}g}"


def plural(noun: str) -> str:
    return re.sub(r"y$", "ie", re.sub(r"ex$", "ice", noun)) + "s"


def counted(count: float, noun: str) -> str:
    """Return such as `1 vertex`, `1,204 vertices` or `no vertices`."""
    return f"1 {noun}" if count == 1 else f"{number(count) if count else 'no'} {plural(noun)}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def shortened(name: str) -> str:
    return min(name, f"{name[:_KEPT_OF_A_NAME]}...{name[-_KEPT_OF_A_NAME:]}", key=len)


def quoted(name: object) -> str:
    return repr(shortened(str(name)))


def harmless(text: str) -> str:
    """Write each control character in a user's text as Python's escape for it."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


def asked(report: Report, option: str) -> Any:
    """Return the value of an option in the run, or None if its release did not know the option."""
    return report.get("request", {}).get(option)


def asked_for_each(report: Report, option: str) -> list[Any]:
    """Return the values of an option that may be repeated."""
    given = asked(report, option)
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]


def group_nouns(report: Report, group: str) -> tuple[str, str]:
    """Return the words for a connected group and for one of its members."""
    return ("entity", "record") if asked(report, "keys") else (group, "vertex")


def top_row(report: Report) -> dict[str, Any] | None:
    return next(iter(report.get("top_rows", ())), None)


def weighing(report: Report) -> str:
    return f", with a total weight of {number(report['value'])}"
