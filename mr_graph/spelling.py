"""Guessing what a misspelt flag or keyword was meant to be."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping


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
