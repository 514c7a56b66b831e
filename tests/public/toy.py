"""A whole problem in one file, with an option of its own: the edges that are heavy enough."""

from typing import Annotated

from mr_graph.jobs.core.base import ANSWER
from mr_graph.option import NUMBER, Option, at_least
from mr_graph.pipelines.algorithms.core.forecast import Counts, Method
from mr_graph.pipelines.algorithms.core.steps import select
from mr_graph.pipelines.definition.arguments import RunOptions, Unpack, own_options
from mr_graph.pipelines.definition.problem import WEIGHTED_EDGE, Problem
from mr_graph.pipelines.solution import Solution

__all__ = ["heavy_edges"]

Lightest = Annotated[
    float | None,
    Option("lightest", NUMBER, "the least weight to keep", "W", at_least(0), default=10),
]


class ToyOptions(RunOptions, total=False):
    lightest: Lightest


def plan(counts):
    return Method("sieve" if counts.edges <= counts.budget.max_edges else "many-sieves")


def solve(session, graph, options):
    method = plan(Counts.of(session, options, graph.rows))
    heavy = ("w", "ge", options.or_default("lightest"))
    columns = dict(zip(WEIGHTED_EDGE, "uvw", strict=True))
    rows = select(session, "sift", graph, ANSWER, columns, where=heavy)
    return Solution(method.algorithm, method.reason, [rows], rows.rows, "exact", None)


PROBLEM = Problem(
    name="toy",
    summary="keep the heavy edges",
    example="mr-graph toy roads.tsv --lightest 3",
    has_script=False,
    columns=WEIGHTED_EDGE,
    options=own_options(ToyOptions),
    plan=plan,
    solver=solve,
    forecast=lambda outlook, method: outlook.over_edges("sift"),
)


@PROBLEM.documents
def heavy_edges(graph, **options: Unpack[ToyOptions]):
    """Return the heavy edges."""
    return PROBLEM.compute(graph, **options)


if __name__ == "__main__":
    PROBLEM.main()
