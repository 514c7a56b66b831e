"""A column of a table as detection sees it: its name, and what its first values are like."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mr_graph.attributes import cached_property
from mr_graph.formats.scan.decimals import is_number

#: Fewer values than this can count up, or be all alike, by chance.
_ENOUGH = 3
#: A column of codes has at most this many values, and at least this many rows for each.
_FEW_VALUES, _ROWS_FOR_A_CODE = 8, 5

#: Objects that lie deeper than this are not looked into.
_MOST_NESTING = 6

_WORD = re.compile(r"[A-Z]+s?(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
#: What Neo4j and Gremlin put after a name: `:START_ID(Person)`, `dist:int`.
_ANNOTATION = re.compile(r"(?<=\w)\(\w*\)$|(?<=\w):(?:int|long|float|double|string)$", re.I)
_WHOLE = re.compile(r"[+-]?\d+(\.0*)?|\d(\.\d+)?e\+\d\d", re.A)
_DATE = re.compile(
    r"(\d{4}([-/])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(19|20)\d\d|\d\d?/\d\d?/\d\d)([T ]\d.*)?"
    r"|\d\d?:\d\d:\d\d(\.\d+)?",
    re.A,
)
_PACKED_DATE = re.compile(r"(19[7-9]|20[0-3])\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{6})?", re.A)
_FLAG = re.compile(r"true|false", re.I)
#: The seconds from 1970 to 1990 and to 2040. A clock may also count thousandths, and so on.
_EPOCH = (6.3e8, 2.2e9)


def words_of(name: str) -> tuple[str, ...]:
    """Cut `fromStopID`, `from_stop_id` or `~from` into words in lower case."""
    return tuple(word.lower() for word in _WORD.findall(_ANNOTATION.sub("", name.strip())))


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


@dataclass
class Column:
    name: str
    #: One for each sampled row, and empty where the row has none.
    values: Sequence[str]
    #: A `kind` that the format states, where the text of the values would not show it.
    declared: str = ""
    #: Whether it comes from the name of a folder, and so has no place among the others.
    is_partition: bool = False

    @cached_property
    def words(self) -> tuple[str, ...]:
        return words_of(self.name)

    @cached_property
    def filled(self) -> list[str]:
        return [value for value in self.values if value]

    @cached_property
    def kind(self) -> str:
        """`whole`, `fraction`, `date`, `flag` or `text`. A column without values is `empty`."""
        distinct = set(self.filled)
        if self.declared or not distinct:
            return self.declared or "empty"
        for kind, test in (
            ("whole", _WHOLE.fullmatch),
            ("fraction", is_number),
            ("date", is_date),
            ("flag", _FLAG.fullmatch),
        ):
            if all(map(test, distinct)):
                return kind
        return "text"

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it could hold weights. A few bad values are left for the reader to refuse."""
        if self.kind != "text":
            return self.kind in ("whole", "fraction", "empty")
        return 2 * sum(map(is_number, self.filled)) >= len(self.filled)

    @cached_property
    def numbers(self) -> list[float]:
        if self.kind not in ("whole", "fraction"):
            return []
        return [float(value.replace(",", ".")) for value in self.filled]

    @cached_property
    def distinct(self) -> set[str]:
        """The values, with `1.0` as `1`."""
        if self.kind == "whole":
            return {value.partition(".")[0] for value in self.filled}
        return set(self.filled)

    @property
    def counts_rows(self) -> bool:
        numbers = self.numbers
        if self.kind != "whole" or len(numbers) < _ENOUGH:
            return False
        return all(number == numbers[0] + row for row, number in enumerate(numbers))

    @property
    def is_constant(self) -> bool:
        return len(self.distinct) == 1 and len(self.filled) >= _ENOUGH

    @property
    def has_few_values(self) -> bool:
        count = len(self.distinct)
        return 0 < count <= _FEW_VALUES and len(self.filled) >= _ROWS_FOR_A_CODE * max(count, 4)

    @property
    def may_be_times(self) -> bool:
        """Whether these are the numbers that a clock or a calendar gives. Ids can be, too."""
        if not self.numbers:
            return False
        low, high = min(self.numbers), max(self.numbers)
        if any(_EPOCH[0] <= low / unit and high / unit <= _EPOCH[1] for unit in (1, 1e3, 1e6, 1e9)):
            return True
        return all(map(_PACKED_DATE.fullmatch, self.filled))

    def without(self, nulls: Collection[str]) -> Column:
        """Return the column with those values left empty."""
        if not nulls:
            return self
        return replace(self, values=["" if value in nulls else value for value in self.values])

    def shown(self) -> str:
        """Return the name and one value, for a message."""
        return f"{self.name[:40]!r}" + "".join(f" ({value[:24]})" for value in self.filled[:1])


def overlap(first: Column, second: Column) -> float:
    """Return the share of their values that both columns have."""
    shared = len(first.distinct & second.distinct)
    return shared and shared / len(first.distinct | second.distinct)


def range_overlap(first: Column, second: Column) -> float:
    """Return how much of their range two columns of whole numbers have in common.

    A sample of a large graph may have no vertex twice, and then this is all there is to go by.
    """
    if first.kind != "whole" or second.kind != "whole" or not (first.numbers and second.numbers):
        return 0
    lows, highs = ([extreme(c.numbers) for c in (first, second)] for extreme in (min, max))
    return max(0, min(highs) - max(lows) + 1) / (max(highs) - min(lows) + 1)


def columns_of(names: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Column]:
    return [
        Column(name, [row[at] if at < len(row) else "" for row in rows])
        for at, name in enumerate(names)
    ]


def listed(table: Sequence[Column]) -> str:
    """Return the columns with a value each, for a message."""
    return ", ".join(column.shown() for column in table[:16]) + ", ..." * (len(table) > 16)


def columns_flag(table: Sequence[Column], chosen: Sequence[int | tuple[int, ...]]) -> str:
    """Return the flag that chooses these columns, in a form that can be pasted into a shell.

    A tuple has the columns that name one end together.
    """
    names = [column.name.strip() for column in table]

    def spelled(at: int) -> str:
        plain = re.fullmatch(r"(?!\d+$)[^,+]+", names[at]) and names.count(names[at]) == 1
        return names[at] if plain else str(at + 1)

    roles = ("+".join(map(spelled, at if isinstance(at, tuple) else [at])) for at in chosen)
    return "--columns " + shlex.quote(",".join(roles))


def flattened(row: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Give the fields of nested objects names like `src.id`."""
    fields: dict[str, Any] = {}
    for name, value in row.items():
        nested = isinstance(value, Mapping) and value and prefix.count(".") < _MOST_NESTING
        fields |= flattened(value, f"{prefix}{name}.") if nested else {f"{prefix}{name}": value}
    return fields
