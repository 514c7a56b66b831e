"""Forests and components when the vertices fit no task."""

from __future__ import annotations

import math

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.spanning.boruvka import (
    MOVING,
    PICKS,
    POINTERS,
    MRContractTrees,
    MRHook,
    MRJump,
    MRLightestEdges,
)
from mr_graph.jobs.spanning.contraction import (
    HALVES,
    LABELS,
    MRChooseLabels,
    MRContractLabels,
    MRExpandLabels,
    MRLeastMembers,
)
from mr_graph.jobs.spanning.filtering import Filtered
from mr_graph.jobs.spanning.min_labels import OFFERS, MRLeastNeighbour, MRLinkToLeast
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Forecast, Outlook, planned
from ..core.steps import join, read, simplify, table_shards, tabulate
from . import semi_external

REASON = "the vertices fit no task, so the graph is contracted until they do"


def components_by_contraction(session: Session, edges: Stream) -> tuple[Stream, int]:
    """Contract until one task can finish, and expand again. Return the labels and their count."""
    levels, census = [], session.census.at_most(2 * edges.rows)
    while not semi_external.fits(session.budget, census, "components"):
        vertices = census.vertices
        shards = table_shards(session, vertices, edges.rows)
        early = edges.rows > 4 * vertices
        chosen = session.run(
            MRChooseLabels,
            "label",
            edges,
            shards=shards,
            problem="components",
            early=early,
        )
        levels.append(chosen.stream(LABELS))
        data = chosen.stream(HALVES), levels[-1]
        done = session.run(MRContractLabels, "contract", *data, shards=shards)
        edges = done.stream(EDGES)
        census = census.at_most(min(2 * edges.rows, done.ledger.counts["vertices"]))
    done = semi_external.finish(session, edges, census, "components")
    labels = done.stream(ANSWER)
    if not levels:
        return labels, done.ledger.counts["components"]

    def expand(rows: Stream, table: Stream, end: str) -> Stream:
        job = MRExpandLabels
        return join(session, job, "expand", rows, table, {"component": 0}, [end]).stream(ANSWER)

    while levels:
        labels = expand(levels.pop(), labels, "label")
    least = tabulate(session, MRLeastMembers, "least", labels, labels.rows).stream(TABLE)
    return expand(labels, least, "component"), least.rows


def components_by_least_labels(
    session: Session, graph: Data, neighbours: bool
) -> tuple[Stream, int]:
    edges = [read(session, graph)]
    while True:
        shards = table_shards(session, session.vertex_estimate, edges[0].rows)
        near = session.run(MRLeastNeighbour, "least neighbour", *edges, shards=shards)
        offers = near.stream(OFFERS)
        done = session.run(MRLinkToLeast, "link", offers, shards=shards, neighbours=neighbours)
        if not done.ledger.counts["changed"]:
            return done.stream(ANSWER), done.ledger.counts["components"]
        edges = list(simplify(session, done.stream(EDGES), "min"))


def forest_by_boruvka(
    session: Session, edges: Stream, to_the_end: bool
) -> tuple[list[Stream], float]:
    """Run phases until no edge is left or, unless `to_the_end`, until one task can finish."""
    forest, weights, census = [], [], session.census
    while edges.rows and (to_the_end or not semi_external.fits(session.budget, census, "mst")):
        # A row of this table is as wide as an edge.
        done = tabulate(session, MRLightestEdges, "pick", edges, 2 * census.vertices)
        data = done.stream(PICKS), done.stream(TABLE)
        done = join(session, MRHook, "hook", *data, {"parent": 0}, ["parent"])
        forest.append(done.stream(ANSWER))
        weights += done.ledger.sums.get("weight", [])
        census, roots = census.at_most(done.ledger.counts["roots"]), [done.stream(TABLE)]
        while (moving := done.stream(POINTERS)).rows:
            table, columns = [*roots, done.stream(MOVING)], {"parent": 0, "at_root": 0}
            done = join(session, MRJump, "jump", moving, table, columns, ["parent"])
            roots.append(done.stream(TABLE))
        edges = join(session, MRContractTrees, "contract", edges, roots, {"parent": 0}).stream(
            EDGES
        )
        census = census.at_most(2 * edges.rows)
    if edges.rows:
        # A filter would lose the first ends of the edges, which break ties.
        done = semi_external.finish(session, edges, census, "mst", may_filter=False)
        forest.append(done.stream(ANSWER))
        weights += done.ledger.sums.get("weight", [])
    return forest, math.fsum(weights)


def forecast(
    outlook: Outlook, names: list[str], shrink: int, problem: Filtered | None = None
) -> Forecast:
    """Plan levels of these rounds, each of which divides the vertices by `shrink`.

    They go on until one task can finish the `problem` or, without that, to the end.
    """
    plan, vertices, levels = Forecast(), outlook.vertices, 0
    while not levels or not (
        vertices <= 1 or (problem and semi_external.fits(outlook.budget, Census(vertices), problem))
    ):
        edges = min(outlook.edges, vertices**2)
        plan += planned(names, edges, outlook.budget.shards(edges))
        vertices, levels = vertices // shrink, levels + 1
    # A path shrinks most slowly, and a graph of small components most quickly.
    return plan.between(
        1, 3 * len(plan.rounds), "the levels depend on how quickly the graph shrinks"
    )
