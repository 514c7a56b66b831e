"""Maximal matchings. `python -m` on this module is `mr-graph matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="matching"))

from typing import Any

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.matching.matching import rows_of
from .algorithms.matching.maximal import maximal
from .algorithms.matching.plans import forecast_matching
from .api import Graph, compute
from .catalog import MATCHING
from .checks.sets import check_matching
from .result import Result
from .solution import Solution

check, forecast = check_matching, forecast_matching


def maximal_matching(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return edges `(source, target)` that share no vertex, and to which none can be added.

    That is at least half the largest matching, and `bound` says how close this one is. `auto`
    finds the largest if the graph fits one task. The other algorithms are:

    - `filtering`: sample, match and prune (Lattanzi, Moseley, Suri and Vassilvitskii, SPAA 2011).
    - `israeli-itai`: Israeli and Itai (1986), for vertices that fit no task.
    - `streaming`: one greedy pass in one task. Its rows depend on the order of the input.

    >>> pairs = maximal_matching([(2, 3), (1, 2), (3, 4)])
    >>> sorted(pairs), pairs.bound
    ([(1, 2), (3, 4)], 2)
    """
    return compute(MATCHING, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    found, algorithm, reason = maximal(session, graph, options)
    rows, guarantee = rows_of(session, found), "maximal, so at least 1/2 of the optimum"
    return Solution(algorithm, reason, [rows], rows.rows, guarantee, found.bound, found.details)
