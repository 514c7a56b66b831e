"""Vertex covers.

This module defines the command `mr-graph vertex-cover` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

from typing import get_args

from .definition.arguments import Graph, Unpack, own_options
from .definition.certificates import MATCHING
from .definition.deferred import Deferred
from .definition.problem import Problem
from .matching import CoverOptions, MatchingAlgorithm
from .reporting import answers
from .result import Result

__all__ = ["min_vertex_cover"]


PROBLEM = Problem(
    name="vertex-cover",
    place=6,
    summary="find a small set of vertices that touches every edge",
    columns=("vertex",),
    value="size",
    in_words=answers.vertex_cover,
    example="mr-graph vertex-cover routers.txt > monitors.txt",
    algorithms=get_args(MatchingAlgorithm)[1:],
    options=own_options(CoverOptions),
    uses_weights=False,
    plan=Deferred("algorithms.matching.plans").plan,
    solver=Deferred("algorithms.matching.covers").solve_vertex_cover,
    forecast=Deferred("algorithms.matching.forecasts").forecast_vertex_cover,
    check=Deferred("checks.sets").check_vertex_cover,
    certificate=MATCHING,
)


@PROBLEM.documents
def min_vertex_cover(
    graph: Graph, algorithm: MatchingAlgorithm = "auto", **options: Unpack[CoverOptions]
) -> Result:
    """Return vertices that touch every edge, at most twice as many as a minimum cover has.

    Every algorithm but `auto` returns both ends of each edge of a maximal matching. The cover of
    `auto` is no larger than that, and no vertex can be removed from it. It is a minimum cover if
    the graph is bipartite and one task finds its largest matching, or if the reduction rules for
    vertices of degree one and two solve the whole graph.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        As for :func:`maximal_matching`.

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
    return PROBLEM.compute(graph, algorithm=algorithm, **options)


if __name__ == "__main__":
    PROBLEM.main()
