"""Triangles and clustering coefficients.

This module defines the command `mr-graph triangles` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

from .definition.arguments import Graph, ProgramOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import Problem
from .reporting.words import Report, counted, number, quoted, top_row
from .result import Result

__all__ = ["triangles"]


def _in_words(report: Report) -> str:
    found = f"counted {counted(report['value'], 'triangle')} among "
    found += counted(report["rows"], "vertex")
    if report["value"] and (top := top_row(report)):
        found += f"; {quoted(top['vertex'])} is in the most, {number(top['triangles'])}"
    return found


_ROUNDS = Deferred("algorithms.measures.triangles")


PROBLEM = Problem(
    name="triangles",
    place=13,
    summary="count the triangles at each vertex, and find its clustering coefficient",
    columns=("vertex", "triangles", "coefficient"),
    measures=("triangles", "coefficient"),
    whole_measures=("triangles",),
    value="triangles",
    in_words=_in_words,
    example="mr-graph triangles friends.csv -o triangles",
    has_script=False,
    options=own_options(ProgramOptions),
    wording={
        "directed": "compute the directed clustering coefficient: the arcs between a vertex's "
        "neighbours, as a share of all possible ones; the triangle counts still ignore direction"
    },
    is_exact=True,
    uses_weights=False,
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.measures").check_triangles,
)


@PROBLEM.documents
def triangles(graph: Graph, **options: Unpack[ProgramOptions]) -> Result:
    """Return the exact number of triangles at each vertex, and its clustering coefficient.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them

    Returns
    -------
    Result
        Rows `(vertex, triangles, coefficient)`. The value is the number of triangles in the graph.

    Notes
    -----
    This is networkx's `triangles` and its unweighted `clustering` in one. With `directed`, the
    coefficient follows the definition of LDBC Graphalytics, which differs from networkx's.

    References
    ----------
    Suri and Vassilvitskii (2011). Spangler (2013), section 2.5. LDBC Graphalytics, LCC.
    docs/measures.md has the full citations.

    Examples
    --------
    >>> found = triangles([(1, 2), (2, 3), (1, 3), (3, 4)])
    >>> found.value, found.to_dict()[1]
    (1, {'triangles': 1, 'coefficient': 1.0})
    """
    return PROBLEM.compute(graph, **options)


if __name__ == "__main__":
    PROBLEM.main()
