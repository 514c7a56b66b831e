"""Choosing the source and the target among the columns of a table.

Column names are tried first: two names that differ in one part are taken for a pair. Each guess is
then checked against the values. If another pair of columns remains plausible, the first two columns
are chosen with a warning, since a row is usually an edge followed by its attributes. If that rule
does not settle the choice, the input is refused.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from mr_graph.errors import InputError
from mr_graph.formats.detect.evidence import Column, columns_flag, listed, overlap, range_overlap
from mr_graph.formats.detect.pairs import Pair, differ_in_one_word, marked_pairs
from mr_graph.formats.detect.sets import TWO_KINDS, kinds_named
from mr_graph.formats.detect.stand_ins import Ends, better_ends
from mr_graph.formats.detect.vocabulary import (
    describes,
    find_pair,
    is_index,
    names_a_measure,
    names_a_year,
    names_an_id,
    numbers_edges,
)

#: How much it says for a pair that their names differ in one word, beside an overlap of up to 1.
_LIKE_NAMES = 0.3
#: The same for ranges that coincide, which counts for less since small numbers often do.
_LIKE_RANGES = 0.1
#: One pair is clearly better than another if it leads by this much.
_CLEAR_LEAD = 0.15
#: Pairs are tried among this many columns.
_MOST_TRIED = 24


def choose_ends(table: Sequence[Column], notes: list[str]) -> Ends:
    """Return the positions of the source and the target."""
    names = [column.name for column in table]
    placed = [at for at, c in enumerate(table) if not (is_index(c.name) or c.is_partition)]
    marked = [pair for pair in marked_pairs(names) if not _is_attribute(pair, table)]
    usual = find_pair(names) or (tuple(placed[:2]) if len(placed) > 1 else None)
    if marked:
        return _among_pairs(table, marked, placed, notes)
    if not usual:
        raise _refusal(table, (0, 1))
    return _by_values(table, (usual[0], usual[1]), placed, notes)


def qualifiers(table: Sequence[Column], ends: Ends) -> Ends | None:
    """Return a pair of columns without which the ends name no vertex, if the table has one.

    In record linkage each dataset has its own ids, and in a graph database each type may have.
    """
    for pair in marked_pairs([column.name for column in table]):
        first, second = table[pair.source], table[pair.target]
        if set(pair[:2]) & set(ends) or len(first.distinct | second.distinct) < 2:
            continue
        if "dataset" in pair.stem:
            return pair[:2]
        if {"type", "table", "namespace"} & set(pair.stem):
            named = _side_by_side(table, pair[:2], ends)
            if len(named) > len({name for _, name in named}):
                return pair[:2]
    return None


def reference_to(table: Sequence[Column], key: int) -> int | None:
    """Return a later column that refers to the rows by their `key`, as a `manager_id` does."""
    later = (at for at in range(key + 1, len(table)) if names_an_id(table[at]))
    return next((at for at in later if table[at].distinct & table[key].distinct), None)


def doubt_without_header(table: Sequence[Column]) -> str | None:
    """Return a warning if the first two columns, which are the ends by rule, look unlike them."""
    if len(table) < 3:
        return None
    first, second, third = table[:3]
    for at, column in enumerate(table[:2]):
        if (fault := _no_vertex(column)) and not overlap(first, second):
            return (
                f"column {at + 1} is read as vertices, but it {fault}; if that is wrong, choose "
                "the columns with --columns"
            )
    if (
        (first.counts_rows or first.is_constant)
        and second.kind == third.kind
        and not third.is_constant
    ):
        # A path and a star begin so too. Then the first two have more in common than the next two.
        later = _affinity(second, third)
        if later > _affinity(first, second) or (overlap(second, third) and len(table) > 3):
            return (
                f"column 1 is read as the sources, but it {_unlikely(first)}; if the edges are in "
                f"the next two columns, give --columns 2,3{',4' * (len(table) > 3)}"
            )
    return None


def _among_pairs(
    table: Sequence[Column], marked: list[Pair], placed: list[int], notes: list[str]
) -> Ends:
    leading, usual = tuple(placed[:2]), find_pair([column.name for column in table])
    equals = [pair for pair in marked if pair.rank == marked[0].rank]
    if len(plain := [pair for pair in equals if not _is_unlikely(pair, table)]) == 1:
        equals = plain
    expected = [pair for pair in equals if set(pair[:2]) == set(usual or leading)]
    with_ids = [pair for pair in equals if any(word.endswith("id") for word in pair.stem)]
    best = (expected or with_ids or equals)[0]
    rivals = [pair for pair in equals if not _are_one_graph(table, pair[:2], best[:2])]
    if rivals and with_ids and {"name", "label"} & set(best.stem):  # two vertices share a name
        best = with_ids[0]
    if len(with_ids) == 1 and best in with_ids:
        rivals = []
    if rivals and not expected:
        finest = [
            p for p in equals if all(_is_finer(table, p[:2], o[:2]) for o in equals if o != p)
        ]
        if not (finest and finest[0] in with_ids):
            raise _refusal(table, best[:2])
        best, rivals = finest[0], [pair for pair in equals if pair != finest[0]]
    if rivals:
        notes += _warning(table, best[:2], rivals[0][:2])
    elif best.rank < 2 and len(leading) == 2 and not set(leading) & set(best[:2]):
        return _pair_or_leading(table, best[:2], (leading[0], leading[1]), usual, notes)
    return best[:2]


def _pair_or_leading(
    table: Sequence[Column], pair: Ends, leading: Ends, usual: Ends | None, notes: list[str]
) -> Ends:
    """Decide between the first two columns and a pair like `goals_a, goals_b` after them."""
    first, second = (table[at] for at in leading)
    unlikely = (_unlikely(first) or _unlikely(second)) and not overlap(first, second)
    if unlikely or _no_vertex(first) or _no_vertex(second):
        return pair
    shared = overlap(table[pair[0]], table[pair[1]])
    leads = overlap(first, second) or kinds_named(first, second) == TWO_KINDS
    described = first.is_numeric and bool(first.words) and describes(first.words)  # as ports are
    follows = described or (not leads and (shared or usual))
    chosen, other = (pair, leading) if follows else (leading, pair)
    if not (follows and shared and first.kind != second.kind):
        notes += _warning(table, chosen, other)
    return chosen


def _by_values(table: Sequence[Column], usual: Ends, placed: list[int], notes: list[str]) -> Ends:
    """Keep the `usual` columns, unless their values speak against them or for others."""
    first, second = (table[at] for at in usual)
    is_named = find_pair([first.name, second.name])
    if better := None if is_named else better_ends(table, usual):
        notes += _warning(table, better, usual)
        return better
    usable = [at for at in placed if not (_no_vertex(table[at]) or _unlikely(table[at]))]
    if len(usable) < 2 and first.counts_rows and not overlap(first, second):
        # After the rows' own ids, two columns that count up as well are a path.
        usable = [at for at in placed if at != usual[0] and not _no_vertex(table[at])]
    scores = {
        pair: _affinity(table[pair[0]], table[pair[1]])
        for pair in itertools.combinations(usable[:_MOST_TRIED], 2)
        if set(pair) != set(usual)
    }
    rivals = sorted((pair for pair in scores if scores[pair]), key=lambda pair: -scores[pair])
    numbered = len(placed) > 2 and numbers_edges(first.name)
    wrong = numbered or any(map(names_a_measure, (first, second)))
    fault = next(filter(None, map(_no_vertex, (first, second))), None)
    if wrong or (fault and not overlap(first, second)):
        others = [table[at] for at in placed[:_MOST_TRIED] if not _no_vertex(table[at])]
        could_be = len(others) > 2 or (len(others) == 2 and overlap(*others))
        if not (wrong or scores or could_be):  # no other two could be vertices
            both = listed([first, second])
            notes.append(
                f"{both} are read as vertices, but one of them {fault}; if that is wrong, choose "
                "the columns with --columns"
            )
            return usual
        rivals = [pair for pair in rivals or scores if not (numbered and usual[0] in pair)]
    elif not (rivals and _gives_way(table, usual, rivals[0], len(placed))):
        if rivals and (
            scores[rivals[0]] >= _affinity(first, second) or min(rivals[0]) > max(usual)
        ):
            notes += _warning(table, usual, rivals[0])
        elif not _affinity(first, second) and (other := reference_to(table, usual[0])):
            notes += _warning(table, usual, (usual[0], other))
        return usual
    if not rivals or (rivals[1:] and scores[rivals[0]] < scores[rivals[1]] + _CLEAR_LEAD):
        raise _refusal(table, rivals[0] if rivals else usual)
    notes += _warning(table, rivals[0], usual, *rivals[1:])
    return rivals[0]


def _gives_way(table: Sequence[Column], usual: Ends, rival: Ends, width: int) -> bool:
    """Say if a row counter or a constant among the `usual` columns is better left out."""
    first, second = (table[at] for at in usual)
    if not any(map(_unlikely, (first, second))) or kinds_named(first, second) == TWO_KINDS:
        return False
    if width == 3 and not first.counts_rows and table[rival[1]].is_numeric:
        return False  # a star, or a few kinds of thing, and then a weight
    own = _affinity(first, second) - _LIKE_NAMES * (first.counts_rows and names_an_id(first))
    return overlap(table[rival[0]], table[rival[1]]) > max(0, own)


def _affinity(first: Column, second: Column) -> float:
    """Return how much two columns look like the ends of edges: 0 if nothing says so."""
    if kinds_named(first, second) == TWO_KINDS:
        return 1
    if first.kind != second.kind:
        return 0
    named = differ_in_one_word(first.words, second.words)
    return (
        overlap(first, second) + _LIKE_NAMES * named + _LIKE_RANGES * range_overlap(first, second)
    )


def _no_vertex(column: Column) -> str | None:
    """Say why a column can hardly hold vertices."""
    if names_a_measure(column):
        return "has the name of a measurement or a time"
    return {"date": "holds dates", "fraction": "holds fractions", "flag": "is true or false"}.get(
        column.kind
    )


def _unlikely(column: Column) -> str | None:
    """Say why a column is unlikely to hold vertices. A path or a star would look the same."""
    if column.is_partition:
        return None
    for holds, fault in (
        (column.counts_rows, "counts the rows"),
        (column.is_constant, "has one value"),
        (column.has_few_values, "has only a few values"),
        (column.may_be_times or names_a_year(column), "looks like times"),
    ):
        if holds:
            return fault
    return None


def _is_attribute(pair: Pair, table: Sequence[Column]) -> bool:
    """Say if a pair is like `start_date, end_date` or `from_lat, to_lat`."""
    first, second = table[pair.source], table[pair.target]
    if pair.stem and describes(pair.stem):
        return True
    if {first.kind, second.kind} & {"date", "flag"}:
        return len(table) > 3
    if "fraction" in (first.kind, second.kind):  # but 0704.0001 is the name of a paper
        return len(table) > 3 and not (pair.rank > 1 and overlap(first, second))
    spans_time = (
        first.words in (("start",), ("from",)) and first.may_be_times and second.may_be_times
    )
    return spans_time and len(table) > 3 and not overlap(first, second)


def _is_unlikely(pair: Pair, table: Sequence[Column]) -> bool:
    ends = table[pair.source], table[pair.target]
    return all(c.is_constant or c.has_few_values for c in ends) or ends[0].kind != ends[1].kind


def _are_one_graph(table: Sequence[Column], first: Ends, second: Ends) -> bool:
    """Say if two pairs only call the same vertices by other names."""
    named = _side_by_side(table, first, second)
    return len(named) == len({a for a, _ in named}) == len({b for _, b in named})


def _is_finer(table: Sequence[Column], first: Ends, second: Ends) -> bool:
    """Say if one pair has the members of the groups that the other has, as people and families."""
    named = _side_by_side(table, first, second)
    return len(named) == len({a for a, _ in named}) > len({b for _, b in named})


def _side_by_side(table: Sequence[Column], first: Ends, second: Ends) -> set[tuple[str, str]]:
    """Return each value of one pair with that of the other, in the same row and at the same end."""
    return {
        both
        for a, b in zip(first, second, strict=True)
        for both in zip(table[a].values, table[b].values, strict=True)
    }


def _warning(table: Sequence[Column], chosen: Ends, *others: Ends) -> list[str]:
    """Name the first other pair that could be the ends too. Without one there is no doubt."""
    source, target = (table[at].shown() for at in chosen)
    return [
        f"the edges are taken to go from {source} to {target}; if they are in other columns, name "
        f"those columns, for example with {columns_flag(table, other)}"
        for other in others
        if {*other} != {*chosen} and not any(_no_vertex(table[at]) for at in other)
    ][:1]


def _refusal(table: Sequence[Column], guess: Ends) -> InputError:
    advice = (
        f"name them, for example with {columns_flag(table, guess)}"
        if table[1:]
        else "see --columns"
    )
    return InputError(
        f"cannot tell the source and the target among the columns {listed(table)}; {advice}"
    )
