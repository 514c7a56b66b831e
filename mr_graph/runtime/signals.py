"""How a run ends when it, or one of its tasks, gets a signal."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator, Sequence

from mr_graph.errors import RunError, Terminated

#: Beside Ctrl-C: a request to end, and a terminal that has gone.
ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP)
STOPS = (signal.SIGINT, *ENDING_SIGNALS)


@contextlib.contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Raise `Terminated` for each of `ENDING_SIGNALS` that the program has left as it was."""

    def unwind(number: int, _: object) -> None:
        if number == signal.SIGHUP:  # the terminal sends it, and then its shell
            signal.signal(number, signal.SIG_IGN)
        raise Terminated(number)

    with _handling([n for n in ENDING_SIGNALS if signal.getsignal(n) == signal.SIG_DFL], unwind):
        yield


@contextlib.contextmanager
def signals_held() -> Iterator[None]:
    """Put off Ctrl-C and the like, so that no request to AWS is left with an unknown outcome.

    If the block fails, its error ends the run in the signal's place.
    """
    arrived: list[int] = []
    handled = [number for number in STOPS if callable(signal.getsignal(number))]
    with _handling(handled, lambda number, _: arrived.append(number)):
        yield
    if arrived:
        signal.raise_signal(arrived[0])


@contextlib.contextmanager
def _handling(numbers: Sequence[int], handler: Callable[[int, object], None]) -> Iterator[None]:
    """Give signals another handler for a while. Only the main thread can."""
    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                restore.callback(signal.signal, number, signal.getsignal(number))
                signal.signal(number, handler)
        yield


def task_killed(phase: str, number: int) -> RunError:
    name = signal.Signals(number).name
    hint = "; if memory ran out, lower --memory or --num-cores" if name == "SIGKILL" else ""
    return RunError(f"a {phase} task was killed by {name}{hint}")


def out_of_memory() -> RunError:
    return RunError("a task ran out of memory; lower --memory or --num-cores")
