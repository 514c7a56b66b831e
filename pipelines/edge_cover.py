"""Edge covers. `python -m` on this module is `mr-graph edge-cover`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="edge-cover"))


from dataclasses import replace

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.matching.certificates import price_rows
from .algorithms.matching.covers import edge_cover
from .algorithms.matching.maximal import maximal
from .algorithms.matching.plans import forecast_edge_cover
from .api import compute
from .catalog import EDGE_COVER
from .checks.sets import check_edge_cover
from .keywords import CoverOptions, Graph, MatchingAlgorithm, Unpack
from .result import Result
from .solution import Solution

check, forecast = check_edge_cover, forecast_edge_cover


def min_edge_cover(
    graph: Graph, algorithm: MatchingAlgorithm = "auto", **options: Unpack[CoverOptions]
) -> Result:
    """Return edges that touch every vertex: at most 3/2 of the fewest that do.

    They are a maximal matching, and an edge for each vertex that is left. A vertex without edges
    stays uncovered, and the report's `uncovered` counts those.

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
        Rows `(source, target)`. The value is their number, and no cover has fewer than `bound`.

    Notes
    -----
    Unlike networkx's `min_edge_cover`, this is not always the least: see `bound`.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 3.3. docs/algorithms.md has the full
    citations.

    Examples
    --------
    >>> sorted(min_edge_cover([(1, 2), (2, 3), (3, 4), (3, 5)]))
    [(1, 2), (3, 4), (3, 5)]
    """
    return compute(EDGE_COVER, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    solution = edge_cover(session, graph, chosen := maximal(session, graph, options))
    if not options.certificate:
        return solution
    return replace(
        solution, certificate=price_rows(session, graph, chosen.matching, False, options)
    )
