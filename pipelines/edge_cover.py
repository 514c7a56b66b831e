"""Edge covers. `python -m` on this module is `mr-graph edge-cover`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="edge-cover"))

from typing import Any

from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.covers import MRCoverRest, MROfferEdges
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.core.steps import join, tabulate
from .algorithms.matching import auto, filtering
from .algorithms.matching.auto import as_cover
from .algorithms.matching.filtering import ends_of
from .algorithms.matching.plans import edge_cover
from .api import Graph, compute
from .catalog import EDGE_COVER
from .checks.sets import check_edge_cover
from .result import Result
from .solution import Solution

check, forecast = check_edge_cover, edge_cover


def min_edge_cover(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return edges `(source, target)` that touch every vertex: at most 3/2 of the fewest that do.

    They are a maximal matching, by any algorithm of :func:`maximal_matching`, and an edge for each
    vertex left. A vertex without edges stays uncovered, and the report's `uncovered` counts those.

    >>> sorted(min_edge_cover([(1, 2), (2, 3), (3, 4), (3, 5)]))
    [(1, 2), (3, 4), (3, 5)]
    """
    return compute(EDGE_COVER, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    found, algorithm, reason = auto.maximal(session, graph, options)
    offers = join(session, MROfferEdges, "offer", graph, ends_of(session, found))
    rest = tabulate(session, MRCoverRest, "cover", offers.stream(TABLE))
    rows = filtering.rows_of(session, found)
    matching = Solution(algorithm, reason, [rows], rows.rows, "", found.bound, found.details)
    return as_cover(session, matching, rest)
