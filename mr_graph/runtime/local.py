"""`-r local`: mrjob's local runner, which says why a task failed and leaves none running.

mrjob waits for each task in a worker of a process pool. That pool hangs if a worker is killed, and
each worker prints a traceback on Ctrl-C. Here threads do the waiting.
"""

from __future__ import annotations

import contextlib
import functools
import os
import re
import signal
import subprocess
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, BinaryIO

from mrjob.local import LocalMRJobRunner

from mr_graph.errors import DISK_FULL, RunError
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.signals import out_of_memory, task_killed

#: A signal that another thread has caught is handled only once the main thread wakes.
_WAKE_SECONDS = 0.1
_PHASES = {"mapper": "map", "reducer": "reduce"}
#: The last line of a traceback, where a system call has failed.
_FAILED_CALL = re.compile(r"^\w*Error: \[Errno (\d+)\]", re.M)
#: A shell, such as that of `--setup`, adds this to the signal that has killed its command.
_KILLED = 128


class LocalRunner(LocalMRJobRunner):
    def __init__(self, progress: Progress, **settings: Any) -> None:
        super().__init__(**settings)
        self._progress, self._phase = progress, "map"
        self._running: set[subprocess.Popen[bytes]] = set()
        self._lock, self._stopped = threading.Lock(), False

    def _run_multiple(self, funcs: Iterable[Callable[[], None]], num_processes: Any = None) -> None:
        pool = ThreadPoolExecutor(self._num_cores())
        try:
            total = len(waiting := set(map(pool.submit, funcs)))
            while waiting:
                share = 1 - len(waiting) / total
                self._progress.share_done((share + (self._phase == "reduce")) / 2)
                done, waiting = wait(waiting, _WAKE_SECONDS, FIRST_EXCEPTION)
                for task in done:
                    task.result()
        except BaseException:
            self._stop()
            raise
        finally:
            pool.shutdown(cancel_futures=True)

    def _invoke_task_func(self, task_type: str, step_num: int, task_num: int) -> Any:
        command, self._phase = self._substep_args(step_num, task_type), _PHASES[task_type]
        return functools.partial(self._invoke, self._phase, command)

    def _invoke(
        self,
        phase: str,
        command: list[str],
        stdin: BinaryIO,
        stdout: BinaryIO,
        stderr: BinaryIO,
        folder: str,
        environment: dict[str, str],
    ) -> None:
        with self._lock:
            if self._stopped:
                return
            # Through a pipe, since a full disk would also swallow the message that it is full.
            task = subprocess.Popen(
                command,
                stdin=stdin,
                stdout=stdout,
                stderr=subprocess.PIPE,
                cwd=folder,
                env=environment,
                start_new_session=True,
            )
            self._running.add(task)
        told = task.communicate()[1]
        with self._lock:
            self._running.remove(task)
        if task.returncode:
            raise _failure(phase, task.returncode, told.decode(errors="replace"))
        stderr.write(told)

    def _stop(self) -> None:
        with self._lock:
            self._stopped = True
            for task in self._running:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(task.pid, signal.SIGKILL)


def _failure(phase: str, status: int, told: str) -> Exception:
    number = -status if status < 0 else status - _KILLED
    if number in set(signal.Signals):
        return task_killed(phase, number)
    if (failed := _FAILED_CALL.search(told)) and (code := int(failed[1])) in DISK_FULL:
        return OSError(code, os.strerror(code))
    if re.search(r"^\S*MemoryError\b", told, re.M):
        return out_of_memory()
    return RunError(f"a {phase} task ended with status {status}:\n{told[-4000:].rstrip()}")
