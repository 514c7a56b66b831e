"""Finding the clusters at all thresholds by contraction, if the vertices do not fit one task."""

from __future__ import annotations

import math
from collections.abc import Mapping

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.clusters.contraction import (
    MEMBERS,
    MRContractCosts,
    MRExpandLevels,
    MRLabelByLevel,
    MRNameByLeast,
)
from mr_graph.jobs.clusters.sizes import Sizes
from mr_graph.jobs.clusters.thresholds import MRJoinColumns
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.spanning.contraction import HALVES, LABELS
from mr_graph.jobs.spanning.filtering import PAYING_DENSITY
from mr_graph.kernels.clusters.nested import NestedClusters
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..core.forecast import Forecast, Outlook, planned
from ..core.steps import rows_in, table_shards, tabulate
from ..spanning.costs import CostGraph
from .thresholds import Clustering, fits, in_one_task

#: A row of a table with this many columns is as wide as the planning of shards allows a vertex.
_COLUMNS_OF_A_VERTEX = 4


def by_contraction(session: Session, graph: CostGraph, limits: Mapping[str, float]) -> Clustering:
    """Contract the graph until one task can cluster it, and carry the clusters back."""
    session.note_shortfall(
        NestedClusters.cost(session.census, len(limits)).of(session.vertex_estimate)
    )
    columns, edges, labels = sorted(limits, key=limits.__getitem__), graph.edges, list[Stream]()
    census = first = session.census.at_most(2 * rows_in(edges))
    while not fits(session.budget, census, len(limits)):
        shards = table_shards(session, census.vertices, rows_in(edges))
        chosen = session.run(
            MRLabelByLevel,
            "label by level",
            *edges,
            shards=shards,
            problem="mst",
            limits=sorted(limits.values()),
            early=rows_in(edges) > PAYING_DENSITY["mst"] * census.vertices,
        )
        labels.append(chosen.stream(LABELS))
        done = session.run(
            MRContractCosts, "contract costs", chosen.stream(HALVES), labels[-1], shards=shards
        )
        edges = [done.stream(EDGES)]
        census = census.at_most(min(2 * rows_in(edges), done.ledger.counts["vertices"]))
    rows = in_one_task(session, CostGraph(edges, []), census, limits, with_curve=False).rows
    del edges
    while labels:
        shards = table_shards(session, labels[-1].rows, rows.rows)
        done = session.run(
            MRExpandLevels, "expand levels", labels.pop(), rows, shards=shards, columns=columns
        )
        rows = done.stream(MEMBERS)
    shards = table_shards(session, first.vertices // 2, rows.rows)
    named = session.run(MRNameByLeast, "name by least", rows, shards=shards, columns=columns)
    del rows
    data = [named.stream(ANSWER), *graph.declared]
    load = math.ceil(len(limits) / _COLUMNS_OF_A_VERTEX) * min(
        session.vertex_estimate, rows_in(data)
    )
    done = tabulate(session, MRJoinColumns, "columns", data, load, columns=list(limits))
    return Clustering(done.stream(ANSWER), {c: Sizes.of(named.ledger, c) for c in limits}, [])


def forecast(outlook: Outlook, columns: int) -> Forecast:
    """A vertex chooses among all its neighbours if there is one level, and else among fewer."""
    budget, vertices, chain = outlook.budget, outlook.vertices, Forecast()
    while not chain.rounds or not fits(budget, Census(vertices), columns):
        edges = min(outlook.edges, vertices**2)
        names = ["label by level", "contract costs", "expand levels"]
        chain += planned(names, edges, budget.shards(edges))
        vertices = vertices // 3 if columns == 1 else vertices * 3 // 5
    why = "the number of contractions depends on how quickly the graph shrinks"
    chain = chain.between(0, 3 * len(chain.rounds), why)
    return chain + outlook.over_vertices("unite levels", "name by least", "columns")
