"""Finding the columns that `--where` tests, and skipping files whose partition folders fail it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace

from mr_graph.errors import InputError
from mr_graph.formats.blocks import Texts
from mr_graph.formats.conditions import parsed
from mr_graph.formats.detect.columns import Choice, find_column, position_of
from mr_graph.formats.detect.files import InputFile
from mr_graph.formats.detect.partitions import Partition
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.where import compared, gaps_for, passing_all
from mr_graph.formats.scan.spans import RowError, Spans

#: What the columns that are read may be called, if no other has that name.
_ROLES = ("source", "target", "weight")
#: These formats have no names for their columns, and their readers can test the weight.
_WITH_WEIGHTS = ("mtx", "dimacs", "metis", "packed", "grid")


def open_conditions(options: ReadOptions, partition: Partition = ()) -> tuple[str, ...]:
    """Return the conditions that the folders of a file do not settle."""
    return tuple(text for text in options.where if _in_folder(text, partition) is None)


def _in_folder(text: str, partition: Partition) -> str | None:
    column = parsed(text).column.casefold()
    return next((value for name, value in partition if name.casefold() == column), None)


def files_left(files: Sequence[InputFile], options: ReadOptions) -> list[InputFile]:
    """Return the files whose folders pass. The others are never opened."""
    gaps = gaps_for(options.null)

    @functools.cache
    def passes(partition: Partition) -> bool:
        columns = [
            compared(Spans.of(Texts.of([value.encode(errors="replace")])), parsed(text), gaps)
            for text in options.where
            if (value := _in_folder(text, partition)) is not None
        ]
        return not columns or bool(passing_all(columns)[0])

    left = []
    for file in files:
        try:
            left += [file] * (file.lists_vertices or passes(file.partition))
        except RowError as fault:
            raise InputError(f"in the name of its folder, {fault.cause}", file.path) from None
    return left


def tested_columns(names: Sequence[str], choice: Choice, where: Sequence[str]) -> list[int]:
    """Return the position of each condition's column."""
    roles = zip(_ROLES, (choice.source, choice.target, (choice.weight,)), strict=True)
    by_role = {
        role: at[0]
        for role, at in (() if choice.keys else roles)
        if len(at) == 1 and at[0] != ABSENT
    }
    return [
        by_role[column]
        if column in by_role and find_column(column, names) is None
        else position_of(column, names, "--where")
        for column in (parsed(text).column for text in where)
    ]


def with_conditions(
    layout: Layout,
    names: Sequence[str],
    choice: Choice,
    where: Sequence[str],
    by_name: bool = False,
) -> Layout:
    """Return the layout of a table with the conditions that its reader applies."""
    tested = zip(tested_columns(names, choice, where), where, strict=True)
    return replace(
        layout, conditions=tuple((names[at] if by_name else at, text, False) for at, text in tested)
    )


def with_weight_conditions(layout: Layout, where: Sequence[str]) -> Layout:
    """Do the same for a format without columns, or refuse a condition that it cannot apply."""
    has_weights = layout.format in _WITH_WEIGHTS and layout.weighted
    for column in (parsed(text).column for text in where):
        if not (has_weights and column.lower() == "weight"):
            known = "only the column 'weight'" if has_weights else "no column that it can test"
            raise InputError(f"--where finds {known} in a file that reads as: {layout.describe()}")
    conditions = tuple((layout.columns[2], text, layout.decimal_comma) for text in where)
    return replace(layout, conditions=conditions)
