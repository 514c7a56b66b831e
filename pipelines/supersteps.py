"""Running a vertex program: partition the graph once, then a round for each superstep."""

from __future__ import annotations

import base64
import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle

from mr_graph.budget import Budget
from mr_graph.errors import UsageError
from mr_graph.jobs.arcs import ARCS, HUB, STATE, MRPartition, MRSpreadHubs
from mr_graph.jobs.base import ANSWER, RANGES
from mr_graph.jobs.supersteps import AGGREGATE, MESSAGES, MRSuperstep
from mr_graph.kernels.vertex_program import Clock, VertexProgram
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from .tables import listed, rows_in

#: A task's own vertices get this share of its room. The rest is for arcs and messages.
_SHARE = 1 / 4


@dataclass(frozen=True)
class Partitioned:
    arcs: Stream
    vertices: Stream
    count: int
    #: The parameters of a `PartitionedJob`.
    layout: dict[str, Any]


def parts_for(budget: Budget, vertices: int, arcs: int) -> int:
    if vertices + 2 * arcs <= budget.most_vertices:
        return 1
    # In a sparse graph, the arcs inside a part should fit too, so that it can be relaxed.
    inner = budget.shards(4 * min(arcs, 8 * vertices))
    return max(2, budget.table_shards(math.ceil(vertices / _SHARE)), budget.shards(arcs), inner)


def partition(
    session: Session, edges: Stream | Sequence[Stream], directed: bool = False, unit: bool = False
) -> Partitioned:
    """Store each vertex's arcs with it. With `unit`, weights are left out."""
    rows = rows_in(edges)
    parts = parts_for(session.budget, min(session.most_vertices, 2 * rows), rows * (2 - directed))
    cuts = session.rounds[0].ledger.notes.get("ranges", []) if parts > 1 else []
    if cuts:
        ranges = min(RANGES, 1 << (parts - 1).bit_length())
        cuts = cuts[RANGES // ranges - 1 :: RANGES // ranges]
        parts = ranges * max(1, round(parts / ranges + 0.3))
    layout: dict[str, Any] = {"parts": parts, "cuts": cuts, "hubs": []}
    done = session.run(
        MRPartition,
        "partition",
        *listed(edges),
        shards=parts,
        directed=directed,
        unit=unit,
        **layout,
    )
    count = done.stream(STATE).rows
    degrees = {int(n[len(HUB) :]): d for n, d in done.ledger.notes.items() if n.startswith(HUB)}
    if hubs := sorted(degrees, key=lambda key: (degrees[key], key))[::-1][
        : session.budget.room // 8
    ]:
        layout["hubs"] = hubs
        data = done.stream(ARCS), done.stream(STATE)
        done = session.run(MRSpreadHubs, "spread hubs", *data, shards=parts, **layout)
    return Partitioned(done.stream(ARCS), done.stream(STATE), count, layout)


def run_program(
    session: Session,
    graph: Partitioned,
    program: VertexProgram,
    copies: int = 1,
    required: Mapping[int, str] | None = None,
) -> Stream:
    """Return the program's result. `required` has the sources that must exist, and their names."""
    required = required or {}
    params: dict[str, Any] = {**graph.layout, "program": _pickled(program), "count": graph.count}
    clock, data, first = Clock(), [graph.vertices], True
    while True:
        done = session.run(
            MRSuperstep,
            "superstep" if clock.stage < program.stages else "collect",
            *data,
            shards=copies * graph.layout["parts"],
            stored=graph.arcs,
            clock=[clock.stage, clock.number, clock.totals],
            first=first,
            required=list(required) if first else [],
            **params,
        )
        if first and (missing := done.ledger.notes.get("missing")):
            raise UsageError(f"the source {required[missing[0]]!r} is not a vertex of the graph")
        if not done.stream(STATE).rows:
            return done.stream(ANSWER)
        sums = (name for name in done.ledger.sums if name.startswith(AGGREGATE))
        totals = {name.removeprefix(AGGREGATE): done.ledger.total(name) for name in sums}
        clock, first = clock.after(program, done.stream(MESSAGES).rows > 0, totals), False
        data = [done.stream(STATE), *([done.stream(MESSAGES)] if clock.number else [])]


def _pickled(program: VertexProgram) -> str:
    """A user's own class travels by value, since the nodes do not have its module."""
    names = {kind.__module__ for kind in type(program).__mro__}
    own = [
        sys.modules[n]
        for n in names
        if n in sys.modules and n.split(".")[0] not in ("mr_graph", "builtins")
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return base64.b64encode(cloudpickle.dumps(program)).decode()
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
