"""Detecting a text file whose source, target or weight column has moved into its folder's name.

Spark's `partitionBy` takes a column out of the rows and puts it in the folder names. Only the
Parquet reader puts that column back.
"""

from __future__ import annotations

import re
from collections.abc import Collection

from mr_graph.formats.detect.delimiters import split
from mr_graph.formats.detect.evidence import Column, columns_of, overlap
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.detect.sets import TWO_KINDS, kinds_named
from mr_graph.formats.detect.vocabulary import find_pair, names_a_batch, names_an_end, weight_level
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.scan.decimals import is_number

#: The columns of an edge, as Spark names them in a table without a header.
_UNNAMED_END, _UNNAMED_WEIGHT = re.compile("_c[01]"), "_c2"
#: Enough rows to show what two columns hold.
_ROWS = 300
_TOLD = (
    "the column {!r} is in the names of the folders, and such a column is read only for Parquet "
    "files"
)
_REFUSAL = _TOLD + "; export the table as Parquet, or give --columns to read it without that column"
_WARNING = _TOLD + "; if it is neither the source nor the target, give --columns to confirm that"


def check_lost_columns(
    sample: Sample, layout: Layout, options: ReadOptions, tested: Collection[str]
) -> None:
    """Refuse a file that seems to have lost a column that is needed.

    Warn of one that may have, unless the user knows that column, and has `tested` it in `--where`.
    """
    if not sample.partition:
        return
    ends, width = _ends_in(sample, layout)
    for folder in (Column(name, [value]) for name, value in sample.partition):
        if folder.name in layout.fields:
            continue
        is_weight = weight_level(folder) is not None or folder.name == _UNNAMED_WEIGHT
        if is_weight and is_number(folder.values[0]):
            lost: bool | None = not (layout.weighted or options.unweighted)
        else:
            lost = _is_end(folder, ends, width) if ends else False
        if lost:
            raise sample.error(_REFUSAL.format(folder.name))
        if lost is None and folder.name not in tested:
            sample.notes.append(_WARNING.format(folder.name))


def lost_end(sample: Sample) -> str | None:
    """Return a likelier cause for a text file whose ends cannot be told, if its folder has one."""
    lost = [name for name, _ in sample.partition if names_an_end(name)]
    return _REFUSAL.format(lost[0]) if lost and not sample.is_parquet else None


def _ends_in(sample: Sample, layout: Layout) -> tuple[list[Column], int]:
    """Return the columns of a table that are read as its ends, and how many columns it has."""
    if layout.format != "edgelist":
        return ([sample.ends.source, sample.ends.target], 3) if sample.ends else ([], 0)
    lines = [row.text for row in sample.rows if row.is_data(layout)]
    rows = [split(line, layout.delimiter) for line in lines[:_ROWS]]
    table = columns_of([""] * max(map(len, rows), default=0), rows)
    names = layout.fields or ("", "")
    chosen = zip(names, layout.columns[:2], strict=False)
    ends = [Column(name, table[at].values) for name, at in chosen if ABSENT < at < len(table)]
    return ends, len(table)


def _is_end(folder: Column, ends: list[Column], width: int) -> bool | None:
    """Tell whether the column of a folder is an end of the edges. None leaves that in doubt."""
    named = names_an_end(folder.name) or bool(_UNNAMED_END.fullmatch(folder.name))
    first, second = ends[0], ends[-1]
    if find_pair([first.name, second.name]) or kinds_named(first, second) == TWO_KINDS:
        return False
    if not named and (names_a_batch(folder) or folder.kind == "date"):
        return False
    # What is left of `u v weight` is a vertex and a number, or a single column.
    is_weight = second.kind == "fraction" or (first.kind, second.kind) == ("text", "whole")
    if len(ends) < 2 or weight_level(second) is not None or (is_weight and width == 2):
        return True
    if named and folder.kind == first.kind == "whole":
        return True
    in_doubt = folder.kind == first.kind if named else width == 2 or is_weight
    return None if in_doubt and not (first.kind == "text" and overlap(first, second)) else False
