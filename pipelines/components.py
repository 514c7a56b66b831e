"""Connected components. `python -m` on this module is `mr-graph components`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .cli import main

    raise SystemExit(main(command="components"))

from typing import Any

from mr_graph.jobs.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from . import spanning
from .api import Graph, compute
from .catalog import COMPONENTS
from .result import Result
from .solution import Solution

forecast = spanning.forecast


def connected_components(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return a row `(vertex, component)` for every vertex. The value is the number of components.

    The answer is exact. A component is named after one of its vertices: the least, where names
    are whole numbers.

    `graph` is a path, several paths, a NumPy array, a data frame or a networkx graph.
    `options` are those of :class:`mr_graph.runtime.options.Options`. `algorithm` is `auto`, or:

    - `filtering`: Lattanzi, Moseley, Suri and Vassilvitskii, "Filtering: a method for solving
      graph problems in MapReduce", SPAA 2011.

    >>> import numpy as np
    >>> labels = connected_components(np.array([[1, 2], [7, 5]]))
    >>> labels.value, dict(labels)
    (2, {1: 1, 2: 1, 5: 5, 7: 5})
    """
    return compute(COMPONENTS, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    early = options.algorithm == "auto"
    done = spanning.by_filtering(session, graph, "components", early)
    count = done.ledger.counts["components"]
    reason = spanning.EARLY_REASON if early else ""
    return Solution("filtering", reason, done.stream(ANSWER), count, "exact", count)
