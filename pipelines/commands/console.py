"""The progress that the command line writes to standard error."""

from __future__ import annotations

import os
import threading
import time
from typing import Any, TextIO

from mr_graph.budget import format_size
from mr_graph.runtime.progress import Progress

_TICK_SECONDS = 0.5


class Lines(Progress):
    """A plain line for each event, for logs and pipes."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def note(self, message: str) -> None:
        print(message, file=self.stream, flush=True)

    def round_started(self, number: int, name: str, edges: int, exact: bool) -> None:
        self.note(_started(number, name, edges, exact))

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
    """Redraws one line while a round runs, once that has taken long enough to need it."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream)
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._round = self._tasks = ""
        self._since = 0.0
        self._drawn = False
        threading.Thread(target=self._tick, daemon=True).start()

    def note(self, message: str) -> None:
        with self._lock:
            self._erase()
            super().note(message)

    def round_started(self, number: int, name: str, edges: int, exact: bool) -> None:
        self._since, self._tasks = time.monotonic(), ""
        self._round = _started(number, name, edges, exact)

    def tasks_done(self, phase: str, done: int, total: int) -> None:
        self._tasks = f", {phase} {done}/{total}"

    def round_finished(self, number: int, measures: dict[str, Any]) -> None:
        self._round = ""
        super().round_finished(number, measures)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            self._erase()

    def _tick(self) -> None:
        while not self._closed.wait(_TICK_SECONDS):
            with self._lock:
                elapsed = time.monotonic() - self._since
                if self._round and elapsed >= _TICK_SECONDS and not self._closed.is_set():
                    width = os.get_terminal_size(self.stream.fileno()).columns or 80
                    self._draw(f"{self._round}{self._tasks}, {elapsed:.0f} s"[: width - 1])

    def _erase(self) -> None:
        if self._drawn:
            self._draw("")

    def _draw(self, text: str) -> None:
        # Past the stream's buffer, whose lock a task forked at this moment would inherit held.
        os.write(self.stream.fileno(), f"\r\x1b[K{text}".encode())
        self._drawn = bool(text)


def console_for(stream: TextIO) -> Lines:
    live = stream.isatty() and os.environ.get("TERM") != "dumb"
    return Terminal(stream) if live else Lines(stream)


def _started(number: int, name: str, edges: int, exact: bool) -> str:
    return f"round {number} ({name}): {'' if exact else 'about '}{edges:,} edges left"
