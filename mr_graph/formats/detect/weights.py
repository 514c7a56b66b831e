"""Choosing the weight column of a table, and warning when its numbers may be misread."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mr_graph.errors import InputError
from mr_graph.formats.detect.evidence import Column, columns_flag, listed
from mr_graph.formats.detect.pairs import marked_pairs
from mr_graph.formats.detect.vocabulary import (
    WEIGHT_LEVELS,
    is_index,
    is_no_weight,
    names_a_code,
    names_a_year,
    weight_level,
)
from mr_graph.formats.layout import ABSENT
from mr_graph.formats.options import ReadOptions

#: A weight that counts up over this many rows is more likely to number them.
_LONG_COUNT = 8
_WITH_UNIT = re.compile(r"\W{0,2}\d[\d.,]* ?\D{0,12}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
#: This many fractions in a row seldom all have three places by chance.
_MANY_FRACTIONS = 5


def choose_weight(
    table: Sequence[Column],
    ends: tuple[tuple[int, ...], tuple[int, ...]],
    options: ReadOptions,
    notes: list[str],
    in_order: bool = True,
) -> int:
    """Return the position of the weight, or ABSENT. `ends` has the columns of each end.

    A column that is named as a weight comes first, and then the one that follows leading ends.
    That needs columns that are `in_order`, which the attributes of an edge are not.
    """
    used = {*ends[0], *ends[1]}
    notes = [] if options.ignores_weights else notes
    others = [at for at, c in enumerate(table) if at not in used and not is_index(c.name)]
    placed = [at for at in range(len(table)) if at in used or at in others]
    placed = [at for at in placed if not table[at].is_partition]
    leading = in_order and {*placed[: len(used)]} == {*used}
    third = placed[len(used)] if leading and placed[len(used) :] else ABSENT
    if any(third in pair[:2] for pair in marked_pairs([column.name for column in table])):
        third = ABSENT  # like `src_degree`, it describes one end
    numeric = [at for at in others if table[at].is_numeric and not table[at].is_partition]
    unnamed = [at for at in numeric if not is_no_weight(table[at])]

    def warn(chosen: int, rivals: Sequence[int]) -> int:
        rivals = [at for at in rivals if at != chosen and table[at].filled]
        if rivals and not table[chosen].filled:
            notes.append(
                f"the column {table[chosen].name!r} has no weights in its first rows; if the "
                f"weights are in {table[rivals[0]].shown()}, give "
                f"{columns_flag(table, (*ends, rivals[0]))}"
            )
        elif rivals:
            notes.append(
                f"the weights are taken from {table[chosen].shown()}; if they are in "
                f"{table[rivals[0]].shown()}, give {columns_flag(table, (*ends, rivals[0]))}"
            )
        return chosen

    for level in range(WEIGHT_LEVELS):
        named = [at for at in others if weight_level(table[at]) == level]
        named = [at for at in named if not level or table[at].is_numeric]
        named = [at for at in named if table[at].filled] or named[:1]
        if len(named) > 1 and options.ignores_weights and level < WEIGHT_LEVELS - 1:
            return ABSENT
        if len(named) > 1 and level < WEIGHT_LEVELS - 1:
            raise InputError(
                f"the weight may be in any of {listed([table[at] for at in named])}; choose with "
                f"{columns_flag(table, (*ends, named[0]))}, or give --unweighted"
            )
        if named:
            # Record linkage gives a score and its probability, and its thresholds are of that.
            likely = [at for at in named if "probability" in table[at].words]
            rivals = [*named, *[third] * bool(level and third in unnamed)]
            return warn((likely or named)[0], [at for at in rivals if not (likely and at in named)])
    if third in unnamed:
        if doubt := doubt_of_weight(table[third], repr(table[third].name)):
            notes.append(doubt)
        return warn(third, unnamed)
    for column in (table[at] for at in others if weight_level(table[at]) is not None):
        if column.filled and all(map(_WITH_UNIT.fullmatch, column.filled)):
            notes.append(
                f"{column.shown()} is not taken for weights, because its values have units; to use "
                "it, save it as plain numbers"
            )
    spare = [
        at for at in unnamed or numeric if not (names_a_code(table[at]) or table[at].counts_rows)
    ]
    spare = [at for at in spare if not (table[at].may_be_times or names_a_year(table[at]))]
    spare = [at for at in spare if table[at].filled]
    if len(spare := [at for at in spare if table[at].kind == "fraction"] or spare) > 1:
        notes.append(
            f"none of {listed([table[at] for at in spare])} is taken for weights; if one holds "
            f"them, add it to {columns_flag(table, ends)}"
        )
    elif spare:
        notes.append(
            f"the column {table[spare[0]].name!r} is not taken for weights; if it holds them, give "
            f"{columns_flag(table, (*ends, spare[0]))}"
        )
    return ABSENT


def doubt_of_weight(column: Column, called: str) -> str | None:
    """Return a warning if a column that is the weight only by its place looks unlike one."""
    if column.may_be_times:
        fault = "looks like times"
    elif column.counts_rows and len(column.filled) >= _LONG_COUNT:
        fault = "counts the rows"
    else:
        return None
    return (
        f"{called} is read as weights, but it {fault}; give --unweighted to ignore it, or "
        "--columns to choose another column"
    )


def doubt_of_points(weights: Sequence[str], delimiter: str) -> str | None:
    """Return a warning if the points in these weights may separate thousands.

    A program writes a point in every number, or else leaves out the zeros at the end.
    """
    pointed = [weight for weight in weights if "." in weight]
    plain = [weight.lstrip("+-") for weight in weights if "." not in weight]
    if not pointed or not all(map(_GROUPED.fullmatch, pointed)) or any(p[3:] for p in plain):
        return None
    by_hand = any(weight.endswith("0") for weight in pointed) or len(pointed) >= _MANY_FRACTIONS
    if delimiter != ";" and not (plain and by_hand):
        return None
    return (
        f"the point in the weight {pointed[0]} is taken for a decimal point; if it separates "
        "thousands, save the numbers without one"
    )
