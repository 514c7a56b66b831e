"""How a run ends when it, or one of its tasks, gets a signal."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Iterator

from mr_graph.errors import RunError, Terminated

#: Beside Ctrl-C: a request to end, and a terminal that has gone.
ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP)


@contextlib.contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Raise `Terminated` for each of `ENDING_SIGNALS` that the program has left as it was."""

    def unwind(number: int, _: object) -> None:
        if number == signal.SIGHUP:  # the terminal sends it, and then its shell
            signal.signal(number, signal.SIG_IGN)
        raise Terminated(number)

    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in ENDING_SIGNALS:
                if signal.getsignal(number) == signal.SIG_DFL:
                    restore.callback(signal.signal, number, signal.SIG_DFL)
                    signal.signal(number, unwind)
        yield


def task_killed(phase: str, number: int) -> RunError:
    name = signal.Signals(number).name
    hint = "; if memory ran out, lower --memory or --num-cores" if name == "SIGKILL" else ""
    return RunError(f"a {phase} task was killed by {name}{hint}")


def out_of_memory() -> RunError:
    return RunError("a task ran out of memory; lower --memory or --num-cores")
