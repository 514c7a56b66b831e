"""Whole-process time and peak memory of commands, as medians of alternating runs."""

from __future__ import annotations

import multiprocessing
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple


class Measurement(NamedTuple):
    seconds: float
    #: The peak resident size of the largest process, in bytes.
    memory: int
    #: The last line of standard output.
    printed: str


def measure(
    command: Sequence[str], patience: float = 3600, environment: Mapping[str, str] | None = None
) -> Measurement:
    """Run a command. One that is stopped after `patience` seconds has printed `nan`."""
    # A child's peak starts at that of its parent, so the parent is a new and small process.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as parent:
        return parent.submit(_measure, command, patience, environment).result()


def _measure(
    command: Sequence[str], patience: float, environment: Mapping[str, str] | None
) -> Measurement:
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, env=environment)
        timer = threading.Timer(patience, os.kill, (process.pid, signal.SIGKILL))
        timer.daemon = True
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        timer.cancel()
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode and seconds < patience:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(max(0, output.seek(0, os.SEEK_END) - 200))
        ending = output.read().decode(errors="replace").strip()
        printed = "nan" if process.returncode else ending.rpartition("\n")[2]
    if elsewhere := re.search(r"VmHWM:\s*(\d+) kB", ending):  # the peak of a peer's JVM
        return Measurement(seconds, 1024 * int(elsewhere[1]), printed)
    return Measurement(
        seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), printed
    )


def alternate(
    commands: Mapping[str, Sequence[str]], runs: int, patience: float = 3600
) -> dict[str, Measurement]:
    """Run the commands in turn, `runs` times. Keep the median time and the greatest memory."""
    taken: dict[str, list[Measurement]] = {name: [] for name in commands}
    for _ in range(runs):
        for name, command in commands.items():
            taken[name].append(measure(command, 3600 if name.startswith("mr-graph") else patience))
    return {
        name: Measurement(
            statistics.median(run.seconds for run in all_runs),
            max(run.memory for run in all_runs),
            all_runs[-1].printed,
        )
        for name, all_runs in taken.items()
    }
