"""The clusters at each threshold, where the vertices fit one task."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mr_graph.budget import Budget
from mr_graph.jobs.clusters.sizes import Sizes
from mr_graph.jobs.clusters.thresholds import MRUniteByLevel
from mr_graph.jobs.core.base import ANSWER
from mr_graph.kernels.clusters.nested import NestedClusters
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..spanning.costs import CostGraph

#: The limit on costs where there is no threshold.
ANY_COST = sys.float_info.max
#: The clusters are also counted at up to this many round costs, to show how they grow.
_MOST_POINTS = 32


class Point(NamedTuple):
    """The clusters that the edges up to some cost make."""

    cost: float
    clusters: int
    largest: int


class Clustering(NamedTuple):
    #: The `ANSWER`, with a row for every vertex.
    rows: Stream
    #: By column, as far as they have been counted on the way.
    sizes: dict[str, Sizes]
    curve: list[Point]

    def lone_vertices(self, column: str) -> int:
        return self.rows.rows - self.sizes[column].members

    def clusters(self, column: str) -> int:
        return self.lone_vertices(column) + self.sizes[column].clusters


def fits(budget: Budget, census: Census, columns: int) -> bool:
    return census.vertices <= budget.vertices_at(NestedClusters.cost(census, columns))


def in_one_task(
    session: Session,
    graph: CostGraph,
    census: Census,
    limits: Mapping[str, float],
    with_curve: bool,
) -> Clustering:
    """Label the vertices.

    `limits` has, for each column, the greatest cost of an edge that joins.
    """
    points = _round_costs(graph.edges, max(limits.values())) if with_curve else []
    levels = sorted({*limits.values(), *points})
    done = session.run(
        MRUniteByLevel,
        "unite levels",
        *graph.edges,
        *graph.declared,
        shards=len(levels) if session.executor.orders_shards else 1,
        census=census,
        limits=levels,
        columns={column: levels.index(limit) for column, limit in limits.items()},
    )
    rows = done.stream(ANSWER)
    notes = (done.ledger.notes[f"level {level}"] for level in range(len(levels)))
    curve = [
        Point(cost, rows.rows - merges, max(largest, min(1, rows.rows)))
        for cost, (merges, largest) in zip(levels, notes, strict=True)
        if cost != ANY_COST
    ]
    return Clustering(rows, {column: Sizes.of(done.ledger, column) for column in limits}, curve)


def _round_costs(edges: Sequence[Stream], limit: float) -> list[float]:
    """Return evenly spaced round numbers that span the costs of the edges, up to `limit`."""
    known = [
        cost for stream in edges if stream.rows for cost in stream.round.ledger.extremes("cost")
    ]
    least, most = min(known, default=0), max(known, default=0)
    if not 1e-300 < (spacing := most / _MOST_POINTS - least / _MOST_POINTS) < 1e300:
        return []
    power = math.floor(math.log10(spacing))
    factor = next(factor for factor in (1, 2, 5, 10) if factor * 10.0**power >= spacing)
    first, last = (cost / (factor * 10.0**power) for cost in (least, most))
    costs = (float(f"{n * factor}e{power}") for n in range(math.floor(first), math.ceil(last) + 1))
    return [cost for cost in costs if -ANY_COST < cost <= limit]
