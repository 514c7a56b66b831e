"""Grid matchings. `python -m` on this module is `mr-graph grid-matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="grid-matching"))

import functools
from typing import Any

from mr_graph.runtime.options import Options

from .algorithms.grids.maximal import solve_unweighted
from .algorithms.grids.plans import forecast_grid
from .api import Graph, compute
from .catalog import GRID_MATCHING
from .checks.sets import check_matching
from .result import Result

solve = functools.partial(solve_unweighted, cover=False)
check, forecast = check_matching, forecast_grid


def grid_maximal_matching(grid: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return rows `(x1, y1, x2, y2)` of a maximal matching of neighbouring cells.

    `grid` is a path, several paths, an array of booleans indexed `[y, x]`, rows of coordinates, or
    a networkx graph whose vertices are `(x, y)`. `blocks` solves each block of side `block`
    exactly and then matches across their borders. `auto` solves shifted blocks again instead.

    >>> import numpy as np
    >>> sorted(grid_maximal_matching(np.array([[True, True, True, True]])))
    [(0, 0, 1, 0), (2, 0, 3, 0)]
    """
    return compute(GRID_MATCHING, grid, Options(algorithm=algorithm, **options))
