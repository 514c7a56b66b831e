"""Minimum cuts. `python -m` on this module is `mr-graph min-cut`."""

from __future__ import annotations

from typing import Annotated, Literal, get_args

from mr_graph.option import PATH_TO_WRITE, FilePath, Option
from mr_graph.shared_options import FailureProbability, LargestComponent, Trials

from .definition.arguments import Graph, RunOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, Problem
from .reporting.words import Report, asked, counted, number
from .result import Result

__all__ = ["minimum_cut", "stoer_wagner"]

Algorithm = Literal["auto", "karger", "certificate"]


CutEdges = Annotated[
    FilePath | None,
    Option("cut_edges", PATH_TO_WRITE, "also write the edges that cross the cut", "FILE"),
]


class CutOptions(RunOptions, total=False):
    trials: Trials
    failure_probability: FailureProbability
    largest_component: LargestComponent
    cut_edges: CutEdges


def _in_words(report: Report) -> str:
    whole = "the largest component" if asked(report, "largest_component") else "the graph"
    crossing = report.get("crossing_edges")
    across = f", across {counted(crossing, 'edge')}," if crossing else ""
    return (
        f"found a cut of weight {number(report['value'])}{across} that parts "
        f"{counted(report['rows'], 'vertex')} from the rest of {whole}"
    )


_ROUNDS = Deferred("algorithms.cuts.minimum")


PROBLEM = Problem(
    name="min-cut",
    place=8,
    adds_weights=True,
    summary="find the smaller side of a lightest cut",
    columns=("vertex",),
    value="cut weight",
    in_words=_in_words,
    example="mr-graph min-cut grid.csv --largest-component --cut-edges weak.tsv",
    negative_weights=False,
    algorithms=get_args(Algorithm)[1:],
    options=own_options(CutOptions),
    doubts=(DOUBTS.of_repeats,),
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=_ROUNDS.check,
)


@PROBLEM.documents
def minimum_cut(
    graph: Graph,
    algorithm: Algorithm = "auto",
    **options: Unpack[CutOptions],
) -> Result:
    """Return the smaller side of a lightest cut.

    A graph in pieces has the cut 0.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: exact wherever the budget and a limit on its work allow. Otherwise the guarantee
          states a factor.
        - `certificate`: exact, by contracting what sparse certificates show to be well connected.
          It has no limit on its work.
        - `karger`: random contraction.

    Returns
    -------
    Result
        Rows `(vertex,)`. The value is the weight of the cut.

    Notes
    -----
    networkx's `stoer_wagner` returns the weight and both sides, and refuses a graph in pieces. This
    returns one side, with the weight as `value`. networkx's `minimum_cut` is another problem: it
    separates two given vertices.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 4. Karger (1993). Nagamochi, Ono and
    Ibaraki (1994). docs/algorithms.md has the full citations.

    Examples
    --------
    >>> cut = minimum_cut([(1, 2, 5), (2, 3, 5), (1, 3, 5), (3, 4, 2), (4, 5, 9)])
    >>> cut.value, sorted(cut)
    (2.0, [(4,), (5,)])
    """
    return PROBLEM.compute(graph, algorithm=algorithm, **options)


#: networkx's name for the cut of a whole undirected graph.
stoer_wagner = minimum_cut


if __name__ == "__main__":
    PROBLEM.main()
