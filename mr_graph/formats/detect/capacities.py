"""Which columns of a table of capacities have the vertex, its capacity and its minimum."""

from __future__ import annotations

from collections.abc import Sequence

from mr_graph.errors import InputError
from mr_graph.formats.detect.evidence import Column, listed, words_of
from mr_graph.formats.detect.vocabulary import is_index
from mr_graph.formats.layout import ABSENT

_CAPACITY = {"capacity", "capacities", "cap", "quota", "limit", "places"}
_UPPER = {"max", "maximum", "upper", "most", "high", "hi", "ub"}
_LOWER = {"min", "minimum", "lower", "least", "low", "lo", "lb"}
#: Words that leave the meaning of those as it is, as in `at_most` and `upper_bound`.
_FILLERS = {"at", "bound"}


def choose_limits(
    table: Sequence[Column], expects_minimums: bool, notes: list[str]
) -> tuple[int, int, int]:
    """Return the positions of the vertex, its capacity and its minimum. Either may be `ABSENT`.

    The first two columns have the vertex and its capacity, unless the header shows otherwise. A
    minimum needs a header, or else the third place in a run that expects one. A guess is added to
    `notes`.
    """
    if len(table) < 2:
        return 0, 1, ABSENT
    if expects_minimums and len(table) == 3 and table[2].is_numeric and not table[2].name:
        return 0, 1, 2
    placed = range(_starts_with_row_numbers(table), len(table))
    floors = [at for at in placed if _LOWER & {*table[at].words} and table[at].is_numeric]
    others = [at for at in placed if at not in floors and table[at].is_numeric]
    named = [at for at in others if names_a_capacity(table[at].name)]
    usual = placed[1]
    if floors == [usual] and not {*others} - {placed[0]}:
        return placed[0], ABSENT, usual
    if not named and usual not in others:  # such as `max_papers` after `min_papers`
        named = [at for at in others if (_CAPACITY | _UPPER) & {*table[at].words}]
    if usual not in named and (len(named) > 1 or (usual in floors and not named)):
        raise InputError(
            f"cannot tell the capacity among the columns {listed(table)}; name its column "
            "`capacity`, or keep only the vertex and its capacity"
        )
    capacity = named[0] if named and usual not in named else usual
    vertex = min((at for at in placed if at != capacity), key=floors.__contains__)
    floors = [at for at in floors if at != vertex]
    minimum = next((at for at in floors if _is_minimum(table[at], table[capacity])), ABSENT)
    for column in (table[at] for at in floors if at != minimum and any(table[at].numbers)):
        notes.append(
            f"the column {column.name!r} is not read; if it has the least number of edges for each "
            "vertex, give it the header `minimum`"
        )
    rivals = [at for at in others if at not in (vertex, capacity) and table[at].kind == "whole"]
    if rivals and not named:
        taken, rival = (
            repr(table[at].name) if table[at].name else at + 1 for at in (capacity, rivals[0])
        )
        notes.append(
            f"the capacities are taken from column {taken}; if they are in column {rival}, give "
            "that column the header `capacity`; if it holds minimums, give it the header `minimum`"
        )
    return vertex, capacity, minimum


def _is_minimum(floor: Column, capacity: Column) -> bool:
    """Accept `min`, or `min_papers` beside `max_papers`. `min_score` is something else."""
    return {*floor.words} - _LOWER - _FILLERS <= _CAPACITY | {*capacity.words}


def _starts_with_row_numbers(table: Sequence[Column]) -> bool:
    """The index of pandas may number the rows, and it may as well hold the vertices."""
    first, second, *rest = table
    counts = first.kind == "whole" and first.numbers == list(range(len(first.numbers)))
    if not (rest and is_index(first.name) and counts) or (_LOWER | _UPPER | _CAPACITY) & {
        *second.words
    }:
        return False
    return not second.is_numeric or any(names_a_capacity(c.name) for c in rest)


def names_a_capacity(name: str) -> bool:
    words = {*words_of(name)} - _FILLERS
    return bool(words) and words <= _CAPACITY | _UPPER
