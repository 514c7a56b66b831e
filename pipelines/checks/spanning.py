"""The checks of forests and components."""

from __future__ import annotations

import numpy as np

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.checks.claims import CLAIMS, HEAVIER, LIGHTER
from mr_graph.jobs.checks.in_place import MRCheckComponents, MRCheckForest
from mr_graph.jobs.checks.links import (
    LINKS,
    PROBES,
    MRCheckLabels,
    MRLightestLinks,
    MRMergeLinks,
    MRProbeLinks,
    MRStartLinks,
)
from mr_graph.jobs.core.joins import MRJoin
from mr_graph.jobs.core.reducing import TABLE, MRReduce
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.steps import join, read, select, tabulate
from .claims import Verdict, WrongResultError, check_edges, check_vertices, passed

_FOREST = "the rows are edges of the input, and acyclic, spanning and minimal"
_LABELS = "each vertex has one label, which it shares with just those it reaches"
#: With this many edges for each vertex, it pays for each mapper to link its own first.
_DENSE = 4


def check_best_forest(session: Session, edges: Data, claims: Stream, options: Options) -> Verdict:
    return (check_maximum_forest if options.maximum else check_forest)(session, edges, claims)


def check_maximum_forest(session: Session, edges: Data, claims: Stream) -> Verdict:
    """Check for the least forest, with the sign of every weight turned."""
    same = {name: name for name in "uvw"}
    edges = select(session, "check: costs", edges, EDGES, same, negated="w")
    claims = select(session, "check: costs", claims, CLAIMS, same, negated="w")
    try:
        weight = check_forest(session, edges, claims).value
    except WrongResultError as error:
        message, *values = error.args
        turned = (0.0 - value if isinstance(value, float) else value for value in values)
        raise WrongResultError(HEAVIER if message == LIGHTER else message, *turned) from None
    return Verdict(0.0 - weight, _FOREST.replace("minimal", "maximal"))


def check_forest(session: Session, edges: Data, claims: Stream) -> Verdict:
    census = session.census
    # Rows that are too many for a forest could bring any number of vertices.
    fitting = census.vertices if claims.rows <= census.vertices else 2 * claims.rows
    cost = census.cost(MRCheckForest.COST)
    if session.budget.edges_beside(cost._replace(edge=1), fitting) >= claims.rows:
        done = session.run(
            MRCheckForest,
            "check: forest",
            edges,
            side=[claims],
            census=census,
            claim_count=claims.rows,
        )
        return Verdict(passed(session, done).ledger.total("weight"), _FOREST)
    edges = read(session, edges)
    weight = check_edges(session, edges, claims, "min")
    _check_links(session, edges, claims, forest=True)
    return Verdict(weight, _FOREST)


def check_components(session: Session, edges: Data, claims: Stream) -> Verdict:
    census = session.census
    if census.vertices <= session.budget.vertices_at(census.cost(MRCheckComponents.COST)):
        early = edges.rows > _DENSE * census.vertices * session.inputs.map_tasks()
        done = session.run(
            MRCheckComponents, "check: components", edges, side=[claims], census=census, early=early
        )
        return Verdict(passed(session, done).ledger.counts["components"], _LABELS)
    edges = read(session, edges)
    labels = check_vertices(session, edges, claims, demand="vertices").stream(TABLE)
    passed(
        session,
        join(session, MRCheckLabels, "check: labels", edges, labels, {"label": 0}),
    )
    pairs, count = named_after_least(session, claims)
    _check_links(session, edges, pairs, forest=False)
    return Verdict(count, _LABELS)


def named_after_least(session: Session, claims: Stream) -> tuple[Stream, int]:
    """Return the claims with the least vertex of each label in its place, and count the labels."""
    members = select(session, "check: members", claims, TABLE, {"vertex": "v", "first": "u"})
    firsts = tabulate(session, MRReduce, "check: firsts", members, claims.rows).stream(TABLE)
    joined = join(session, MRJoin, "check: join", claims, firsts, {"first": 0}, ["v"])
    pairs = {"u": "u", "v": "v_first"}
    return select(session, "check: pairs", joined.stream(CLAIMS), CLAIMS, pairs), firsts.rows


def _check_links(session: Session, edges: Stream, claims: Stream, forest: bool) -> None:
    shards, room = session.parallel_shards(edges.rows), session.budget.room
    done = session.run(MRStartLinks, "check: links", edges, claims, shards=shards, forest=forest)
    links, vertices = done.stream(LINKS), session.vertex_estimate
    while links.rows > room // 2 and (forest or vertices > 2 * room):
        table = tabulate(session, MRLightestLinks, "check: lightest", links, 2 * vertices)
        vertices = table.ledger.counts["vertices"]
        columns = {"w": np.inf, "a": 0, "b": 0, "into": 0}
        rows = [links, done.stream(PROBES)]
        lightest = table.stream(TABLE)
        done = join(session, MRMergeLinks, "check: merge", rows, lightest, columns, forest=forest)
        links = passed(session, done).stream(LINKS)
    probes = done.stream(PROBES)
    shards = session.parallel_shards(probes.rows) if forest else 1
    done = session.run(MRProbeLinks, "check: paths", links, probes, shards=shards, forest=forest)
    passed(session, done)
