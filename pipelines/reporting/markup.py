"""The pieces of HTML that the page is made of. Each escapes the text that it is given."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from .words import harmless, number, shortened

#: The significant digits of a number in a table.
_DIGITS = 6


class Figure(str):
    """Text that is set in a table as a number would be, such as `1.5M`."""

    __slots__ = ()


class Phrase(str):
    """Text that a table shows in full, since it is no name."""

    __slots__ = ()


def escaped(text: str) -> str:
    return escape(harmless(text))


def element(tag: str, text: str, kind: str = "") -> str:
    start = f'{tag} class="{kind}"' if kind else tag
    return f"<{start}>{escaped(text)}</{tag}>"


def charts(*parts: str) -> str:
    """Set charts and small tables side by side, as far as the window is wide enough."""
    return f'<div class="charts">{"".join(parts)}</div>' if any(parts) else ""


def table(heads: Sequence[str], rows: Sequence[Sequence[object]], title: str = "") -> str:
    """Return a table, in which a column of numbers is set to the right."""
    kinds = [
        "number" * any(isinstance(cell, int | float | Figure) for cell in column)
        for column in zip(heads, *rows, strict=False)
    ]

    body = "<tr>" + "".join(map(element, ["th"] * len(heads), heads, kinds)) + "</tr>"
    body += "".join(f"<tr>{''.join(map(_cell, cells, kinds))}</tr>" for cells in rows)
    return f'<div class="table">{element("h3", title) * bool(title)}<table>{body}</table></div>'


def facts(entries: Iterable[tuple[str, Sequence[str]]]) -> str:
    """Return a list of terms, each with its lines. A term without any is left out."""
    items = (
        element("dt", term) + "".join(element("dd", line) for line in lines if line)
        for term, lines in entries
        if any(lines)
    )
    return f"<dl>{''.join(items)}</dl>"


def _cell(value: object, kind: str) -> str:
    """Shorten a long name, which then shows in full when the pointer is over it."""
    text = number(value, _DIGITS) if isinstance(value, int | float) else str(value or "")
    if isinstance(value, Phrase) or shortened(text) == text:
        return element("td", text, kind)
    return f'<td title="{escaped(text)}">{escaped(shortened(text))}</td>'
