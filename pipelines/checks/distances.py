"""The check of distances."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.checks.claims import CLAIMS
from mr_graph.jobs.checks.distances import (
    FLAT,
    SUPPORT,
    TOLERANCE,
    MRCheckArcs,
    MRCopyArcs,
    MRPassSupport,
    MRRankNearest,
    MRStartDistances,
    MRTabulateDistances,
    MRUnsupported,
)
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.sources import Sources, source_keys, vertices_of
from ..algorithms.core.steps import join, read, select, tabulate
from ..solution import Solution
from .claims import Verdict, fail, passed
from .paths import check_path, claimed_distance


def check_distances(
    session: Session,
    edges: Data,
    claims: Stream,
    options: Options,
    *more: Stream,
    weighted: bool,
    search: Callable[..., Solution],
) -> Verdict:
    """Check the claims. With both parents and nearest sources, `more` has those of the latter.

    A path alone cannot show that none is shorter. So `search` is asked for all the distances up to
    the target's. Nothing that it gives is trusted: those rows are checked first.
    """
    if options.target is None:
        _check_rows(session, edges, [claims, *more], options, weighted)
        return Verdict(claims.rows, _what_is_shown(options))
    (target,), cutoff = source_keys(session, options, "target"), options.cutoff
    if claims.rows:
        farthest = claimed_distance(session, claims, target, cutoff)
        cutoff = min(farthest * (1 + TOLERANCE), sys.float_info.max)
    changed: dict[str, Any] = {"target": None, "parents": True, "cutoff": cutoff}
    wider = replace(options, **changed)
    (tree,) = search(session, edges, wider, weighted=weighted).answer
    views = [
        select(session, "check: tree", tree, CLAIMS, {"u": "vertex", "v": name, "w": "distance"})
        for name in ("parent", *["nearest"] * options.nearest)
    ]
    _check_rows(session, edges, views, wider, weighted)
    del views
    return check_path(session, edges, [claims, *more], tree, target, options, weighted)


def _what_is_shown(options: Options) -> str:
    shown = "each distance is that of a path, and no edge leads to a shorter one"
    if options.cutoff is not None:
        shown += "; the rows are those within the cutoff"
    return shown + "; each source named is the least of the nearest" * bool(options.nearest)


def _check_rows(
    session: Session, edges: Data, claims: Sequence[Stream], options: Options, weighted: bool
) -> None:
    done = _tabulated(session, edges, claims, options)
    table, left = done.stream(TABLE), done.stream(SUPPORT)
    if options.all_pairs:
        edges = read(session, edges)
        edges = session.run(
            MRCopyArcs,
            "check: copy arcs",
            edges,
            claims[0],
            shards=max(session.budget.shards(4 * table.rows), session.parallel_shards(edges.rows)),
            directed=options.directed,
            weighted=weighted,
            cutoff=options.cutoff,
        ).stream(EDGES)
    columns = {
        "w": 0.0,
        **dict.fromkeys(["parent"] * options.parents + ["rank"] * options.nearest, 0),
    }
    done = join(
        session,
        MRCheckArcs,
        "check: lengths",
        edges,
        table,
        columns,
        directed=options.directed or options.all_pairs,
        weighted=weighted,
        cutoff=options.cutoff,
    )
    _check_support(session, passed(session, done), left, options)


def _tabulated(session: Session, edges: Data, claims: Sequence[Stream], options: Options) -> Round:
    """Check the rows by themselves and against the sources. Return the round of their table."""
    sources = _sources(session, edges, options)
    start = join(
        session,
        MRStartDistances,
        "check: sources",
        claims[0],
        sources,
        {},
        ["u"],
        apart=options.all_pairs,
        parents=options.parents,
        cutoff=options.cutoff,
    )
    rows = [passed(session, start).stream(CLAIMS)]
    if options.nearest:
        done = join(session, MRRankNearest, "check: nearest", claims[-1], sources, {"rank": 0})
        rows.append(passed(session, done).stream(CLAIMS))
    wide = (2 + 2 * options.nearest) * claims[0].rows
    done = tabulate(
        session, MRTabulateDistances, "check: table", rows, wide, apart=options.all_pairs
    )
    if passed(session, done) and start.ledger.counts["sources"] < sources.rows:
        if sources.rows == 1:
            fail(session, "the source {} has no row", int(next(sources.blocks()).ints("vertex")[0]))
        fail(session, "a source has no row")
    return done


def _sources(session: Session, edges: Data, options: Options) -> Stream:
    """Return the table of the sources that have to have rows."""
    sources = Sources.of(session, options, with_table=bool(options.sources))
    if options.source_file is not None:
        sources = sources.among(session, vertices_of(session, edges))
    if options.nearest:
        sources = sources.in_order(session)
    return sources.table or vertices_of(session, edges)


def _check_support(session: Session, arcs: Round, left: Stream, options: Options) -> None:
    """Check that the `arcs` on shortest paths lead from a source to each row that is `left`."""
    flat, support, is_first = arcs.stream(FLAT), arcs.stream(SUPPORT), True
    rows = left.rows
    while True:
        vertices = min(rows, left.rows + support.rows)  # some that get support have had it before
        done = tabulate(session, MRUnsupported, "check: support", [left, support], vertices)
        if not (after := done.stream(SUPPORT)).rows:
            return
        if not (is_first or (flat.rows and support.rows and after.rows < left.rows)):
            start = "its nearest source" if options.nearest else "a source"
            way = " by way of its parent" * options.parents
            message = f"no path from {start} gives {{}} its distance{way}"
            fail(session, message, *done.ledger.notes["unsupported"])
        left, is_first = after, False
        all_fit = 2 * flat.rows + left.rows <= session.budget.vertex_capacity
        done = join(session, MRPassSupport, "check: flat", flat, left, {}, ["u"], all_fit=all_fit)
        support = done.stream(SUPPORT)
