"""Maximal matchings. `python -m` on this module is `mr-graph matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="matching"))


from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.matching.matching import rows_of
from .algorithms.matching.maximal import maximal
from .algorithms.matching.plans import forecast_matching
from .api import compute
from .catalog import MATCHING
from .checks.sets import check_matching
from .keywords import Graph, MatchingAlgorithm, SamplingOptions, Unpack
from .result import Result
from .solution import Solution

check, forecast = check_matching, forecast_matching


def maximal_matching(
    graph: Graph, algorithm: MatchingAlgorithm = "auto", **options: Unpack[SamplingOptions]
) -> Result:
    """Return edges that share no vertex, and to which none can be added.

    That is at least half the largest matching.

    Parameters
    ----------
    graph : path, list of paths, array, list of rows, data frame or networkx graph
    algorithm : str
        - `auto`: the largest matching if the graph fits one task, and otherwise a large one.
        - `filtering`: sample, match and prune.
        - `israeli-itai`: a vertex program, for vertices that fit no task.
        - `streaming`: one greedy pass in one task. Its rows depend on the order of the input.
    sample_rate : float, optional
        The chance that an edge is in a sample. By default a sample fills one task.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(source, target)`. The value is their number, and no matching has more than `bound`.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 3.1. Israeli and Itai (1986).
    docs/algorithms.md has the full citations.

    Examples
    --------
    >>> pairs = maximal_matching([(2, 3), (1, 2), (3, 4)])
    >>> sorted(pairs), pairs.bound
    ([(1, 2), (3, 4)], 2)
    """
    return compute(MATCHING, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    found, algorithm, reason = maximal(session, graph, options)
    rows, guarantee = rows_of(session, found), "maximal, so at least 1/2 of the optimum"
    return Solution(algorithm, reason, [rows], rows.rows, guarantee, found.bound, found.details)
