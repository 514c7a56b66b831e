"""PageRank.

This module defines the command `mr-graph pagerank` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

from typing import Annotated

from mr_graph.errors import UsageError
from mr_graph.option import NUMBER, SWITCH, Option, Range
from mr_graph.runtime.options import Options
from mr_graph.shared_options import Iterations, Source, SourceFile

from .definition.arguments import Graph, ProgramOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, Problem
from .reporting import answers
from .result import Result

__all__ = ["pagerank"]

Damping = Annotated[
    float | None,
    Option(
        "damping",
        NUMBER,
        "the damping factor: the share of its rank that a vertex passes along its edges",
        "D",
        Range("from 0, and below 1", lambda damping: 0 <= damping < 1),
        default=0.85,
        aliases=("alpha",),
    ),
]
Tolerance = Annotated[
    float | None,
    Option(
        "tolerance",
        NUMBER,
        "iterate until the error, summed over all vertices, is proven to be under this",
        "T",
        Range("from 1e-12 to 1", lambda tolerance: 1e-12 <= tolerance <= 1),
        default=1e-6,
    ),
]
Loops = Annotated[
    bool,
    Option(
        "loops",
        SWITCH,
        "count self-loops, which pass rank back to their vertex, as in networkx and igraph",
    ),
]


class RankOptions(ProgramOptions, total=False):
    damping: Damping
    tolerance: Tolerance
    iterations: Iterations
    source: Source
    source_file: SourceFile
    loops: Loops


def damping_and_tolerance(options: Options) -> tuple[float, float]:
    return float(options.or_default("damping")), float(options.or_default("tolerance"))


def _check_options(options: Options) -> None:
    if options.iterations and options.tolerance:
        raise UsageError("--iterations is in place of a --tolerance; give one of them")


_ROUNDS = Deferred("algorithms.measures.ranks")


PROBLEM = Problem(
    name="pagerank",
    place=14,
    adds_weights=True,
    summary="rank the vertices by how often a random walk visits each",
    columns=("vertex", "rank"),
    measures=("rank",),
    value="vertices",
    in_words=answers.ranks,
    example="mr-graph pagerank links.tsv --directed --unweighted",
    has_script=False,
    negative_weights=False,
    options=own_options(RankOptions),
    wording={
        "iterations": "run exactly this many iterations, starting from equal ranks",
        "source": "for personalised PageRank: the random walk restarts only at these vertices, "
        "which also get the rank of any vertex without outgoing edges",
        "directed": "pass rank only from a row's source to its target",
    },
    check_options=_check_options,
    doubts=(DOUBTS.of_loops, DOUBTS.of_repeats),
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.measures").check_ranks,
)


@PROBLEM.documents
def pagerank(graph: Graph, **options: Unpack[RankOptions]) -> Result:
    """Return each vertex's PageRank. The ranks add up to 1.

    A vertex passes its rank along its edges in proportion to their weights, or in equal shares if
    `unweighted` is true.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them

    Returns
    -------
    Result
        Rows `(vertex, rank)`. The value is the number of rows. The report has the `iterations` and
        the proven `error_bound`.

    Notes
    -----
    networkx's `alpha` is `damping` here, and its `personalization` is `source`, which gives every
    source an equal share. Its `tol` is an error per vertex, while `tolerance` is summed over all
    vertices. Self-loops count only with `loops=True`.

    References
    ----------
    Page, Brin, Motwani and Winograd (1999). Golub and Varga (1961). LDBC Graphalytics, PR.
    docs/measures.md has the full citations.

    Examples
    --------
    >>> {vertex: round(rank, 3) for vertex, rank in pagerank([(1, 2), (2, 3)])}
    {1: 0.257, 2: 0.486, 3: 0.257}
    """
    return PROBLEM.compute(graph, **options)


if __name__ == "__main__":
    PROBLEM.main()
