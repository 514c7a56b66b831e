"""The check of distances."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.checks.claims import CLAIMS
from mr_graph.jobs.checks.distances import (
    FLAT,
    SUPPORT,
    MRCheckArcs,
    MRPassSupport,
    MRStartDistances,
    MRTabulateDistances,
    MRUnsupported,
)
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.sources import all_sources, source_keys
from ..algorithms.core.steps import join, read, rows_in, tabulate
from .claims import Verdict, fail, passed


def check_distances(
    session: Session, edges: Data, claims: Stream, options: Options, weighted: bool
) -> Verdict:
    sources = sorted(source_keys(session, options))
    sources = sources or all_sources(session, edges, [], options)
    copied = [read(session, edges)] if options.all_pairs else []
    shards = session.parallel_shards(claims.rows + len(sources) * rows_in(copied))
    start = session.run(
        MRStartDistances,
        "check: start",
        *copied,
        claims,
        shards=shards,
        sources=sources,
        apart=options.all_pairs,
    )
    rows = passed(session, start).stream(CLAIMS)
    done = tabulate(
        session, MRTabulateDistances, "check: table", rows, 2 * rows.rows, apart=options.all_pairs
    )
    table = passed(session, done).stream(TABLE)
    if start.ledger.counts["sources"] < len(sources):
        if len(sources) == 1:
            fail(session, "the source {} has no row", *sources)
        fail(session, "a source has no row")

    edges = start.stream(EDGES) if options.all_pairs else edges
    columns = {"w": 0.0, "parent": 0} if options.parents else {"w": 0.0}
    done = join(
        session,
        MRCheckArcs,
        "check: lengths",
        edges,
        table,
        columns,
        directed=options.directed,
        weighted=weighted,
        parents=options.parents,
    )
    flat, left = passed(session, done).stream(FLAT), start.stream(SUPPORT)
    while True:
        data = left, done.stream(SUPPORT)
        after = tabulate(session, MRUnsupported, "check: support", data, left.rows)
        stuck = (
            not flat.rows
            or not done.stream(SUPPORT).rows
            or after.stream(SUPPORT).rows == left.rows
        )
        if not after.stream(SUPPORT).rows:
            break
        if stuck and left.round is not start:
            way = " by way of its parent" * options.parents
            message = "no path from a source gives {} its distance" + way
            fail(session, message, *after.ledger.notes["unsupported"])
        left = after.stream(SUPPORT)
        all_fit = 2 * flat.rows + left.rows <= session.budget.vertex_capacity
        done = join(session, MRPassSupport, "check: flat", flat, left, {}, ["u"], all_fit=all_fit)
    return Verdict(
        claims.rows, "each distance is that of a path, and no edge leads to a shorter one"
    )
