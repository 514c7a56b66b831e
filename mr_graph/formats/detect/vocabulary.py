"""What the name of a column suggests that it holds."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mr_graph.formats.detect.evidence import Column, words_of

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
#: The names of weights, and of what is usually meant as one.
_WEIGHTS = (
    r"(?:edge[ _.-]?)?(?:weights?|wt|wgt|w)(?: ?[(\[:].*)?",
    r"(?:cost|distance|dist|length|value|capacity|score|rating|strength|count|similarity)"
    r"(?:[ _(\[:].*)?",
)
_NO_WEIGHT = (
    r"(?:.*[ _.-])?(?:id|key|index|idx|type|kind|label|name|class|category|layer|colou?r|"
    r"timestamp|ts|unixts|time|date|datetime|year|month|day|at)"
)
#: Words that say the same from anywhere in a name, as in `combined_score`.
_MEASURES = {
    *("weight", "cost", "distance", "dist", "length", "capacity", "score", "rating", "strength"),
    *("similarity", "probability", "prob", "confidence", "correlation"),
}
#: Only its name tells whether a weight is better low or high.
_COST = re.compile(r".*(distance|cost)s?|dists?|dissimilarity")
_SCORES = {"score", "similarity", "probability", "confidence"}
WEIGHT_LEVELS = len(_WEIGHTS) + 1
_IDENTIFIERS = {"id", "key", "index", "idx", "uuid", "code"}
#: A name that ends in one of these is of no weight, whatever comes before.
_CODES = {
    *_IDENTIFIERS,
    *("type", "etype", "kind", "class", "category", "status", "flag", "group"),
    *("relation", "rel", "relationship"),
}
_TIMES = {"date", "timestamp", "datetime", "ts", "created", "updated", "modified", "since", "epoch"}
_BATCHES = {
    *("year", "month", "week", "day", "hour", "dt", "ds", "time"),
    *("part", "partition", "shard", "bucket", "batch", "chunk", "run", "version", "split"),
}
#: What else a pair of columns may say of two vertices, without naming them.
_ATTRIBUTES = {
    *("time", "year", "valid", "lat", "latitude", "lon", "lng", "longitude", "x", "y", "age"),
    *("dataset", "table", "namespace", "degree", "count", "size", "port", "tf", "gender", "sex"),
}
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


def names_an_end(name: str) -> bool:
    """Say if a source or a target is often called so."""
    roles = (pattern for pair in (*SURE_PAIRS, *_LIKELY_PAIRS) for pattern in pair)
    return bool(_matching("|".join(roles), [name]))


def names_a_batch(column: Column) -> bool:
    """Say if a column is named as those are that only cut a table into pieces."""
    return bool({*column.words} & (_BATCHES | _TIMES))


def lists_vertices(names: Sequence[str]) -> bool:
    """Say if this is the header of a table of vertices, such as Gephi's `Id,Label`."""
    described = len(names) == 1 or _matching(_DESCRIPTION, names[1:2])
    return bool(_matching(_VERTEX, names[:1]) and described and not find_pair(names))


def is_index(name: str) -> bool:
    return bool(_matching(_INDEX, [name]))


def numbers_edges(name: str) -> bool:
    """Say if a first column of this name, with more than two after it, is the row's own id."""
    return "".join(words_of(name)) in ("id", "edgeid", "linkid", "arcid", "rowid", "eid")


def names_an_id(column: Column) -> bool:
    return bool(re.fullmatch(r".*id|key|no|num|number", "".join(column.words[-1:])))


def weight_level(column: Column) -> int | None:
    """Return 0 for `weight`, 1 for `cost` or `cost_usd`, 2 for `total_cost`, and else None."""
    if _matching(_WEIGHTS[0], [column.name]):
        return 0
    if {*column.words[-1:]} & (_CODES | _TIMES):
        return None
    if _matching(_WEIGHTS[1], [column.name]):
        return 1
    return 2 if _MEASURES & {*column.words} else None


def names_a_cost(name: str) -> bool:
    """Say if less of a weight with this name is better."""
    return any(map(_COST.fullmatch, words_of(name))) and not names_a_score(name)


def names_a_score(name: str) -> bool:
    words = words_of(name)
    return bool({*words} & _SCORES) and not any(map(_COST.fullmatch, words[-1:]))


def is_no_weight(column: Column) -> bool:
    """Say if a column is named as an id, a code or a time."""
    spaced = " ".join(column.words)
    named = _matching(_NO_WEIGHT, [column.name, spaced]) or {*column.words[-1:]} & _CODES
    return bool(named or {*column.words} & _TIMES)


def names_a_measure(column: Column) -> bool:
    """Say if a column is named as a weight or a time. Numbers have to bear a weak name out."""
    level = weight_level(column)
    timed = bool({*column.words[-1:]} & _TIMES) and column.kind != "text"
    return timed or (level is not None and (level < WEIGHT_LEVELS - 1 or column.kind != "text"))


def names_a_year(column: Column) -> bool:
    return column.kind == "whole" and column.words[-1:] in (("year",), ("month",), ("season",))


def names_a_code(column: Column) -> bool:
    return names_an_id(column) or bool({*column.words[-1:]} & _CODES)


def describes(stem: Sequence[str]) -> bool:
    """Say if two columns that have these words in common describe vertices, and name none."""
    telling = (_MEASURES | _CODES | _TIMES | _ATTRIBUTES) - _IDENTIFIERS
    return stem[-1] in telling or (stem[0] in ("tf", "gamma", "bf") and len(stem) > 1)
