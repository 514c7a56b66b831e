"""One superstep of a vertex program, or all of them if the graph fits one task."""

from __future__ import annotations

import base64
import collections
import math
import pickle
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block, concatenate
from mr_graph.jit import Ids
from mr_graph.jobs.arcs import ARCS, STATE, PartitionedJob
from mr_graph.jobs.base import ANSWER
from mr_graph.jobs.shuffle import Routed, Spool
from mr_graph.jobs.tables import combined, reduced
from mr_graph.kernels.adjacency import Adjacency, adjacency
from mr_graph.kernels.hashing import derive
from mr_graph.kernels.tables import VertexTable
from mr_graph.kernels.vertex_program import (
    Arcs,
    Clock,
    Inbox,
    RelaxingProgram,
    Superstep,
    Values,
    VertexProgram,
    dtype_of,
    operation_of,
)

#: Columns `vertex`, those of the program's messages, and `copy`.
MESSAGES = "messages"
#: Starts the name of each of a program's sums in the ledger.
AGGREGATE = "aggregate "
_WAKE = "wake"


class MRSuperstep(PartitionedJob):
    """Shard `s` is part `s % parts` of copy `s // parts`."""

    def steps(self) -> list[Any]:
        # states and messages -> (the part of the vertex, both) -> new states and messages
        return [MRStep(mapper=self.deliver, reducer=self.compute)]

    @cached_property
    def program(self) -> VertexProgram:
        program: VertexProgram = pickle.loads(base64.b64decode(self.plan.params["program"]))
        return program

    def deliver(self, blocks: Iterator[Block]) -> Routed:
        copies = range(self.plan.shards // self.parts if self.plan.params["first"] else 1)
        # A part without vertices has to run too, to say that a source is not among them.
        required = np.array(self.plan.params["required"], np.int64)
        for part in np.unique(self.part_of(required)).tolist():
            yield part, Block(_WAKE, vertex=required[:1])
        for block in blocks:
            if block.kind == STATE:
                shard = block.ints("shard")
                for number in np.unique(shard).tolist():
                    rows = block.where(shard == number)
                    yield from ((number + copy * self.parts, rows) for copy in copies)
                continue
            numbers = block.ints("copy") if block.kind == MESSAGES else np.zeros(len(block), int)
            for copy in np.unique(numbers).tolist():
                for part, rows in self.to_vertices(block.where(numbers == copy)):
                    yield copy * self.parts + part, rows

    def compute(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        clock, program = Clock(*self.plan.params["clock"]), self.program
        table, inbox = self._take_in(shard, blocks)
        if not len(table):
            return
        owned = self.part_of(table.keys) == shard % self.parts
        while clock.stage < program.stages:
            step = self._superstep(shard, table, inbox, clock)
            messages = self._run(step, shard % self.parts, table, owned)
            totals: dict[str, list[float]] = collections.defaultdict(list)
            for name, values in step.shares:
                totals[name] += values[owned].tolist()
            if self.parts > 1:
                for name, terms in totals.items():
                    self.ledger.add(AGGREGATE + name, terms)
                for block in self.batched(messages):
                    yield block.having(copy=np.full(len(block), step.copy))
                yield Block(STATE, vertex=table.keys, **table.columns).having(
                    shard=np.full(len(table), shard)
                )
                return
            inbox = Inbox(program, table)
            for block in messages:
                inbox.add(block.ints("vertex"), block.columns)
            sums = {name: math.fsum(terms) for name, terms in totals.items()}
            clock = clock.after(program, bool(inbox.received.any()), sums)
            inbox = inbox if clock.number else Inbox(program, table)
        chosen, columns = program.result(self._superstep(shard, table, inbox, clock))
        typed = {n: c.astype(dtype_of(c.dtype.type(0).item())) for n, c in columns.items()}
        yield Block(ANSWER, **typed).where(owned & chosen)

    def _take_in(self, shard: int, blocks: Iterator[Block]) -> tuple[VertexTable, Inbox]:
        with Spool() as others:
            states: Iterable[Block] = others.keep_all_but(STATE, blocks)
            if self.parts == 1 and (states := list(states)):  # the same order in every copy
                whole = concatenate(states)
                states = whole[np.argsort(whole.ints("vertex"))].pieces(self.plan.block_rows)
            table = reduced(self, states, None)
            for name, first in self.program.state.items():
                table.declare(name, first, dtype_of(first))
            inbox = Inbox(self.program, table)
            for block in self.batched(others):
                if block.kind == MESSAGES:
                    inbox.add(block.ints("vertex"), block.columns)
        if self.plan.params["first"] and shard < self.parts:
            required = np.array(self.plan.params["required"], np.int64)
            required = required[self.part_of(required) == shard]
            missing = required[table.find(required) < 0]
            if len(missing):
                self.ledger.note("missing", [int(missing[0])])
        return table, inbox

    def _superstep(self, shard: int, table: VertexTable, inbox: Inbox, clock: Clock) -> Superstep:
        return Superstep(
            clock.number,
            clock.stage,
            table.keys,
            table["degree"],
            {name: table[name] for name in self.program.state},
            inbox.values,
            inbox.received,
            collections.defaultdict(float, clock.totals),
            self.plan.params["count"],
            derive(self.plan.seed, "program"),
            shard // self.parts,
        )

    def _run(self, step: Superstep, part: int, table: VertexTable, owned: Any) -> Iterator[Block]:
        """Compute, and return the messages."""
        program, inner = self.program, None
        if isinstance(program, RelaxingProgram) and (not step.number or step.received.any()):
            inner = self._inner_arcs(part, table)
        if isinstance(program, RelaxingProgram) and inner:
            program.relax(step, inner)
        else:
            program.compute(step)
        for name, values in step.state.items():
            table[name][:] = values
        messages = self._messages(step, part, table, owned, relaxed=inner is not None)
        if self.parts == 1:
            return messages
        held = len(table) + (2 * len(inner.targets) if inner else 0)
        return combined(self, messages, operation_of(program), beside=held)

    def _messages(
        self, step: Superstep, part: int, table: VertexTable, owned: Any, relaxed: bool
    ) -> Iterator[Block]:
        for where, targets, values in step.letters:
            letters = self._message(targets, values).where(where & owned)
            yield from letters.pieces(self.plan.block_rows)
        broadcasts = [(where, values) for where, values in step.broadcasts if where.any()]
        if not broadcasts or (relaxed and self.parts == 1):
            return
        for arcs, sources in self._arcs(part, table):
            for where, values in broadcasts:
                rows = np.flatnonzero(where[sources])
                if relaxed:
                    rows = rows[self._inner_targets(arcs[rows], table) < 0]
                if len(rows):
                    used = Arcs(arcs.ints("u")[rows], arcs.ints("v")[rows], arcs.floats("w")[rows])
                    sent = {name: column[sources[rows]] for name, column in values.items()}
                    yield self._message(used.target, self.program.along(sent, used, step))

    def _message(self, targets: Any, values: Values) -> Block:
        kinds = self.program.message.items()
        columns = {name: np.asarray(values[name], dtype_of(kind)) for name, kind in kinds}
        return Block(MESSAGES, vertex=targets, **columns)

    #: If the graph is one part, it is kept for all supersteps and copies.
    _all_arcs: list[tuple[Block, Ids]] | None = None
    _all_inner: Adjacency | None = None

    def _arcs(self, part: int, table: VertexTable) -> Iterable[tuple[Block, Ids]]:
        """Return the part's arcs, each block with the rows of their sources."""
        arcs = ((block, table.find(block.ints("u"))) for block in self.stored(part, ARCS))
        if self.parts > 1:
            return arcs
        if self._all_arcs is None:
            self._all_arcs = list(arcs)
            self.hold(sum(len(block) for block, _ in self._all_arcs), len(table))
        return self._all_arcs

    def _inner_targets(self, arcs: Block, table: VertexTable) -> Ids:
        """Return the row of each target, or -1 if another task has to hear of it."""
        rows = table.find(arcs.ints("v"))
        rows[np.isin(arcs.ints("v"), self.hubs)] = -1
        return rows

    def _inner_arcs(self, part: int, table: VertexTable) -> Adjacency | None:
        """Return the arcs between the task's own vertices, unless they are too many."""
        if self._all_inner:
            return self._all_inner
        found = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))]
        count = 0
        for arcs, sources in self._arcs(part, table):
            targets = self._inner_targets(arcs, table)
            inner = targets >= 0
            count += int(inner.sum())
            if self.parts > 1 and count > self.budget.room // 2:
                return None
            self.hold(count, len(table))
            found.append((sources[inner], targets[inner], arcs.floats("w")[inner]))
        a, b, w = map(np.concatenate, zip(*found, strict=True))
        del found
        graph = adjacency(len(table), a, b, w, directed=True)
        self._all_inner = graph if self.parts == 1 else None
        return graph
