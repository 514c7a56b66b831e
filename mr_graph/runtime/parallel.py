"""The default runner: mrjob's inline runner, with a forked process for each task.

mrjob's own simulators copy every input and sort every shuffle. Here a mapper reads a byte range
of its file in place, and a reducer reads its keys straight from the mappers' output files. Where
reducers would only pass blocks on, the mappers write the part files. Where a mapper would only
pass a record on, the reducer reads that from the part file of the earlier round.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import pickle
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from multiprocessing.connection import wait
from typing import Any, BinaryIO, cast

import numpy as np
from mrjob.inline import InlineMRJobRunner

from mr_graph.compiler import apart
from mr_graph.formats.blocks import NAMES
from mr_graph.formats.records import lines_of
from mr_graph.jit import Ints, load_kernels
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.part_files import (
    NAMES_KEY,
    OUTPUT_KEY,
    RECORD_PREFIX,
    Filed,
    is_raw,
    raw_records,
    read_at,
)
from mr_graph.jobs.core.shuffle import shard_of
from mr_graph.jobs.core.task import Pairs
from mr_graph.kernels.core.hashing import group
from mr_graph.runtime.forking import may_fork
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.workers import Worker, used_kernels

#: Fewer bytes are read in about the time that a process takes to start.
_LEAST_SPLIT = 4 << 20
#: The reducers of a small round run in the driver unless its mappers wrote more than this.
_SMALL_SHUFFLE = 1 << 20
#: Of each file that a task writes.
_BUFFER = 1 << 18
#: A reducer asks for this many records before their turn, if they have at least this many bytes.
_RECORDS_AHEAD, _LEAST_ASKED = 32, 1 << 14
#: Ends the name of a part file that has only names, which most rounds need not open.
_OF_NAMES = "-names"
#: How often the share that is done is told.
_TICK_SECONDS = 0.2

#: A file, and the start and end of some bytes in it.
_Range = tuple[str, int, int]


class ParallelRunner(InlineMRJobRunner):
    """Runs a job of one step on `num_cores` processes."""

    def __init__(self, job: BlockJob, progress: Progress, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._job, self._progress = job, progress
        #: The job of the task that runs in this process, and the counts of the last that did.
        self._running, self._last = job, (0, 0)
        #: For each worker of a phase, the counts of `_rows_so_far`.
        self._counts: dict[str, list[Ints]] = {"map": [], "reduce": []}

    def _run_streaming_step(self, step: dict[str, Any], step_num: int) -> None:
        os.makedirs(self._output_dir)
        plan = self._job.plan
        if plan.streams is None:  # each file lists the splits of one mapper
            shares = [[(path, 0, os.path.getsize(path))] for path in self._input_paths]
        else:
            wants_names = any(kind == NAMES for _, kind in plan.streams)
            paths = [p for p in self._input_paths if wants_names or not p.endswith(_OF_NAMES)]
            shares = _even_shares(paths, plan.workers)
        spills = [os.path.join(self._get_local_tmp_dir(), f"map-{n}") for n in range(len(shares))]
        mappers = [partial(self._map, n, shares[n], spills[n]) for n in range(len(shares))]
        (self._run_here if plan.small else self._run_all)("map", mappers)
        small = plan.map_only or (plan.small and sum(map(os.path.getsize, spills)) < _SMALL_SHUFFLE)
        reducers = [partial(self._reduce, spills, n) for n in range(plan.reducers)]
        (self._run_here if small else self._run_all)("reduce", reducers)

    def _map(self, number: int, share: Sequence[_Range], spill: str) -> None:
        places, at, parts = defaultdict(list), 0, dict[bytes, BinaryIO]()

        def lines(task: BlockJob) -> Pairs:
            for line in (line for piece in share for line in _records(*piece)):
                if isinstance(line, Filed) and (key := task.forward(line.header)):
                    places[key].append((line.path, line.at, line.header.size))
                else:
                    yield None, line

        def part(key: bytes) -> BinaryIO:
            if key not in parts:
                after_reducers, suffix = task.plan.reducers + number, _OF_NAMES * (key == NAMES_KEY)
                parts[key] = stack.enter_context(self._part(after_reducers, suffix))
            return parts[key]

        with contextlib.ExitStack() as stack:
            shuffled = stack.enter_context(open(spill, "wb", _BUFFER))
            task = stack.enter_context(self._task())
            for key, record in task.map_pairs(lines(task)):
                if key in (OUTPUT_KEY, NAMES_KEY):
                    part(key).writelines((RECORD_PREFIX, record, b"\n"))
                else:
                    places[key].append((spill, at, len(record)))
                    at += shuffled.write(record)
            for written in parts.values():  # the task's own ledger has gone to a reducer
                written.writelines((RECORD_PREFIX, Ledger().encode(), b"\n"))
        with open(spill + ".index", "wb") as index:
            pickle.dump(places, index)

    def _reduce(self, spills: Sequence[str], number: int) -> None:
        found, reducers = [], self._job.plan.reducers
        for order, spill in enumerate(spills):
            with open(spill + ".index", "rb") as index:
                for key, places in pickle.load(index).items():
                    if shard_of(key) % reducers == number:
                        found.append((shard_of(key), order, key, places))

        def pairs() -> Pairs:
            listed = ((key, place) for _, _, key, places in sorted(found) for place in places)
            wanted, coming = itertools.tee(listed)
            for turn, (key, place) in enumerate(wanted):
                for _, later in itertools.islice(coming, 1 if turn else _RECORDS_AHEAD):
                    _ask_for(*later)
                yield key, read_at(*place)

        with self._part(number) as part, self._task() as task:
            for _, record in task.reduce_pairs(pairs()):
                part.writelines((RECORD_PREFIX, record, b"\n"))

    def _part(self, number: int, suffix: str = "") -> BinaryIO:
        return open(os.path.join(self._output_dir, f"part-{number:05d}{suffix}"), "wb", _BUFFER)

    @contextlib.contextmanager
    def _task(self) -> Iterator[BlockJob]:
        with open(os.devnull, "wb") as stderr:
            self._running = self._job.for_task(self._job.plan).sandbox(stderr=stderr)
            try:
                yield self._running
            finally:
                self._last, self._running = self._rows_so_far(), self._job

    def _run_here(self, phase: str, tasks: Sequence[Callable[[], None]]) -> None:
        for done, task in enumerate(tasks):
            self._progress.tasks_done(phase, done, len(tasks))
            task()

    def _forked(self, task: Callable[[], None]) -> None:
        os.environ.update(self._cmdenv())
        tempfile.tempdir, self._last = self._get_local_tmp_dir(), (0, 0)
        with apart.compiling_apart(self._job.plan.budget.memory):
            task()

    def _run_all(self, phase: str, tasks: Sequence[Callable[[], None]]) -> None:
        """Run each task in a process of its own, which gives all its memory back when it ends."""
        if not may_fork():
            self._run_here(phase, tasks)
            return
        # Numba's first call, and loading a kernel, can take longer than a small task.
        group(np.zeros(0, np.int64), 1)
        apart.release()
        waiting, running = iter(tasks), list[Worker]()
        try:
            for done in range(len(tasks)):
                self._progress.tasks_done(phase, done, len(tasks))
                load_kernels(used_kernels)
                for task in itertools.islice(waiting, self._num_cores() - len(running)):
                    running.append(Worker(phase, partial(self._forked, task), self._rows_so_far))
                    self._counts[phase].append(running[-1].counts)
                    running[-1].start()
                running.remove(ended := self._next_to_end(running))
                ended.close()
        finally:
            for worker in running:
                worker.close()

    def _next_to_end(self, running: list[Worker]) -> Worker:
        while True:
            self._progress.share_done(self._share())
            for worker in cast(list[Worker], wait(cast(Any, running), _TICK_SECONDS)):
                if worker.hear():
                    return worker

    def _rows_so_far(self) -> tuple[int, int]:
        """Return the rows that this process's task has taken in, and those that it has sent."""
        if (job := self._running) is self._job:
            return self._last
        ledger = job.ledger  # a reducer's takes in those of the mappers
        if self._counts["reduce"]:
            return job.side_rows_read + ledger.flow("received")[0], 0
        taken = job.side_rows_read + ledger.counts["input_rows"] + ledger.flow("read")[0]
        return taken, ledger.flow("sent")[0]

    def _share(self) -> float:
        """Count a row once for the mappers, and once more if it is shuffled."""
        plan = self._job.plan
        (mapped, sent), (reduced, _) = (
            sum(self._counts[phase], np.zeros(2)).tolist() for phase in ("map", "reduce")
        )
        reducing, side = bool(self._counts["reduce"]), plan.side_rows
        if plan.map_only:
            return float(mapped / max(1, plan.rows + side * len(self._counts["map"])))
        mapped = plan.rows if reducing else min(mapped, plan.rows)
        sent *= 1 if reducing else plan.rows / max(1, mapped)
        return float((mapped + reduced) / max(1, plan.rows + sent + side * plan.shards))


def _ask_for(path: str, at: int, size: int) -> None:
    """Have bytes read from the disk meanwhile. The system cannot foresee a shard's records."""
    if hasattr(os, "posix_fadvise") and size >= _LEAST_ASKED:
        with open(path, "rb", 0) as stream, contextlib.suppress(OSError):
            os.posix_fadvise(stream.fileno(), at, size, os.POSIX_FADV_WILLNEED)


def _even_shares(paths: Sequence[str], workers: int) -> list[list[_Range]]:
    """Give each worker an equal share of the files of each round, since some cost more to map."""
    count = max(1, min(workers, sum(map(os.path.getsize, paths)) // _LEAST_SPLIT))
    shares: list[list[_Range]] = [[] for _ in range(count)]
    for _, alike in itertools.groupby(paths, os.path.dirname):
        files = list(alike)
        ends = [0, *itertools.accumulate(map(os.path.getsize, files))]
        for number, share in enumerate(shares):
            low, high = ends[-1] * number // count, ends[-1] * (number + 1) // count
            share += [
                (path, max(low, start) - start, min(high, end) - start)
                for path, (start, end) in zip(files, itertools.pairwise(ends), strict=True)
                if start < high and low < end
            ]
    return shares


def _records(path: str, start: int, end: int) -> Iterator[bytes | Filed]:
    """Yield the records or other lines that begin in a byte range, without their prefix."""
    if is_raw(path):
        before_the_end = itertools.takewhile(lambda record: record.at < end, raw_records(path))
        yield from (record for record in before_the_end if record.at >= start)
        return
    with open(path, "rb", 0) as stream:
        at = stream.seek(max(0, start - 1))
        for line, size in lines_of(stream, RECORD_PREFIX):
            if at >= start:
                yield bytes(line)
            if (at := at + size) >= end:
                return
