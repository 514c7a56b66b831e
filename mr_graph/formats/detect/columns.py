"""Choosing which columns of a table to read: those that the user names, or else by detection.

Text, Parquet, JSON Lines and data frames all use this module, with a sample of their columns.
"""

from __future__ import annotations

import contextlib
import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mr_graph.errors import InputError
from mr_graph.formats.detect.capacities import choose_limits
from mr_graph.formats.detect.ends import choose_ends, doubt_without_header, qualifiers, reference_to
from mr_graph.formats.detect.evidence import Column, columns_flag
from mr_graph.formats.detect.record_keys import check_keys
from mr_graph.formats.detect.sets import SampledEnds
from mr_graph.formats.detect.stand_ins import better_ends, holds_names
from mr_graph.formats.detect.vocabulary import is_index, lists_vertices
from mr_graph.formats.detect.weights import choose_weight, doubt_of_weight
from mr_graph.formats.layout import ABSENT, Layout, MinimumColumn
from mr_graph.formats.options import ReadOptions
from mr_graph.spelling import suggestion

#: Without a header, a column may have any number up to this.
_MOST_COLUMNS = 1 << 20
#: Without a header, the ends are looked for among this many columns.
_PLACES_TRIED = 6


class Choice(NamedTuple):
    """Positions from 0. A vertex may be named by several columns, and a list has no target."""

    source: tuple[int, ...]
    target: tuple[int, ...] = ()
    weight: int = ABSENT
    #: Of a table of records. Its source is the record, and its target is the first key.
    keys: tuple[int, ...] = ()
    #: Of a table of capacities, whose weight is the capacity.
    minimum: int = ABSENT

    @property
    def is_composite(self) -> bool:
        return len(self.source) > 1 or len(self.target) > 1

    @property
    def positions(self) -> tuple[int, int, int]:
        """One column for each of source, target and weight: the last that is not shared."""
        source = [at for at in self.source if at not in self.target] or self.source
        target = [at for at in self.target if at not in self.source] or self.target or [ABSENT]
        return source[-1], target[-1], self.weight

    def into(self, layout: Layout, names: Sequence[str], by_name: bool = False) -> Layout:
        """Return `layout` with these columns.

        A format that has no positions finds them `by_name`.
        """
        roles = self.source, self.target, (self.weight,) * (self.weight != ABSENT)
        fields = tuple("+".join(names[at] for at in role) for role in roles) if names else ()
        parts = tuple(tuple(names[at] if by_name else at for at in role) for role in roles[:2])
        return replace(
            layout,
            columns=self.positions,
            fields=fields,
            parts=parts if self.is_composite else (),
            key_columns=tuple(names[at] if by_name else at for at in self.keys),
        )

    def minimums(self, names: Sequence[str], decimal_comma: bool = False) -> MinimumColumn | None:
        """Describe the column of the minimums, if there is one."""
        if self.minimum == ABSENT:
            return None
        return MinimumColumn(self.minimum, names[self.minimum] if names else "", decimal_comma)

    def ends_in(self, table: Sequence[Column], is_whole: bool) -> SampledEnds | None:
        """Return the sampled ends, unless their names settle that they are one set."""
        source, target, _ = self.positions
        is_in_table = 0 <= min(source, target) <= max(source, target) < len(table)
        if self.is_composite or self.keys or not is_in_table:
            return None
        return SampledEnds(table[source], table[target], is_whole)


def choose_columns(table: Sequence[Column], options: ReadOptions, notes: list[str]) -> Choice:
    """Choose among named columns. A guess is added to `notes`, and a doubt is refused."""
    names = [column.name for column in table]
    if options.record:
        choice = given_columns(names, options)
        check_keys([table[at] for at in choice.keys if at < len(table)], options, notes)
        return choice
    if options.node_columns if options.lists_vertices else options.columns:
        return given_columns(names, options)
    # A sheet may begin with columns that hold nothing.
    margin = next((at for at, column in enumerate(table) if column.name or column.filled), 0)
    if options.lists_capacities and len(table) == 1 and names[0]:
        raise InputError(f"the table has only the column {names[0]!r}, and no capacities")
    if options.lists_capacities:
        vertex, *limits = choose_limits(table[margin:], options.expects_minimums, notes)
        capacity, minimum = (ABSENT if at == ABSENT else margin + at for at in limits)
        return Choice((margin + vertex,), (), capacity, minimum=minimum)
    if options.lists_vertices:
        named = (at for at, name in enumerate(names) if not is_index(name))
        return Choice((_vertex_column(table, next(named, margin), notes),))
    if not any(column.values for column in table):  # without rows, no guess can be wrong
        with contextlib.suppress(InputError):
            return _among_named(table, options, [])
        return Choice((0,), (1,) * (len(table) > 1))
    return _among_named(table, options, notes)


def _vertex_column(table: Sequence[Column], first: int, notes: list[str]) -> int:
    """A list has its vertices in its first column, unless that cannot be, and another is `id`."""
    named = [at for at, column in enumerate(table) if lists_vertices([column.name])]
    # In `id,node`, the first column may well number something else, such as depots.
    rivals = [
        at for at in named if at != first and (first not in named or table[first].words == ("id",))
    ]
    if not rivals:
        return first
    column, other = table[first], rivals[0]
    is_fit = first in named or (
        column.kind in ("text", "whole") and len(column.distinct) == len(column.filled)
    )
    chosen, other = (first, other) if is_fit else (other, first)
    notes.append(
        f"the vertices are taken from {table[chosen].shown()}; if they are in "
        f"{table[other].shown()}, keep only that column in the file, or for --nodes give "
        f"--node-columns {shlex.quote(table[other].name)}"
    )
    return chosen


def _among_named(table: Sequence[Column], options: ReadOptions, notes: list[str]) -> Choice:
    names = [column.name for column in table]
    if lists_vertices(names):
        if other := reference_to(table, 0):
            notes.append(
                "the table is read as a list of vertices; if its rows are edges, give "
                + columns_flag(table, (0, other))
            )
        return Choice((0,))
    u, v = ends = choose_ends(table, notes)
    spaces = qualifiers(table, ends)
    choice = Choice((spaces[0], u), (spaces[1], v)) if spaces else Choice((u,), (v,))
    if options.unweighted:
        return choice
    if options.weight:
        return choice._replace(weight=position_of(options.weight, names))
    return choice._replace(weight=choose_weight(table, choice[:2], options, notes))


def choose_places(table: Sequence[Column], options: ReadOptions, notes: list[str]) -> Choice:
    """Columns without names are `u v weight`, unless their values speak for others.

    A guess or a doubt is added to `notes`.
    """
    margin = next((at for at, column in enumerate(table[:-1]) if column.filled), 0)
    u, v, w, table = margin, margin + 1, margin + 2, table[: margin + _PLACES_TRIED]
    if better := len(table) > w and better_ends(table, (u, v)):
        notes.append(
            f"the edges are taken to go from column {better[0] + 1} to column {better[1] + 1}, "
            f"whose values match; if they are in the first two, give {columns_flag(table, (u, v))}"
        )
        (u, v), w = better, better[1] + 1
        is_weight = (
            w < len(table) and table[w].is_numeric and not table[w].distinct & table[0].distinct
        )
        w = w if is_weight and not holds_names(table[w]) else ABSENT
    elif doubt := None if margin else doubt_without_header(table[:4]):
        notes.append(doubt)
        return given_columns((), options)
    if ABSENT < w < len(table) and not (options.unweighted or options.ignores_weights):
        notes += filter(None, [doubt_of_weight(table[w], f"column {w + 1}")])
    if options.weight:
        w = position_of(options.weight, ())
    return Choice((u,), (v,), ABSENT if options.unweighted else w)


def given_columns(names: Sequence[str], options: ReadOptions) -> Choice:
    """Return the columns that the user has given, or else those of `u v weight`."""
    if options.lists_vertices:
        return Choice(_parts(options.node_columns or "1", names))
    if options.record:
        record = position_of(options.record, names, "--record")
        keys = tuple(position_of(key, names, "--keys") for key in options.keys)
        if len(set(keys)) < len(keys):
            raise InputError("--keys names one column twice")
        return Choice((record,), keys[:1], keys=keys)
    source, target, *rest = options.columns or ("1", "2", options.weight or "3")
    weight = position_of(rest[0], names) if rest else ABSENT
    choice = Choice(_parts(source, names), _parts(target, names), weight)
    if len(set(choice.positions)) < 3 or weight in choice.source + choice.target:
        raise InputError("--columns names one column twice")
    return choice._replace(weight=ABSENT) if options.unweighted else choice


def position_of(column: str, names: Sequence[str], flag: str = "--columns") -> int:
    """Find a column by its number from 1, or by its name."""
    if (found := find_column(column, names)) is not None:
        return found
    shown = ", ".join(repr(name[:40]) for name in names[:12]) + ", ..." * (len(names) > 12)
    known = (
        f"the columns are {shown}"
        if any(names)
        else "there is no header, so give columns by number, counting from 1"
    )
    raise InputError(f"{flag}: there is no column {column!r}; {known}{suggestion(column, names)}")


def _parts(given: str, names: Sequence[str]) -> tuple[int, ...]:
    """`a+b` is two columns, unless one has that very name."""
    parts = [given] if find_column(given, names) is not None else given.split("+")
    return tuple(position_of(part.strip(), names) for part in parts)


def find_column(column: str, names: Sequence[str]) -> int | None:
    """Do what `position_of` does, but return None if there is no such column."""
    if (
        column.isascii()
        and column.isdecimal()
        and 1 <= int(column) <= (len(names) or _MOST_COLUMNS)
    ):
        return int(column) - 1
    for spelling in (str, str.casefold):
        if spelling(column) in (spelled := [spelling(name.strip()) for name in names]):
            return spelled.index(spelling(column))
    return None
