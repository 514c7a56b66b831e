"""`--all-pairs`: its limit on the rows, and the searches that a cutoff keeps small."""

from __future__ import annotations

import math
from collections.abc import Sequence

from mr_graph.errors import UsageError
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.traversal.balls import (
    LOWERED,
    OFFERS,
    TOO_MANY,
    MRExtendPairs,
    MRSearchBalls,
    MRSettlePairs,
)
from mr_graph.kernels.traversal.balls import BALL_BYTES
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook
from ..core.packed import opened
from ..core.pages import PAGES, paged_round, pages_first, plan_for
from ..core.sources import Sources, forecast_sources, vertices_of
from ..core.steps import simplify

#: Without knowing better, a plan takes a source to have this many rows within a cutoff.
_LIKELY_ROWS = 16
#: The nanoseconds that those take for each edge of the graph.
_SEARCHED = 500


def are_within_cutoff(options: Options) -> bool:
    return bool(options.all_pairs) and options.cutoff is not None


def every_source(
    session: Session, edges: Sequence[Stream], sources: Sources, options: Options
) -> Sources:
    """Return the sources where there is no cutoff, all as keys: those given, or every vertex.

    Refuse too many rows. The driver can then hold the sources, since their square is no more.
    """
    vertices = vertices_of(session, edges)
    sources = sources.among(session, vertices)
    count = sources.count or vertices.rows
    if (rows := count * vertices.rows) > (most := options.or_default("max_rows")):
        raise UsageError(
            f"--all-pairs may give {rows:,} rows here, and the limit is {most:,}; "
            "raise --max-rows, give a --cutoff, or choose some sources with --source"
        )
    if sources.named and not sources.table:
        return sources
    blocks = (sources.table or vertices).blocks()
    keys = sorted(key for block in blocks for key in block.ints("vertex").tolist())
    return Sources(sources.named, keys)


def plan(counts: Counts) -> Method:
    return plan_for(
        counts, BALL_BYTES, "relaxation", "each step extends the paths from all sources by one edge"
    )


def solve(session: Session, graph: Data, options: Options, weighted: bool) -> Solution:
    """Find the pairs within the cutoff."""
    edges = opened(session, graph, options.directed)
    sources, counts = Sources.of(session, options), Counts.of(session, options, edges.rows)
    done, method = pages_first(
        session,
        MRSearchBalls,
        "search balls",
        edges,
        plan,
        counts,
        BALL_BYTES,
        shards=session.parallel_shards(_LIKELY_ROWS * (sources.count or counts.vertices)),
        beside=sources.side,
        sources=sources.keys,
        from_all=not sources.count,
        unit=not weighted,
        directed=options.directed,
        cutoff=options.cutoff,
        most_rows=float(options.or_default("max_rows")),
    )
    if done:
        sources.check(session, done)
        rows = _within_limit(done, options).stream(ANSWER)
    else:
        rows = _edge_by_edge(session, edges, sources, options, weighted)
    return Solution(method.algorithm, method.reason, [rows], rows.rows, "exact", rows.rows)


def _edge_by_edge(
    session: Session, graph: Data, sources: Sources, options: Options, weighted: bool
) -> Stream:
    """Run Bellman and Ford's algorithm for all the sources at once, on a table of the pairs."""
    budget = session.budget
    edges, _ = simplify(session, graph, "min", options.directed, with_loops=True)
    vertices = vertices_of(session, edges)
    if sources.named and not sources.table:
        sources = Sources.of(session, options, with_table=True)
    pairs = sources.among(session, vertices).side or [vertices]
    del vertices
    while True:
        count = sum(stream.rows for stream in pairs)
        shards = session.shards_for_pairs(count)
        done = _within_limit(
            session.run(MRSettlePairs, "settle pairs", *pairs, shards=shards), options
        )
        rows, lowered = done.stream(ANSWER), done.stream(LOWERED)
        if not lowered.rows:
            return rows
        done = session.run(
            MRExtendPairs,
            "extend pairs",
            edges,
            lowered,
            shards=max(budget.shards(4 * lowered.rows), session.parallel_shards(edges.rows)),
            directed=options.directed,
            weighted=weighted,
            cutoff=options.cutoff,
            most_rows=float(options.or_default("max_rows")),
        )
        pairs = [rows, _within_limit(done, options).stream(OFFERS)]
        if not pairs[1].rows:
            return rows


def _within_limit(done: Round, options: Options) -> Round:
    most = options.or_default("max_rows")
    if done.ledger.counts[TOO_MANY] or done.stream(ANSWER).rows > most:
        raise UsageError(
            f"--all-pairs gives more than {most:,} rows within --cutoff {options.cutoff:.15g}; "
            "raise --max-rows, lower the cutoff, or choose some sources with --source"
        )
    return done


def forecast(outlook: Outlook, method: Method) -> Forecast:
    """Forecast the rounds after the one that reads the edges."""
    first = forecast_sources(outlook)
    if method.way == PAGES:
        return first + paged_round(outlook, "search balls", BALL_BYTES, _SEARCHED)
    first += outlook.over_edges("simplify", "ends") + outlook.over_vertices("vertices")
    why = "there are two rounds for each edge of the longest path within the cutoff"
    return first + outlook.over_edges(*["settle pairs", "extend pairs"] * 4).between(
        2, math.inf, why
    )
