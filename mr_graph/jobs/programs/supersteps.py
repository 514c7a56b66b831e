"""One superstep of a vertex program, or all of them if the graph is one part."""

from __future__ import annotations

import base64
import collections
import functools
import itertools
import math
import pickle
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.attributes import cached_property
from mr_graph.formats.blocks import Block, concatenate
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import combined, reduced
from mr_graph.jobs.core.shuffle import Routed, scatter
from mr_graph.jobs.core.sources import SOURCES, count_found
from mr_graph.jobs.programs.arcs import EVERYWHERE, INNER, INNER_DEGREE, OUTER, OWNED, VERTICES
from mr_graph.kernels.core.adjacency import Adjacency, AdjacencyBuilder
from mr_graph.kernels.core.hashing import derive, vertex_parts
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.programs.vertex_program import (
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

#: The program's columns for the vertices of a part, in order. They stay where they are written.
STATE = "state"
#: Columns `vertex`, those of the program's messages, the vertex's part as `shard`, and `copy`.
MESSAGES = "messages"
#: Messages that were sent to any vertex, whose `shard` has yet to be looked up.
LETTERS = "letters"
#: Starts the name of each of a program's sums in the ledger.
AGGREGATE = "aggregate "


class MRSuperstep(BlockJob):
    """Run one superstep. Shard `s` is part `s % parts` of copy `s // parts` of the graph.

    In: `MESSAGES`, or at first any `SOURCES`, with `vertex_part0` unless the parts are by hash.
        Each reducer reads its arcs and its `STATE` in place.
    Out: new `MESSAGES`, `LETTERS` and `STATE`, or after the last superstep the `ANSWER`.
    """

    #: The program, in base64.
    pickled: str = parameter()
    clock: Clock = parameter()
    parts: int = parameter()
    #: The vertices of the whole graph.
    count: int = parameter()
    #: The vertices that every part has a replica of.
    hubs: Sequence[int] = parameter()
    #: Whether a vertex's part follows from its key.
    hashed: bool = parameter()
    #: Whether a shard runs even if it gets no message.
    everywhere: bool = parameter()
    #: The keys that the ledger has to count as `FOUND`.
    sources: Sequence[int] = parameter()

    STORED = (STATE,)

    def steps(self) -> list[Any]:
        # messages -> (the part of the vertex, messages) -> new states and messages
        return [MRStep(mapper=self.deliver, reducer=self.compute)]

    @cached_property
    def program(self) -> VertexProgram:
        program: VertexProgram = pickle.loads(base64.b64decode(self.pickled))
        return program

    def deliver(self, blocks: Iterator[Block]) -> Routed:
        yield from self.wake(range(self.plan.shards if self.everywhere else 0))
        for block in self.batched(blocks):
            block = self._addressed(block) if block.kind == SOURCES else block
            to_hubs = block.ints("shard") == EVERYWHERE
            for part in range(self.parts if to_hubs.any() else 0):
                yield from self._to_shards(block.where(to_hubs), part)
            block = block.where(~to_hubs)
            yield from self._to_shards(block, block.ints("shard"))

    def _addressed(self, sources: Block) -> Block:
        """Return sources with their `shard` and `copy`, as messages have. A missing rank is 0."""
        keys, zeros = sources.ints("vertex"), np.zeros(len(sources), np.int64)
        parts = self._parts_by_hash(keys)
        if not self.hashed:
            parts = np.where(parts == EVERYWHERE, EVERYWHERE, sources.ints("vertex_part0"))
        rank = sources.columns.get("rank", zeros)
        return Block(SOURCES, vertex=keys, rank=rank, shard=parts, copy=zeros)

    def _parts_by_hash(self, keys: Ints) -> Ints:
        parts = vertex_parts(keys, self.parts, self.vertex_seed)
        parts[np.isin(keys, np.array(self.hubs, np.int64))] = EVERYWHERE
        return parts

    def _to_shards(self, messages: Block, part: Any) -> Routed:
        return scatter(messages, messages.ints("copy") * self.parts + part, self.plan.shards)

    def compute(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        clock, program = self.clock, self.program
        part, table = shard % self.parts, self._table(shard)
        if not len(table):
            return
        inbox, owned = Inbox(program, table), table[OWNED] > 0
        listed = []
        for block in self.batched(blocks):
            if block.kind == SOURCES:
                listed.append(
                    Block(SOURCES, row=table.find(block.ints("vertex")), rank=block.ints("rank"))
                )
            else:
                inbox.add(block.ints("vertex"), block.columns)
        while clock.stage < program.stages:
            step = self._superstep(shard, table, inbox, clock)
            if listed:
                sources, listed = concatenate(listed), []
                step.listed = sources.ints("row"), sources.ints("rank")
            messages = self._run(step, part, table)
            totals: dict[str, list[float]] = collections.defaultdict(list)
            for name, values in step.shares:
                totals[name] += values[owned].tolist()
            if self.parts > 1:
                for name, terms in totals.items():
                    self.ledger.add(AGGREGATE + name, terms)
                yield from self._sent(step, table, messages)
                return
            inbox = Inbox(program, table)
            for block in itertools.chain(self._letters(step, table), messages):
                inbox.add(block.ints("vertex"), block.columns)
            sums = {name: math.fsum(terms) for name, terms in totals.items()}
            clock = clock.after(program, bool(inbox.received.any()), sums)
            inbox = inbox if clock.number else Inbox(program, table)
        chosen, columns = program.result(self._superstep(shard, table, inbox, clock))
        typed = {n: c.astype(dtype_of(c.dtype.type(0).item())) for n, c in columns.items()}
        yield Block(ANSWER, **typed).where(owned & chosen)

    def _table(self, shard: int) -> VertexTable:
        """Return the part's vertices, with the state that they were last left in."""
        table, at = reduced(self, self.stored(shard % self.parts, VERTICES), None), 0
        for name, first in self.program.state.items():
            table.declare(name, first, dtype_of(first))
        for block in self.stored(shard, STATE):
            for name, column in block.columns.items():
                table[name][at : at + len(block)] = column
            at += len(block)
        sources = np.array(self.sources if shard < self.parts else [], np.int64)
        count_found(self, sources[table.find(sources) >= 0])
        return table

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
            self.count,
            derive(self.plan.seed, "program"),
            shard // self.parts,
        )

    def _run(self, step: Superstep, part: int, table: VertexTable) -> Iterator[Block]:
        """Compute, and return the messages along arcs."""
        program, kinds = self.program, [INNER, OUTER]
        if isinstance(program, RelaxingProgram) and self._inner_arcs_fit(program, table):
            program.relax(step, functools.partial(self._inner_arcs, part, table))
            kinds = [OUTER]
        else:
            program.compute(step)
        for name, values in step.state.items():
            table[name][:] = values
        return self._messages(step, part, table, kinds)

    def _inner_arcs_fit(self, program: RelaxingProgram, table: VertexTable) -> bool:
        edges = int(table[INNER_DEGREE].sum()) // 2
        return edges <= self.budget.edges_beside(program.COST, len(table))

    def _inner_arcs(self, part: int, table: VertexTable) -> Adjacency:
        self.hold(int(table[INNER_DEGREE].sum()) // 2, len(table))
        lists = AdjacencyBuilder(table[INNER_DEGREE])
        for arcs in self.stored(part, INNER):
            a, b = (arcs.ints(end).astype(np.int32) for end in "ab")
            lists.add(a, b, arcs.floats("w"))
        return lists.finished()

    def _sent(
        self, step: Superstep, table: VertexTable, messages: Iterator[Block]
    ) -> Iterator[Block]:
        """Yield what a task of several leaves for the next superstep."""
        # In bytes, a vertex of the part takes as much as three in a table of messages.
        beside, operation = (
            len(table) * (1 if self.budget.binding else 3),
            operation_of(self.program),
        )
        for blocks in (self._letters(step, table), messages):
            for block in self.batched(combined(self, blocks, operation, beside, fixed="shard")):
                yield block.having(copy=np.full(len(block), step.copy))
        senders = [where for where, _ in step.broadcasts] + [where for where, _, _ in step.letters]
        idle = isinstance(self.program, RelaxingProgram) and not any(
            where.any() for where in (step.received, *senders)
        )
        if self.program.state and not idle:
            yield Block(STATE, **{name: table[name] for name in self.program.state})

    def _letters(self, step: Superstep, table: VertexTable) -> Iterator[Block]:
        for where, targets, values in step.letters:
            parts = self._parts_by_hash(targets)
            letters = self._message(targets, parts, values).where(where & (table[OWNED] > 0))
            kind = MESSAGES if self.hashed else LETTERS
            yield from letters.as_kind(kind).pieces(self.plan.block_rows)

    def _messages(
        self, step: Superstep, part: int, table: VertexTable, kinds: Iterable[str]
    ) -> Iterator[Block]:
        broadcasts = [(where, values) for where, values in step.broadcasts if where.any()]
        for kind in kinds if broadcasts else ():
            for arcs in self._arcs(part, kind, table):
                for where, values in broadcasts:
                    if used := arcs.where(where[arcs.ints("a")]):
                        yield self._along(step, part, used, values)

    def _along(self, step: Superstep, part: int, arcs: Block, values: Values) -> Block:
        a, inner = arcs.ints("a"), arcs.kind == INNER
        targets = step.vertices[arcs.ints("b")] if inner else arcs.ints("v")
        sent = {name: column[a] for name, column in values.items()}
        arrived = self.program.along(sent, Arcs(step.vertices[a], targets, arcs.floats("w")), step)
        return self._message(
            targets, np.full(len(a), part) if inner else arcs.ints("part"), arrived
        )

    def _message(self, targets: Any, parts: Any, values: Values) -> Block:
        kinds = self.program.message.items()
        columns = {name: np.asarray(values[name], dtype_of(kind)) for name, kind in kinds}
        return Block(MESSAGES, vertex=targets, **columns, shard=parts)

    def _arcs(self, part: int, kind: str, table: VertexTable) -> Iterable[Block]:
        if self.parts > 1:
            return self.stored(part, kind)
        self.hold(sum(map(len, self._all_arcs)) // 2, len(table))
        return (arcs for arcs in self._all_arcs if arcs.kind == kind)

    @cached_property
    def _all_arcs(self) -> list[Block]:
        """If the graph is one part, its arcs are kept for all supersteps."""
        return [*self.stored(0, INNER), *self.stored(0, OUTER)]


class MRAddress(JoinJob):
    """Look up the part that each letter has to go to.

    In: `LETTERS`, with a table of `part0`.
    Out: `MESSAGES`.
    """

    #: The columns of a message.
    kept: Sequence[str] = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            columns = {name: block.columns[name] for name in self.kept}
            to_hub = block.ints("shard") == EVERYWHERE
            parts = np.where(to_hub, EVERYWHERE, block.ints("vertex_part0"))
            yield Block(MESSAGES, **columns, shard=parts).where(block.ints("vertex_found") > 0)
