"""Core numbers.

This module defines the command `mr-graph core-numbers` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

from typing import Annotated

from mr_graph.option import WHOLE, Option, at_least
from mr_graph.runtime.options import Options

from .definition.arguments import Graph, RunOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import Problem
from .reporting.words import Report, asked, counted, number
from .result import Result

__all__ = ["core_number"]

MinCore = Annotated[
    int | None,
    Option(
        "min_core",
        WHOLE,
        "output only the vertices whose core number is at least this",
        "K",
        at_least(0),
    ),
]


class CoreOptions(RunOptions, total=False):
    min_core: MinCore


def least_core(options: Options) -> int:
    """Return the lowest core whose vertices get a row."""
    return options.min_core or 0


def _in_words(report: Report) -> str:
    least, vertices = asked(report, "min_core"), counted(report["rows"], "vertex")
    found = f"{vertices} in the {least}-core" if least else f"the core numbers of {vertices}"
    highest = f"; the highest core is {number(report['value'])}" if report["rows"] else ""
    return f"found {found}{highest}"


_ROUNDS = Deferred("algorithms.measures.cores")


PROBLEM = Problem(
    name="core-numbers",
    place=12,
    summary="find each vertex's core number: the highest k-core that contains it",
    columns=("vertex", "core"),
    measures=("core",),
    whole_measures=("core",),
    value="largest core",
    in_words=_in_words,
    example="mr-graph core-numbers follows.txt.gz --min-core 10",
    has_script=False,
    options=own_options(CoreOptions),
    is_exact=True,
    uses_weights=False,
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.measures").check_cores,
    is_proved_exact=True,
)


@PROBLEM.documents
def core_number(graph: Graph, **options: Unpack[CoreOptions]) -> Result:
    """Return each vertex's exact core number. Weights are ignored.

    The core number of a vertex is the greatest k such that the vertex is in a subgraph whose
    vertices all have at least k neighbours in that subgraph.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them

    Returns
    -------
    Result
        Rows `(vertex, core)`. The value is the largest core number in the rows.

    Notes
    -----
    networkx's `core_number` refuses self-loops and repeated pairs. Here self-loops are ignored, and
    a repeated pair counts once.

    References
    ----------
    Batagelj and Zaveršnik (2003). docs/measures.md has the full citations.

    Examples
    --------
    >>> core_number([(1, 2), (2, 3), (1, 3), (3, 4)]).to_dict()
    {1: 2, 2: 2, 3: 2, 4: 1}
    """
    return PROBLEM.compute(graph, **options)


if __name__ == "__main__":
    PROBLEM.main()
