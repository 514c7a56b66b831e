"""Minimum cuts.

This module defines the command `mr-graph min-cut` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Literal, get_args

from mr_graph.errors import UsageError
from mr_graph.option import PATH_TO_WRITE, VERTEX_SET, FilePath, Option, flag_of
from mr_graph.runtime.options import Options
from mr_graph.selecting_options import VertexSet
from mr_graph.shared_options import (
    Certificate,
    Directed,
    FailureProbability,
    LargestComponent,
    Source,
    SourceFile,
    Target,
    Trials,
)

from .definition.arguments import Graph, RunOptions, Unpack, own_options
from .definition.certificates import FLOW
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, Problem
from .reporting import answers
from .reporting.words import Report, asked, counted, number
from .result import Result

__all__ = ["minimum_cut", "stoer_wagner"]

Algorithm = Literal["auto", "karger", "certificate"]


CutEdges = Annotated[
    FilePath | None,
    Option("cut_edges", PATH_TO_WRITE, "also write the edges that cross the cut", "FILE"),
]
TargetFile = Annotated[
    VertexSet | None,
    Option(
        "target_file",
        VERTEX_SET,
        "read more targets from this result folder, or from the first column of this file",
        "FILE",
    ),
]


class CutOptions(RunOptions, total=False):
    trials: Trials
    failure_probability: FailureProbability
    largest_component: LargestComponent
    cut_edges: CutEdges
    source: Source
    source_file: SourceFile
    target: Target
    target_file: TargetFile
    directed: Directed
    certificate: Certificate


def _variant_for(options: Options) -> Problem | None:
    """Sources and targets ask for the cut between them, which is another problem."""
    given = options.given().keys()
    roles = [role for role in ("source", "target") if given & {role, f"{role}_file"}]
    if not roles:
        for name in sorted(given & {"directed", "certificate"}):
            why = (
                "the bound on the cut of a whole graph has no short proof"
                if name == "certificate"
                else "the cut of a whole graph is undirected"
            )
            raise UsageError(
                f"min-cut takes no {flag_of(name)} without --source and --target: {why}"
            )
        return None
    if len(roles) == 1:
        raise UsageError("a cut between two sets needs both --source and --target")
    others = sorted(given & {"trials", "failure_probability", "largest_component"})
    for name in ["algorithm"] * (options.algorithm != "auto") + others:
        raise UsageError(
            f"{flag_of(name)} is for the cut of a whole graph, and cannot be combined with "
            "--source and --target"
        )
    return _BETWEEN


def _in_words(report: Report) -> str:
    if asked(report, "source") or asked(report, "source_file"):
        return answers.cut_between(report)
    whole = "the largest component" if asked(report, "largest_component") else "the graph"
    crossing = report.get("crossing_edges")
    across = f", across {counted(crossing, 'edge')}," if crossing else ""
    return (
        f"found a cut of weight {number(report['value'])}{across} that parts "
        f"{counted(report['rows'], 'vertex')} from the rest of {whole}"
    )


_ROUNDS, _FLOW = Deferred("algorithms.cuts.minimum"), Deferred("algorithms.flows.between")


PROBLEM = Problem(
    name="min-cut",
    place=8,
    adds_weights=True,
    summary="find a lightest cut of the graph, or between two sets of vertices",
    columns=("vertex",),
    value="cut weight",
    in_words=_in_words,
    example="mr-graph min-cut grid.csv --largest-component --cut-edges weak.tsv",
    negative_weights=False,
    algorithms=get_args(Algorithm)[1:],
    options=own_options(CutOptions),
    wording={
        "source": "a vertex to cut off from the targets; there may be several, and the output is "
        "then the sources' side of the cut",
        "target": "a vertex to cut off from the sources; there may be several",
        "directed": "count only the arcs that lead from the sources' side to the targets' side",
        "certificate": "for a cut between two sets: store the flow that proves its bound in the "
        "output folder",
    },
    doubts=(DOUBTS.of_repeats,),
    follows_arcs=False,
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=_ROUNDS.check,
    variant_for=_variant_for,
)
_BETWEEN: Problem = replace(
    PROBLEM,
    follows_arcs=True,
    plan=_FLOW.plan,
    solver=_FLOW.solve,
    forecast=_FLOW.forecast,
    check=Deferred("checks.flows").check_cut_between,
    certificate=FLOW,
)


@PROBLEM.documents
def minimum_cut(
    graph: Graph,
    algorithm: Algorithm = "auto",
    **options: Unpack[CutOptions],
) -> Result:
    """Return the smaller side of a lightest cut.

    A disconnected graph has a cut of weight 0. With a `source` and a `target`, the result is the
    lightest cut that separates them, and the rows are the sources' side. That cut is exact if the
    maximum flow can be computed in one task. Otherwise a warning names a budget that would make it
    exact.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: exact wherever the budget and a limit on its work allow. Otherwise the result's
          `guarantee` states an approximation factor.
        - `certificate`: exact, by merging the vertices that sparse certificates show to be well
          connected. It has no limit on its work.
        - `karger`: random contraction.

    Returns
    -------
    Result
        Rows `(vertex,)`. The value is the weight of the cut, and no cut is lighter than `bound`.

    Notes
    -----
    networkx's `stoer_wagner` returns the weight and both sides, and refuses a disconnected graph.
    This function returns one side, with the weight as `value`. networkx's `minimum_cut(G, s, t)` is
    `minimum_cut(G, source=s, target=t, weight="capacity")` here.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 4. Karger (1993). Nagamochi, Ono and
    Ibaraki (1994). docs/algorithms.md has the full citations.

    Examples
    --------
    >>> cut = minimum_cut([(1, 2, 5), (2, 3, 5), (1, 3, 5), (3, 4, 2), (4, 5, 9)])
    >>> cut.value, sorted(cut)
    (2.0, [(4,), (5,)])
    >>> minimum_cut([(1, 2, 5), (2, 3, 5), (1, 3, 4), (3, 4, 2)], source=1, target=3).value
    9.0
    """
    return PROBLEM.compute(graph, algorithm=algorithm, **options)


#: networkx's name for the cut of a whole undirected graph.
stoer_wagner = minimum_cut


if __name__ == "__main__":
    PROBLEM.main()
