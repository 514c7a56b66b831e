"""Edge covers of grids. `python -m` on this module is `mr-graph grid-edge-cover`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="grid-edge-cover"))

import functools
from typing import Literal

from mr_graph.runtime.options import Options

from .algorithms.grids.maximal import solve_unweighted
from .algorithms.grids.plans import forecast_grid
from .api import compute
from .catalog import GRID_EDGE_COVER
from .checks.sets import check_edge_cover
from .keywords import Graph, GridOptions, Unpack
from .result import Result

solve = functools.partial(solve_unweighted, cover=True)
check = check_edge_cover
forecast = functools.partial(forecast_grid, cover=True)


def grid_min_edge_cover(
    grid: Graph, algorithm: Literal["auto", "blocks"] = "auto", **options: Unpack[GridOptions]
) -> Result:
    """Return edges that touch every cell: at most 3/2 of the fewest that do.

    They are a maximal matching, and an edge for each cell that is left. A cell without neighbours
    stays uncovered, and the report's `uncovered` counts those.

    Parameters
    ----------
    grid : path, list of paths, array, list of rows or networkx graph
        An array of booleans is indexed `[y, x]`. Rows are `(x1, y1, x2, y2[, weight])`, and the
        vertices of a networkx graph are `(x, y)`.
    algorithm : str
        As for :func:`grid_maximal_matching`.
    block : int, optional
        The side of a tile, in cells. By default it follows from the budget.
    draw : path, optional
        A `.png` or `.svg` file for a picture of the answer.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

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
    return compute(GRID_EDGE_COVER, grid, Options(algorithm=algorithm, **options))
