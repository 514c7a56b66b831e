"""Connected components. `python -m` on this module is `mr-graph components`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .cli import main

    raise SystemExit(main(command="components"))

from typing import Any

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from . import check_spanning, spanning
from .api import Graph, compute
from .catalog import COMPONENTS
from .contraction import components_by_contraction, components_by_least_labels
from .result import Result
from .solution import Forecast, Solution

check = check_spanning.check_components


def connected_components(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return a row `(vertex, component)` for every vertex. The value is the number of components.

    The answer is exact. A component is named after one of its vertices: the least, where names
    are whole numbers.

    `graph` is a path, several paths, a NumPy array, a data frame or a networkx graph.
    `options` are those of :class:`mr_graph.runtime.options.Options`. `algorithm` is `auto`, or:

    - `filtering`: Lattanzi, Moseley, Suri and Vassilvitskii, "Filtering: a method for solving
      graph problems in MapReduce", SPAA 2011.
    - `contraction`: randomised contraction, in linear space and logarithmic rounds.
    - `greater-to-min` and `self-to-min`: add edges to the least vertex two steps away.

    >>> import numpy as np
    >>> labels = connected_components(np.array([[1, 2], [7, 5]]))
    >>> labels.value, dict(labels)
    (2, {1: 1, 2: 1, 5: 5, 7: 5})
    """
    return compute(COMPONENTS, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    algorithm, reason = options.algorithm, ""
    if algorithm.endswith("-to-min"):
        labels, count = components_by_least_labels(session, graph, algorithm == "greater-to-min")
        return Solution(algorithm, reason, [labels], count, "exact", count)
    done = spanning.first_filter(session, graph, "components", early=algorithm != "filtering")
    edges, vertices = done.stream(EDGES), session.most_vertices
    if algorithm == "auto":
        small = spanning.fits(session.budget, edges.rows, vertices)
        algorithm = "filtering" if small else "contraction"
        reason = spanning.EARLY_REASON if small else spanning.LARGE_REASON
    if not done.ledger.counts["solved"] and options.algorithm == "filtering":
        done = spanning.finish_by_filtering(session, edges, "components", vertices, early=False)
    if done.ledger.counts["solved"]:
        labels, count = done.stream(ANSWER), done.ledger.counts["components"]
    else:
        labels, count = components_by_contraction(session, edges)
    return Solution(algorithm, reason, [labels], count, "exact", count)


def forecast(algorithm: str, budget: Budget, edges: int, vertices: int, mappers: int) -> Forecast:
    if algorithm.endswith("-to-min"):
        names = ["least neighbour", "link", "simplify"]
        return spanning.contraction_forecast(algorithm, names, budget, edges, vertices, 1)
    if algorithm != "filtering" and not spanning.fits(budget, edges, vertices):
        names = ["label", "contract", "expand"]
        return spanning.contraction_forecast(
            "contraction", names, budget, edges, vertices, budget.room
        )
    return spanning.forecast(algorithm, budget, edges, vertices, mappers)
