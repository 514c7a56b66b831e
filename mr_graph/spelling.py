"""Guessing what a misspelt flag or keyword was meant to be."""

from __future__ import annotations

import dataclasses
import difflib
import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from mr_graph.errors import KeywordError

_Class = TypeVar("_Class", bound=type)


def suggestion(word: str, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> str:
    """Return the end of a message about an unknown word, or nothing if no known one is like it."""
    bare = {name.lstrip("-"): name for name in known}
    word = word.lstrip("-").lower()
    likely = [
        *([aliases[word]] if aliases and word in aliases else []),
        *(bare[name] for name in difflib.get_close_matches(word, bare, 1, 0.75)),
        *(full for name, full in bare.items() if len(word) > 2 and word in name),
    ]
    return f"; did you mean {likely[0]}?" if likely else ""


def suggesting_keywords(aliases: Mapping[str, str]) -> Callable[[_Class], _Class]:
    """Make a dataclass refuse an unknown keyword with a suggestion."""

    def decorate(kind: Any) -> Any:
        initialise, known = kind.__init__, [field.name for field in dataclasses.fields(kind)]

        @functools.wraps(initialise)
        def checked(*arguments: Any, **keywords: Any) -> None:
            for name in keywords.keys() - known:
                raise KeywordError(
                    f"there is no keyword {name!r}{suggestion(name, known, aliases)}"
                )
            initialise(*arguments, **keywords)

        kind.__init__ = checked
        return kind

    return decorate
