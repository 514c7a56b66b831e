"""Edge covers of grids.

This module defines the command `mr-graph grid-edge-cover` and its Python API. Running the module
with `python -m` runs the command.
"""

from __future__ import annotations

import functools
from typing import get_args

from .definition.arguments import Graph, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import CELLS, Problem
from .grid_matching import Algorithm, GridOptions
from .reporting import answers
from .result import Result

__all__ = ["grid_min_edge_cover"]


PROBLEM = Problem(
    name="grid-edge-cover",
    place=17,
    summary="find a small set of a grid's edges that touches every cell",
    columns=CELLS,
    value="size",
    in_words=answers.grid_edge_cover,
    example="mr-graph grid-edge-cover floor.png > cover.tsv",
    algorithms=get_args(Algorithm)[1:],
    options=own_options(GridOptions),
    uses_weights=False,
    plan=Deferred("algorithms.grids.plans").plan,
    solver=functools.partial(Deferred("algorithms.grids.maximal").solve_unweighted, cover=True),
    forecast=functools.partial(Deferred("algorithms.grids.forecasts").forecast_grid, cover=True),
    check=Deferred("checks.sets").check_edge_cover,
)


@PROBLEM.documents
def grid_min_edge_cover(
    grid: Graph, algorithm: Algorithm = "auto", **options: Unpack[GridOptions]
) -> Result:
    """Return edges that touch every cell, at most 3/2 times as many as a minimum cover has.

    The cover is a maximal matching, plus one edge for each unmatched cell. A cell without
    neighbours stays uncovered, and the report's `uncovered` counts such cells.

    Parameters
    ----------
    grid : path, list of paths, array, list of rows or networkx graph
        An array of booleans is indexed `[y, x]`. Rows are `(x1, y1, x2, y2[, weight])`, and the
        vertices of a networkx graph are `(x, y)`.
    algorithm : str
        As for :func:`grid_maximal_matching`.

    Returns
    -------
    Result
        Rows `(x1, y1, x2, y2)`. The value is their number, and no cover has fewer than `bound`.

    References
    ----------
    Spangler (2013), chapter 4. docs/algorithms.md has the full citations.

    Examples
    --------
    >>> sorted(grid_min_edge_cover([(0, 0, 1, 0), (1, 0, 1, 1)]))
    [(0, 0, 1, 0), (1, 0, 1, 1)]
    """
    return PROBLEM.compute(grid, algorithm=algorithm, **options)


if __name__ == "__main__":
    PROBLEM.main()
