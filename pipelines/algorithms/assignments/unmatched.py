"""`--unmatched`: listing the vertices that a matching leaves unmatched, or below capacity."""

from __future__ import annotations

import functools
from dataclasses import replace

from mr_graph.jobs.assignments.vertices import MRCountChosen, MRWithRoom
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.capacities import CAPACITY
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...execution.extras import write_beside
from ...solution import Solution
from ..core.capacities import quota_of
from ..core.forecast import Forecast, Outlook
from ..core.steps import join, read, tabulate


def with_unmatched(session: Session, graph: Data, found: Solution, options: Options) -> Solution:
    """Have the solution write the file, if one is asked for, and count its vertices."""
    if not options.unmatched:
        return found
    rows = [read(session, session.all_edges or graph), *found.answer]
    counted = tabulate(session, MRCountChosen, "count chosen", rows).stream(TABLE)
    limits, quota = session.capacities, quota_of(options)
    done = join(
        session, MRWithRoom, "room left", counted, limits, CAPACITY, ["vertex"], quota=quota
    )
    vertices = [done.stream(ANSWER)]
    write = functools.partial(
        write_beside, session, vertices, ["vertex"], options.unmatched, options
    )
    details = {**found.details, "unmatched_vertices": vertices[0].rows}
    return replace(found, write_extras=write, details=details)


def forecast(outlook: Outlook) -> Forecast:
    if not outlook.options.unmatched:
        return Forecast()
    rounds = outlook.over_edges("read", "count chosen") + outlook.over_vertices("room left")
    return replace(rounds.between(2, 4), files_of_edges=1)
