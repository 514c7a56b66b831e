"""Vertex covers. `python -m` on this module is `mr-graph vertex-cover`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="vertex-cover"))

from typing import Any

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.covers import MRNeededEnds, MRVertexSet
from mr_graph.kernels.matching.covers import PruneCover
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from .algorithms.core.steps import join, rows_in, simplify, tabulate
from .algorithms.matching import auto, filtering
from .algorithms.matching.filtering import ends_of
from .algorithms.matching.plans import vertex_cover
from .algorithms.programs.supersteps import run_program, store
from .api import Graph, compute
from .catalog import VERTEX_COVER
from .checks.sets import check_vertex_cover
from .result import Result
from .solution import Solution

check, forecast = check_vertex_cover, vertex_cover


def min_vertex_cover(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return rows `(vertex,)` that touch every edge: at most twice the fewest that do.

    They are the ends of a maximal matching, by any algorithm of :func:`maximal_matching`, and
    `bound` is the size of that. `auto` then drops each vertex that the cover can do without.

    >>> min_vertex_cover([(1, 2), (1, 3), (1, 4)]).rows()
    [(1,)]
    """
    return compute(VERTEX_COVER, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    found, algorithm, reason = auto.maximal(session, graph, options)
    if options.algorithm == "auto":
        rows = _without_redundant(session, graph, ends_of(session, found))
    else:
        rows = ends_of(session, found, ANSWER)
    guarantee = "at most twice the optimum"
    return Solution(algorithm, reason, rows, rows_in(rows), guarantee, len(found), found.details)


def _without_redundant(session: Session, graph: Data, cover: list[Stream]) -> list[Stream]:
    """Keep each vertex with a neighbour outside the cover, and cover the edges that those miss."""
    needed = join(session, MRNeededEnds, "needed", graph, cover).stream(TABLE)
    needed = tabulate(session, MRVertexSet, "keep", needed).stream(ANSWER)
    rest = filtering.prune(session, graph, needed)
    if not rest.rows:
        return [needed]
    stored = store(session, simplify(session, rest, "max")[0], unit=True)
    return [needed, run_program(session, stored, PruneCover())]
