"""The checks of matchings, covers, cuts and dense sets. They show feasibility, not optimality."""

from __future__ import annotations

from mr_graph.jobs.checks import MRCheckTouched, MRWeighSet
from mr_graph.jobs.tables import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from .checks import Verdict, check_edges, check_vertices, fail, passed
from .tables import join, simplify


def check_matching(session: Session, edges: Stream, claims: Stream, options: Options) -> Verdict:
    check_edges(session, edges, claims, None)
    matched = check_vertices(session, [edges], claims, "uv").stream(TABLE)
    _check_touched(session, edges, matched, "the edge {} {} could be added")
    return Verdict(claims.rows, "the rows are a maximal matching, so at least half the largest")


def check_weighted_matching(
    session: Session, edges: Stream, claims: Stream, options: Options
) -> Verdict:
    weight = check_edges(session, edges, claims, "max")
    check_vertices(session, [edges], claims, "uv")
    return Verdict(weight, "the rows are a matching of this weight; not that none is heavier")


def check_vertex_cover(
    session: Session, edges: Stream, claims: Stream, options: Options
) -> Verdict:
    cover = check_vertices(session, [edges], claims).stream(TABLE)
    _check_touched(session, edges, cover, "the edge {} {} is not covered")
    return Verdict(claims.rows, "the vertices cover every edge; not that no fewer would")


def check_edge_cover(session: Session, edges: Stream, claims: Stream, options: Options) -> Verdict:
    check_edges(session, edges, claims, None)
    check_vertices(session, [edges], claims, "uv", once=False, demand="ends")
    return Verdict(
        claims.rows, "the rows cover every vertex that has an edge; not that no fewer would"
    )


def check_cut(session: Session, edges: Stream, claims: Stream, options: Options) -> Verdict:
    vertices, weighed = _weigh(session, edges, claims)
    if not 0 < 2 * claims.rows <= vertices:
        fail(session, f"{claims.rows:,} of {vertices:,} vertices are not the smaller side of a cut")
    proves = "the vertices are one side of a cut of this weight; not that no cut is lighter"
    return Verdict(weighed.ledger.total("crossing"), proves)


def check_density(session: Session, edges: Stream, claims: Stream, options: Options) -> Verdict:
    density = _weigh(session, edges, claims)[1].ledger.total("inside") / max(1, claims.rows)
    return Verdict(density, "the vertices have this density; not that no other set is denser")


def _weigh(session: Session, edges: Stream, claims: Stream) -> tuple[int, Round]:
    done = check_vertices(session, [edges], claims)
    distinct, _ = simplify(session, edges, "max")
    weighed = join(session, MRWeighSet, "check: weigh", distinct, done.stream(TABLE))
    return done.ledger.counts["vertices"], weighed


def _check_touched(session: Session, edges: Stream, table: Stream, message: str) -> None:
    passed(session, join(session, MRCheckTouched, "check: touched", edges, table, message=message))
