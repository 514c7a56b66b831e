"""Edge covers. `python -m` on this module is `mr-graph edge-cover`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="edge-cover"))

from typing import Any

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.matching.covers import edge_cover
from .algorithms.matching.maximal import maximal
from .algorithms.matching.plans import forecast_edge_cover
from .api import Graph, compute
from .catalog import EDGE_COVER
from .checks.sets import check_edge_cover
from .result import Result
from .solution import Solution

check, forecast = check_edge_cover, forecast_edge_cover


def min_edge_cover(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return edges `(source, target)` that touch every vertex: at most 3/2 of the fewest that do.

    They are a maximal matching, by any algorithm of :func:`maximal_matching`, and an edge for each
    vertex left. A vertex without edges stays uncovered, and the report's `uncovered` counts those.

    >>> sorted(min_edge_cover([(1, 2), (2, 3), (3, 4), (3, 5)]))
    [(1, 2), (3, 4), (3, 5)]
    """
    return compute(EDGE_COVER, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    return edge_cover(session, graph, maximal(session, graph, options))
