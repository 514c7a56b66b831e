"""What the readers of all tasks count, and the warnings and errors that follow from it."""

from __future__ import annotations

import collections
import shlex
import sys
from collections.abc import Mapping, Sequence

from mr_graph.errors import InputError
from mr_graph.formats.layout import Layout, Source

#: Keys of a tally.
EMPTY_WEIGHTS, GIVEN_WEIGHTS, ROUNDED_WEIGHTS = "empty weights", "given weights", "rounded weights"
MARKED_ROWS, LONE_VERTICES, COLONS = "marked rows", "lone vertices", "colons"
#: Pairs that lack a score which they need, and rows that lack both their ends.
UNSCORED, EMPTY_ROWS = "unscored pairs", "empty rows"
#: The rows that `--where` has been held against, and those that have passed. A file or a row
#: group that is ruled out as a whole counts as one row.
TESTED_ROWS, PASSED_ROWS = "tested rows", "passed rows"
#: The files whose ids a task has found to have another type than the driver assumed.
OTHER_ID_TYPES = "other id types"
#: The sum of the sizes of the weights, in whole units of 2 to the power `HUGE`. Ordinary weights
#: add nothing, and no input has enough of them to overflow a float.
HUGE_WEIGHTS, HUGE = "huge weights", 960
#: Starts a key that is the text of a warning, from a task that has detected a file by itself.
NOTE = "note "
#: This many of those are shown.
_MOST_NOTES = 3

WEIGHTS_OVERFLOW = (
    "a sum of weights overflows a 64-bit float, which holds up to 1.8e308; scale the weights down"
)
#: What is said of each count.
WARNINGS = {
    EMPTY_WEIGHTS: "a missing or empty weight counts as 1",
    UNSCORED: "a pair without a score joins nothing, and only declares its vertices",
    EMPTY_ROWS: (
        "a row with neither a source nor a target is skipped; check --columns, or give --null '' "
        "to skip such rows without a warning"
    ),
    ROUNDED_WEIGHTS: (
        "large integer weights are rounded, since a 64-bit float is exact only up to 2^53"
    ),
    MARKED_ROWS: (
        "lines that start with # or % are skipped as comments; if they are rows, give "
        "--format csv --delimiter space"
    ),
    COLONS: (
        "columns are joined into a name with a colon, and a value already contains a colon, so two "
        "vertices could get the same name"
    ),
}


def warning_for(name: str, rows: int) -> str:
    return f"{WARNINGS[name]} ({rows:,} row{'s' * (rows != 1)})"


def no_row_passes(where: Sequence[str]) -> str:
    flags = " ".join(f"--where {shlex.quote(text)}" for text in where) or "--where"
    return (
        f"no row passes {flags}; a row must pass every condition, text comparison is "
        "case-sensitive, and a missing value passes none"
    )


def leaves_no_row(tally: Mapping[str, int]) -> bool:
    return bool(tally.get(TESTED_ROWS)) and not tally.get(PASSED_ROWS)


def rows_label(layout: Layout) -> str:
    """Return the key in the tally for the rows of all the files that declare the same size."""
    return f"rows of {layout.format} {layout.vertices} {layout.edges}"


def sum_overflows(tally: Mapping[str, int]) -> bool:
    """Tell whether the sizes of all the weights add up to more than a float holds."""
    return tally.get(HUGE_WEIGHTS, 0) << HUGE > sys.float_info.max


def check_totals(
    sources: Sequence[Source], tally: Mapping[str, int], ignores_weights: bool = False
) -> list[str]:
    """Return the warnings about a whole input once it has been read, or raise an error."""
    weighted = tally.get(GIVEN_WEIGHTS) or any(source.layout.weighted for source in sources)
    idle = {EMPTY_WEIGHTS: ignores_weights or not weighted, ROUNDED_WEIGHTS: ignores_weights}
    counted = [warning_for(n, tally[n]) for n in WARNINGS if tally.get(n) and not idle.get(n)]
    if leaves_no_row(tally):
        counted.append(no_row_passes(sources[0].layout.where if sources else ()))
    told = sorted(key.removeprefix(NOTE) for key in tally if key.startswith(NOTE))
    return [*notes_of(sources), *told[:_MOST_NOTES], *check_declared(sources, tally), *counted]


def check_declared(sources: Sequence[Source], tally: Mapping[str, int]) -> list[str]:
    """Compare the rows read with what the files declare. Return warnings, or raise an error."""
    warnings = []
    declaring = collections.defaultdict(list)
    for source in sources:
        if source.layout.edges is not None:
            declaring[rows_label(source.layout)].append(source)
    for label, alike in declaring.items():
        layout, found = alike[0].layout, tally.get(label, 0)
        declared = len(alike) * (layout.edges or 0)
        cause = f"the file declares {declared:,} edges, and has {found:,}"
        if layout.binding and found != declared:
            raise InputError(cause + "; is it cut short?" * (found < declared), alike[0].path)
        if declared not in (found, found // 2):  # an edge may be listed at both of its ends
            warnings.append(f"{alike[0].path}: {cause}")
    return warnings


def notes_of(sources: Sequence[Source]) -> list[str]:
    """Return what detection has to say, once for all the files of which it says the same."""
    paths = collections.defaultdict(list)
    for source in sources:
        for note in source.notes:
            paths[note].append(source.path)
    return [
        f"{alike[0]}{f' and {len(alike) - 1:,} more' if alike[1:] else ''}: {note}"
        for note, alike in paths.items()
    ]
