"""Vertex covers. `python -m` on this module is `mr-graph vertex-cover`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .cli import main

    raise SystemExit(main(command="vertex-cover"))

from typing import Any

from mr_graph.jobs.base import ANSWER
from mr_graph.kernels.matching_programs import PruneCover
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from . import check_sets, greedy, matchings
from .api import Graph, compute
from .catalog import VERTEX_COVER
from .result import Result
from .solution import Solution
from .supersteps import partition, run_program
from .tables import read, simplify

check, forecast = check_sets.check_vertex_cover, matchings.forecast


def min_vertex_cover(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return rows `(vertex,)` that touch every edge: at most twice the fewest that do.

    They are the ends of a maximal matching, by any algorithm of :func:`maximal_matching`, and
    `bound` is the size of that. `auto` then drops each vertex that the cover can do without.

    >>> min_vertex_cover([(1, 2), (1, 3), (1, 4)]).rows()
    [(1,)]
    """
    return compute(VERTEX_COVER, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    graph = simplify(session, graph, "max")[0] if options.algorithm == "auto" else graph
    found, algorithm, reason = matchings.maximal(session, graph, options)
    if options.algorithm == "auto":
        stored = partition(session, read(session, graph), unit=True)
        rows = run_program(session, stored, PruneCover(), *greedy.ends_of(session, found))
    else:
        (rows,) = greedy.ends_of(session, found, ANSWER)
    guarantee = "at most twice the optimum"
    return Solution(algorithm, reason, [rows], rows.rows, guarantee, len(found), found.details)
