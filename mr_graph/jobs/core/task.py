"""The inside of a task: converting between mrjob's lines and the blocks that jobs work on."""

from __future__ import annotations

import collections
import contextlib
import copy
import io
import itertools
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np
from mrjob.compat import jobconf_from_env
from mrjob.job import MRJob
from mrjob.protocol import BytesProtocol, BytesValueProtocol

from mr_graph.attributes import cached_property
from mr_graph.budget import BASE, Budget
from mr_graph.compiler import policy
from mr_graph.errors import GraphError
from mr_graph.formats import records
from mr_graph.formats.blocks import EDGES, NAMES, Block
from mr_graph.formats.layout import Layout
from mr_graph.formats.readers.reader import Reader
from mr_graph.jit import Ints
from mr_graph.jobs.core import ledger
from mr_graph.jobs.core.listings import SPLIT_PREFIX, splits_in
from mr_graph.jobs.core.name_buckets import NameBuckets
from mr_graph.jobs.core.part_files import NAMES_KEY, OUTPUT_KEY, RECORD_PREFIX, read_records
from mr_graph.jobs.core.plan import Plan
from mr_graph.jobs.core.shuffle import Routed, Spool, regrouped, shard_key, shard_of
from mr_graph.jobs.core.survey import SURVEY, Surveyor
from mr_graph.kernels.core.hashing import derive, fingerprint
from mr_graph.kernels.core.sketch import EvenSample
from mr_graph.process_size import peak_memory

#: The kind of a block that only makes the reducer of its shard run.
WAKE = "wake"
#: In the ledger, the tasks that had to compile a kernel.
COMPILING_TASKS = "compiling_tasks"
#: In the ledger, the bytes of all the names that a round has written, and their buckets.
NAME_BYTES, NAME_BUCKETS = "name_bytes", "name_buckets"
#: In the ledger of a round that reads files: keys that cut the vertices into a range for each
#: worker, with about equally many ends of rows in each.
CUTS = "cuts"
_ENDS, _FINGERPRINT = "sampled-ends", "fingerprint"
#: The cuts are chosen from about this many ends for each worker, and at most from this many in all.
_ENDS_FOR_A_CUT, _MOST_ENDS = 2048, 1 << 18
#: Hadoop ends a task that is silent for ten minutes, or for less at some sites.
_HEARTBEAT_SECONDS = 30.0
#: Enough text for a call of the parser to cost next to nothing, and little enough for the cache.
_TEXT_CHUNK = 1 << 20
#: This many blocks of names wait in memory, and any more on disk.
_WAITING_NAMES = 8
Pairs = Iterator[tuple[Any, Any]]
_Job = TypeVar("_Job", bound="BlockTask")


class BlockTask(MRJob):
    """Decodes records, reads the user's files, keeps the ledger, and encodes what is yielded.

    Jobs derive from `BlockJob`, which adds what their authors call.
    """

    INPUT_PROTOCOL = BytesValueProtocol
    INTERNAL_PROTOCOL = BytesProtocol
    OUTPUT_PROTOCOL = BytesProtocol

    #: The kinds of output that reducers of later rounds may read in place, shard by shard.
    STORED: tuple[str, ...] = ()

    side_rows_read = 0

    def configure_args(self) -> None:
        super().configure_args()
        self.add_passthru_arg(
            "--plan",
            help="the settings that the driver passes to its tasks; do not set this by hand",
        )

    def for_task(self: _Job, plan: Plan) -> _Job:
        """Return a new job that shares this one's parser, which is slow to build."""
        task = copy.copy(self)
        # By way of its text, so that a task sees the same types as on any other runner.
        task.plan, task.ledger = Plan.decode(plan.encode()), ledger.Ledger()
        return task

    @cached_property
    def plan(self) -> Plan:
        return Plan.decode(self.options.plan)

    @cached_property
    def ledger(self) -> ledger.Ledger:
        return ledger.Ledger()

    @property
    def budget(self) -> Budget:
        return self.plan.budget

    @property
    def vertex_seed(self) -> int:
        """The seed of the run's partition of the vertices, which is the same in every round."""
        return derive(self.plan.seed, "vertices")

    def jobconf(self) -> dict[str, Any]:
        return {"mapreduce.job.reduces": self.plan.reducers}

    def hold(self, edges: int, vertices: int = 0) -> None:
        """Note that the task holds this many `edges`, and a table of this many `vertices`."""
        self.ledger.peak("edges", edges + (vertices + 1) // 2)

    def execute(self) -> None:
        """Keep `sys.stderr` open to text, such as warnings. `-r inline` makes it binary."""
        binary = isinstance(sys.stderr, io.BufferedIOBase)
        if binary:  # counters still have to go there
            self.sandbox(self.stdin, self.stdout, self.stderr)
        with contextlib.redirect_stderr(sys.__stderr__ if binary else sys.stderr):
            super().execute()

    def map_pairs(self, pairs: Pairs, step_num: int = 0) -> Pairs:
        lines = map(itemgetter(1), pairs)
        mapper = self.steps()[step_num]["mapper"]
        # Names go past the reducers of a first round, so they need not go through them.
        writes_names = self.plan.own_runner and self.plan.streams is None
        with self._task("map"), policy.working_on(self.plan.uncompiled):
            if step_num == 0 and self.plan.streams is None:
                routed = self.map_input(mapper, lines)
            else:
                wanted = {(origin, kind) for origin, kind in self.plan.streams or ()}
                blocks = read_records(lines, None if step_num else wanted, self.ledger)
                routed = mapper(map(self._take, blocks))
            if self.plan.shards > 1 and not self.plan.map_only:
                routed = regrouped(routed)
            for shard, block in routed:
                final = self.plan.map_only and block.kind not in (SURVEY, _ENDS)
                key = OUTPUT_KEY if final else shard_key(shard, self.plan.reducers)
                if writes_names and block.kind == NAMES:
                    final, key = True, NAMES_KEY
                for record in self._encode(block, step_num, block.kind if final else "sent"):
                    yield key, record
        collections.deque(lines, maxlen=0)  # Hadoop fails a task that leaves its input unread
        yield shard_key(0, self.plan.reducers), self.ledger.encode()

    def forwards(self, kind: str) -> bool:
        """Tell whether the mapper would only send each block of a kind to its `Bucket`."""
        return False

    def forward(self, header: records.Header) -> bytes | None:
        """Return the key of a record that can go to its reducer unread, and account for it."""
        plan, shard = self.plan, header.bucket.among(self.plan.shards)
        if shard is None or plan.map_only or plan.small or not self.forwards(header.kind):
            return None
        if [header.origin, header.kind] not in map(list, plan.streams or ()):
            return None
        for label in ("read", "sent"):
            self.ledger.saw(label, header, header.size)
        return shard_key(shard, plan.reducers)

    def reduce_pairs(self, pairs: Pairs, step_num: int = 0) -> Pairs:
        written = 0
        with self._task("reduce"), policy.working_on(self.plan.uncompiled):
            for shard, block in self.reduce_blocks(pairs, step_num):
                for record in self._encode(block, step_num, block.kind):
                    start, written = written, written + len(RECORD_PREFIX) + len(record) + 1
                    if block.kind in self.STORED:
                        key = f"{block.kind} {shard}"
                        place = self.ledger.places.setdefault(key, [start, 0, 0])
                        place[1:] = written, place[2] + records.peek(record).checksum
                    yield OUTPUT_KEY, record
        for _, record in pairs:
            self._receive(record)
        yield OUTPUT_KEY, self.ledger.encode()

    def reduce_blocks(self, pairs: Pairs, step_num: int) -> Routed:
        """Run the step's reducer on each shard of this task."""
        reducer = self.steps()[step_num]["reducer"]
        first = step_num == 0 and self.plan.streams is None
        surveyor, ends = Surveyor(self.plan.salt), list[Ints]()
        names = Spool()

        def blocks(group: Pairs) -> Iterator[Block]:
            for _, record in group:
                if not self._receive(record):
                    continue
                block = records.decode(record)
                if block.kind == _ENDS:
                    ends.append(block.ints("end"))
                elif block.kind == SURVEY:
                    surveyor.merge(block)
                elif first and block.kind == NAMES:
                    names.add(block)
                elif block.kind != WAKE:
                    yield self._take(block)

        with names:
            for key, group in itertools.groupby(pairs, itemgetter(0)):
                shard, arrived = shard_of(key), blocks(group)
                yield from ((shard, block) for block in reducer(shard, arrived))
                collections.deque(arrived, maxlen=0)
            yield from ((0, block) for block in names)
        surveyor.report(self.ledger)
        if ends:
            sample, workers = np.sort(np.concatenate(ends)), self.plan.workers
            self.ledger.note(CUTS, sample[np.arange(1, workers) * len(sample) // workers].tolist())

    def map_input(self, mapper: Any, lines: Iterator[bytes]) -> Routed:
        """Run the first round's mapper on the edges in the user's files."""
        surveyor, waiting, workers = Surveyor(self.plan.salt), list[Block](), self.plan.workers
        sample = EvenSample(min(_ENDS_FOR_A_CUT, _MOST_ENDS // workers), self.plan.rows // workers)
        buckets = NameBuckets(self.plan, self.vertex_seed)
        names_bytes = self.budget.name_bytes - buckets.nbytes if self.plan.first_reading else None

        def edges() -> Iterator[Block]:
            for block in self.parse(lines, names_bytes):
                if block.kind == EDGES:
                    self.count_input(block)
                    if self.plan.first_reading:
                        surveyor.add(block)
                    if workers > 1:
                        sample.add(block.ints("u"), block.ints("v"))
                    yield self._take(block)
                else:
                    # Names leave when the mapper next yields, which may not be for long.
                    (waiting.append if len(waiting) < _WAITING_NAMES else overflow.add)(block)

        def routed(names: Iterable[Block]) -> Routed:
            return ((int(block.ints("key")[0]) % self.plan.shards, block) for block in names)

        with Spool() as overflow:
            for item in mapper(edges()):
                yield item
                yield from routed(full for names in waiting for full in buckets.add(names))
                waiting.clear()
            for names in itertools.chain(waiting, overflow):
                yield from routed(buckets.add(names))
        yield from routed(buckets.rest())
        yield from ((0, block) for block in surveyor.blocks())
        yield 0, Block(_ENDS, end=sample.keys())

    def count_input(self, edges: Block) -> None:
        """Count some of the user's rows, so that a later reading can tell if they have changed."""
        self.ledger.counts["input_rows"] += len(edges)
        ends = edges.ints("u"), edges.ints("v")
        self.ledger.counts[_FINGERPRINT] += fingerprint(*ends, edges.floats("w"))

    def parse(self, lines: Iterator[bytes], names_bytes: int | None) -> Iterator[Block]:
        """Read the splits that `lines` name or, if they are rows of the user's, those."""
        plan = self.plan
        reader = Reader(
            block_rows=plan.block_rows,
            salt=plan.salt,
            names_bytes=names_bytes,
            allow_negative=plan.negative_weights,
        )
        first = next(lines, None)
        if first is None:
            return
        lines = itertools.chain([first], lines)
        if plan.layout is None or first.startswith(SPLIT_PREFIX):
            for split in itertools.chain(*map(splits_in, b"\n".join(lines).splitlines())):
                yield from reader.read_split(split)
                self.ledger.counts["splits"] += 1
        else:
            path = jobconf_from_env("mapreduce.map.input.file")
            yield from reader.read_text(_chunks(lines), Layout.from_json(plan.layout), path)
        yield from reader.finish()
        self.ledger.counts.update({ledger.TALLY + name: n for name, n in reader.tally.items()})

    def _read_input(self) -> Iterator[bytes]:
        """Take the user's text from standard input in runs of lines, not line by line."""
        rows = self.options.run_mapper and not self.options.step_num and self.plan.layout
        if rows and not self.options.args:
            while chunk := self.stdin.read(_TEXT_CHUNK):
                yield chunk + self.stdin.readline()
        else:
            yield from super()._read_input()

    def _take(self, block: Block) -> Block:
        if block.kind != NAMES:
            self.hold(len(block))
        return block

    def _receive(self, record: bytes) -> bool:
        """Account for a shuffled record. Return whether it holds a block."""
        if record.startswith(ledger.PREFIX):
            self.ledger.merge(ledger.Ledger.decode(record))
            return False
        self.ledger.saw("received", records.peek(record), len(record))
        return True

    def _encode(self, block: Block, step_num: int, label: str) -> Iterator[bytes]:
        rows = self.plan.block_rows if block.kind not in (NAMES, SURVEY, _ENDS) else sys.maxsize
        origin = self.plan.round + step_num
        for piece in block.pieces(rows):
            if self.plan.own_runner:
                record = records.encode_raw(piece, origin, block.bucket)
            else:
                record = records.encode(piece, origin, is_kept=False)
            self.ledger.saw(label, records.peek(record), len(record))
            if label == NAMES:
                self.ledger.counts[NAME_BYTES] += piece.text_bytes
                self.ledger.peak(NAME_BUCKETS, block.bucket.shards)
            yield record

    @contextlib.contextmanager
    def _heartbeat(self) -> Iterator[None]:
        """Tell Hadoop that the task is alive while a long kernel runs."""
        done, started = threading.Event(), time.monotonic()

        def beat() -> None:
            while not done.wait(_HEARTBEAT_SECONDS):
                self.set_status(f"working for {time.monotonic() - started:.0f} s")

        (heartbeat := threading.Thread(target=beat, daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            heartbeat.join()

    @contextlib.contextmanager
    def _task(self, phase: str) -> Iterator[None]:
        """Measure a task, and keep the error that stops it. Our own runner needs no heartbeat."""
        started, compiled = time.monotonic(), policy.times_told()
        # A task that is forked or run in place starts with all that the caller's program holds.
        inherited = max(0, peak_memory() - BASE)
        try:
            with contextlib.nullcontext() if self.plan.own_runner else self._heartbeat():
                yield
        except GraphError as error:
            if self.plan.raise_errors:
                raise
            self.ledger.fail(error)
        self.ledger.counts[f"{phase}_tasks"] += 1
        if policy.times_told() > compiled:
            self.ledger.counts[COMPILING_TASKS] += 1
        self.ledger.times.setdefault(phase, []).append(round(1000 * (time.monotonic() - started)))
        self.ledger.peak("memory", peak_memory() - inherited)


def fingerprint_in(seen: ledger.Ledger) -> int | None:
    """Return the fingerprint of the edges that a round has parsed. An earlier release took none."""
    return seen.counts[_FINGERPRINT] % 2**64 if _FINGERPRINT in seen.counts else None


def _chunks(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Join what mrjob or Spark gives, lines or runs of them, into chunks for the parser."""
    waiting: list[bytes] = []
    size = 0
    for line in lines:
        waiting.append(line)
        size += len(line) + 1
        if size >= _TEXT_CHUNK // 2:
            yield b"\n".join([*waiting, b""])
            waiting, size = [], 0
    yield b"\n".join([*waiting, b""])
