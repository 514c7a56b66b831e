"""What a problem's `solve` and `forecast` return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from mr_graph.runtime.rounds import Stream


@dataclass(frozen=True)
class Solution:
    algorithm: str
    #: Why `auto` chose it.
    reason: str
    #: The result's rows, with vertices as keys.
    answer: Stream
    value: float
    guarantee: str
    #: A proven bound on the optimum of this input.
    bound: float | None
    #: Further entries of the report.
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class PlannedRound:
    name: str
    edges: int
    shuffled: int
    reduce_tasks: int


@dataclass(frozen=True)
class Forecast:
    algorithm: str
    rounds: list[PlannedRound]
    remark: str = ""
