"""Weighted matchings of grids. `python -m` on this module is `mr-graph grid-weighted-matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="grid-weighted-matching"))

import functools
from typing import Any

from mr_graph.runtime.options import Options

from .algorithms.grids.plans import forecast_grid
from .algorithms.grids.weighted import solve_weighted
from .api import Graph, compute
from .catalog import GRID_WEIGHTED_MATCHING
from .checks.sets import check_weighted_matching
from .result import Result

solve, check = solve_weighted, check_weighted_matching
forecast = functools.partial(forecast_grid, weighted=True)


def grid_max_weight_matching(grid: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return rows `(x1, y1, x2, y2, weight)` of a heavy matching of neighbouring cells.

    `auto` solves blocks exactly, and then shifted ones, and has at least half the optimum.

    - `border`: settle the edges between blocks, then solve each block. It has half the optimum.
    - `shifting`: the best of several shifted tilings, with 1 - `epsilon` of the optimum.

    >>> grid_max_weight_matching([(0, 0, 1, 0, 3), (1, 0, 2, 0, 5), (2, 0, 3, 0, 3)]).value
    6.0
    """
    return compute(GRID_WEIGHTED_MATCHING, grid, Options(algorithm=algorithm, **options))
