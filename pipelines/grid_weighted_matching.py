"""Weighted matchings of grids.

This module defines the command `mr-graph grid-weighted-matching` and its Python API. Running the
module with `python -m` runs the command.
"""

from __future__ import annotations

import functools
from typing import Literal, get_args

from mr_graph.shared_options import Epsilon

from .definition.arguments import Graph, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import CELLS, Problem
from .grid_matching import GridOptions
from .reporting import answers
from .result import Result

__all__ = ["grid_max_weight_matching"]

Algorithm = Literal["auto", "border", "shifting"]


class WeightedGridOptions(GridOptions, total=False):
    epsilon: Epsilon


PROBLEM = Problem(
    name="grid-weighted-matching",
    place=18,
    adds_weights=True,
    summary="pair neighbouring cells of a grid along heavy edges",
    columns=(*CELLS, "weight"),
    value="total weight",
    in_words=answers.grid_weighted_matching,
    example="mr-graph grid-weighted-matching bonds.grid --algorithm shifting --epsilon 0.05",
    algorithms=get_args(Algorithm)[1:],
    options=own_options(WeightedGridOptions),
    wording={
        "epsilon": "the share of the optimum that shifting may lose; if this is given, auto uses "
        "shifting too (default: 0.1)"
    },
    plan=Deferred("algorithms.grids.plans").plan,
    solver=Deferred("algorithms.grids.weighted").solve_weighted,
    forecast=functools.partial(Deferred("algorithms.grids.forecasts").forecast_grid, weighted=True),
    check=Deferred("checks.sets").check_weighted_matching,
)


@PROBLEM.documents
def grid_max_weight_matching(
    grid: Graph,
    algorithm: Algorithm = "auto",
    **options: Unpack[WeightedGridOptions],
) -> Result:
    """Return a heavy matching of neighbouring cells.

    Parameters
    ----------
    grid : path, list of paths, array, list of rows or networkx graph
        An array of booleans is indexed `[y, x]`. Rows are `(x1, y1, x2, y2[, weight])`, and the
        vertices of a networkx graph are `(x, y)`.
    algorithm : str
        - `auto`: solve square tiles exactly, then shift the tiles and solve them again. The result
          weighs at least half the optimum.
        - `border`: choose the edges between tiles first, then solve each tile. The result weighs at
          least half the optimum.
        - `shifting`: keep the best of several shifted tilings. The result weighs at least 1 -
          `epsilon` times the optimum.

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
    return PROBLEM.compute(grid, algorithm=algorithm, **options)


if __name__ == "__main__":
    PROBLEM.main()
