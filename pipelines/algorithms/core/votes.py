"""Label propagation on tables of any size. Each iteration takes three or four rounds."""

from __future__ import annotations

from mr_graph.jobs.core.reducing import TABLE, MRReduce
from mr_graph.jobs.core.votes import (
    FINGERPRINT,
    VOTES,
    MRCastVotes,
    MRCountVotes,
    MRElect,
    MROwnLabels,
)
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from .steps import join, select, tabulate

#: As in most of Graphalytics' graphs.
ITERATIONS = 10


def propagated(
    session: Session, edges: Stream, loops: Stream, iterations: int | None
) -> tuple[Stream, int, bool]:
    """Return the table of each vertex's `label`, the steps, and whether the last changed none.

    `edges` and `loops` come from `simplify`.
    """
    labels = tabulate(session, MROwnLabels, "own labels", [edges, loops]).stream(TABLE)
    shards = max(session.budget.shards(4 * edges.rows), session.parallel_shards(edges.rows))
    before, iterations = None, iterations or ITERATIONS
    for step in range(1, iterations + 1):
        votes = join(session, MRCastVotes, "vote", edges, labels, {"label": 0}).stream(VOTES)
        votes = session.run(MRCountVotes, "count votes", votes, shards=shards).stream(VOTES)
        done = tabulate(session, MRElect, "elect", [votes, labels], 2 * labels.rows)
        labels, now = done.stream(TABLE), done.ledger.counts[FINGERPRINT] % 2**64
        if now == before:
            return labels, step, True
        before = now
    return labels, iterations, not edges.rows


def count_labels(session: Session, rows: Stream, column: str) -> int:
    labels = select(session, "labels", rows, TABLE, {"vertex": column})
    return tabulate(session, MRReduce, "count labels", labels, rows.rows).stream(TABLE).rows
