"""Checking the columns of `--keys` in the sample of a file."""

from __future__ import annotations

import collections
import shlex
from collections.abc import Sequence

from mr_graph.errors import InputError
from mr_graph.formats.detect.evidence import Column
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.scan.decimals import are_float_ids
from mr_graph.formats.survey import SURE_MARKERS


def check_keys(keys: Sequence[Column], options: ReadOptions, notes: list[str]) -> None:
    """Refuse a key that has no single values. Warn of a value that usually marks a missing one."""
    for label, column in zip(options.keys, keys, strict=False):
        if column.declared == "list":
            raise InputError(
                f"--keys: the column {label!r} holds lists or maps, but a key column must hold "
                "single values"
            )
        counts = collections.Counter(value for value in column.filled if value in SURE_MARKERS)
        notes += [
            f"{text} is read as a value of {label!r}, which joins all the records that have it; if "
            f"it marks a missing value, give --null {shlex.quote(text)}; if it is a real value, "
            "give --null ''"
            for text, count in counts.most_common(1)
            if count > 1 and not options.null
        ]


def float_keys(keys: Sequence[Column]) -> tuple[int, ...]:
    """Return which of the keys are whole numbers written as floats, as pandas does beside NaN."""
    return tuple(number for number, key in enumerate(keys) if are_float_ids([key.filled]))
