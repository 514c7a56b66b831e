"""The usual names of columns, and the choice of source, target and weight among them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from mr_graph.errors import InputError
from mr_graph.formats.layout import ABSENT
from mr_graph.formats.options import ReadOptions

_NOUN = "(?:node|vertex|user|account|station|airport|page|id|name|label|key|index|idx)"


def _role(words: str) -> str:
    return rf"(?:{_NOUN}[ _.-]?)?:?(?:{words})(?:[ _.-]?{_NOUN}){{0,2}}"


#: Patterns for pairs of names that are a header wherever they stand, the likeliest first.
SURE_PAIRS = tuple(
    (_role(source), _role(target))
    for source, target in (
        ("source|src", "target|tgt|trg|dst|dest|destination"),
        ("from", "to"),
        ("origin|orig", "dest|destination"),
        ("start", "end"),
        ("head", "tail"),
        ("parent", "child"),
        ("sender", "receiver|recipient"),
        ("follower", "followee|followed|following"),
        ("citing", "cited"),
    )
)
_STEM = "node|vertex|user|id|name|gene|protein|author|person|actor|character|city|item|word|end"
#: Patterns for pairs that could as well be the names of two vertices.
_LIKELY_PAIRS = (
    ("u", "v"),
    ("i", "j"),
    ("row", "col|column"),
    (rf"(?:{_STEM})(?:[ _]?id)?[ _.-]?[1a]", rf"(?:{_STEM})(?:[ _]?id)?[ _.-]?[2b]"),
    ("v1", "v2"),
    ("x1", "x2"),
    ("_c0", "_c1"),
)
_WEIGHTS = (
    r"(?:edge[ _.-]?)?(?:weights?|wt|wgt|w)(?: ?[(\[:].*)?",
    r"(?:cost|distance|dist|length|value|capacity|score|rating|strength|count|similarity)"
    r"(?:[ _(\[:].*)?",
)
_NO_WEIGHT = (
    r"(?:.*[ _.-])?(?:id|key|index|idx|type|kind|label|name|class|category|layer|colou?r|"
    r"timestamp|ts|unixts|time|date|datetime|year|month|day|at)"
)
#: What pandas, R and Arrow call a column of row numbers.
_INDEX = r"|unnamed: 0|__index_level_\d+__|index|\.\.\.1"
_VERTEX = r"id|node|vertex|(?:node|vertex)[ _]?id"
_DESCRIPTION = r"label|name|component"


def _matching(pattern: str, names: Sequence[str]) -> list[int]:
    return [i for i, name in enumerate(names) if re.fullmatch(pattern, name.strip(), re.I)]


def find_pair(names: Sequence[str], sure: bool = False) -> tuple[int, int] | None:
    """Return the positions of the source and the target, if they have usual names."""
    for source, target in SURE_PAIRS if sure else (*SURE_PAIRS, *_LIKELY_PAIRS):
        if (sources := _matching(source, names)) and (targets := _matching(target, names)):
            return sources[0], targets[0]
    return None


def is_usual(name: str) -> bool:
    """Say if columns are often called so."""
    roles = (pattern for pair in SURE_PAIRS for pattern in pair)
    return bool(_matching("|".join((*roles, *_WEIGHTS, _NO_WEIGHT, _STEM, _VERTEX)), [name]))


def lists_vertices(names: Sequence[str]) -> bool:
    """Say if this is the header of a table of vertices, such as Gephi's `Id,Label`."""
    described = len(names) == 1 or _matching(_DESCRIPTION, names[1:2])
    return bool(_matching(_VERTEX, names[:1]) and described and not find_pair(names))


def choose_columns(
    names: Sequence[str],
    options: ReadOptions,
    is_numeric: Callable[[int], bool],
    notes: list[str],
) -> tuple[int, int, int]:
    """Return the positions of source, target and weight among columns with these names."""
    if options.columns:
        return given_columns(names, options)
    if lists_vertices(names):
        return 0, ABSENT, ABSENT
    index = _matching(_INDEX, names)
    rest = [position for position in range(len(names)) if position not in index]
    u, v = find_pair(names) or _first_two(names, rest)
    if options.unweighted:
        return u, v, ABSENT
    others = [position for position in rest if position not in (u, v)]
    found = [position for position in _matching(_WEIGHTS[0], names) if position in others]
    found = found or [p for p in _matching(_WEIGHTS[1], names) if p in others and is_numeric(p)]
    if len(found) > 1:
        raise InputError(
            f"the weight may be in any of {_listed([names[p] for p in found])}; choose with "
            f"--columns {names[u]},{names[v]},{names[found[0]]}, or give --unweighted"
        )
    if found:
        return u, v, found[0]
    numeric = [position for position in others if is_numeric(position)]
    third = rest[2] if len(rest) > 2 and {u, v} == set(rest[:2]) else ABSENT
    if third in numeric and not _matching(_NO_WEIGHT, [names[third]]):
        return u, v, third
    if numeric := [p for p in numeric if not _matching(r".*id", [names[p]])]:
        notes.append(
            f"the column {names[numeric[0]]!r} is not taken for weights; if it holds them, give "
            f"--columns {u + 1},{v + 1},{numeric[0] + 1}"
        )
    return u, v, ABSENT


def _first_two(names: Sequence[str], rest: list[int]) -> tuple[int, int]:
    """Take columns with unknown names in their order, unless a name speaks against that."""
    ends = [names[position] for position in rest[:2]]
    later = [names[position] for position in rest[2:]]
    roles = "|".join(pattern for pair in SURE_PAIRS[:2] for pattern in pair)
    numbered = len(later) > 0 and _matching(r"(?:edge[ _]?)?id", ends[:1])
    if len(ends) < 2 or numbered or _matching("|".join(_WEIGHTS), ends) or _matching(roles, later):
        raise InputError(
            f"cannot tell the source and the target among the columns {_listed(names)}; "
            "name them with --columns"
        )
    return rest[0], rest[1]


def given_columns(names: Sequence[str], options: ReadOptions) -> tuple[int, int, int]:
    """Return the positions that --columns gives, or those of `u v weight` without it."""
    u, v, w, *_ = *(_position(c, names) for c in options.columns or "123"), ABSENT
    if len({u, v, w}) < 3:
        raise InputError("--columns names one column twice")
    return u, v, ABSENT if options.unweighted else w


def _position(column: str, names: Sequence[str]) -> int:
    if column.isascii() and column.isdecimal() and 1 <= int(column) <= (len(names) or 1 << 20):
        return int(column) - 1
    for spelling in (str, str.casefold):
        if spelling(column) in (spelled := [spelling(name.strip()) for name in names]):
            return spelled.index(spelling(column))
    known = f"the columns are {_listed(names)}" if names else "without a header, they count from 1"
    raise InputError(f"--columns: there is no column {column!r}; {known}")


def usual_columns(names: Sequence[str]) -> list[int]:
    """Return the positions of the source, the target and any weight in a data frame."""
    chosen = choose_columns(names, ReadOptions(), lambda _: True, [])
    return [chosen[0]] * 2 if chosen[1] == ABSENT else [p for p in chosen if p != ABSENT]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:12]) + ", ..." * (len(names) > 12)
