"""Communities by label propagation. `python -m` on this module is `mr-graph communities`."""

from __future__ import annotations

from mr_graph.shared_options import Iterations

from .definition.arguments import Graph, ProgramOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import Problem
from .reporting.clusters import communities_in_words
from .result import Result

__all__ = ["label_propagation_communities"]


class CommunityOptions(ProgramOptions, total=False):
    iterations: Iterations


_ROUNDS = Deferred("algorithms.measures.communities")


PROBLEM = Problem(
    name="communities",
    place=15,
    summary="label each vertex with its community, by label propagation",
    columns=("vertex", "label"),
    value="labels",
    in_words=communities_in_words,
    group="community",
    example="mr-graph communities friends.csv --iterations 5",
    has_script=False,
    options=own_options(CommunityOptions),
    wording={
        "iterations": "take so many steps (default: 10)",
        "directed": "a neighbour with arcs both ways counts twice",
    },
    uses_weights=False,
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.measures").check_communities,
)


@PROBLEM.documents
def label_propagation_communities(graph: Graph, **options: Unpack[CommunityOptions]) -> Result:
    """Return a label for each vertex, by label propagation. Weights are ignored.

    Each vertex starts as its own label. In each iteration all take the label that most of their
    neighbours have, or the least such.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them

    Returns
    -------
    Result
        Rows `(vertex, label)`. The value is the number of labels.

    Notes
    -----
    networkx's `label_propagation_communities` updates some vertices before others, and goes on
    until none changes. Here two neighbours may swap their labels for ever.

    References
    ----------
    Raghavan, Albert and Kumara (2007). LDBC Graphalytics, CDLP. docs/measures.md has the full
    citations.

    Examples
    --------
    >>> label_propagation_communities([(1, 2), (2, 3), (1, 3), (4, 5), (5, 6), (4, 6)]).to_dict()
    {1: 1, 2: 1, 3: 1, 4: 4, 5: 4, 6: 4}
    """
    return PROBLEM.compute(graph, **options)


if __name__ == "__main__":
    PROBLEM.main()
