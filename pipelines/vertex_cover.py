"""Vertex covers. `python -m` on this module is `mr-graph vertex-cover`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="vertex-cover"))


from dataclasses import replace

from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.core.steps import rows_in
from .algorithms.matching.covers import without_redundant
from .algorithms.matching.matching import ends_of, rows_of
from .algorithms.matching.maximal import maximal
from .algorithms.matching.plans import forecast_vertex_cover
from .api import compute
from .catalog import VERTEX_COVER
from .checks.sets import check_vertex_cover
from .keywords import CoverOptions, Graph, MatchingAlgorithm, Unpack
from .result import Result
from .solution import Solution

check, forecast = check_vertex_cover, forecast_vertex_cover


def min_vertex_cover(
    graph: Graph, algorithm: MatchingAlgorithm = "auto", **options: Unpack[CoverOptions]
) -> Result:
    """Return vertices that touch every edge: at most twice the fewest that do.

    They are the ends of a maximal matching. `auto` then drops each vertex that the cover can do
    without.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        As for :func:`maximal_matching`.
    sample_rate : float, optional
        The chance that an edge is in a sample. By default a sample fills one task.
    certificate : bool
        Store the proof of the bound in the `output` folder, for `verify`.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(vertex,)`. The value is their number, and no cover has fewer than `bound`.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), corollary 3.2. docs/algorithms.md has the full
    citations.

    Examples
    --------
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
    solution = Solution(
        algorithm, reason, rows, rows_in(rows), guarantee, len(found), found.details
    )
    return replace(solution, certificate=[rows_of(session, found)] if options.certificate else ())
