"""Which rows of a batch pass all the conditions of `--where`."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_graph.formats.conditions import UNFIT, Condition, parsed
from mr_graph.formats.layout import Layout
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.comparing import order_of_cells, order_of_numbers, with_missing
from mr_graph.formats.readers.gaps import Gaps
from mr_graph.formats.scan.spans import RowError, Spans
from mr_graph.formats.tally import PASSED_ROWS, TESTED_ROWS
from mr_graph.jit import Bytes, Mask


class EnoughTestedError(Exception):
    """Ends a look at the start of a file, which could otherwise go on to its end for one row."""


class Compared(NamedTuple):
    """A column of a batch, held against one condition."""

    condition: Condition
    #: For each row, as `comparing.py` gives it.
    order: Bytes
    #: Gives the text of a row's cell, for a message.
    text: Callable[[int], str] = str


def compared(
    cells: Spans | NDArray[Any], condition: Condition, gaps: Gaps, decimal_comma: bool = False
) -> Compared:
    if isinstance(cells, Spans):
        order = order_of_cells(cells, condition, gaps, decimal_comma)
        return Compared(condition, order, cells.text)
    order = order_of_numbers(cells, condition)
    return Compared(condition, with_missing(order, gaps.are_null(cells)))


def passing_all(columns: Sequence[Compared]) -> Mask:
    """A cell that cannot be compared is an error, unless another condition rules its row out."""
    passing = np.ones(len(columns[0].order), bool)
    for condition, order, _ in columns:
        passing &= np.isin(np.arange(UNFIT + 1), (*condition.passing, UNFIT)).take(order)
    for condition, order, text in columns:
        if (unfit := passing & (order == UNFIT)).any():
            row = int(unfit.argmax())
            raise RowError(
                f"--where compares {condition.column!r} with {condition.kind}, and {text(row)!r} "
                f"is not {condition.kind}; if it marks a missing value, give it to --null; to "
                f"compare as text, put {condition.value} in quotes",
                row,
            )
    return passing


def counted(passing: Mask, builder: Builder) -> Mask:
    if builder.tally[TESTED_ROWS] >= builder.most_tested:
        raise EnoughTestedError
    builder.tally.update({TESTED_ROWS: len(passing), PASSED_ROWS: int(np.count_nonzero(passing))})
    return passing


def passing_cells(
    columns: Iterable[Spans | NDArray[Any]], layout: Layout, builder: Builder
) -> Mask:
    """Tell which rows pass, given a column for each of `layout.conditions`."""
    found = [
        compared(cells, parsed(text), builder.gaps, decimal_comma)
        for cells, (_, text, decimal_comma) in zip(columns, layout.conditions, strict=True)
    ]
    return counted(passing_all(found), builder)


def passing_weights(weights: Spans | NDArray[Any], layout: Layout, builder: Builder) -> Mask:
    """Tell which rows pass, in a format whose only column with a name is the weight."""
    return passing_cells([weights] * len(layout.conditions), layout, builder)


def gaps_for(nulls: tuple[str, ...]) -> Gaps:
    """Return what tells missing values in the driver, which has no builder."""
    return Gaps(Layout(nulls=nulls), 0, collections.Counter())
