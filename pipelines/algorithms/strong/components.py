"""Strong components: the plan, and the chain of rounds.

One task finds them if the vertices fit its memory. Otherwise rounds first shrink the graph.
"""

from __future__ import annotations

from dataclasses import replace

from mr_graph.jobs.clusters.sizes import Sizes
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.strong.paged import STRONG_BYTES, MRStrongComponents
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...solution import Grouping, Solution
from ..clusters.labels import as_asked, count_sizes, forecast_as_asked
from ..core.forecast import Counts, Forecast, Method, Outlook
from ..core.pages import PAGES, paged_round, pages_first, plan_for
from ..core.steps import read
from .shrinking import components_by_shrinking, forecast_shrinking

#: The nanoseconds that the search takes for an arc.
_SEARCHED = 40


def plan(counts: Counts) -> Method:
    method = plan_for(counts, STRONG_BYTES, "tarjan", "rounds shrink the graph until they fit")
    return method if method.way == PAGES else method._replace(algorithm="shrinking")


def solve(session: Session, graph: Data, options: Options) -> Solution:
    arcs, counted = read(session, graph), None
    counts = Counts.of(session, options, arcs.rows)
    done, (algorithm, reason, _) = pages_first(
        session, MRStrongComponents, "search", arcs, plan, counts, STRONG_BYTES, directed=True
    )
    if done:
        rows, count = done.stream(ANSWER), done.ledger.counts["labels"]
    else:
        rows, count = components_by_shrinking(session, arcs, options)
        done = counted = count_sizes(session, rows, "component")
    sizes, answer = (
        Sizes.of(done.ledger, "component"),
        as_asked(session, rows, "component", options, counted),
    )
    found = Solution(algorithm, reason, [answer], count, "exact", count, has_every_vertex=True)
    grouping = Grouping("component", sizes.leading) if sizes.clusters else None
    return replace(found.with_sizes("component", sizes, rows.rows), grouping=grouping)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    if method.way == PAGES:
        rounds = paged_round(outlook, "search", STRONG_BYTES, _SEARCHED)
    else:
        rounds = forecast_shrinking(outlook) + outlook.over_vertices("sizes")
    return outlook.over_edges("read") + rounds + forecast_as_asked(outlook)
