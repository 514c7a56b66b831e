"""The jobs of the pipelines as steps of one mrjob script.

A step sees only what the previous step wrote. Everything that a driver would hand to a round
therefore goes through the shuffle: blocks for later steps, side data, and the ledger of the steps
so far.
"""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.errors import OverloadError
from mr_graph.formats.blocks import EDGES, NAMES, Block, Texts
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.plan import Plan
from mr_graph.jobs.core.shuffle import Routed, Spool, by_value, scatter

#: Before the kind of a block that is only passing through, and of one that is side data.
_PASSING, _SIDE = "passing-", "side-"
#: The kind of a block that holds the ledger of the earlier steps.
_KNOWN = "known"
#: The column that holds the shard which a job's mapper has chosen for a row.
_SHARD = "shard"

#: Gives more parameters of a job, from the ledger of the earlier steps and from the side data.
Later = Callable[[Ledger, Iterable[Block]], dict[str, Any]]


@dataclass
class Stage:
    """One job in a chain. Of the blocks that reach it, those of any kind not named are dropped."""

    job: type[BlockJob]
    params: dict[str, Any] = field(default_factory=dict)
    shards: int = 1
    #: The kinds that its mapper gets, and those that it may read whole.
    reads: Sequence[str] = (EDGES,)
    side: Sequence[str] = ()
    #: The kinds that go on to the next stage as they are, and those that do under a new name.
    keeps: Sequence[str] = ()
    saves: Mapping[str, str] = field(default_factory=dict)
    #: Over how many shards those are spread, if the job's own are too few for them.
    carriers: int = 1
    later: Later | None = None
    #: Tells from the job's ledger whether it has done its work. If not, the script fails.
    succeeded: Callable[[Ledger], object] = lambda _: True
    #: The name under which the ledger counts the `EDGES` that it writes.
    counted_as: str = ""


class MRGather(BlockJob):
    """Bring all the rows to one task.

    In: any rows.
    Out: the same rows.
    """

    def steps(self) -> list[Any]:
        return [MRStep(mapper=self.gather, reducer=self.pass_on)]


def looking_up(**params: Any) -> dict[str, Any]:
    """Return the parameters of a `JoinJob` that looks up both ends of each edge."""
    return {"ends": ["u", "v"], "columns": {}, **params}


def solved(ledger: Ledger) -> bool:
    """Tell whether a task has had room for the whole forest, or for all the components."""
    return bool(ledger.counts["solved"])


class Step:
    """A stage as it would run in a pipeline: its mapper in mappers, and its reducer in reducers."""

    def __init__(self, stage: Stage, plan: Plan, ledger: Ledger) -> None:
        self.stage = stage
        self.shards = max(stage.shards, stage.carriers)
        #: The ledger of the earlier steps. A task has all of it once it has read its input.
        self.known = Ledger()
        #: Whether the job has found its task too small, and whether this task has the shard 0.
        self.overloaded = self.is_first = False
        self._plan, self._ledger = plan, ledger

    def mapper(self, blocks: Iterator[Block]) -> Routed:
        with Spool() as passing:

            def wanted() -> Iterator[Block]:
                for block in blocks:
                    for kind in self._kinds_after(block.kind):
                        passing.add(block.as_kind(_PASSING + kind))
                    if self._takes(block.kind):
                        yield block

            yield from self._map(own := wanted())
            collections.deque(own, maxlen=0)
            yield from self._job(shards=self.shards).spread(passing)
        known = Block(_KNOWN, ledger=Texts.of([self.known.encode()]))
        yield from ((shard, known) for shard in range(self.shards))

    def reducer(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        self.known = Ledger()
        with Spool() as passing:

            def wanted() -> Iterator[Block]:
                for block in blocks:
                    if block.kind == _KNOWN:
                        self.known.merge(Ledger.decode(block.texts("ledger").data.tobytes()))
                    elif block.kind.startswith(_PASSING):
                        passing.add(block.as_kind(block.kind.removeprefix(_PASSING)))
                    else:
                        yield block

            own = wanted()
            try:
                for block in self._reduce(shard, own) if shard < self.stage.shards else ():
                    if self.stage.counted_as and block.kind == EDGES:
                        self._ledger.counts[self.stage.counted_as] += len(block)
                    yield block
            except OverloadError:
                self.overloaded = True
            collections.deque(own, maxlen=0)
            yield from passing
        if shard == 0:
            self.is_first = True
            self._ledger.merge(self.known)

    def _kinds_after(self, kind: str) -> list[str]:
        kept = [kind] if kind == NAMES or kind in self.stage.keeps else []
        return kept + ([self.stage.saves[kind]] if kind in self.stage.saves else [])

    def _takes(self, kind: str) -> bool:
        return kind in self.stage.reads

    def _map(self, blocks: Iterator[Block]) -> Routed:
        job = self._job()
        yield from job.steps()[0]["mapper"](blocks)
        self._ledger.merge(job.ledger)

    def _reduce(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        job = self._job()
        yield from job.steps()[0]["reducer"](shard, blocks)
        self._finish(job)

    def _finish(self, job: BlockJob) -> None:
        self.overloaded |= not self.stage.succeeded(job.ledger)
        self._ledger.merge(job.ledger)

    def _job(self, later: Mapping[str, Any] | None = None, shards: int = 0) -> BlockJob:
        plan = replace(
            self._plan,
            shards=shards or self.stage.shards,
            side=[] if self.stage.side else None,
            params={**self.stage.params, **(later or {})},
        )
        return self.stage.job.for_plan(plan)

    def _informed_job(self, side: Iterable[Block] = ()) -> BlockJob:
        job = self._job(self.stage.later and self.stage.later(self.known, side))
        job.broadcast = side
        return job


class InformedMap(Step):
    """A mapper that needs side data or totals. It runs in reducers, which can be sent those."""

    @property
    def is_whole(self) -> bool:
        """Whether the job's own reducer has nothing to do, and needs no step."""
        return self._job().needs_no_shuffle()

    def _takes(self, kind: str) -> bool:
        return kind in (*self.stage.reads, *self.stage.side)

    def _map(self, blocks: Iterator[Block]) -> Routed:
        with Spool() as side:

            def rows() -> Iterator[Block]:
                for block in blocks:
                    if block.kind in self.stage.side:
                        side.add(block.as_kind(_SIDE + block.kind))
                    else:
                        yield block

            yield from self._job().spread(rows())
            yield from ((shard, block) for block in side for shard in range(self.stage.shards))

    def _reduce(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as side, Spool() as rows:
            for block in blocks:
                kind = block.kind.removeprefix(_SIDE)
                (rows if kind == block.kind else side).add(block.as_kind(kind))
            job, is_whole = self._informed_job(side), self.is_whole
            if isinstance(job, JoinJob) and side.rows > job.budget.vertex_capacity:
                raise OverloadError("the table does not fit in one task")
            for chosen, block in job.steps()[0]["mapper"](iter(rows)):
                yield block if is_whole else _addressed(block, chosen)
            self._finish(job)


class InformedReduce(Step):
    """The reducer after an `InformedMap`. A task takes several of the job's shards in turn."""

    def _kinds_after(self, kind: str) -> list[str]:
        return [] if self._takes(kind) else [kind]

    def _takes(self, kind: str) -> bool:
        return kind.startswith(_SHARD)

    def _map(self, blocks: Iterator[Block]) -> Routed:
        for block in blocks:
            yield from scatter(block, block.ints(_SHARD) % self.stage.shards, self.stage.shards)

    def _reduce(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for chosen, rows in by_value(blocks, _SHARD):
            job = self._informed_job()
            yield from job.steps()[0]["reducer"](chosen, map(_unaddressed, rows))
            self._finish(job)


def steps_of(stage: Stage, plan: Plan, ledger: Ledger) -> list[Step]:
    """Return the steps of a stage. They add what they count to `ledger`."""
    if not (stage.side or stage.later):
        return [Step(stage, plan, ledger)]
    first = InformedMap(stage, plan, ledger)
    return [first] if first.is_whole else [first, InformedReduce(stage, plan, ledger)]


def _addressed(block: Block, shard: int) -> Block:
    return block.having(**{_SHARD: np.full(len(block), shard)}).as_kind(f"{_SHARD}-{block.kind}")


def _unaddressed(block: Block) -> Block:
    columns = {name: column for name, column in block.columns.items() if name != _SHARD}
    return Block(block.kind.removeprefix(f"{_SHARD}-"), **columns)
