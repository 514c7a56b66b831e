"""Edge covers of grids. `python -m` on this module is `mr-graph grid-edge-cover`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="grid-edge-cover"))

import functools
from typing import Any

from mr_graph.runtime.options import Options

from .algorithms.grids.maximal import solve_unweighted
from .algorithms.grids.plans import forecast_grid
from .api import Graph, compute
from .catalog import GRID_EDGE_COVER
from .checks.sets import check_edge_cover
from .result import Result

solve = functools.partial(solve_unweighted, cover=True)
check = check_edge_cover
forecast = functools.partial(forecast_grid, cover=True)


def grid_min_edge_cover(grid: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return rows `(x1, y1, x2, y2)` that touch every cell: at most 3/2 of the fewest that do.

    They are the rows of :func:`grid_maximal_matching`, and an edge for each cell left. A cell
    without neighbours stays uncovered, and the report's `uncovered` counts those.

    >>> sorted(grid_min_edge_cover([(0, 0, 1, 0), (1, 0, 1, 1)]))
    [(0, 0, 1, 0), (1, 0, 1, 1)]
    """
    return compute(GRID_EDGE_COVER, grid, Options(algorithm=algorithm, **options))
