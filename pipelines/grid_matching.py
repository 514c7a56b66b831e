"""Grid matchings.

This module defines the command `mr-graph grid-matching` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

import functools
from typing import Literal, get_args

from mr_graph.shared_options import Draw, TileSide

from .definition.arguments import Graph, RunOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import CELLS, Problem
from .reporting import answers
from .result import Result

__all__ = ["grid_maximal_matching"]

Algorithm = Literal["auto", "blocks"]


class GridOptions(RunOptions, total=False):
    block: TileSide
    draw: Draw


PROBLEM = Problem(
    name="grid-matching",
    place=16,
    summary="pair neighbouring cells of a grid",
    columns=CELLS,
    value="size",
    in_words=answers.grid_matching,
    example="mr-graph grid-matching floor.map --block 64 --draw tiles.png",
    algorithms=get_args(Algorithm)[1:],
    options=own_options(GridOptions),
    uses_weights=False,
    plan=Deferred("algorithms.grids.plans").plan,
    solver=functools.partial(Deferred("algorithms.grids.maximal").solve_unweighted, cover=False),
    forecast=functools.partial(Deferred("algorithms.grids.forecasts").forecast_grid, cover=False),
    check=Deferred("checks.sets").check_matching,
)


@PROBLEM.documents
def grid_maximal_matching(
    grid: Graph, algorithm: Algorithm = "auto", **options: Unpack[GridOptions]
) -> Result:
    """Return a maximal matching of neighbouring cells.

    Parameters
    ----------
    grid : path, list of paths, array, list of rows or networkx graph
        An array of booleans is indexed `[y, x]`. Rows are `(x1, y1, x2, y2[, weight])`, and the
        vertices of a networkx graph are `(x, y)`.
    algorithm : str
        Both algorithms first cut the grid into square tiles, and match each tile exactly.
        - `auto`: then shift the tiles by half a side, and solve them again to mend the borders.
        - `blocks`: then match the cells that are still free across the borders of the tiles.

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
    return PROBLEM.compute(grid, algorithm=algorithm, **options)


if __name__ == "__main__":
    PROBLEM.main()
