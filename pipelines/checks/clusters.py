"""The checks of clusters, and of what `--sizes`, `--redundant` and `--previous` do to labels."""

from __future__ import annotations

import numpy as np

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.checks.claims import CLAIMS, NO_PATH
from mr_graph.jobs.checks.clusters import (
    MRCheckCuts,
    MRCheckSizes,
    MRCountMembers,
    MRExits,
    MRInnerEdges,
    MRRestoreRows,
    MRStrongEdges,
)
from mr_graph.jobs.core.joins import MRJoin
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.previous import previous_members
from ..algorithms.core.steps import join, read, rows_in, select, tabulate
from ..cluster import cluster_columns
from .claims import Verdict, WrongResultError, check_vertices, fail, passed
from .spanning import check_components

_NOT_HELD = "{} and {} are in one cluster, and only pairs weaker than one that is cut join them"


def check_labelled_components(
    session: Session, graph: Data, claims: Stream, options: Options
) -> Verdict:
    if options.previous:
        graph = _strong_edges(
            session, graph, previous_members(session, ["component"]), None, options
        )
    verdict = check_components(session, graph, rows := _all_rows(session, graph, claims, options))
    if options.sizes:
        check_sizes(session, claims, rows)
    return verdict._replace(proves=verdict.proves + _beside(options))


def check_clusters(
    session: Session, graph: Data, claims: Stream, options: Options, *more: Stream
) -> Verdict:
    """`claims` has the first column of labels, and `more` the others."""
    columns = [claims] if options.redundant else [claims, *more]
    members = previous_members(session, cluster_columns(options))
    graph = read(session, graph) if len(columns) > 1 else graph
    counts = []
    for number, stated in enumerate(columns):
        threshold = options.thresholds[number] if options.thresholds else None
        edges = _strong_edges(session, graph, members[number : number + 1], threshold, options)
        rows = _all_rows(session, edges, stated, options)
        if options.clusters or options.max_size:
            counts.append(_check_cut_clusters(session, edges, rows, options))
        else:
            counts.append(check_components(session, edges, rows).value)
        if options.sizes and not number:
            check_sizes(session, stated, rows)
    proves = "each vertex has one label, which it shares with just those that strong pairs reach"
    if options.clusters and options.max_size:
        proves = (
            "each cluster is one of single linkage, within the size; "
            "this does not show that none could grow"
        )
    elif options.clusters or options.max_size:
        proves = "the clusters are those of single linkage, cut where the options say"
    proves += " at the first threshold" * (len(columns) <= len(more))
    return Verdict(counts[0], proves + _beside(options))


def _beside(options: Options) -> str:
    sizes = "; the sizes are right" if options.sizes else ""
    return sizes + ("; not which labels were kept" if options.previous else "")


def _strong_edges(
    session: Session, graph: Data, members: list[Stream], threshold: float | None, options: Options
) -> Stream:
    if members:  # a round reads either the user's files or streams
        graph = read(session, graph)
        members = [select(session, "check: previous", members, CLAIMS, {n: n for n in "uvw"})]
    done = session.run(
        MRStrongEdges,
        "check: threshold",
        graph,
        *members,
        shards=session.parallel_shards(graph.rows + rows_in(members)),
        distance=options.distance,
        threshold=threshold,
    )
    return done.stream(EDGES)


def _all_rows(session: Session, edges: Data, claims: Stream, options: Options) -> Stream:
    """Return a row for every vertex."""
    if not options.redundant:
        return claims
    rows, most = [read(session, edges), claims], session.vertex_estimate + claims.rows
    done = passed(session, tabulate(session, MRRestoreRows, "check: restore", rows, most))
    return select(
        session, "check: all", [claims, done.stream(CLAIMS)], CLAIMS, {"u": "u", "v": "v"}
    )


def _count_members(session: Session, rows: Stream, max_size: int | None) -> Stream:
    done = tabulate(session, MRCountMembers, "check: count", rows, rows.rows, max_size=max_size)
    return passed(session, done).stream(TABLE)


def check_sizes(session: Session, claims: Stream, rows: Stream) -> None:
    """Check the size in each of the `claims`, given the `rows` of all vertices."""
    sizes = _count_members(session, rows, None)
    passed(session, join(session, MRCheckSizes, "check: sizes", claims, sizes, {"size": 0}, ["v"]))


def _check_cut_clusters(session: Session, edges: Stream, rows: Stream, options: Options) -> float:
    """Check the clusters of `--clusters` and `--max-size`, and return their number.

    A set is a cluster of single linkage if the edges before its exit hold it together.
    """
    labels = check_vertices(session, edges, rows, demand="vertices").stream(TABLE)
    edges = join(session, MRJoin, "check: labels", edges, labels, {"label": 0}).stream(EDGES)
    found = tabulate(session, MRExits, "check: exits", edges, 2 * rows.rows)
    exits = found.stream(TABLE)
    # With --clusters alone, any way to break ties is as good.
    limit = found.ledger.extremes("exit")[0] if exits.rows and not options.max_size else None
    exit_edge = {"w": np.inf, "low": 0, "high": 0}
    inner = join(
        session, MRInnerEdges, "check: inner", edges, exits, exit_edge, ["u_label"], limit=limit
    )
    try:
        count = check_components(session, inner.stream(EDGES), rows).value
    except WrongResultError as error:
        message, *values = error.args
        raise WrongResultError(_NOT_HELD if message == NO_PATH else message, *values) from None
    if options.max_size:
        sizes = _count_members(session, rows, options.max_size)
    if options.max_size and not options.clusters:
        ends = ["vertex", "other"]
        sized = join(session, MRJoin, "check: join", exits, sizes, {"size": 0}, ends).stream(TABLE)
        done = join(
            session,
            MRCheckCuts,
            "check: cuts",
            sized,
            exits,
            {"other": 0},
            ["other"],
            max_size=options.max_size,
        )
        passed(session, done)
    wanted = min(options.clusters or 0, rows.rows)
    if count < wanted or (count > wanted and exits.rows and not options.max_size):
        fail(session, f"there are {count:,} clusters, and not {wanted:,}")
    return count
