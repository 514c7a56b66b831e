"""Maximal matchings. `python -m` on this module is `mr-graph matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="matching"))


from dataclasses import replace

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.matching.certificates import price_rows
from .algorithms.matching.matching import Goal, rows_of, solution_of
from .algorithms.matching.maximal import maximal
from .algorithms.matching.plans import forecast_matching
from .api import compute
from .catalog import MATCHING
from .checks.sets import check_matching
from .keywords import Graph, MatchingAlgorithm, MatchingOptions, Unpack
from .result import Result
from .solution import Solution

check, forecast = check_matching, forecast_matching


def maximal_matching(
    graph: Graph, algorithm: MatchingAlgorithm = "auto", **options: Unpack[MatchingOptions]
) -> Result:
    """Return edges that share no vertex, and to which none can be added.

    That is at least half the largest matching.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: the largest matching if the graph fits one task, and otherwise a large one.
        - `filtering`: sample, match and prune.
        - `israeli-itai`: a vertex program, for vertices that fit no task.
        - `streaming`: one greedy pass in one task. Its rows depend on the order of the input.
    sample_rate : float, optional
        The chance that an edge is in a sample. By default a sample fills one task.
    epsilon : float, optional
        Where `auto` is not exact, it works until all but this share of the optimum is proven, or
        it can get no further. The default is 0.01.
    threshold : float, optional
        Lighter edges are ignored.
    capacity : int or pair of ints, optional
        How many chosen edges a vertex may be in. A pair is for sources and targets, and makes the
        graph `bipartite`. The default is 1, and 0 leaves a vertex out.
    capacities : path or mapping, optional
        The capacities of single vertices. A file has rows `vertex capacity`.
    certificate : bool
        Store the proof of the bound in the `output` folder, for `verify`.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(source, target)`. The value is their number, and no matching has more than `bound`.

    Notes
    -----
    networkx returns any maximal matching, as a set of pairs. This one is usually much larger.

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
    chosen, goal = maximal(session, graph, options), Goal.of(options, weighted=False)
    rows, guarantee = rows_of(session, chosen.matching), "maximal, so at least 1/2 of the optimum"
    solution = solution_of(session, chosen, rows, rows.rows, guarantee, goal)
    if not options.certificate:
        return solution
    return replace(
        solution, certificate=price_rows(session, graph, chosen.matching, False, options)
    )
