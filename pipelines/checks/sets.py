"""The checks of matchings, covers and cuts. They show feasibility, not optimality."""

from __future__ import annotations

from typing import Literal

from mr_graph.jobs.checks.claims import (
    COULD_BE_ADDED,
    MRCheckCapacities,
    MRCheckTouched,
    MRCountEnds,
)
from mr_graph.jobs.checks.independence import MRCheckApart, MRCheckBlocked
from mr_graph.jobs.checks.quotas import MRCheckMinimums
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.capacities import has_minimums
from ..algorithms.core.steps import join, read, restrict, tabulate, weigh_restricted
from .claims import (
    WEIGHING,
    Verdict,
    check_edges,
    check_vertices,
    compare_pairs,
    fail,
    passed,
    with_capacities,
    with_quotas,
)

Keep = Literal["min", "max"]


def check_matching(session: Session, edges: Data, claims: Stream, options: Options) -> Verdict:
    full = _check_chosen(session, edges, claims, None, options)[1]
    _check_maximal(session, edges, claims, full, options)
    within = _within(session, options)
    return Verdict(
        claims.rows, f"the rows are a maximal matching{within}, so at least half the largest"
    )


def check_weighted_matching(
    session: Session, edges: Data, claims: Stream, options: Options
) -> Verdict:
    keep: Keep = "min" if options.minimize else "max"
    (weight, full), within = (
        _check_chosen(session, edges, claims, keep, options),
        _within(session, options),
    )
    if not options.minimize:
        return Verdict(
            weight,
            f"the rows are a matching of this weight{within}; "
            "this does not show that none is heavier",
        )
    _check_maximal(session, edges, claims, full, options)
    shown = f"the rows are a maximal matching of this cost{within}"
    return Verdict(weight, f"{shown}; this does not show that none has more pairs, or is cheaper")


def _within(session: Session, options: Options) -> str:
    if has_minimums(options, session.limits.minimums):
        return " within the minimums and capacities"
    return " within the capacities" * options.has_capacities


def _check_chosen(
    session: Session, edges: Data, claims: Stream, keep: Keep | None, options: Options
) -> tuple[float, Stream]:
    """Check that the rows are a matching. Return their weight, and the vertices that are full."""
    needs_all = has_minimums(options, session.limits.minimums)
    if not (options.has_capacities or needs_all):
        weight = check_edges(session, edges, claims, keep)
        return weight, check_vertices(session, None, claims, "uv").stream(TABLE)
    # Capacities come first, since the edges at a vertex of capacity 0 are no longer there.
    rows = [claims, read(session, session.all_edges or edges)] if needs_all else [claims]
    most = 2 * claims.rows + needs_all * session.vertex_estimate
    counts = tabulate(session, MRCountEnds, "check: count", rows, most).stream(TABLE)
    done = with_capacities(session, MRCheckCapacities, "check: capacity", counts, options)
    full, weight = passed(session, done).stream(TABLE), check_edges(session, edges, claims, keep)
    if needs_all:
        passed(session, with_quotas(session, MRCheckMinimums, "check: minimum", counts, options))
    return weight, full


def _check_maximal(
    session: Session, edges: Data, claims: Stream, full: Stream, options: Options
) -> None:
    if options.has_capacities:  # an edge between two vertices with room has to be a row
        compare_pairs(session, restrict(session, "check: room", edges, full, 0), claims, None, True)
    else:
        _check_touched(session, edges, full, COULD_BE_ADDED)


def check_vertex_cover(session: Session, edges: Data, claims: Stream, options: Options) -> Verdict:
    cover = check_vertices(session, edges, claims).stream(TABLE)
    _check_touched(session, edges, cover, "the edge {} {} is not covered")
    return Verdict(
        claims.rows, "the vertices cover every edge; this does not show that no cover is smaller"
    )


def check_independent_set(
    session: Session, edges: Data, claims: Stream, options: Options
) -> Verdict:
    members = check_vertices(session, edges, claims).stream(TABLE)
    ends = passed(session, join(session, MRCheckApart, "check: apart", edges, members))
    passed(session, tabulate(session, MRCheckBlocked, "check: maximal", ends.stream(TABLE)))
    shown = "no two of the vertices share an edge, and none can be added"
    return Verdict(claims.rows, f"{shown}; this does not show that no such set is larger")


def check_edge_cover(session: Session, edges: Data, claims: Stream, options: Options) -> Verdict:
    check_edges(session, edges, claims, None)
    check_vertices(session, edges, claims, "uv", once=False, demand="ends")
    return Verdict(
        claims.rows,
        "the rows cover every vertex that has an edge; this does not show that no cover is smaller",
    )


def check_cut(session: Session, edges: Data, claims: Stream, options: Options) -> Verdict:
    vertices, weight = weigh(session, edges, claims, inside=1)
    if not 0 < 2 * claims.rows <= vertices:
        fail(session, f"{claims.rows:,} of {vertices:,} vertices are not the smaller side of a cut")
    proves = (
        "the vertices are one side of a cut of this weight; "
        "this does not show that no cut is lighter"
    )
    return Verdict(weight, proves)


def weigh(session: Session, edges: Data, claims: Stream, inside: int) -> tuple[int, float]:
    """Return the graph's vertices, and the weight of the edges with `inside` ends in the rows."""
    done = check_vertices(session, edges, claims)
    _, weight = weigh_restricted(session, WEIGHING, edges, done.stream(TABLE), inside)
    return done.ledger.counts["vertices"], weight


def _check_touched(session: Session, edges: Data, table: Stream, message: str) -> None:
    passed(session, join(session, MRCheckTouched, "check: touched", edges, table, message=message))
