"""Vertex covers. `python -m` on this module is `mr-graph vertex-cover`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="vertex-cover"))

from typing import Any

from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.core.steps import rows_in
from .algorithms.matching.covers import without_redundant
from .algorithms.matching.matching import ends_of
from .algorithms.matching.maximal import maximal
from .algorithms.matching.plans import forecast_vertex_cover
from .api import Graph, compute
from .catalog import VERTEX_COVER
from .checks.sets import check_vertex_cover
from .result import Result
from .solution import Solution

check, forecast = check_vertex_cover, forecast_vertex_cover


def min_vertex_cover(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return rows `(vertex,)` that touch every edge: at most twice the fewest that do.

    They are the ends of a maximal matching, by any algorithm of :func:`maximal_matching`, and
    `bound` is the size of that. `auto` then drops each vertex that the cover can do without.

    >>> min_vertex_cover([(1, 2), (1, 3), (1, 4)]).rows()
    [(1,)]
    """
    return compute(VERTEX_COVER, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    found, algorithm, reason = maximal(session, graph, options)
    if options.algorithm == "auto":
        rows = without_redundant(session, graph, ends_of(session, found))
    else:  # Lattanzi and others, corollary 3.2: both ends of each matched edge
        rows = ends_of(session, found, ANSWER)
    guarantee = "at most twice the optimum"
    return Solution(algorithm, reason, rows, rows_in(rows), guarantee, len(found), found.details)
