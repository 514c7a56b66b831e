"""Grid matchings. `python -m` on this module is `mr-graph grid-matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="grid-matching"))

import functools
from typing import Literal

from mr_graph.runtime.options import Options

from .algorithms.grids.maximal import solve_unweighted
from .algorithms.grids.plans import forecast_grid
from .api import compute
from .catalog import GRID_MATCHING
from .checks.sets import check_matching
from .keywords import Graph, GridOptions, Unpack
from .result import Result

solve = functools.partial(solve_unweighted, cover=False)
check, forecast = check_matching, forecast_grid


def grid_maximal_matching(
    grid: Graph, algorithm: Literal["auto", "blocks"] = "auto", **options: Unpack[GridOptions]
) -> Result:
    """Return a maximal matching of neighbouring cells.

    Parameters
    ----------
    grid : path, list of paths, array, list of rows or networkx graph
        An array of booleans is indexed `[y, x]`. Rows are `(x1, y1, x2, y2[, weight])`, and the
        vertices of a networkx graph are `(x, y)`.
    algorithm : str
        Both first match each square tile exactly.
        - `auto`: then solve a shifted tiling again.
        - `blocks`: then match the free cells across the borders.
    block : int, optional
        The side of a tile, in cells. By default it follows from the budget.
    draw : path, optional
        A `.png` or `.svg` file for a picture of the answer.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(x1, y1, x2, y2)`. The value is their number, and no matching has more than `bound`.

    References
    ----------
    Spangler (2013), chapter 3. docs/algorithms.md has the full citations.

    Examples
    --------
    >>> import numpy as np
    >>> sorted(grid_maximal_matching(np.array([[True, True, True, True]])))
    [(0, 0, 1, 0), (2, 0, 3, 0)]
    """
    return compute(GRID_MATCHING, grid, Options(algorithm=algorithm, **options))
