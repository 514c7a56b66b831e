"""Minimum and maximum spanning forests. `python -m` on this module is `mr-graph mst`."""

from __future__ import annotations

from typing import Literal, get_args

from mr_graph.shared_options import Maximum

from .definition.arguments import Graph, RunOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import WEIGHTED_EDGE, Problem
from .reporting.words import Report, asked, counted, weighing
from .result import Result

__all__ = [
    "maximum_spanning_forest",
    "maximum_spanning_tree",
    "minimum_spanning_forest",
    "minimum_spanning_tree",
]

ForestAlgorithm = Literal["auto", "filtering", "vertex-partition", "boruvka"]


class ForestOptions(RunOptions, total=False):
    maximum: Maximum


def _in_words(report: Report) -> str:
    kind = "maximum" if asked(report, "maximum") else "minimum"
    if not report["rows"]:
        return f"found a {kind} spanning forest with no edges"
    return f"found a {kind} spanning forest of {counted(report['rows'], 'edge')}{weighing(report)}"


_ROUNDS = Deferred("algorithms.spanning.forest")


PROBLEM = Problem(
    name="mst",
    place=1,
    summary="find a minimum or maximum spanning forest",
    columns=WEIGHTED_EDGE,
    value="total weight",
    in_words=_in_words,
    example="mr-graph mst roads.tsv -o forest --memory 512M",
    algorithms=get_args(ForestAlgorithm)[1:],
    options=own_options(ForestOptions),
    is_exact=True,
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.spanning").check_best_forest,
    is_proved_exact=True,
)


@PROBLEM.documents
def minimum_spanning_forest(
    graph: Graph,
    algorithm: ForestAlgorithm = "auto",
    **options: Unpack[ForestOptions],
) -> Result:
    """Return an exact minimum spanning forest.

    Ties go to the lesser vertex keys, so every algorithm gives the same rows. A pair that is listed
    several times counts with its least weight.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: stream the edges past a union-find, after as many phases of `boruvka` as it takes
          for that to fit a task.
        - `filtering`: keep the forests of parts of the edges, until one task can finish.
        - `vertex-partition`: two rounds, on pairs of parts of the vertices.
        - `boruvka`: phases that each at least halve the vertices, which need not fit a task.

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is their total weight.

    Notes
    -----
    networkx's `minimum_spanning_tree` returns a graph. `to_networkx` gives one too, without the
    vertices that have no edge. `algorithm` is the second argument here, so give `weight` by name.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 2.4. Karloff, Suri and Vassilvitskii
    (2010). Dementiev, Sanders, Schultes and Sibeyn (2004). docs/algorithms.md has the full
    citations.

    Examples
    --------
    >>> import numpy as np
    >>> forest = minimum_spanning_forest(np.array([[1, 2, 5], [2, 3, 1], [1, 3, 2]]))
    >>> forest.value, sorted(forest)
    (3.0, [(1, 3, 2.0), (2, 3, 1.0)])
    """
    return PROBLEM.compute(graph, algorithm=algorithm, **options)


#: networkx's name for the same thing.
minimum_spanning_tree = minimum_spanning_forest


def maximum_spanning_forest(
    graph: Graph, algorithm: ForestAlgorithm = "auto", **options: Unpack[RunOptions]
) -> Result:
    """Return an exact maximum spanning forest.

    A pair that is listed several times counts with its greatest weight. Stored with `output`, the
    forest stands for the whole graph in `cluster_pairs`, at any threshold.

    Parameters
    ----------
    graph, algorithm, **options
        As for `minimum_spanning_forest`, which also has the references.

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is their total weight.

    Notes
    -----
    It differs from networkx's `maximum_spanning_tree` as that function does from its own.

    Examples
    --------
    >>> sorted(maximum_spanning_forest([(1, 2, 5), (2, 3, 1), (1, 3, 2)]))
    [(1, 2, 5.0), (1, 3, 2.0)]
    """
    return minimum_spanning_forest(graph, algorithm, maximum=True, **options)


#: networkx's name for the same thing.
maximum_spanning_tree = maximum_spanning_forest


if __name__ == "__main__":
    PROBLEM.main()
