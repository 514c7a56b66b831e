"""Running a task in a forked process, from any thread of any process.

`multiprocessing` cannot be used for this. It refuses to start a process from a worker of a `Pool`.
And a child that it forks from a thread of a `ThreadPoolExecutor` fails when it tries to join that
same thread.
"""

from __future__ import annotations

import contextlib
import faulthandler
import mmap
import os
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn

import numpy as np

from mr_graph.compiler import policy
from mr_graph.errors import GraphError, RunError
from mr_graph.jit import Ints, loaded_kernels
from mr_graph.runtime.forking import other_threads_out_of_the_way
from mr_graph.runtime.signals import STOPS, out_of_memory, task_killed

#: How often a worker updates its counts, and looks whether the driver is still there.
_TICK_SECONDS = 0.1

#: The signatures of the kernels that workers have called.
used_kernels: set[str] = set()


class Worker:
    """Once it has started, call `hear` whenever it is readable, until the task is done."""

    def __init__(
        self, phase: str, task: Callable[[], None], count: Callable[[], Sequence[int]]
    ) -> None:
        """`count` is called in the worker, and says how far the task has got."""
        self._phase, self._task, self._count = phase, task, count
        #: What `count` last gave, in memory that both processes see.
        self.counts: Ints = np.frombuffer(mmap.mmap(-1, 8 * len(count())), np.int64)
        self._crash = tempfile.TemporaryFile()  # noqa: SIM115
        self._pid = 0

    def start(self) -> None:
        driver = os.getpid()
        with _signals_blocked():
            with other_threads_out_of_the_way():
                self._receiver, sender = Pipe(duplex=False)
                if pid := os.fork():
                    self._pid = pid
                    sender.close()
                    return
            self._work(sender, driver)

    def fileno(self) -> int:
        return self._receiver.fileno()

    def hear(self) -> bool:
        """Take one message. Say if the task is done, and raise its error if it has failed."""
        try:
            message = self._receiver.recv()
        except (EOFError, OSError):
            raise self._death(self._reap()) from None
        if isinstance(message, str):
            policy.tell(message)
            return False
        self._reap()
        if isinstance(message, Exception):
            raise message
        used_kernels.update(message)
        return True

    def close(self) -> None:
        """End the task, if it still runs."""
        if self._pid:
            os.kill(self._pid, signal.SIGKILL)
            self._reap()
        self._crash.close()

    def _reap(self) -> int:
        """Return the exit status, or minus the signal."""
        status = 0
        with contextlib.suppress(ChildProcessError):  # if the program ignores SIGCHLD
            status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        self._pid = 0
        self._receiver.close()
        return status

    def _death(self, status: int) -> RunError:
        if status >= 0:
            return RunError(
                f"a {self._phase} task ended with status {status} before it was done: "
                "something in it has called exit()"
            )
        self._crash.seek(0)
        place = self._crash.read(4000).decode(errors="replace").partition("\nExtension")[0].strip()
        return RunError(f"{task_killed(self._phase, -status)}\n{place}".rstrip())

    def _work(self, sender: Connection, driver: int) -> NoReturn:
        try:
            try:
                self._settle_in(driver)
                with policy.telling(sender.send):
                    self._task()
                self.counts[:] = self._count()
                sender.send(loaded_kernels())
            except (GraphError, OSError) as error:
                sender.send(error)
            except MemoryError:
                sender.send(out_of_memory())
        except BaseException:
            sender.send(RunError(f"a task failed:\n{traceback.format_exc()}"))
        finally:
            os._exit(0)

    def _settle_in(self, driver: int) -> None:
        for number in (signal.SIGINT, signal.SIGHUP):  # the driver decides what the terminal ends
            signal.signal(number, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOPS)
        faulthandler.enable(self._crash, all_threads=False)
        # Another thread may have held the lock of a stream, whose buffer is the driver's anyway.
        self._inherited = sys.stdout, sys.stderr
        with contextlib.suppress(OSError):
            sys.stdout, sys.stderr = (open(fd, "w", 1, closefd=False) for fd in (1, 2))  # noqa: SIM115
        threading.Thread(target=self._watch, args=(driver,), daemon=True).start()

    def _watch(self, driver: int) -> None:
        while os.getppid() == driver:
            self.counts[:] = self._count()
            time.sleep(_TICK_SECONDS)
        os._exit(1)


@contextlib.contextmanager
def _signals_blocked() -> Iterator[None]:
    """Python drops an exception that a signal's handler raises in the middle of a fork."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOPS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
