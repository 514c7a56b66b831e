"""Deciding whether an array without column names holds rows of edges, columns, or a matrix."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.errors import InputError
from mr_graph.formats.scan.decimals import is_number

from .table_columns import SAMPLED_ROWS, Array, columns_of, sampled

#: A row of an edge has its ends, a weight and perhaps a time.
WIDEST_ROW = 4


def row_columns(rows: Any) -> list[Array]:
    if isinstance(rows, np.ndarray):
        columns = list(np.asarray(rows).T) if rows.ndim == 2 else []
    elif len(widths := {len(row) if hasattr(row, "__len__") else 0 for row in rows}) > 1:
        raise InputError("the rows of a list of edges must be equally long")
    else:
        columns = columns_of(rows, widths.pop())
    if len(columns) < 2:
        raise InputError("an array of edges has a row (u, v) or (u, v, weight) for each edge")
    return columns


def are_columns(rows: Any, notes: list[str]) -> bool:
    """Tell `(sources, targets)` from a list of two or three edges."""
    if isinstance(rows, np.ndarray) or len(rows) not in (2, 3):
        return False
    if not all(hasattr(row, "__array__") for row in rows):
        return False
    if (dimensions := {np.ndim(row) for row in rows}) != {1}:
        if max(dimensions) > 1:
            raise InputError(
                "the arrays of sources, targets and weights must each have one dimension; flatten "
                "an array that has a row for each vertex with `ravel`"
            )
        return False
    if isinstance(rows, list) and isinstance(rows[0], np.ndarray) and len(rows[0]) in (2, 3):
        notes.append("each array is read as one edge; if they are columns, give them as a tuple")
        return False
    return True


def check_wide(columns: list[Array], notes: list[str]) -> None:
    """Refuse what has too few rows for its width to be rows of edges, such as a 2 x E index."""
    height, width = len(columns[0]), len(columns)
    table = [sampled("", row) for row in np.column_stack(columns[:SAMPLED_ROWS])[:2]]
    if height == width > WIDEST_ROW:
        raise InputError(
            "this square array may be a matrix or rows of edges, since it is not symmetric and "
            "its diagonal is not all zeros; give the edges as rows, with columns=[1, 2] or [1, 2, "
            "3]"
        )
    if (
        height in (2, 3)
        and height < width
        and {row.kind for row in table} in ({"whole"}, {"text"})
        and (table[0].kind == "whole" or not any(map(is_number, table[0].filled)))
    ):
        advice = "if it has a column for each edge, give its transpose"
        if width > 3:
            raise InputError(f"the array is {height} x {width:,}; {advice}, or else columns=[1, 2]")
        if columns[0].dtype.kind in "iu":
            notes.append(f"the array is read as two edges with weights; {advice}")


def is_matrix(square: Array, notes: list[str]) -> bool:
    """Tell a matrix of weights from as many edges as it has columns."""
    try:
        numbers = square.astype(np.float64)
    except (TypeError, ValueError):
        return False
    symmetric, hollow = np.array_equal(numbers, numbers.T), not numbers.diagonal().any()
    size = len(numbers)
    if (
        square.dtype == bool
        or (size > 2 and hollow and (symmetric or size > 3))
        or (size > WIDEST_ROW and symmetric)
    ):
        return True
    if hollow or (symmetric and size > 3) or (size > 2 and np.isin(numbers, (0, 1)).all()):
        notes.append("the array is read as rows of edges, though it could be a matrix")
    return False
