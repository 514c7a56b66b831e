"""Weighted matchings. `python -m` on this module is `mr-graph weighted-matching`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="weighted-matching"))

from dataclasses import replace
from typing import Literal

from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from .algorithms.core.capacities import quota_of
from .algorithms.core.steps import simplify
from .algorithms.matching.auto import for_quality
from .algorithms.matching.certificates import price_rows
from .algorithms.matching.local_ratio import by_local_ratio
from .algorithms.matching.market import with_capacities
from .algorithms.matching.matching import Chosen, Goal, distinct_edges, rows_of, solution_of
from .algorithms.matching.plans import forecast_weighted_matching
from .algorithms.matching.weight_classes import by_weight_classes
from .api import compute
from .catalog import WEIGHTED_MATCHING
from .checks.sets import check_weighted_matching
from .keywords import Graph, MatchingOptions, Unpack
from .result import Result
from .solution import Solution

check, forecast = check_weighted_matching, forecast_weighted_matching

_DID_BETTER = "it did better than matching for quality"


def max_weight_matching(
    graph: Graph,
    algorithm: Literal["auto", "weight-classes", "local-ratio"] = "auto",
    **options: Unpack[MatchingOptions],
) -> Result:
    """Return heavy edges that share no vertex.

    An edge of weight 0 or less is never chosen, and a repeated pair has its greatest weight.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: exact on a bipartite graph that fits one task. Otherwise at least 1/2 of the
          optimum, and usually nearly all of it.
        - `weight-classes`: 1/8 of it, from a maximal matching in each class of weights.
        - `local-ratio`: 1/2 of it, by the local ratio rule on samples.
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
        Rows `(source, target, weight)`. The value is their total weight, and no matching weighs
        more than `bound`.

    Notes
    -----
    Unlike networkx's `max_weight_matching`, this is not exact on a graph with an odd cycle, or on
    one that fits no task: see `guarantee` and `bound`. It has no `maxcardinality`. `weight=None`
    counts each edge as 1.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 3.2. Harvey, Liaw and Liu (2018).
    docs/algorithms.md has the full citations.

    Examples
    --------
    >>> pairs = max_weight_matching([(1, 2, 3), (2, 3, 5), (3, 4, 3)])
    >>> pairs.value, pairs.bound
    (6.0, 6.0)
    """
    return compute(WEIGHTED_MATCHING, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    algorithm, rate, goal = options.algorithm, options.sample_rate, Goal.of(options, weighted=True)
    if algorithm == "weight-classes":
        found = by_weight_classes(session, distinct_edges(session, graph, weighted=True), rate)
        chosen = Chosen(found, algorithm)
    elif algorithm == "local-ratio":
        chosen = Chosen(
            by_local_ratio(session, simplify(session, graph, "max")[0], rate), algorithm
        )
    elif options.has_capacities:
        chosen = with_capacities(session, graph, goal, quota_of(options))
    else:
        chosen = for_quality(session, graph, goal)
    rows = rows_of(session, chosen.matching, weighted=True)
    if (
        algorithm == "auto"
        and not options.has_capacities
        and 2 * _weight(rows) < chosen.matching.bound
    ):
        chosen, rows = _with_half(session, graph, chosen, rows)
    factor = 8 if algorithm == "weight-classes" else 2
    chosen.matching.offer(factor * _weight(rows))
    guarantee = f"at least 1/{factor} of the optimum"
    solution = solution_of(session, chosen, rows, _weight(rows), guarantee, goal)
    if not options.certificate:
        return solution
    return replace(solution, certificate=price_rows(session, graph, chosen.matching, True, options))


def _with_half(
    session: Session, graph: Data, chosen: Chosen, rows: Stream
) -> tuple[Chosen, Stream]:
    """Half the optimum is not proven yet, so run an algorithm that has it, and keep the better."""
    edges = chosen.matching.distinct or simplify(session, graph, "max")[0]
    sure = Chosen(by_local_ratio(session, edges, None), "local-ratio", _DID_BETTER)
    sure_rows = rows_of(session, sure.matching, weighted=True)
    chosen.matching.take_proofs(sure.matching)
    sure.matching.take_proofs(chosen.matching)
    return (sure, sure_rows) if _weight(sure_rows) > _weight(rows) else (chosen, rows)


def _weight(rows: Stream) -> float:
    return rows.round.ledger.total("weight")
