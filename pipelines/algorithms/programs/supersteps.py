"""Running a vertex program: store the graph in parts once, then a round for each superstep."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mr_graph.budget import Budget
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.joins import MRJoin
from mr_graph.jobs.core.sources import SOURCES
from mr_graph.jobs.programs.arcs import HUB, VERTICES, MRStoreParts
from mr_graph.jobs.programs.pickling import portable
from mr_graph.jobs.programs.supersteps import (
    AGGREGATE,
    LETTERS,
    MESSAGES,
    STATE,
    MRAddress,
    MRSuperstep,
)
from mr_graph.kernels.programs.vertex_program import Clock, RelaxingProgram, VertexProgram
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.sources import check_sources
from ..core.steps import join, listed, rows_in
from ..partition.multilevel import Partition, PartSize, along_edges, with_parts

#: A task's own vertices get this share of its room. The rest is for arcs and messages.
_SHARE = 1 / 4


@dataclass(frozen=True)
class StoredGraph:
    #: The round of `MRStoreParts`.
    round: Round
    parts: int
    hubs: list[int]
    #: None if the parts are by hash.
    partition: Partition | None

    @property
    def vertices(self) -> Stream:
        return self.round.stream(VERTICES)

    @property
    def count(self) -> int:
        """The number of vertices, without the replicas of hubs."""
        return self.vertices.rows - len(self.hubs) * (self.parts - 1)


def parts_for(budget: Budget, vertices: int, arcs: int) -> int:
    """Return the number of parts by hash."""
    if vertices + 2 * arcs <= budget.vertex_capacity:
        return 1
    return max(2, budget.table_shards(math.ceil(vertices / _SHARE)), budget.shards(arcs))


def part_size(budget: Budget, program: type[VertexProgram]) -> PartSize:
    if issubclass(program, RelaxingProgram):
        return PartSize.of(budget, program.COST)
    return PartSize(budget.vertex_capacity, round(1 / _SHARE))


def store(
    session: Session,
    edges: Stream | Sequence[Stream],
    size: PartSize | None = None,
    directed: bool = False,
    unit: bool = False,
    least_parts: int = 1,
    loops: bool = False,
) -> StoredGraph:
    """Store each vertex's arcs with it. With `unit`, weights are left out.

    Given a `size`, the parts follow the edges if that pays. Otherwise they are by hash. With
    `loops`, a directed loop of a positive weight is an arc.
    """
    edges, rows = listed(edges), rows_in(edges)
    parts = parts_for(session.budget, min(session.vertex_estimate, 2 * rows), rows * (2 - directed))
    parts = max(parts, least_parts)
    partition = along_edges(session, edges, size, spare_hubs=True) if size and parts > 1 else None
    if partition:
        # One part would mean that all supersteps run in one task, with all arcs in its memory.
        edges, parts = with_parts(session, edges, partition), max(2, partition.parts)

    def stored(name: str, hubs: Sequence[Sequence[int]]) -> Round:
        return session.run(
            MRStoreParts,
            name,
            *edges,
            hubs=hubs,
            shards=parts,
            directed=directed,
            unit=unit,
            loops=loops,
        )

    done = stored("store parts", [])
    hubs = [note for name, note in done.ledger.notes.items() if name.startswith(HUB)]
    if hubs := sorted(hubs, key=lambda hub: (-hub[1], hub[0]))[: session.budget.room // 8]:
        done = stored("spread hubs", hubs)
    return StoredGraph(done, parts, [key for key, *_ in hubs], partition)


def run_program(
    session: Session,
    graph: StoredGraph,
    program: VertexProgram,
    copies: int = 1,
    required: Mapping[int, str] | None = None,
    sources: Stream | None = None,
    targets: Mapping[int, str] | None = None,
) -> Stream:
    """Return the program's result. `required` has the sources that must exist, and their names.

    So must the `targets`. The first superstep has any table of `sources` as `listed`, and each of
    those has to be a vertex.
    """
    pickled = portable(program)
    stored = [graph.round.stream(kind) for kind in MRStoreParts.STORED]
    clock, states = Clock(), dict[str, Stream]()
    if sources and graph.partition:
        table = graph.partition.table
        sources = join(
            session, MRJoin, "place sources", sources, table, {"part0": 0}, ["vertex"]
        ).stream(SOURCES)
    messages, required, targets = [sources] if sources else [], required or {}, targets or {}
    while True:
        last = clock.stage == program.stages
        # Only the latest state of each part is kept, in the order in which they were written.
        latest = {stream.round.number: stream for stream in states.values()}
        done = session.run(
            MRSuperstep,
            "collect" if last else "superstep",
            *messages,
            shards=copies * graph.parts,
            stored=[*stored, *(latest[number] for number in sorted(latest))],
            clock=clock,
            everywhere=not (clock.number and isinstance(program, RelaxingProgram)),
            sources=[*required, *targets],
            pickled=pickled,
            parts=graph.parts,
            hubs=graph.hubs,
            count=graph.count,
            hashed=not graph.partition,
        )
        check_sources(session, done, required)
        check_sources(session, done, targets, "target")
        required = targets = {}
        if last or graph.parts == 1:
            return done.stream(ANSWER)
        states |= dict.fromkeys(done.stream(STATE).places(), done.stream(STATE))
        sums = (name for name in done.ledger.sums if name.startswith(AGGREGATE))
        totals = {name.removeprefix(AGGREGATE): done.ledger.total(name) for name in sums}
        messages, letters = [done.stream(MESSAGES)], done.stream(LETTERS)
        clock = clock.after(program, messages[0].rows + letters.rows > 0, totals)
        if not clock.number:
            messages = []
        elif letters.rows and graph.partition:
            table, kept = graph.partition.table, ["vertex", *program.message, "copy"]
            done = join(
                session, MRAddress, "address", letters, table, {"part0": 0}, ["vertex"], kept=kept
            )
            messages.append(done.stream(MESSAGES))
