"""Independent sets.

This module defines the command `mr-graph independent-set` and its Python API. Running the module
with `python -m` runs the command.
"""

from __future__ import annotations

from mr_graph.shared_options import Certificate

from .definition.arguments import Graph, RunOptions, Unpack, own_options
from .definition.certificates import MATCHING_FOR_A_SET
from .definition.deferred import Deferred
from .definition.problem import Problem
from .reporting.words import Report, counted
from .result import Result

__all__ = ["maximal_independent_set"]


class IndependentSetOptions(RunOptions, total=False):
    certificate: Certificate


def _in_words(report: Report) -> str:
    apart = ", no two of which share an edge" * (report["rows"] > 1)
    return f"found {counted(report['rows'], 'vertex')}{apart}"


_ROUNDS = Deferred("algorithms.matching.independent")

PROBLEM = Problem(
    name="independent-set",
    place=7.5,
    summary="find many vertices, no two of which share an edge",
    columns=("vertex",),
    value="size",
    in_words=_in_words,
    example="mr-graph independent-set near-duplicates.tsv > keep.txt",
    has_script=False,
    options=own_options(IndependentSetOptions),
    uses_weights=False,
    plan=Deferred("algorithms.matching.plans").plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.sets").check_independent_set,
    certificate=MATCHING_FOR_A_SET,
)


@PROBLEM.documents
def maximal_independent_set(graph: Graph, **options: Unpack[IndependentSetOptions]) -> Result:
    """Return vertices of which no two share an edge, and to which none can be added.

    Vertices of low degree are taken first, so the set is usually close to the largest. It consists
    of the vertices that :func:`min_vertex_cover` leaves out, so it is a largest set whenever that
    cover is a smallest one. Self-loops are ignored.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them

    Returns
    -------
    Result
        Rows `(vertex,)`. The value is their number, and no such set has more than `bound`.

    Notes
    -----
    networkx returns a random maximal set, as a list. The set found here is usually much larger.

    References
    ----------
    Chang, Li and Zhang (2017). docs/algorithms.md has the full citations.

    Examples
    --------
    >>> sorted(maximal_independent_set([(1, 2), (1, 3), (1, 4), (4, 5), (5, 6)]))
    [(2,), (3,), (4,), (6,)]
    """
    return PROBLEM.compute(graph, **options)


if __name__ == "__main__":
    PROBLEM.main()
