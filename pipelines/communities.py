"""Community detection.

This module defines the command `mr-graph communities` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Annotated

from mr_graph.errors import UsageError
from mr_graph.option import NUMBER, Option, Range
from mr_graph.runtime.options import Options
from mr_graph.shared_options import Iterations, Sizes

from .definition.arguments import Graph, ProgramOptions, RunOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, Problem
from .reporting.clusters import communities_in_words
from .result import Result

__all__ = ["label_propagation_communities", "leiden_communities"]

Resolution = Annotated[
    float | None,
    Option(
        "resolution",
        NUMBER,
        "for leiden: the resolution of the modularity; a value over 1 gives smaller communities, "
        "and a value under 1 gives larger ones",
        "R",
        Range("from 0, and finite", lambda resolution: 0 <= resolution < math.inf),
        default=1,
        aliases=("resolution_parameter", "gamma"),
    ),
]


class CommunityOptions(ProgramOptions, total=False):
    iterations: Iterations
    sizes: Sizes


class LeidenOptions(RunOptions, total=False):
    resolution: Resolution
    iterations: Iterations
    sizes: Sizes


def _variant_for(options: Options) -> Problem | None:
    return _LEIDEN if options.algorithm == "leiden" else None


def _check_propagation(options: Options) -> None:
    if options.resolution is not None:
        raise UsageError(
            "--resolution is for --algorithm leiden; label propagation has no resolution"
        )


def _check_leiden(options: Options) -> None:
    if options.directed:
        raise UsageError(
            "leiden takes no --directed, since it treats edges as undirected; to add up the "
            "weights of a pair that is listed both ways, give --duplicates sum"
        )


_ROUNDS, _LEIDEN_ROUNDS = (
    Deferred(f"algorithms.communities.{n}") for n in ("propagation", "leiden")
)


PROBLEM = Problem(
    name="communities",
    place=15,
    summary="label each vertex with its community, by Leiden's method or label propagation",
    columns=("vertex", "label"),
    value="labels",
    in_words=communities_in_words,
    group="community",
    example="mr-graph communities friends.csv --algorithm leiden",
    has_script=False,
    algorithms=("leiden", "label-propagation"),
    named_algorithms_count_edges=False,
    options=(*own_options(CommunityOptions), "resolution"),
    wording={
        "iterations": "run this many iterations (default: 10 for label propagation; leiden goes "
        "by the size of the graph, and runs fewer on a larger one)",
        "directed": "for label propagation: a neighbour with arcs both ways counts twice",
        "sizes": "add a last column with the size of the vertex's community",
    },
    check_options=_check_propagation,
    uses_weights=False,
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.communities").check_propagated_labels,
    variant_for=_variant_for,
)
_LEIDEN: Problem = replace(
    PROBLEM,
    check_options=_check_leiden,
    doubts=(DOUBTS.of_repeats,),
    uses_weights=True,
    negative_weights=False,
    follows_arcs=False,
    plan=_LEIDEN_ROUNDS.plan,
    solver=_LEIDEN_ROUNDS.solve,
    forecast=_LEIDEN_ROUNDS.forecast,
    check=Deferred("checks.communities").check_connected_communities,
)


@replace(PROBLEM, options=own_options(LeidenOptions)).documents
def leiden_communities(graph: Graph, **options: Unpack[LeidenOptions]) -> Result:
    """Return a label for each vertex, so that the communities have a high modularity.

    Every community is connected, and is named after one of its vertices. If the names are whole
    numbers, that is its smallest vertex. Weights count unless `unweighted` is true, and no weight
    may be negative. The same `seed` and budget give the same rows.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them

    Returns
    -------
    Result
        Rows `(vertex, label)`. The value is the number of communities, and the report has their
        `modularity`.

    Notes
    -----
    networkx returns a set for each community, and counts self-loops. Here a self-loop adds its
    vertex to the graph, but its weight is ignored. igraph's `community_leiden` needs
    `objective_function="modularity"` to do the same job.

    References
    ----------
    Traag, Waltman and van Eck (2019). Rotta and Noack (2011). docs/communities.md has the full
    citations.

    Examples
    --------
    >>> found = leiden_communities([(1, 2), (2, 3), (1, 3), (3, 4), (4, 5), (5, 6), (4, 6)])
    >>> found.to_dict(), round(found.report["modularity"], 3)
    ({1: 1, 2: 1, 3: 1, 4: 4, 5: 4, 6: 4}, 0.357)
    """
    return PROBLEM.compute(graph, algorithm="leiden", **options)


@replace(PROBLEM, options=own_options(CommunityOptions)).documents
def label_propagation_communities(graph: Graph, **options: Unpack[CommunityOptions]) -> Result:
    """Return a label for each vertex, by label propagation. Weights are ignored.

    Each vertex starts with its own name as its label. In each iteration, all vertices at once take
    the most common label among their neighbours, or the smallest such label on a tie.
    :func:`leiden_communities` finds better communities.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them

    Returns
    -------
    Result
        Rows `(vertex, label)`. The value is the number of labels, and the report has their
        `modularity`.

    Notes
    -----
    networkx's `label_propagation_communities` updates some vertices before others, and goes on
    until no label changes. Here all are updated at once, so two neighbours may swap their labels
    for ever.

    References
    ----------
    Raghavan, Albert and Kumara (2007). LDBC Graphalytics, CDLP. docs/communities.md has the
    full citations.

    Examples
    --------
    >>> label_propagation_communities([(1, 2), (2, 3), (1, 3), (4, 5), (5, 6), (4, 6)]).to_dict()
    {1: 1, 2: 1, 3: 1, 4: 4, 5: 4, 6: 4}
    """
    return PROBLEM.compute(graph, **options)


if __name__ == "__main__":
    PROBLEM.main()
