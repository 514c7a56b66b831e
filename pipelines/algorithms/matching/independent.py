"""An independent set, found as the vertices outside a minimal vertex cover."""

from __future__ import annotations

from dataclasses import replace

from mr_graph.jobs.assignments.vertices import MRCountChosen
from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Forecast, Method, Outlook
from ..core.packed import opened
from ..core.steps import read, tabulate
from .covers import solve_vertex_cover
from .forecasts import forecast_vertex_cover


def solve(session: Session, graph: Data, options: Options) -> Solution:
    cover = solve_vertex_cover(session, graph := opened(session, graph), options)
    edges = read(session, graph)
    done = tabulate(session, MRCountChosen, "outside", [edges, *cover.answer], lists_rest=True)
    rows, guarantee = done.stream(ANSWER), "exact" if cover.guarantee == "exact" else "maximal"
    bound = rows.rows + cover.value - (cover.bound or 0)
    return replace(cover, answer=[rows], value=rows.rows, guarantee=guarantee, bound=bound)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    last = outlook.over_edges(*["read"] * outlook.has_pages, "outside")
    return forecast_vertex_cover(outlook, method) + last
