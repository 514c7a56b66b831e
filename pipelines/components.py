"""Connected components. `python -m` on this module is `mr-graph components`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="components"))

from typing import Any

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.core.forecast import Forecast, Outlook
from .algorithms.spanning import contraction, filtering, semi_external
from .algorithms.spanning.contraction import components_by_contraction
from .algorithms.spanning.min_labels import components_by_least_labels
from .algorithms.spanning.semi_external import first_round, needed_bytes
from .api import Graph, compute
from .catalog import COMPONENTS
from .checks.spanning import check_components
from .result import Result
from .solution import Solution

check = check_components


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
        greater = algorithm == "greater-to-min"
        labels, count = components_by_least_labels(session, graph, greater)
        return Solution(algorithm, reason, [labels], count, "exact", count, has_every_vertex=True)
    if algorithm == "filtering":
        done = filtering.by_filtering(session, graph, "components")
    else:
        done = first_round(session, graph, "components")
    solved = done.ledger.counts["solved"]
    if algorithm == "auto":
        algorithm, reason = "filtering", semi_external.REASON
        if not (solved or semi_external.fits(session.budget, session.census, "components")):
            algorithm, reason = "contraction", contraction.REASON
            session.note_shortfall(needed_bytes(session.census))
    if solved:
        labels, count = done.stream(ANSWER), done.ledger.counts["components"]
    else:
        labels, count = components_by_contraction(session, done.stream(EDGES))
    return Solution(algorithm, reason, [labels], count, "exact", count, has_every_vertex=True)


def forecast(outlook: Outlook) -> Forecast:
    algorithm, budget = outlook.options.algorithm, outlook.budget
    if algorithm.endswith("-to-min"):
        levels = contraction.forecast(outlook, ["least neighbour", "link", "simplify"], 3)
        return outlook.over_edges("read").by(algorithm) + levels
    if algorithm == "filtering":
        return filtering.forecast(algorithm, outlook)
    if outlook.edges <= budget.room or semi_external.fits(budget, outlook.census, "components"):
        return semi_external.forecast("components", outlook).by(
            algorithm.replace("auto", "filtering")
        )
    levels = contraction.forecast(outlook, ["label", "contract", "expand"], 3, "components")
    last = outlook.over_vertices("unite", "least", "expand")
    return outlook.over_edges("filter").by("contraction") + levels + last
