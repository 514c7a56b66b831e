"""PageRank. `python -m` on this module is `mr-graph pagerank`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="pagerank"))

from mr_graph.runtime.options import Options

from .algorithms.measures import ranks
from .api import compute
from .catalog import PAGERANK
from .checks.measures import check_ranks
from .keywords import Graph, RankOptions, Unpack
from .result import Result

solve, forecast, check = ranks.solve, ranks.forecast, check_ranks


def pagerank(graph: Graph, **options: Unpack[RankOptions]) -> Result:
    """Return each vertex's PageRank. The ranks add up to 1.

    A vertex hands its rank on in proportion to the weights, unless they are `unweighted`.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    damping : float, optional
        The share of a rank that is handed on. The default is 0.85.
    tolerance : float, optional
        Go on until the summed error is proven to be under this. The default is 1e-6.
    iterations : int, optional
        Take just so many steps, from equal ranks.
    source : vertex or list of vertices, optional
        What is not handed on goes to these, and not to all vertices. So does the rank of a vertex
        with no way out.
    directed : bool
        Hand rank on only from a row's source to its target.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(vertex, rank)`, whose number is the value. The report has the `iterations` and the
        proven `error_bound`.

    Notes
    -----
    networkx's `alpha` is `damping` here, and its `personalization` is `source`, in equal shares.
    Its `tol` is for each vertex. Loops do not count here.

    References
    ----------
    Page, Brin, Motwani and Winograd (1999). Golub and Varga (1961). LDBC Graphalytics, PR.
    docs/measures.md has the full citations.

    Examples
    --------
    >>> {vertex: round(rank, 3) for vertex, rank in pagerank([(1, 2), (2, 3)])}
    {1: 0.257, 2: 0.486, 3: 0.257}
    """
    return compute(PAGERANK, graph, Options(**options))
