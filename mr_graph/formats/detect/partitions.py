"""The columns that folders such as `day=7` give to the files in them, as in Hive and Spark."""

from __future__ import annotations

import collections
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from urllib.parse import unquote

#: The columns that the place of a file gives it, each with its value.
Partition = tuple[tuple[str, str], ...]

WILDCARD = re.compile(r"[*?\[]")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
#: As Java and Python print a double or a decimal.
_FRACTION = re.compile(r"-?(0|[1-9]\d*)(\.\d+([eE][+-]?\d{1,2})?|[eE][+-]\d{1,2})", re.A)


def partition_of(path: str, given: str, varying: Collection[str]) -> Partition:
    """Read the folders below the one that is `given`, and those whose key is `varying`."""
    start, *patterns = WILDCARD.split(given)
    spelled = set(start.split("/")[: -1 if patterns else None])
    pairs = (name.partition("=") for name in path.split("/")[:-1] if "=" in name)
    return tuple(
        (unquote(key), "" if value == _NO_VALUE else unquote(value))
        for key, _, value in pairs
        if f"{key}={value}" not in spelled or key in varying
    )


def varying_keys(inputs: Iterable[str]) -> set[str]:
    """Return the keys that several inputs give other values, as when a shell expands `table/*`."""
    folders = {name for path in inputs for name in path.split("/") if "=" in name}
    counts = collections.Counter(name.partition("=")[0] for name in folders)
    return {key for key, count in counts.items() if count > 1}


def plain_number(value: str) -> str:
    """Spell `2.0`, `2.50` or `1.0E7` as a vertex of that number is. Other text stays as it is."""
    if not _FRACTION.fullmatch(value):
        return value
    digits = f"{Decimal(value):f}"
    digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
    return "0" if digits == "-0" else digits
