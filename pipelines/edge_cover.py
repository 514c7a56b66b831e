"""Edge covers.

This module defines the command `mr-graph edge-cover` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

from typing import get_args

from .definition.arguments import Graph, Unpack, own_options
from .definition.certificates import ODD_SET_COVER_FOR_EDGES
from .definition.deferred import Deferred
from .definition.problem import EDGE, Problem
from .matching import CoverOptions, MatchingAlgorithm
from .reporting import answers
from .result import Result

__all__ = ["min_edge_cover"]


PROBLEM = Problem(
    name="edge-cover",
    place=7,
    summary="find a small set of edges that touches every vertex",
    columns=EDGE,
    value="size",
    in_words=answers.edge_cover,
    example="mr-graph edge-cover routers.txt > links.tsv",
    algorithms=get_args(MatchingAlgorithm)[1:],
    options=own_options(CoverOptions),
    uses_weights=False,
    plan=Deferred("algorithms.matching.plans").plan,
    solver=Deferred("algorithms.matching.covers").solve_edge_cover,
    forecast=Deferred("algorithms.matching.forecasts").forecast_edge_cover,
    check=Deferred("checks.sets").check_edge_cover,
    certificate=ODD_SET_COVER_FOR_EDGES,
)


@PROBLEM.documents
def min_edge_cover(
    graph: Graph, algorithm: MatchingAlgorithm = "auto", **options: Unpack[CoverOptions]
) -> Result:
    """Return edges that touch every vertex, at most 3/2 times as many as a minimum cover has.

    The cover is a maximal matching, plus one edge for each unmatched vertex. A vertex without edges
    stays uncovered, and the report's `uncovered` counts such vertices.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        As for :func:`maximal_matching`.

    Returns
    -------
    Result
        Rows `(source, target)`. The value is their number, and no cover has fewer than `bound`.

    Notes
    -----
    Unlike networkx's `min_edge_cover`, this does not always find a minimum cover. Compare the value
    with `bound` to see how close it is.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 3.3. docs/algorithms.md has the full
    citations.

    Examples
    --------
    >>> sorted(min_edge_cover([(1, 2), (2, 3), (3, 4), (3, 5)]))
    [(1, 2), (3, 4), (3, 5)]
    """
    return PROBLEM.compute(graph, algorithm=algorithm, **options)


if __name__ == "__main__":
    PROBLEM.main()
