"""A cut that has been found, and the vertices on its side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.cuts.sides import MRMembers
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ...definition.problem import WEIGHTED_EDGE
from ...execution.extras import write_beside
from ...execution.naming import sources_first
from ...solution import Solution
from ..core.forecast import Forecast, Outlook
from ..core.steps import join, rows_in, select


@dataclass
class Cut:
    #: Tables of the vertices on one side.
    side: list[Stream]
    weight: float
    guarantee: str = "exact"
    #: No cut is lighter than this or than the one found.
    bound: float | None = math.inf
    details: dict[str, Any] = field(default_factory=dict)
    #: Whether it is the limit on the work of a search that leaves the bound below the weight.
    out_of_steps: bool = False


def members(
    session: Session, labels: Stream, table: Sequence[Stream], end: str, found: bool, others: bool
) -> Stream:
    """Return a table of the vertices whose `end` is in `table`, or is not. See `MRMembers`."""
    return join(
        session, MRMembers, "members", labels, table, {}, [end], found=found, others=others
    ).stream(TABLE)


def factor_of(weight: float, bound: float) -> str:
    """Rounding goes up, so that the guarantee never says more than is proven."""
    return f"at most {math.ceil(100 * (weight / bound)) / 100:g} times the optimum"


def with_crossing(
    session: Session, found: Solution, edges: Stream | None, options: Options
) -> Solution:
    """Have a solution count the edges that cross its cut, and write them if that is asked for."""
    crossing = [edges] if edges else []

    def write() -> None:
        if options.cut_edges:
            columns = dict(zip(WEIGHTED_EDGE, "uvw", strict=True))
            rows = sources_first(session, [select(session, "cut edges", crossing, ANSWER, columns)])
            write_beside(session, rows, WEIGHTED_EDGE, options.cut_edges, options)

    details = {"crossing_edges": rows_in(crossing), **found.details}
    return replace(found, details=details, write_extras=write)


def forecast_crossing(outlook: Outlook) -> Forecast:
    if not outlook.options.cut_edges:
        return Forecast()
    return replace(outlook.over_vertices("cut edges"), files_of_edges=1)
