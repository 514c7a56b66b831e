"""Turning scores and distances into costs, so that the best forest is always a minimum one.

A forest has no row for a vertex without edges, so such vertices are kept in a stream of their own.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.spanning.costs import DECLARED, MRForestVertices, MRReadCosts
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import rows_in, tabulate


class CostGraph(NamedTuple):
    """Edges whose `w` is a cost, and the vertices that may be in none of them."""

    edges: list[Stream]
    declared: list[Stream]

    @classmethod
    def of(cls, *rounds: Round) -> CostGraph:
        return cls(*([done.stream(kind) for done in rounds] for kind in (EDGES, DECLARED)))


def read_costs(
    session: Session,
    graph: Data,
    sign: int,
    limit: float | None = None,
    thin: bool = True,
    cost: float | None = None,
) -> Round:
    """Run `MRReadCosts`, which explains the arguments."""
    return session.run(
        MRReadCosts,
        "read costs",
        graph,
        shards=session.parallel_shards(graph.rows),
        problem="mst",
        sign=sign,
        limit=limit,
        thin=thin,
        cost=cost,
    )


def all_vertices(session: Session, forest: Sequence[Stream], declared: Sequence[Stream]) -> Stream:
    """Return the table of `MRForestVertices`."""
    rows = [*forest, *declared]
    most = min(2 * rows_in(rows), session.vertex_estimate)
    return tabulate(session, MRForestVertices, "vertices", rows, most).stream(TABLE)
