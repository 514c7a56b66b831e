"""Densest subgraphs.

This module defines the command `mr-graph densest` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

from typing import Annotated, Literal, get_args

from mr_graph.option import WHOLE, Option, at_least
from mr_graph.shared_options import Certificate, Epsilon, SampleRate

from .definition.arguments import Graph, RunOptions, Unpack, own_options
from .definition.certificates import LOADS
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, Problem
from .reporting.words import Report, counted, number
from .result import Result

__all__ = ["densest_subgraph"]

Algorithm = Literal["auto", "peeling", "sampling", "charikar", "exact"]

Top = Annotated[
    int | None,
    Option(
        "top",
        WHOLE,
        "find this many disjoint sets; each is the densest set in the graph that remains when the "
        "earlier sets are removed",
        "K",
        at_least(1),
        last_column="rank",
    ),
]


class DensestOptions(RunOptions, total=False):
    epsilon: Epsilon
    sample_rate: SampleRate
    certificate: Certificate
    top: Top


def _in_words(report: Report) -> str:
    if not report["rows"]:
        return "found no dense set, since no edge has any weight"
    density = number(report["value"], 6)
    if len(sets := report.get("sets", ())) > 1:
        return (
            f"found {len(sets):,} dense sets with {counted(report['rows'], 'vertex')}; their "
            f"densities go from {density} to {number(sets[-1]['density'], 6)}"
        )
    return f"found {counted(report['rows'], 'vertex')} with a density of {density}"


PROBLEM = Problem(
    name="densest",
    place=9,
    adds_weights=True,
    summary="find the densest subgraph: the set with the most edge weight per vertex",
    columns=("vertex",),
    measures=("rank",),
    whole_measures=("rank",),
    unranked=("rank",),
    value="density",
    in_words=_in_words,
    example="mr-graph densest follows.txt.gz --unweighted > core.txt",
    negative_weights=False,
    algorithms=get_args(Algorithm)[1:],
    options=own_options(DensestOptions),
    wording={
        "epsilon": "peeling finds at least 1/(2 + 2E) of the best density; a larger E takes fewer "
        "rounds (default: 0.1)"
    },
    doubts=(DOUBTS.of_repeats,),
    plan=Deferred("algorithms.density.plans").plan,
    solver=Deferred("algorithms.density.densest").solve,
    forecast=Deferred("algorithms.density.forecasts").forecast,
    check=Deferred("checks.density").check_density,
    certificate=LOADS,
)


@PROBLEM.documents
def densest_subgraph(
    graph: Graph,
    algorithm: Algorithm = "auto",
    **options: Unpack[DensestOptions],
) -> Result:
    """Return the densest set of vertices, or an approximation of it.

    The density of a set is the total weight of the edges inside it, divided by the number of its
    vertices.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: exact if the graph's dense core fits in one task, and the search ends within a
          limit on its work. The dense core is what remains after removing the vertices whose degree
          is too low for a densest set. Otherwise `auto` approximates by load balancing: it shares
          each edge's weight between its ends, so that the vertices' totals become even.
        - `peeling`: within a factor of 2 + 2 `epsilon`, in few rounds.
        - `sampling`: the densest set of a sample that fits one task.
        - `charikar`: within a factor of 2, by repeatedly removing the vertex of least degree, in
          one task.
        - `exact`: by minimum cuts in one task, on the dense core if the whole graph does not fit.
          Its work has no limit.

    Returns
    -------
    Result
        Rows `(vertex,)`. The value is their density, and no set is denser than `bound`.
        With `top`, the rows are `(vertex, rank)`, and the value and `bound` describe the first set.
        `report["sets"]` has the number of `vertices`, the `density` and the `bound` of each set.

    Notes
    -----
    Unlike in networkx's `densest_subgraph`, weights count, unless `weight=None`.

    References
    ----------
    Bahmani, Kumar and Vassilvitskii (2012). Charikar (2000). Saha's notes, sections 3 and 4.
    docs/algorithms.md has the full citations.

    Examples
    --------
    >>> core = densest_subgraph([(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5)])
    >>> core.value, sorted(core)
    (1.5, [(1,), (2,), (3,), (4,)])
    """
    return PROBLEM.compute(graph, algorithm=algorithm, **options)


if __name__ == "__main__":
    PROBLEM.main()
