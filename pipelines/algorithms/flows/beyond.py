"""The cut between two sets when one task cannot find the maximum flow of the whole graph."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.sources import Sources, vertices_of
from ..core.steps import simplify
from .corridors import Corridor, greatest_flow
from .network import Network, attempt, flow_of, is_solved
from .shrinking import Shrunk

#: Merging along dominant edges goes on while a level leaves at most this share of the edges.
_USEFUL_SHARE = 0.92


class Found(NamedTuple):
    #: A table of the vertices on the sources' side.
    side: Stream
    #: No cut is lighter than this flow. It is None if the cut is known to be a lightest one.
    bound: float | None
    #: The round with the greatest flow on the graph's own edges, if that has been asked for.
    proof: Round | None
    #: What exact contraction has left.
    least: Network


def by_shrinking(
    session: Session, whole: Network, ends: list[Sources], options: Options, tried: Round | None
) -> Found:
    """Contract exactly. If that is not enough, contract further, and mend the cut in a corridor.

    One task may have `tried` the whole graph, and found some flow.
    """
    edges = simplify(session, whole.edges, "max", options.directed)[0]
    vertices = vertices_of(session, whole.edges)
    tables = [table for some in ends if (table := some.among(session, vertices).table)]
    whole = replace(whole, edges=edges, vertices=vertices.rows, tables=tables)
    base = _exactly(Shrunk.of(session, edges, [vertices, *tables], options.directed))
    ranked, done = options.certificate, None
    if base.network.fits(session) or not tried or base.edges.rows < edges.rows / 2:
        done = attempt(session, base.network, options, ranked=ranked)
    if done and is_solved(done):
        side, bound = done.stream(ANSWER), None
    else:
        side, flow = _approximately(base, options, waits_to_fit=bool(tried or done))
        done = max(done, flow, key=flow_of)
        bound = max(flow_of(tried), flow_of(done))
    proof = tried
    if options.certificate and done and flow_of(done) > flow_of(tried):
        corridors = Corridor.both(session, options, whole, base.groups, done)
        proof = max(tried, greatest_flow(corridors, flow_of(done), certified=True), key=flow_of)
    return Found(base.inside(side), bound, proof, base.network)


def _exactly(graph: Shrunk) -> Shrunk:
    while not graph.network.fits(graph.session):
        before, graph = graph.edges.rows, graph.smaller(is_lossy=False)
        if graph.edges.rows > _USEFUL_SHARE * before:
            break
    return graph


def _approximately(
    base: Shrunk, options: Options, waits_to_fit: bool
) -> tuple[Stream, Round | None]:
    """Return a table of the sources' side of a good cut, and the round of a flow.

    If a search without the edges has failed before, this `waits_to_fit` them too.
    """
    session, done = base.session, None
    coarse = base.afresh()
    while not (done and is_solved(done)):
        waits_to_fit, coarse = waits_to_fit or bool(done), coarse.smaller(is_lossy=True)
        if coarse.network.fits(session) or not waits_to_fit:
            done = attempt(session, coarse.network, options, ranked=True)
    corridors = Corridor.both(session, options, base.network, coarse.groups, done)
    flow = greatest_flow(corridors, flow_of(done), ranked=options.certificate)
    side = done.stream(ANSWER)
    for corridor in reversed(corridors) if flow_of(flow) < flow_of(done) else ():
        if mended := corridor.cut(side):
            return mended, flow
    return coarse.inside(side), flow
