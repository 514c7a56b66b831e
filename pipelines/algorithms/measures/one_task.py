"""Trying a job whose one task keeps the vertices."""

from __future__ import annotations

from typing import Any

from mr_graph.budget import Budget
from mr_graph.jobs.measures.lists import NO_ROOM, ListJob, page_arcs
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

VERTICES_FIT = "a table of the vertices fits one task, which reads the edges as it needs them"
#: One task takes some minutes for each pass over so many rows.
_MOST_ROWS = 1 << 30


def vertices_fit(job: type[ListJob], budget: Budget, census: Census, rows: int) -> bool:
    """Tell whether there may be room. The task itself sees whether the longest list fits too."""
    return rows <= _MOST_ROWS and page_arcs(budget, job.COST, census.at_most(2 * rows)) > 0


def in_one_task(
    session: Session, job: type[ListJob], name: str, edges: Stream, census: Census, **params: Any
) -> Round | None:
    """Return the round, unless there has been no room for it."""
    if vertices_fit(job, session.budget, census := census.at_most(2 * edges.rows), edges.rows):
        cores = session.executor.cores_for_one_task
        done = session.run(job, name, side=[edges], census=census, cores=cores, **params)
        if not done.ledger.counts[NO_ROOM]:
            return done
    session.note_shortfall(census.cost(job.cost(job.WEIGHTED)).of(census.vertices, census.vertices))
    return None
