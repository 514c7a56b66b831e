"""How long a run takes on a given number of workers, both as forecast and as measured.

*Work* is the time of all tasks together. *Span* is the time that the workers need for those tasks,
if each phase of each round has to wait for the previous phase.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple

#: What the default runner takes to start and end a round.
LOCAL_ROUND_SECONDS = 0.05


class Workers(NamedTuple):
    """What a plan may assume of the runner."""

    #: How many tasks run at a time.
    tasks: int = 1
    #: What a round costs beside its tasks.
    round_seconds: float = LOCAL_ROUND_SECONDS
    #: Whether they are the cores of one machine, so that a lone task can have threads.
    share_a_machine: bool = True


class Span(NamedTuple):
    """Measured seconds."""

    span: float = 0.0
    work: float = 0.0
    #: The part of both in which only one task ran.
    one_task: float = 0.0

    @classmethod
    def of_phase(cls, seconds: Sequence[float], workers: int) -> Span:
        """Give each task, longest first, to the worker that is free first."""
        ends = [0.0] * min(workers, len(seconds))
        for task in sorted(seconds, reverse=True):
            heapq.heapreplace(ends, ends[0] + task)
        work = sum(seconds)
        return cls(max(ends, default=0.0), work, work if len(seconds) == 1 else 0.0)

    @classmethod
    def in_turn(cls, spans: Iterable[Span]) -> Span:
        return cls(*map(sum, zip(cls(), *spans, strict=True)))

    def entries(self) -> dict[str, float]:
        """Return them as the report has them."""
        return {f"{name}_seconds": round(value, 3) for name, value in self._asdict().items()}
