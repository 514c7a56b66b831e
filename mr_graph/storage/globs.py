"""Globs, for the stores that can only list everything below a prefix."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Sequence

WILDCARD = re.compile(r"[*?[]")


def matches(pattern: str, path: str) -> bool:
    """Tell whether a file, or a folder above it, fits a glob. Only `**` crosses a slash."""
    return _matches(pattern.rstrip("/").split("/"), path.split("/"))


def _matches(pattern: Sequence[str], names: Sequence[str]) -> bool:
    if not pattern or not names:
        return not pattern
    if pattern[0] == "**":
        return _matches(pattern[1:], names) or _matches(pattern, names[1:])
    return fnmatch.fnmatchcase(names[0], pattern[0]) and _matches(pattern[1:], names[1:])
