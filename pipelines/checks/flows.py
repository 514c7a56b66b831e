"""The check of a cut between two sets, and of the flow that proves a lower bound on it."""

from __future__ import annotations

from mr_graph.jobs.checks.flows import MRCheckFlows, MRCheckTerminals, MRNetFlow
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.sources import Sources
from ..algorithms.core.steps import join, rows_in, tabulate, weigh_restricted
from .claims import (
    WEIGHING,
    Verdict,
    check_vertices,
    claimed_edges,
    list_vertices,
    pair_shards,
    passed,
)


def check_cut_between(session: Session, edges: Data, claims: Stream, options: Options) -> Verdict:
    listed = list_vertices(session, edges)
    side = check_vertices(session, None, claims, listed=listed).stream(TABLE)
    for some in _terminals(session, options):
        present = some.among(session, listed).side
        passed(
            session,
            join(session, MRCheckTerminals, "check: terminals", present, side, {}, ["vertex"]),
        )
    _, weight = weigh_restricted(
        session, WEIGHING, edges, side, inside=1, directed=options.directed
    )
    shown = "the vertices have the sources and no target, and their cut has this weight"
    return Verdict(weight, f"{shown}; this does not show that no such cut is lighter")


def check_flow(
    session: Session, edges: Data, rows: Stream, options: Options
) -> tuple[float, Round]:
    """Return what every cut has to carry, and the round that has the `sum` of the rows."""
    edges = claimed_edges(session, edges, rows)
    shards = pair_shards(session, edges.rows + rows.rows)
    done = session.run(
        MRCheckFlows, "check: flows", edges, rows, shards=shards, directed=options.directed
    )
    net = [passed(session, done).stream(TABLE)]
    net += [table for some in _terminals(session, options) for table in some.side]
    flow = tabulate(session, MRNetFlow, "check: net", net, 2 * rows_in(net)).ledger.total("flow")
    return max(0.0, flow), done


def _terminals(session: Session, options: Options) -> list[Sources]:
    """Return the sources and the targets. The check of the cut and that of the flow share them."""
    if not session.terminals:
        session.terminals = [Sources.of(session, options, True, r) for r in ("source", "target")]
    return session.terminals
