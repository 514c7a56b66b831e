"""A partition of the vertices with few edges between its parts, by the multilevel method.

Neighbours are merged, level by level, until one task can hold the graph. That task divides the
graph into regions, which are carried back through the levels to the original vertices. Each level
takes three or four rounds.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mr_graph.budget import Budget, Cost
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.joins import MRJoin
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.partition.coarsening import (
    HEAVY,
    LOADS,
    MRChooseClusters,
    MRDivide,
    MRInheritParts,
    MRMergeClusters,
)
from mr_graph.jobs.spanning.contraction import HALVES, LABELS
from mr_graph.kernels.partition.regions import REGIONS_COST
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.forecast import Forecast, Outlook, planned
from ..core.steps import join, rows_in, table_shards

#: A graph with more edges than this for each vertex has a small diameter, or few good borders.
_DENSE = 32
#: A partition pays if at most this share of the edges is between parts.
_MOST_CUT = 1 / 4
#: Merging neighbours closes short cycles. A graph that keeps this share of them has no small cuts.
_KEPT_CYCLES = 0.95
#: With fewer rows in a task than this for each part, the parts' heavy vertices might not fit one.
_ROOM_FOR_A_PART = 16


class PartSize(NamedTuple):
    """A part's `capacity` in loads: one for each arc, and `vertex_load` for each vertex."""

    capacity: int
    vertex_load: int

    @classmethod
    def of(cls, budget: Budget, cost: Cost) -> PartSize:
        if budget.binding:  # a vertex counts as half an edge
            return cls(2 * budget.room, 1)
        arc = cost.edge / 2
        return cls(min(int(budget.kernel_bytes / arc), 2**31 - 1), math.ceil(cost.vertex / arc))

    def parts(self, vertices: int, edges: int) -> int:
        """Return the fewest parts that hold a graph."""
        return math.ceil((self.vertex_load * vertices + 2 * edges) / self.capacity)


@dataclass(frozen=True)
class Partition:
    #: Each vertex's part in each division, in the columns that `columns` names.
    table: Stream
    columns: list[str]
    parts: int
    #: The vertices that have too many edges for most of them to be inside a part.
    hubs: list[int]


def may_pay(budget: Budget, size: PartSize, vertices: int, edges: int) -> bool:
    """Tell whether the counts alone allow that `along_edges` finds a partition."""
    return (
        edges <= _DENSE * vertices and _ROOM_FOR_A_PART * size.parts(vertices, edges) <= budget.room
    )


def along_edges(
    session: Session,
    edges: Sequence[Stream],
    size: PartSize,
    divisions: int = 1,
    spare_hubs: bool = False,
) -> Partition | None:
    """Return a partition with few edges between its parts, or None once it seems that none has.

    With several `divisions`, each has its borders elsewhere. With `spare_hubs`, the edges of hubs
    do not count as between parts.
    """
    budget, data, vertices = session.budget, list(edges), session.vertex_estimate
    if not may_pay(budget, size, vertices, rows_in(edges)):
        return None
    levels, hubs, heavy = list[Round](), list[int](), list[int]()
    most_cut = dropped = 0.0
    cycles = math.inf
    while not levels or data[0].rows > budget.edges_beside(REGIONS_COST, vertices):
        if not data[0].rows and levels:  # too many clusters, and nothing left to merge
            return None
        shards = max(table_shards(session, 2 * vertices), budget.shards(4 * rows_in(data)))
        cluster = functools.partial(
            session.run,
            MRChooseClusters,
            "cluster",
            *data,
            shards=shards,
            level=len(levels),
            capacity=size.capacity,
            vertex_load=size.vertex_load,
        )
        chosen = cluster(heavy=heavy)
        if not levels and (hubs := _heavy(chosen)):
            chosen = cluster(heavy=hubs)
        del cluster  # it would keep the files of this level
        counts, halves = chosen.ledger.counts, chosen.stream(HALVES)
        counted = 0 if spare_hubs and not levels else counts["dropped"]
        most_cut = most_cut if levels else _MOST_CUT * (counts["ties"] + counted)
        dropped, before, cycles = dropped + counted, cycles, halves.rows - counts["vertices"]
        if dropped > most_cut or cycles > max(most_cut, _KEPT_CYCLES * before):
            return None
        levels.append(chosen)
        done = session.run(
            MRMergeClusters,
            "merge",
            halves,
            chosen.stream(LABELS),
            shards=shards,
            capacity=size.capacity,
        )
        data, heavy = [done.stream(EDGES), done.stream(LOADS)], _heavy(done)
        vertices = data[1].rows
    done = session.run(
        MRDivide,
        "divide",
        *data,
        capacity=size.capacity,
        divisions=divisions,
        most_edges=data[0].rows,
    )
    if dropped + done.ledger.counts["cut"] > most_cut:
        return None
    return _carried_back(session, done, levels, size, divisions, hubs)


def with_parts(session: Session, edges: Sequence[Stream], partition: Partition) -> list[Stream]:
    """Return the edges with the parts of their ends, as `u_part0`, `v_part0` and so on."""
    columns = dict.fromkeys(partition.columns, 0)
    done = join(session, MRJoin, "look up", edges, partition.table, columns)
    return [done.stream(kind) for kind in dict.fromkeys(stream.kind for stream in edges)]


def forecast_partition(outlook: Outlook, divisions: int = 1) -> Forecast:
    """Plan `along_edges` and `with_parts`, assuming that each level halves the graph."""
    budget, edges, vertices, levels = outlook.budget, outlook.edges, outlook.vertices, 0
    chain = back = Forecast()
    while not levels or (vertices and edges > budget.edges_beside(REGIONS_COST, vertices)):
        chain += planned(["cluster", "merge"], 2 * edges, budget.shards(4 * edges))
        back = planned(["inherit"], vertices, budget.table_shards(vertices)) + back
        edges, vertices, levels = edges // 2, vertices // 2, levels + 1
    chain += (
        planned(["divide"], edges, 1)
        + back
        + outlook.over_edges(*outlook.joined("look up", divisions))
    )
    why = "partitioning is given up early on a graph without small cuts, such as a social network"
    return chain.between(1, 6 * levels + 12, why)


def _heavy(done: Round) -> list[int]:
    return sorted(key for name, (key,) in done.ledger.notes.items() if name.startswith(HEAVY))


def _carried_back(
    session: Session,
    divided: Round,
    levels: list[Round],
    size: PartSize,
    divisions: int,
    hubs: list[int],
) -> Partition:
    names, table = [f"part{number}" for number in range(divisions)], divided.stream(TABLE)
    first, more = int(divided.ledger.peaks.get("parts", 0)), _parts_for_loose(levels, size.capacity)
    columns = {"width": 1, **dict.fromkeys(names, 0)}
    while levels:
        labels = levels.pop().stream(LABELS)
        done = join(
            session,
            MRInheritParts,
            "inherit",
            labels,
            table,
            columns,
            ["label"],
            first_loose=first,
            loose_parts=more,
            level=len(levels),
        )
        table = done.stream(TABLE)
    return Partition(table, names, first + more, hubs)


def _parts_for_loose(levels: Sequence[Round], capacity: int) -> int:
    """Return how many parts by hash keep small components seven deviations within `capacity`."""
    total, squares = (
        sum(done.ledger.total(n) for done in levels) for n in ("loose", "loose squares")
    )
    parts = math.ceil(total / capacity)
    while parts and total / parts + 7 * math.sqrt(squares / parts) > capacity:
        parts += 1
    return parts
