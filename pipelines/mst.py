"""Minimum spanning forests. `python -m` on this module is `mr-graph mst`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .cli import main

    raise SystemExit(main(command="mst"))

from typing import Any

from mr_graph.jobs.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from . import spanning
from .api import Graph, compute
from .catalog import MST
from .result import Result
from .solution import Solution

forecast = spanning.forecast


def minimum_spanning_forest(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return a minimum spanning forest, as rows `(source, target, weight)`.

    The forest is exact. Ties go to the lesser vertex keys, so every algorithm gives the same
    rows. A pair that is listed several times counts with its least weight.

    `graph` is a path, several paths, a NumPy array, a data frame or a networkx graph.
    `options` are those of :class:`mr_graph.runtime.options.Options`. `algorithm` is `auto`, or:

    - `filtering`: Lattanzi, Moseley, Suri and Vassilvitskii, "Filtering: a method for solving
      graph problems in MapReduce", SPAA 2011.
    - `vertex-partition`: Karloff, Suri and Vassilvitskii's two rounds.

    >>> import numpy as np
    >>> forest = minimum_spanning_forest(np.array([[1, 2, 5], [2, 3, 1], [1, 3, 2]]))
    >>> forest.value, sorted(forest)
    (3.0, [(1, 3, 2.0), (2, 3, 1.0)])
    """
    return compute(MST, graph, Options(algorithm=algorithm, **options))


#: networkx's name for the same thing.
minimum_spanning_tree = minimum_spanning_forest


def solve(session: Session, graph: Data, options: Options) -> Solution:
    algorithm, reason = options.algorithm, ""
    if algorithm == "vertex-partition":
        done = spanning.by_vertex_partition(session, graph, "mst")
    else:
        done = spanning.by_filtering(session, graph, "mst", early=algorithm == "auto")
        algorithm, reason = "filtering", spanning.EARLY_REASON if algorithm == "auto" else ""
    weight = done.ledger.total("weight")
    return Solution(algorithm, reason, done.stream(ANSWER), weight, "exact", weight)
