"""Progress on standard error: for the command line, and for `progress=True`."""

from __future__ import annotations

import contextlib
import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TextIO

from mr_graph.budget import format_size
from mr_graph.runtime.options import Options
from mr_graph.runtime.progress import Progress

#: A terminal's line is drawn so often, and not at all for what is over sooner.
_TICK_SECONDS = 0.2
#: Tasks that have taken in nearly all their rows may still have any amount of work to do on them.
_NEARLY_ALL = 0.99
#: The name of the thread that draws the bar.
BAR_THREAD = "mr-graph bar"


class Lines(Progress):
    """A plain line for each event, for logs and pipes."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def note(self, message: str) -> None:
        print(message, file=self.stream, flush=True)

    def round_started(self, number: int, name: str, edges: int, exact: bool) -> None:
        self.note(f"round {number} ({name}) reads {_rows(edges, exact)}")

    def round_finished(self, number: int, measures: dict[str, Any]) -> None:
        left = measures["edges_left"]
        outcome = f"{left:,} edges left, " if left else ""
        self.note(
            f"round {number} ({measures['name']}) done in {measures['seconds']:.1f} s: "
            f"{outcome}{format_size(measures['shuffle_bytes'])} shuffled, "
            f"at most {measures['max_task_edges']:,} edges in a task"
        )

    def close(self) -> None:
        """End whatever is being drawn."""


class Terminal(Lines):
    """Keeps a line at the bottom: a bar for the round, or what else the run is at."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream)
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._is_drawn = False
        self._title = self._remark = ""
        self._share: float | None = None
        self._since = self._first_since = 0.0
        self._expected = 0, math.inf
        threading.Thread(target=self._tick, name=BAR_THREAD, daemon=True).start()

    def note(self, message: str) -> None:
        with self._lock:
            self._erase()
            super().note(message)

    def busy(self, activity: str) -> None:
        with self._lock:
            if activity != self._title:
                self._erase()
                # One short activity after another is a wait too.
                self._first_since = self._first_since if self._title else time.monotonic()
                self._title, self._remark, self._share = activity, "", None
                self._since = time.monotonic()

    def rounds_expected(self, fewest: int, most: float) -> None:
        self._expected = fewest, most

    def round_started(self, number: int, name: str, edges: int, exact: bool) -> None:
        with self._lock:
            self.busy(f"round {number}{_out_of(number, *self._expected)} ({name})")
            self._remark = _rows(edges, exact)

    def share_done(self, share: float) -> None:
        self._share = min(_NEARLY_ALL, max(share, self._share or 0))

    def round_finished(self, number: int, measures: dict[str, Any]) -> None:
        self.busy("")
        super().round_finished(number, measures)

    def close(self) -> None:
        self._closed.set()
        self.busy("")

    def _tick(self) -> None:
        while not self._closed.wait(_TICK_SECONDS):
            with self._lock, contextlib.suppress(OSError):  # after a hang-up there is no terminal
                if self._title and time.monotonic() - self._first_since >= _TICK_SECONDS:
                    self._draw()

    def _draw(self) -> None:
        from tqdm import tqdm

        if self._share is None:
            form = "{desc}{postfix} [{elapsed}]"
        else:
            left = "finishing" if self._share >= _NEARLY_ALL else "{remaining} left"
            form = "{desc} {percentage:3.0f}%|{bar}| [{elapsed}, " + left + "{postfix}]"
        width = os.get_terminal_size(self.stream.fileno()).columns or 80
        text = tqdm.format_meter(
            self._share or 0,
            1,
            time.monotonic() - self._since,
            ncols=width - 1,
            prefix=self._title,
            ascii="utf" not in (self.stream.encoding or "").lower(),
            bar_format=form,
            postfix=self._remark,
        )
        self._write(text)

    def _erase(self) -> None:
        if self._is_drawn:
            with contextlib.suppress(OSError):
                self._write("")

    def _write(self, text: str) -> None:
        self._is_drawn = bool(text)
        os.write(self.stream.fileno(), f"\r{text}\x1b[K".encode())


def _rows(count: int, exact: bool) -> str:
    return f"{'' if exact else 'about '}{count:,} row{'s' * (count != 1)}"


def _out_of(number: int, fewest: int, most: float) -> str:
    fewest = max(fewest, number)
    if most == math.inf:
        return f" of {fewest} or more" * (fewest > number)
    return (f" of {fewest}" + f" to {most:.0f}" * (fewest < most)) * (number <= most)


def console_for(stream: TextIO) -> Lines:
    live = stream.isatty() and os.environ.get("TERM") != "dumb"
    return Terminal(stream) if live else Lines(stream)


@contextlib.contextmanager
def shown(options: Options) -> Iterator[Options]:
    """Give the options with a console in place of `progress=True`."""
    if options.progress is not True:
        yield options
        return
    with contextlib.closing(console_for(sys.stderr)) as console:
        yield replace(options, progress=console)
