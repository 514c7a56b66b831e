"""The default runner: mrjob's inline runner, with a forked process for each task.

mrjob's own simulators copy every input and sort every shuffle. Here a mapper reads a byte range
of its file in place, and a reducer reads its keys straight from the mappers' output files.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import multiprocessing
import os
import pickle
import signal
import tempfile
import threading
import time
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import Any, cast

import numpy as np
from mrjob.inline import InlineMRJobRunner

from mr_graph.errors import GraphError, RunError
from mr_graph.jit import load_kernels, loaded_kernels
from mr_graph.jobs.base import BlockJob
from mr_graph.jobs.shuffle import shard_of
from mr_graph.kernels.hashing import group

_LEAST_SPLIT = 4 << 20
_SMALL_SHUFFLE = 1 << 20
_BUFFER = 1 << 18
_STOPS = {signal.SIGINT, signal.SIGTERM}

#: Loading a kernel from the cache can take longer than a small task, so the driver does it once.
_used_kernels: set[tuple[str, Any]] = set()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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
        ranges = list(_byte_ranges(self._input_paths, self._num_cores()))
        spills = [os.path.join(self._get_local_tmp_dir(), f"map-{n}") for n in range(len(ranges))]
        small = self._job.plan.small
        run = self._run_here if small else self._run_all
        run("map", list(map(partial(partial, self._map), ranges, spills)))
        run = run if small and sum(map(os.path.getsize, spills)) < _SMALL_SHUFFLE else self._run_all
        reducers = self._job.plan.reducers
        run("reduce", [partial(self._reduce, spills, n, reducers) for n in range(reducers)])

    def _map(self, byte_range: tuple[str, int, int], spill: str) -> None:
        self._execute("mapper", _lines(*byte_range), spill)
        offsets, at = defaultdict(list), 0
        with open(spill, "rb", _BUFFER) as stream:
            for line in stream:
                offsets[shard_of(line[:80])].append((at, len(line)))
                at += len(line)
        with open(spill + ".index", "wb") as index:
            pickle.dump(offsets, index)

    def _reduce(self, spills: Sequence[str], number: int, reducers: int) -> None:
        found = []
        for order, spill in enumerate(spills):
            with open(spill + ".index", "rb") as index:
                offsets = pickle.load(index)
            found += [(s, order, offsets[s]) for s in offsets if s % reducers == number]

        def lines() -> Iterator[bytes]:
            for _, order, places in sorted(found):
                with open(spills[order], "rb", 0) as stream:
                    for at, size in places:
                        yield os.pread(stream.fileno(), size, at)

        self._execute("reducer", lines(), os.path.join(self._output_dir, f"part-{number:05d}"))

    def _execute(self, phase: str, lines: Iterable[bytes], output: str) -> None:
        with open(output, "wb", _BUFFER) as stdout, open(os.devnull, "wb") as stderr:
            task = self._job.for_task(self._args_for_task(0, phase))
            task.sandbox(stdin=lines, stdout=stdout, stderr=stderr).execute()

    def _run_here(self, phase: str, tasks: Sequence[Callable[[], None]]) -> None:
        for done, task in enumerate(tasks):
            self._on_task(phase, done, len(tasks))
            task()

    def _forked(self, task: Callable[[], None]) -> None:
        os.environ.update(self._cmdenv())
        tempfile.tempdir = self._get_local_tmp_dir()
        task()

    def _run_all(self, phase: str, tasks: Sequence[Callable[[], None]]) -> None:
        """Run each task in a process of its own, which gives all its memory back when it ends."""
        context = multiprocessing.get_context("fork")
        group(np.zeros(0, np.int64), 1)  # Numba's first call is slow; make it once
        load_kernels(_used_kernels)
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
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the driver decides what Ctrl-C ends
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    threading.Thread(target=_die_with, args=(driver,), daemon=True).start()
    try:
        task()
        sender.send(loaded_kernels())
    except (GraphError, OSError) as error:
        sender.send(error)
    except MemoryError:
        sender.send(RunError("a task ran out of memory; lower --memory or --num-cores"))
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
        name = signal.Signals(-process.exitcode).name
        hint = "; if memory ran out, lower --memory or --num-cores" if name == "SIGKILL" else ""
        raise RunError(f"a {phase} task was killed by {name}{hint}")
    if process.exitcode:
        raise RunError(f"a {phase} task ended with status {process.exitcode}")


def _byte_ranges(paths: Sequence[str], cores: int) -> Iterator[tuple[str, int, int]]:
    sizes = [os.path.getsize(path) for path in paths]
    target = max(_LEAST_SPLIT, sum(sizes) / cores)
    for path, size in zip(paths, sizes, strict=True):
        pieces = max(1, math.ceil(size / target - 0.25))
        for piece in range(pieces):
            yield path, size * piece // pieces, size * (piece + 1) // pieces


def _lines(path: str, start: int, end: int) -> Iterator[bytes]:
    """Yield the lines that begin in a byte range."""
    with open(path, "rb", _BUFFER) as stream:
        if start:
            stream.seek(start - 1)
            stream.readline()
        while stream.tell() < end and (line := stream.readline()):
            yield line
