"""The conditions of `--where`. Their text is parsed, and never evaluated."""

from __future__ import annotations

import datetime
import functools
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from mr_graph.errors import UsageError

#: How a cell stands to the value of a condition. An `UNFIT` one cannot be compared with it.
LESS, EQUAL, GREATER, MISSING, UNFIT = range(5)
_OPERATORS = {
    "=": (EQUAL,),
    "!=": (LESS, GREATER),
    "<": (LESS,),
    "<=": (LESS, EQUAL),
    ">": (GREATER,),
    ">=": (EQUAL, GREATER),
}
_OTHER_SPELLINGS = {"==": "=", "<>": "!="}

#: What a value may be read as. Each is worded for a message.
NUMBER, INSTANT, CLOCK = "a number", "an ISO date or time", "a time of day"
FLAG, TEXT = "true or false", "text"
SECONDS_IN_A_DAY = 86_400

_CONDITION = re.compile(r'\s*("(?:[^"]|"")+"|[^=<>]*?[^=<>!\s])\s*([=<>!]+)\s*(.*?)\s*', re.S)
_QUOTED = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*\"""", re.S)
_NUMBER = re.compile(r"[+-]?(\d{1,400}(\.\d{0,400})?|\.\d{1,400})([eE][+-]?\d{1,3})?", re.A)
_TIME_OF_DAY = r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?"
_CLOCK = re.compile(_TIME_OF_DAY, re.A)
_INSTANT = re.compile(
    rf"(\d{{4}})-(\d\d)-(\d\d)(?:[T ]{_TIME_OF_DAY} ?(?:Z|UTC|([+-])([01]\d):?([0-5]\d)?)?)?", re.A
)
#: Compared as text, these would give a wrong answer without a word. Each has its advice.
_MISTAKES = (
    (
        re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([T ]\d.*)?", re.A),
        "write a date as 2024-01-31, or with a time as 2024-01-31T12:00:00Z",
    ),
    (re.compile(r"[+-]?\d+([,_]\d+)+(\.\d+)?", re.A), "write a number as 1234.5"),
    (
        re.compile(r".*\s(and|or)\s.*[=<>].*", re.I | re.S),
        "give one --where for each condition, and a row must pass them all",
    ),
)


class Condition(NamedTuple):
    column: str
    operator: str
    #: Without any quotes.
    value: str
    is_quoted: bool

    @property
    def passing(self) -> tuple[int, ...]:
        """Which of `LESS`, `EQUAL` and `GREATER` pass."""
        return _OPERATORS[self.operator]

    @property
    def kind(self) -> str:
        """What cells of text are read as. A column with a type of its own goes by that."""
        kinds = () if self.is_quoted else (NUMBER, INSTANT, CLOCK, FLAG)
        return next((kind for kind in kinds if self.value_as(kind) is not None), TEXT)

    def value_as(self, kind: str) -> Fraction | None:
        """Return the value exactly, if it is of this kind. A time is in seconds, and true is 1."""
        if kind == NUMBER:
            return Fraction(Decimal(self.value)) if _NUMBER.fullmatch(self.value) else None
        if kind == FLAG:
            return {"false": Fraction(0), "true": Fraction(1)}.get(self.value.lower())
        if kind == CLOCK:
            return _seconds(*found.groups()) if (found := _CLOCK.fullmatch(self.value)) else None
        return _instant(self.value)


@functools.lru_cache(256)
def parsed(text: str) -> Condition:
    found = _CONDITION.fullmatch(text)
    operator = _OTHER_SPELLINGS.get(found[2], found[2]) if found else ""
    if not (found and operator in _OPERATORS and found[3]):
        raise UsageError(
            f"--where takes 'COLUMN OP VALUE', in which OP is one of {' '.join(_OPERATORS)}; not "
            f"{text!r}"
            + "; put the condition in quotes, or the shell takes < and > for redirections"
            * (not found)
        )
    column, value = found[1], found[3]
    condition = Condition(_unquoted(column), operator, _unquoted(value), value != _unquoted(value))
    if condition.kind == TEXT and not condition.is_quoted:
        for pattern, advice in _MISTAKES:
            if pattern.fullmatch(value):
                raise UsageError(
                    f"--where {text!r}: {advice}; if the value is meant as text, put it in quotes"
                )
        if value[0] in "'\"":
            raise UsageError(f"--where {text!r}: the value does not end where its quote does")
    return condition


def checked(given: Any) -> tuple[str, ...]:
    """Return one condition or several as a tuple, unless one cannot be parsed."""
    if given is None:
        return ()
    listed = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(text, str) for text in listed):
        raise UsageError(f"where takes text such as 'amount >= 100', or a list; not {given!r:.80}")
    return tuple(dict.fromkeys(text.strip() for text in listed if parsed(text)))


def _unquoted(text: str) -> str:
    """As in SQL, a quote inside is doubled."""
    return text[1:-1].replace(2 * text[0], text[0]) if _QUOTED.fullmatch(text) else text


def _seconds(hours: str | None, minutes: str | None, seconds: str | None = None) -> Fraction:
    return 3600 * int(hours or 0) + 60 * int(minutes or 0) + Fraction(seconds or "0")


def _instant(text: str) -> Fraction | None:
    """Count from 1970. A date is its midnight, and a time without a zone is in UTC."""
    if not (found := _INSTANT.fullmatch(text)):
        return None
    try:
        days = (datetime.date(*map(int, found.group(1, 2, 3))) - datetime.date(1970, 1, 1)).days
    except ValueError:
        return None
    ahead = _seconds(*found.group(8, 9)) * (-1 if found[7] == "-" else 1)
    return SECONDS_IN_A_DAY * days + _seconds(*found.group(4, 5, 6)) - ahead
