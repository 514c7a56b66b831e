"""Detecting that a later column, and not one of the first two, holds an end of the edges.

The test uses only the values, so it works with any header, or without one.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

from mr_graph.formats.detect.evidence import Column, overlap
from mr_graph.formats.detect.pairs import differ_in_one_word
from mr_graph.formats.detect.sets import TWO_KINDS, kinds_named
from mr_graph.formats.detect.vocabulary import names_a_code, names_a_measure

Ends = tuple[int, int]

#: Later columns are tried up to this one.
_MOST_TRIED = 24
#: Two columns that share this much of their values hold the same things. Less may be chance.
_CLEAR_OVERLAP, _SLIGHT_OVERLAP = 0.25, 0.05
#: Weights seldom have this many values in common with an end, and so large a share.
_MANY_SHARED = 20
#: A column of relations has at most one value for this many rows, and for this many of an end's
#: values.
_ROWS_FOR_A_RELATION, _ENDS_FOR_A_RELATION = 2, 1.5
#: Two columns name one vertex twice if so large a share of the rows agrees with that.
_AGREEMENT = 0.9


def better_ends(table: Sequence[Column], usual: Ends) -> Ends | None:
    """Return other ends than the `usual` ones, if the values leave little doubt of them."""
    first, second = (table[at] for at in usual)
    if overlap(first, second) or kinds_named(first, second) == TWO_KINDS:
        return None
    if twice := _ends_with_two_names(table, usual):
        return twice
    for odd, kept, later in replacements(table, usual):
        if _is_clear(table[odd], table[kept], table[later], odd < kept):
            return kept, later
    return None


def replacements(table: Sequence[Column], usual: Ends) -> Iterator[tuple[int, int, int]]:
    """Yield an end, the other end, and a later column of the same kind as that other end."""
    for later in range(max(usual) + 1, min(len(table), _MOST_TRIED)):
        for odd, kept in (usual[::-1], usual):
            is_alike = table[kept].kind == table[later].kind in ("text", "whole")
            if is_alike and not names_a_measure(table[later]):
                yield odd, kept, later


def has_fewer_values(odd: Column, later: Column) -> bool:
    return 0 < _ENDS_FOR_A_RELATION * len(odd.distinct) <= len(later.distinct)


def matches_better(odd: Column, kept: Column, later: Column) -> bool:
    """Say if only the `later` column has values of the `kept` end, or their form as in `Q42`."""
    if overlap(kept, odd):
        return False
    prefixes = _prefixes(kept)
    return bool(
        overlap(kept, later) or (prefixes and _prefixes(odd) != prefixes == _prefixes(later))
    )


def holds_names(column: Column) -> bool:
    """Say if these values cannot be weights. No program pads those with zeros."""
    return not column.is_numeric or any(re.fullmatch(r"0\d+", value) for value in column.filled)


def _is_clear(odd: Column, kept: Column, later: Column, is_first: bool) -> bool:
    """Say if the `odd` column gives way. It `is_first` if it stands before the `kept` one."""
    if not matches_better(odd, kept, later):
        return False
    shared = overlap(kept, later)
    is_repeated = _ROWS_FOR_A_RELATION * len(odd.distinct) <= len(odd.filled)
    if holds_names(later) and is_repeated and has_fewer_values(odd, later):  # as in a triple
        # Under a header any column may follow the ends, and share a few words with them by chance.
        return not kept.name or not 0 < shared < _SLIGHT_OVERLAP or bool(_prefixes(kept))
    if shared < _CLEAR_OVERLAP or overlap(odd, later):
        return False
    if odd.counts_rows:
        return is_first and (
            holds_names(later) or len(kept.distinct & later.distinct) >= _MANY_SHARED
        )
    is_named = names_a_code(later) or differ_in_one_word(kept.words, later.words)
    return _is_second_name(odd, kept) and (holds_names(later) or is_named)


def _is_second_name(first: Column, second: Column) -> bool:
    """Say if the rows repeat the same few pairs, in which each value has one partner."""
    pairs = set(zip(first.values, second.values, strict=True))
    return 1 < len(first.distinct) == len(second.distinct) == len(pairs) < len(first.values)


def _ends_with_two_names(table: Sequence[Column], usual: Ends) -> Ends | None:
    """Find ends like `name, code, name, code`: the first two values recur together later."""
    first, second = (table[at] for at in usual)
    known = set(zip(first.values, second.values, strict=True))
    later = range(max(usual) + 1, min(len(table), _MOST_TRIED))
    like_first, like_second = (
        [at for at in later if overlap(c, table[at])] for c in (first, second)
    )
    for a, b in itertools.product(like_first, like_second):
        rows = set(zip(table[a].values, table[b].values, strict=True))
        met = {row for row in rows if row[0] in first.distinct and row[1] in second.distinct}
        if len(met) > 1 and len(met & known) >= _AGREEMENT * len(met):
            # Two places may share a name and not a code, so the pair with more values is safer.
            return max(((usual[0], a), (usual[1], b)), key=lambda ends: _as_ids(table, ends))
    return None


def _as_ids(table: Sequence[Column], ends: Ends) -> tuple[int, bool]:
    source, target = (table[at] for at in ends)
    return len(source.distinct | target.distinct), source.kind == "whole" or names_a_code(source)


def _prefixes(column: Column) -> set[str]:
    """Return what stands before the numbers in ids such as `Q42`, if all values are like that.

    Numbers that are padded with zeros have their width instead.
    """
    if column.kind == "whole" and holds_names(column):
        return {"0" * len(value) for value in column.distinct}
    found = [re.fullmatch(r"(\D+)\d+", value) for value in column.distinct]
    return {match[1] for match in found if match} if all(found) else set()
