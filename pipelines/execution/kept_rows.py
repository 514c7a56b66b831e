"""Which rows of a graph in memory pass `where`. The driver decides, before it names any vertex."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from mr_graph.compiler import policy
from mr_graph.errors import InputError, UsageError
from mr_graph.formats.conditions import parsed
from mr_graph.formats.detect.columns import Choice
from mr_graph.formats.detect.where import tested_columns
from mr_graph.formats.layout import ABSENT
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers import arrow
from mr_graph.formats.readers.arrow_where import compared_column
from mr_graph.formats.readers.where import gaps_for, passing_all
from mr_graph.formats.scan.spans import RowError
from mr_graph.jit import Mask

from .typed_columns import as_arrow

_ROWS_AT_ONCE = 1 << 16


def passing_rows(
    names: Sequence[str],
    columns: Sequence[Any],
    choice: Choice,
    options: ReadOptions,
    first_row: int = 0,
) -> Mask:
    """Tell which rows of a table pass. In a stream, `first_row` rows have come before it."""
    if choice.weight >= len(columns):
        choice = choice._replace(weight=ABSENT)
    try:
        tested = tested_columns(names, choice, options.where)
        table = pa.table({str(n): as_arrow(columns[at]) for n, at in enumerate(tested)})
        with policy.working_on_rows(len(table)):
            return _passing(table, options)
    except InputError as error:
        raise UsageError(error.cause) from None
    except RowError as fault:
        raise InputError(f"edge {first_row + fault.row}: {fault.cause}") from None


def _passing(table: Any, options: ReadOptions) -> Mask:
    gaps, passing, done = gaps_for(options.null), np.empty(len(table), bool), 0
    for batch in (
        piece for part in table.to_batches(_ROWS_AT_ONCE) for piece in arrow.pieces(part)
    ):
        found = arrow.leaves(batch.schema.names, batch.columns)
        columns = [
            compared_column(column, parsed(text), gaps)
            for (_, column), text in zip(found, options.where, strict=True)
        ]
        try:
            passing[done : done + len(batch)] = passing_all(columns)
        except RowError as fault:
            raise RowError(fault.cause, done + fault.row) from None
        done += len(batch)
    return passing
