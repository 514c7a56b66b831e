"""Minimum and maximum spanning forests.

This module defines the command `mr-graph mst` and its Python API. Running the module with
`python -m` runs the command.
"""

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

    Ties between equal weights are broken by the keys of the edges' ends, smallest first, so every
    algorithm gives the same rows. A pair that is listed several times counts with its least weight.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: stream the edges through a union-find of the vertices. If the union-find does not
          fit in one task, phases of `boruvka` first shrink the graph until it does.
        - `filtering`: split the edges into parts and keep only the minimum forest of each part.
          Repeat until one task can finish.
        - `vertex-partition`: split the vertices into parts, find the forest of each pair of parts,
          and then the forest of those forests. This takes two rounds.
        - `boruvka`: contract the graph in phases, each of which at least halves the number of
          vertices. The vertices need not fit in one task.

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is their total weight.

    Notes
    -----
    networkx's `minimum_spanning_tree` returns a graph. `Result.to_networkx` gives a graph too, but
    without the vertices that have no edge. `algorithm` is the second argument here, so give
    `weight` by name.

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

    A pair that is listed several times counts with its greatest weight. If you store the forest
    with `output`, `cluster_pairs` can read it in place of the whole graph, and gives the same
    clusters at any threshold.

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
    The notes of `minimum_spanning_forest` on networkx also apply to networkx's
    `maximum_spanning_tree`.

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
