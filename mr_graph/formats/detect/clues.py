"""Clues: what a table's sample suggests, which counts of the whole input confirm or refute."""

from __future__ import annotations

import collections
from collections.abc import Sequence

from mr_graph.formats.detect.columns import Choice
from mr_graph.formats.detect.evidence import Column, columns_flag
from mr_graph.formats.detect.pairs import marked_pairs
from mr_graph.formats.detect.sets import TWO_KINDS, kinds_named, may_number_two_tables
from mr_graph.formats.detect.stand_ins import has_fewer_values, matches_better, replacements
from mr_graph.formats.detect.vocabulary import find_pair, is_index, is_no_weight, weight_level
from mr_graph.formats.layout import ABSENT, Clues, Rival
from mr_graph.formats.options import ReadOptions

#: What Gephi and others write in a column that says how to follow each row.
_DIRECTIONS = {"directed", "undirected", "mutual"}
_YES, _NO = {"true", "yes", "1"}, {"false", "no", "0"}


def clues_of(table: Sequence[Column], choice: Choice, options: ReadOptions) -> Clues:
    u, v, w = choice.positions
    if choice.keys or not 0 <= min(u, v) <= max(u, v) < len(table):
        return Clues()
    read = {*choice.source, *choice.target, w}
    unread = [
        at for at, c in enumerate(table) if not (at in read or is_index(c.name) or c.is_partition)
    ]
    rivals = [
        Rival(c.name, columns_flag(table, (*choice[:2], at)), min(c.numbers), max(c.numbers))
        for at in unread
        if (c := table[at]).numbers and not is_no_weight(c)
    ]
    is_guess = not (options.columns or options.weight)
    direction = direction_column(table, choice)
    said = set() if direction == ABSENT else {value.lower() for value in table[direction].distinct}
    clues = Clues(
        has_arcs=bool(said & {"directed", *_YES}),
        unread=tuple(table[at].shown() for at in unread),
        rivals=tuple(rivals),
        names=tuple(table[at].name if 0 <= at < len(table) else "" for at in choice.positions),
        is_weight_by_place=is_guess and 0 <= w < len(table) and weight_level(table[w]) is None,
    )
    if choice.is_composite:
        return clues
    commonest = collections.Counter(table[v].filled).most_common(1)
    clues = clues._replace(
        may_be_two_sets=options.bipartite is None and may_number_two_tables(table[u], table[v]),
        commonest_target=commonest[0][0] if commonest else "",
    )
    is_settled = options.columns or options.is_result
    return clues if is_settled else _with_odd_end(clues, table, choice)


def direction_column(table: Sequence[Column], choice: Choice) -> int:
    """Return the column that calls each row directed or not, or ABSENT."""
    if choice.keys:
        return ABSENT
    for at, column in enumerate(table):
        values = {value.lower() for value in column.distinct}
        is_switch = column.words[-1:] == ("directed",) and values <= _YES | _NO
        if values and (values <= _DIRECTIONS or is_switch) and at not in choice.positions:
            return at
    return ABSENT


def doubt_of_directions(table: Sequence[Column], choice: Choice, options: ReadOptions) -> list[str]:
    """Warn of undirected rows, for a format whose reader does not follow them both ways."""
    at = direction_column(table, choice) if options.directed else ABSENT
    if at == ABSENT or {value.lower() for value in table[at].distinct} <= {"directed", *_YES}:
        return []
    return [
        f"the column {table[at].name!r} calls some rows undirected, but --directed follows them "
        "one way only in this format; list those edges in both directions, or save the table as "
        "CSV"
    ]


def _with_odd_end(clues: Clues, table: Sequence[Column], choice: Choice) -> Clues:
    u, v, w = choice.positions
    names = [table[u].name, table[v].name]
    if find_pair(names) or marked_pairs(names) or kinds_named(table[u], table[v]) == TWO_KINDS:
        return clues
    for odd, kept, later in replacements(table, (u, v)):
        columns = table[odd], table[kept], table[later]
        # Small numbers meet by chance, so three columns of them are judged by their whole ranges.
        is_seen = matches_better(*columns) and {c.kind for c in columns} != {"whole"}
        if has_fewer_values(table[odd], table[later]) and (is_seen or later == w):
            return clues._replace(
                odd_end=int(odd == v),
                later_ends=columns_flag(table, (kept, later)),
                is_judged_by_range=not is_seen,
            )
    return clues
