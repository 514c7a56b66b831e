"""Communities by label propagation. `python -m` on this module is `mr-graph communities`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="communities"))

from mr_graph.runtime.options import Options

from .algorithms.measures import communities
from .api import compute
from .catalog import COMMUNITIES
from .checks.measures import check_communities
from .keywords import CommunityOptions, Graph, Unpack
from .result import Result

solve, forecast, check = communities.solve, communities.forecast, check_communities


def label_propagation_communities(graph: Graph, **options: Unpack[CommunityOptions]) -> Result:
    """Return a label for each vertex, by label propagation. Weights are ignored.

    Each vertex starts as its own label. In each iteration all take the label that most of their
    neighbours have, or the least such.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    iterations : int, optional
        The default is 10.
    directed : bool
        A neighbour with arcs both ways then counts twice.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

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
    return compute(COMMUNITIES, graph, Options(**options))
