"""The default runner: mrjob's inline runner, with a forked process for each task.

mrjob's own simulators copy every input and sort every shuffle. Here a mapper reads a byte range
of its file in place, and a reducer reads its keys straight from the mappers' output files. Where
reducers would only pass blocks on, the mappers write the part files.
"""

from __future__ import annotations

import contextlib
import itertools
import multiprocessing
import os
import pickle
import signal
import tempfile
import threading
import time
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import Any, BinaryIO, cast

import numpy as np
from mrjob.inline import InlineMRJobRunner

from mr_graph import compiler
from mr_graph.errors import GraphError, RunError
from mr_graph.formats.records import lines_of
from mr_graph.jit import load_kernels, loaded_kernels
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.part_files import OUTPUT_KEY, RECORD_PREFIX
from mr_graph.jobs.core.shuffle import shard_of
from mr_graph.jobs.core.task import Pairs
from mr_graph.kernels.core.hashing import group
from mr_graph.runtime.signals import ENDING_SIGNALS, out_of_memory, task_killed

#: Fewer bytes are read in about the time that a process takes to start.
_LEAST_SPLIT = 4 << 20
#: The reducers of a small round run in the driver unless its mappers wrote more than this.
_SMALL_SHUFFLE = 1 << 20
#: Of each file that a task writes.
_BUFFER = 1 << 18
_STOPS = {signal.SIGINT, *ENDING_SIGNALS}

#: A file, and the start and end of some bytes in it.
_Range = tuple[str, int, int]

#: Loading a kernel from the cache can take longer than a small task, so the driver does it once.
_used_kernels: set[tuple[str, Any]] = set()


class ParallelRunner(InlineMRJobRunner):
    """Runs a job of one step on `num_cores` processes."""

    def __init__(
        self, job: BlockJob, on_task: Callable[[str, int, int], None], **kwargs: Any
    ) -> None:
        super().__init__(**kwargs)
        self._job, self._on_task = job, on_task

    def _check_input_paths(self) -> None:
        """Do nothing: mrjob would read the paths as globs."""

    def _run_streaming_step(self, step: dict[str, Any], step_num: int) -> None:
        os.makedirs(self._output_dir)
        plan = self._job.plan
        if plan.streams is None:  # each file lists the splits of one mapper
            shares = [[(path, 0, os.path.getsize(path))] for path in self._input_paths]
        else:
            shares = _even_shares(self._input_paths, self._num_cores())
        spills = [os.path.join(self._get_local_tmp_dir(), f"map-{n}") for n in range(len(shares))]
        mappers = [partial(self._map, n, shares[n], spills[n]) for n in range(len(shares))]
        (self._run_here if plan.small else self._run_all)("map", mappers)
        small = plan.map_only or (plan.small and sum(map(os.path.getsize, spills)) < _SMALL_SHUFFLE)
        reducers = [partial(self._reduce, spills, n) for n in range(plan.reducers)]
        (self._run_here if small else self._run_all)("reduce", reducers)

    def _map(self, number: int, share: Sequence[_Range], spill: str) -> None:
        lines = ((None, line) for piece in share for line in _lines(*piece))
        places, at = defaultdict(list), 0
        with contextlib.ExitStack() as stack:
            shuffled = stack.enter_context(open(spill, "wb", _BUFFER))
            if self._job.plan.map_only:  # after the reducers' parts
                part = stack.enter_context(self._part(self._job.plan.reducers + number))
            for key, record in stack.enter_context(self._task()).map_pairs(lines):
                if key == OUTPUT_KEY:
                    part.writelines((RECORD_PREFIX, record, b"\n"))
                else:
                    places[key].append((at, len(record)))
                    at += shuffled.write(record)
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
            for _, order, key, places in sorted(found):
                with open(spills[order], "rb", 0) as stream:
                    for at, size in places:
                        yield key, os.pread(stream.fileno(), size, at)

        with self._part(number) as part, self._task() as task:
            for _, record in task.reduce_pairs(pairs()):
                part.writelines((RECORD_PREFIX, record, b"\n"))

    def _part(self, number: int) -> BinaryIO:
        return open(os.path.join(self._output_dir, f"part-{number:05d}"), "wb", _BUFFER)

    @contextlib.contextmanager
    def _task(self) -> Iterator[BlockJob]:
        with open(os.devnull, "wb") as stderr:
            yield self._job.for_task(self._job.plan).sandbox(stderr=stderr)

    def _run_here(self, phase: str, tasks: Sequence[Callable[[], None]]) -> None:
        for done, task in enumerate(tasks):
            self._on_task(phase, done, len(tasks))
            task()

    def _forked(self, task: Callable[[], None]) -> None:
        os.environ.update(self._cmdenv())
        tempfile.tempdir = self._get_local_tmp_dir()
        with compiler.compiling_apart():
            task()

    def _run_all(self, phase: str, tasks: Sequence[Callable[[], None]]) -> None:
        """Run each task in a process of its own, which gives all its memory back when it ends."""
        context = multiprocessing.get_context("fork")
        group(np.zeros(0, np.int64), 1)  # Numba's first call is slow; make it once
        load_kernels(_used_kernels)
        compiler.release()
        waiting = iter(tasks)
        running: dict[Connection, Any] = {}
        try:
            for done in range(len(tasks)):
                self._on_task(phase, done, len(tasks))
                for task in itertools.islice(waiting, self._num_cores() - len(running)):
                    receiver, sender = context.Pipe(duplex=False)
                    arguments = partial(self._forked, task), sender, os.getpid()
                    process = context.Process(target=_work, args=arguments)
                    with _signals_blocked():
                        process.start()
                        running[receiver] = process
                    sender.close()
                ended = cast(Connection, wait(list(running))[0])
                _finish(phase, ended, running.pop(ended))
        finally:
            for receiver, process in running.items():
                process.kill()
                process.join()
                receiver.close()


@contextlib.contextmanager
def _signals_blocked() -> Iterator[None]:
    """Python drops an exception that a signal's handler raises in the middle of a fork."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work(task: Callable[[], None], sender: Connection, driver: int) -> None:
    for number in (signal.SIGINT, signal.SIGHUP):  # the driver decides what the terminal ends
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    threading.Thread(target=_die_with, args=(driver,), daemon=True).start()
    try:
        task()
        sender.send(loaded_kernels())
    except (GraphError, OSError) as error:
        sender.send(error)
    except MemoryError:
        sender.send(out_of_memory())
    except Exception:
        sender.send(RunError(f"a task failed:\n{traceback.format_exc()}"))


def _die_with(driver: int) -> None:
    while os.getppid() == driver:
        time.sleep(0.1)
    os._exit(1)


def _finish(phase: str, receiver: Connection, process: Any) -> None:
    outcome: Exception | set[tuple[str, Any]] = set()
    with receiver, contextlib.suppress(EOFError):
        outcome = receiver.recv()
    process.join()
    if isinstance(outcome, Exception):
        raise outcome
    _used_kernels.update(outcome)
    if process.exitcode < 0:
        raise task_killed(phase, -process.exitcode)
    if process.exitcode:
        raise RunError(f"a {phase} task ended with status {process.exitcode}")


def _even_shares(paths: Sequence[str], cores: int) -> list[list[_Range]]:
    """Cut the files, laid end to end, into an equal share for each core."""
    ends = [0, *itertools.accumulate(map(os.path.getsize, paths))]
    count = max(1, min(cores, ends[-1] // _LEAST_SPLIT))
    return [
        [
            (path, max(low, start) - start, min(high, end) - start)
            for path, (start, end) in zip(paths, itertools.pairwise(ends), strict=True)
            if start < high and low < end
        ]
        for low, high in itertools.pairwise(ends[-1] * n // count for n in range(count + 1))
    ]


def _lines(path: str, start: int, end: int) -> Iterator[bytes]:
    """Yield the lines that begin in a byte range. That of a part file is then a bare record."""
    with open(path, "rb", 0) as stream:
        at = stream.seek(max(0, start - 1))
        for line, size in lines_of(stream, RECORD_PREFIX):
            if at >= start:
                yield bytes(line)
            if (at := at + size) >= end:
                return
