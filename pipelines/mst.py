"""Minimum spanning forests. `python -m` on this module is `mr-graph mst`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .cli import main

    raise SystemExit(main(command="mst"))

from typing import Any

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from . import check_spanning, spanning
from .api import Graph, compute
from .catalog import MST
from .contraction import forest_by_boruvka
from .result import Result
from .solution import Forecast, Solution
from .tables import read

check = check_spanning.check_forest


def minimum_spanning_forest(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return a minimum spanning forest, as rows `(source, target, weight)`.

    The forest is exact. Ties go to the lesser vertex keys, so every algorithm gives the same
    rows. A pair that is listed several times counts with its least weight.

    `graph` is a path, several paths, a NumPy array, a data frame or a networkx graph.
    `options` are those of :class:`mr_graph.runtime.options.Options`. `algorithm` is `auto`, or:

    - `filtering`: Lattanzi, Moseley, Suri and Vassilvitskii, "Filtering: a method for solving
      graph problems in MapReduce", SPAA 2011.
    - `vertex-partition`: Karloff, Suri and Vassilvitskii's two rounds.
    - `boruvka`: phases that each at least halve the vertices, which need not fit a task.

    >>> import numpy as np
    >>> forest = minimum_spanning_forest(np.array([[1, 2, 5], [2, 3, 1], [1, 3, 2]]))
    >>> forest.value, sorted(forest)
    (3.0, [(1, 3, 2.0), (2, 3, 1.0)])
    """
    return compute(MST, graph, Options(algorithm=algorithm, **options))


#: networkx's name for the same thing.
minimum_spanning_tree = minimum_spanning_forest


def solve(session: Session, graph: Data, options: Options) -> Solution:
    algorithm, reason, auto = options.algorithm, "", options.algorithm == "auto"
    if algorithm == "boruvka":
        forest, weight = forest_by_boruvka(session, read(session, graph))
        return Solution(algorithm, reason, forest, weight, "exact", weight)
    if algorithm == "vertex-partition":
        done = spanning.by_vertex_partition(session, graph, "mst")
    else:
        algorithm, reason = "filtering", spanning.EARLY_REASON if auto else ""
        done = spanning.first_filter(session, graph, "mst", early=auto)
    if not done.ledger.counts["solved"]:
        edges, vertices = done.stream(EDGES), session.most_vertices
        if auto and not spanning.fits(session.budget, edges.rows, vertices):
            forest, weight = forest_by_boruvka(session, edges, until=session.budget.room * 7 // 8)
            return Solution("boruvka", spanning.LARGE_REASON, forest, weight, "exact", weight)
        done = spanning.finish_by_filtering(session, edges, "mst", vertices, early=auto)
    weight = done.ledger.total("weight")
    return Solution(algorithm, reason, [done.stream(ANSWER)], weight, "exact", weight)


def forecast(algorithm: str, budget: Budget, edges: int, vertices: int, mappers: int) -> Forecast:
    if algorithm == "boruvka" or (
        algorithm == "auto" and not spanning.fits(budget, edges, vertices)
    ):
        names = ["lightest", "hook", "jump", "jump", "join", "contract"]
        until = budget.room * 7 // 8 if algorithm == "auto" else 1
        return spanning.contraction_forecast("boruvka", names, budget, edges, vertices, until)
    return spanning.forecast(algorithm, budget, edges, vertices, mappers)
