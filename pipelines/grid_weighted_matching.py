"""Weighted matchings of grids. `python -m` on this module is `mr-graph grid-weighted-matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="grid-weighted-matching"))

import functools
from typing import Literal

from mr_graph.runtime.options import Options

from .algorithms.grids.plans import forecast_grid
from .algorithms.grids.weighted import solve_weighted
from .api import compute
from .catalog import GRID_WEIGHTED_MATCHING
from .checks.sets import check_weighted_matching
from .keywords import Graph, Unpack, WeightedGridOptions
from .result import Result

solve, check = solve_weighted, check_weighted_matching
forecast = functools.partial(forecast_grid, weighted=True)


def grid_max_weight_matching(
    grid: Graph,
    algorithm: Literal["auto", "border", "shifting"] = "auto",
    **options: Unpack[WeightedGridOptions],
) -> Result:
    """Return a heavy matching of neighbouring cells.

    Parameters
    ----------
    grid : path, list of paths, array, list of rows or networkx graph
        An array of booleans is indexed `[y, x]`. Rows are `(x1, y1, x2, y2[, weight])`, and the
        vertices of a networkx graph are `(x, y)`.
    algorithm : str
        - `auto`: solve square tiles exactly, and then shifted ones. It has half the optimum.
        - `border`: settle the edges between tiles, then solve each. It has half the optimum.
        - `shifting`: the best of several shifted tilings, with 1 - `epsilon` of the optimum.
    epsilon : float, optional
        The slack of `shifting`, which `auto` then uses too. The default is 0.1.
    block : int, optional
        The side of a tile, in cells. By default it follows from the budget.
    draw : path, optional
        A `.png` or `.svg` file for a picture of the answer.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(x1, y1, x2, y2, weight)`. The value is their total weight, and no matching weighs
        more than `bound`.

    References
    ----------
    Spangler (2013), chapter 5. docs/algorithms.md has the full citations.

    Examples
    --------
    >>> grid_max_weight_matching([(0, 0, 1, 0, 3), (1, 0, 2, 0, 5), (2, 0, 3, 0, 3)]).value
    6.0
    """
    return compute(GRID_WEIGHTED_MATCHING, grid, Options(algorithm=algorithm, **options))
