"""Forests and components when the vertices fit no task."""

from __future__ import annotations

import math

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs import boruvka, contraction, min_labels
from mr_graph.jobs.base import ANSWER
from mr_graph.jobs.tables import TABLE
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from . import spanning
from .tables import join, read, simplify, tabulate


def components_by_contraction(session: Session, edges: Stream) -> tuple[Stream, int]:
    """Contract until filtering can finish, and expand again. Return the labels and their count."""
    levels, vertices = [], session.most_vertices
    while not spanning.fits(session.budget, edges.rows, vertices):
        shards = max(session.budget.table_shards(vertices), session.spread(edges.rows))
        early = edges.rows > 4 * vertices
        chosen = session.run(
            contraction.MRChooseLabels,
            "label",
            edges,
            shards=shards,
            problem="components",
            early=early,
        )
        levels.append(chosen.stream(contraction.LABELS))
        data = chosen.stream(contraction.HALVES), levels[-1]
        done = session.run(contraction.MRContractLabels, "contract", *data, shards=shards)
        edges, vertices = done.stream(EDGES), done.ledger.counts["vertices"]
    done = spanning.finish_by_filtering(session, edges, "components", vertices, early=True)
    labels = done.stream(ANSWER)
    if not levels:
        return labels, done.ledger.counts["components"]

    def expand(rows: Stream, table: Stream, end: str) -> Stream:
        job = contraction.MRExpandLabels
        return join(session, job, "expand", rows, table, {"component": 0}, [end]).stream(ANSWER)

    while levels:
        labels = expand(levels.pop(), labels, "label")
    least = tabulate(session, contraction.MRLeastMembers, "least", labels, labels.rows).stream(
        TABLE
    )
    return expand(labels, least, "component"), least.rows


def components_by_least_labels(
    session: Session, graph: Data, neighbours: bool
) -> tuple[Stream, int]:
    edges = [read(session, graph)]
    while True:
        shards = max(
            session.budget.table_shards(session.most_vertices), session.spread(edges[0].rows)
        )
        near = session.run(min_labels.MRLeastNeighbour, "least neighbour", *edges, shards=shards)
        offers = near.stream(min_labels.OFFERS)
        done = session.run(
            min_labels.MRLinkToLeast, "link", offers, shards=shards, neighbours=neighbours
        )
        if not done.ledger.counts["changed"]:
            return done.stream(ANSWER), done.ledger.counts["components"]
        edges = list(simplify(session, done.stream(EDGES), "min"))


def forest_by_boruvka(
    session: Session, edges: Stream, until: int = 0
) -> tuple[list[Stream], float]:
    """Run phases until no edge is left, or filtering can finish with `until` vertices."""
    forest, weights, vertices = [], [], session.most_vertices
    while edges.rows and min(vertices, edges.rows) > until:
        # A row of this table is as wide as an edge.
        done = tabulate(session, boruvka.MRLightestEdges, "lightest", edges, 2 * vertices)
        job: type[boruvka.MRHook | boruvka.MRJump] = boruvka.MRHook
        while job is boruvka.MRHook or done.ledger.counts["moved"]:
            data = done.stream(boruvka.POINTERS), done.stream(TABLE)
            name = "hook" if job is boruvka.MRHook else "jump"
            done = join(session, job, name, *data, {"parent": 0}, ["parent"])
            if job is boruvka.MRHook:
                forest.append(done.stream(ANSWER))
                weights += done.ledger.sums.get("weight", [])
                job, vertices = boruvka.MRJump, done.ledger.counts["roots"]
        roots = done.stream(TABLE)
        edges = join(
            session, boruvka.MRContractTrees, "contract", edges, roots, {"parent": 0}
        ).stream(EDGES)
    if edges.rows:
        done = spanning.finish_by_filtering(session, edges, "contracted mst", vertices, early=True)
        forest.append(done.stream(ANSWER))
        weights += done.ledger.sums.get("weight", [])
    return forest, math.fsum(weights)
