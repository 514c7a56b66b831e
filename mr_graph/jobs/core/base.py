"""The base of every job, with the mappers, reducers and seeds that many of them use."""

from __future__ import annotations

import contextlib
import functools
import math
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NoReturn, cast

import numpy as np

from mr_graph.errors import DamagedDataError, UsageError
from mr_graph.formats import records
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core import ledger
from mr_graph.jobs.core.part_files import read_parts, records_between
from mr_graph.jobs.core.plan import Plan
from mr_graph.jobs.core.shuffle import Routed, batches, both_ways, by_vertex
from mr_graph.jobs.core.task import WAKE, BlockTask
from mr_graph.kernels.core.hashing import derive
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.storage import store_for

#: The kind of the blocks that hold a problem's result, with vertices as keys.
ANSWER = "answer"


class BlockJob(BlockTask):
    """An MRJob of one step, whose records are blocks.

    The functions named in `steps()` are called once for a whole stream, not once for a record:

    - `mapper(blocks)` gets all the blocks of its task, and yields `(shard, block)`.
    - `reducer(shard, blocks)` gets those of one shard, in any order, and yields blocks.

    The first round's mapper gets the user's files as `EDGES` blocks. The vertex names go past
    both functions into the round's output. A job declares its options with `parameter`.
    """

    #: Whether one task has to reduce all the shards. See `Executor.orders_shards`.
    ONE_REDUCER = False

    #: Side data that has come through the shuffle, as it does in a script.
    broadcast: Iterable[Block] = ()
    _shard_table: VertexTable | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        """Refuse `python -m` on one of the package's own jobs, which would do nothing."""
        super().__init_subclass__(**options)
        if cls.__module__ == "__main__":
            script = getattr(sys.modules["__main__"], "__file__", "")
            if Path(script).resolve().is_relative_to(Path(__file__).resolve().parents[1]):
                _refuse_to_run_alone(cls.__name__)

    @classmethod
    def for_plan(cls, plan: Plan) -> BlockJob:
        """Return the job as a task of `plan` would have it."""
        return _template(cast(Any, cls)).for_task(plan)

    def make_runner(self) -> Any:
        """mrjob calls this when a job is run as a script. Only those of `scripts/` can be."""
        _refuse_to_run_alone(type(self).__name__)

    def needs_no_shuffle(self) -> bool:
        """Tell whether the reducers would write just what the mappers yield, wherever it lands."""
        return bool(self.steps()[0]["reducer"] == self.pass_on and not self.STORED)

    def forwards(self, kind: str) -> bool:
        return self.plan.shards == 1 and self.steps()[0]["mapper"] == self.gather

    def batched(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Join blocks, so that cutting them by shard or handling each one costs less."""
        return batches(blocks, self.plan.block_rows)

    def spread(self, blocks: Iterable[Block]) -> Routed:
        """Send blocks to any shards, evenly. A retried task makes the same choices."""
        turn = None
        for block in self.batched(blocks):
            # Tasks that send few blocks should not all start at one shard.
            turn = records.peek(records.encode(block[:1])).checksum if turn is None else turn + 1
            yield turn % self.plan.shards, block

    def to_both_ends(self, edges: Iterator[Block]) -> Routed:
        """Send each edge, without its weight, to the shard of either end as that end's `u`."""
        pairs = (Block(EDGES, u=block.ints("u"), v=block.ints("v")) for block in edges)
        arcs = self.batched(both_ways(pairs, EDGES))
        return by_vertex(arcs, "u", self.plan.shards, self.vertex_seed)

    def gather(self, blocks: Iterator[Block]) -> Routed:
        """Send all blocks to one reducer."""
        return ((0, block) for block in blocks)

    def wake(self, shards: Iterable[int]) -> Routed:
        """Make the reducers of these shards run, even if they get nothing else."""
        return ((shard, Block(WAKE, shard=np.array([shard]))) for shard in shards)

    def wake_all(self, blocks: Iterator[Block]) -> Routed:
        """Send nothing: the mapper of a round whose reducers read only the side data."""
        return self.wake(range(self.plan.shards))

    def pass_on(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        """Write what arrives: the reducer of a round whose mappers do the work."""
        return self.batched(blocks)

    def shard_table(self) -> VertexTable:
        """Return an empty table with room for the vertices of the last one, and a few more.

        Shards by hash are about equally large, so only a task's first table has to grow.
        """
        before, self._shard_table = len(self._shard_table or ()), None
        self._shard_table = VertexTable(before + 6 * math.isqrt(before))
        return self._shard_table

    def seed_for(self, purpose: str) -> int:
        """Return a seed on which all tasks of this round agree."""
        return derive(self.plan.seed, self.plan.round, purpose)

    def stored(self, shard: int, kind: str) -> Iterator[Block]:
        """Read what an earlier round's reducer wrote for `shard`, straight from its file."""
        if not (place := self.plan.stored.get(f"{kind} {shard}")):
            return
        start, end, checksum, path = place
        for record in records_between(path, start, end):
            if (header := records.peek(record)).kind == kind:
                checksum -= header.checksum
                yield self._take(records.decode(record))
        if checksum:
            raise DamagedDataError(f"{path} does not hold the records that were written to it")

    def side(self, kind: str | None = None) -> Iterator[Block]:
        """Read the streams that every task may see, or those of one kind, from their files."""
        yield from (block for block in self.broadcast if kind in (None, block.kind))
        for origin, found, checksum, paths in self.plan.side or ():
            if kind in (None, found):
                seen = ledger.Ledger()
                for block in read_parts(paths, (origin, found), seen):
                    self.side_rows_read += len(block)
                    yield self._take(block)
                if seen.flow("read")[2] != checksum:
                    raise DamagedDataError(
                        f"{paths[0]}, or another part file of the same round, has changed since it "
                        "was written"
                    )

    @contextlib.contextmanager
    def result_file(self, path: str) -> Iterator[BinaryIO]:
        """Create a file outside the job's output, and count it so that the driver can check."""
        with store_for(path).create(path) as stream:
            yield stream
            self.ledger.counts.update(files=1, file_bytes=stream.tell())


@functools.cache
def _template(job: Any) -> BlockJob:
    return cast(BlockJob, job([]))


def _refuse_to_run_alone(name: str) -> NoReturn:
    print(
        f"error: {name} is one round of a pipeline, and cannot run alone. Use `mr-graph PROBLEM`, "
        "a script of mr_graph.scripts, or `session.run` in a pipeline of your own",
        file=sys.stderr,
    )
    raise SystemExit(UsageError.exit_status)
