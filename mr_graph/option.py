"""How an option that only some problems take is declared.

A declaration is a type with an `Option` attached. The flag, the validation, the keyword's entry in
a docstring and the manual's reference all follow from it.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, NamedTuple, cast

from mr_graph.errors import UsageError
from mr_graph.storage import absolute, plain

FilePath = str | os.PathLike[str]


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def count(text: str) -> int:
    """Read a whole number, also as 20M, 1e6 or 1_000."""
    match = re.fullmatch(r"([\d_]+(?:\.\d+)?(?:e\d+)?)([kmg]?)", text.lower())
    if not match:
        raise ValueError(text)
    return round(float(match[1]) * 1000.0 ** " kmg".index(match[2] or " "))


def whole(name: str, value: Any) -> int:
    if not isinstance(value, Real) or value % 1:
        raise UsageError(f"{flag_of(name)} must be a whole number, not {value!r}")
    return int(cast(int, value))


class Kind(NamedTuple):
    """What the values of an option are."""

    #: As a docstring names them.
    name: str
    #: What argparse needs to read one.
    parsing: Mapping[str, Any]
    #: Takes the option's name and a caller's value, and returns the value that the code sees.
    converted: Callable[[str, Any], Any] = lambda _, value: value
    #: Returns the form in which a report and a checkpoint store a value.
    stored: Callable[[Any], Any] = lambda value: value
    #: The value of an option that is not given.
    unset: bool | None = None
    is_path: bool = False


def _anchored(given: Any) -> Any:
    return absolute(plain(os.fspath(given))) if isinstance(given, str | os.PathLike) else given


SWITCH = Kind("bool", {"action": "store_true"}, lambda _, value: bool(value), unset=False)
WHOLE = Kind("int", {"type": count}, whole)
NUMBER = Kind("float", {"type": float})
PATH_TO_READ = Kind("path", {}, stored=_anchored, is_path=True)
PATH_TO_WRITE = Kind("path", {}, stored=os.fspath, is_path=True)
#: A run opens each such option as one of `Session.vertex_sets`.
VERTEX_SET = PATH_TO_READ._replace(name="path, Result or column of vertices")
PAIR_SET = PATH_TO_READ._replace(name="path, Result, table or list of pairs")
#: Several sets of vertices. The session has each under the option's name and its number from 0.
VERTEX_SETS = Kind(
    "path or Result, or a list of them",
    {"action": "append"},
    lambda _, given: list(given) if isinstance(given, list | tuple) else [given],
    lambda given: list(map(_anchored, given)) or None,
)


class Range(NamedTuple):
    #: It completes the sentence "The value must be ...".
    words: str
    holds: Callable[[Any], bool]


def at_least(least: int) -> Range:
    return Range(f"at least {least}", lambda value: value >= least)


@dataclass(frozen=True, eq=False)
class Option:
    """Making one declares it, so that `Options` accepts its name as a keyword."""

    name: str
    kind: Kind
    help: str
    metavar: str | None = None
    allowed: Range | None = None
    _: KW_ONLY
    #: What `Options.or_default` gives if the option is not set.
    default: Any = None
    #: Whether a result means the same without it. Any other option is one of `verify` too, unless
    #: it names a file to write.
    only_tunes: bool = False
    #: Whether a plain mrjob script takes it. If so, `mr-graph streaming` does too.
    in_scripts: bool = False
    #: The column that it puts before those of a result, and the one that it puts after them.
    first_column: str = ""
    last_column: str = ""
    #: If it names a file to write, the suffix of a second file that is written beside that one.
    second_file: str = ""
    #: What other libraries call it, for a suggestion.
    aliases: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # `python -m` loads the module of a problem a second time, which is harmless.
        if DECLARED.setdefault(self.name, self).help != self.help:
            raise ValueError(f"{self.flag} is declared already; use that, or choose another name")

    @property
    def flag(self) -> str:
        return flag_of(self.name)

    def described(self, wording: str = "") -> str:
        """Return the help, or a problem's own `wording` of it, with the default."""
        return (wording or self.help) + (f" (default: {self.default:,})" if self.default else "")

    def checked(self, value: Any) -> Any:
        """Return a caller's value as the code sees it, or refuse it."""
        if value is None:
            return self.kind.unset
        value = self.kind.converted(self.name, value)
        if self.allowed and not self.allowed.holds(value):
            raise UsageError(f"{self.flag} must be {self.allowed.words}, not {value}")
        return value


#: The options of the problems that have been imported, by name.
DECLARED: dict[str, Option] = {}


def meaning_options() -> list[str]:
    """Return the names of the options without which a result cannot be checked."""
    return [n for n, o in DECLARED.items() if not (o.only_tunes or o.kind is PATH_TO_WRITE)]
