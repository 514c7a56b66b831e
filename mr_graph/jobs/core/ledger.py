"""The ledger: the counts, sums and notes that tasks report to the driver.

Hadoop's counters can be lost after a job succeeds, so these reports travel as records. Each mapper
sends its ledger to shard 0. Each reducer ends its part file with a ledger, which is called the
*seal*.
"""

from __future__ import annotations

import base64
import json
import math
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph import errors
from mr_graph.formats.records import Header
from mr_graph.formats.tally import WEIGHTS_OVERFLOW
from mr_graph.kernels.core.merging import exact_terms

PREFIX = b"mrg1-ledger "
#: Starts the name of each count that a reader kept.
TALLY = "tally:"
#: A ledger has only this many characters of a name, and this many `ranked` pairs of one kind.
LONGEST_NAME, MOST_RANKED = 200, 10


@dataclass
class Ledger:
    #: Whole numbers that add up over tasks.
    counts: Counter[str] = field(default_factory=Counter)
    #: Numbers of which the greatest over tasks is kept.
    peaks: dict[str, float] = field(default_factory=dict)
    #: Sums of floats, each as a few terms that add up to it exactly, whatever the order.
    sums: dict[str, list[float]] = field(default_factory=dict)
    #: Rows, bytes and the sum of the checksums of the records that went by, by a label.
    flows: dict[str, list[int]] = field(default_factory=dict)
    #: Where the blocks of each `STORED` kind and shard are: a range of bytes, the sum of
    #: their checksums and, once the driver has added it, the name of the part file.
    places: dict[str, list[Any]] = field(default_factory=dict)
    #: Lists of numbers or of text, of which the least over tasks is kept.
    notes: dict[str, list[Any]] = field(default_factory=dict)
    #: Pairs of a list of numbers and anything else, of which the least few over tasks are kept.
    ranked: dict[str, list[list[Any]]] = field(default_factory=dict)
    #: The milliseconds that each task has taken, by its phase.
    times: dict[str, list[int]] = field(default_factory=dict)
    #: An error that stopped a task: its class, then its arguments.
    error: list[Any] | None = None

    def peak(self, name: str, value: float) -> None:
        self.peaks[name] = max(value, self.peaks.get(name, value))

    def trough(self, name: str, value: float) -> None:
        """Keep the least value over all tasks. It is stored as a peak, with its sign turned."""
        self.peak(f"minus {name}", -value)

    def span(self, name: str, values: NDArray[Any]) -> None:
        """Keep the least and the greatest of `values`."""
        if len(values):
            self.peak(name, values.max().item())
            self.trough(name, values.min().item())

    def extremes(self, name: str) -> tuple[float, float]:
        """Return what `trough` and `peak` have kept."""
        return -self.peaks.get(f"minus {name}", 0), self.peaks.get(name, 0)

    def note(self, name: str, value: list[Any]) -> None:
        self.notes[name] = min(value, self.notes.get(name, value))

    def rank(self, name: str, pairs: Iterable[list[Any]]) -> None:
        known = self.ranked.get(name, ())
        self.ranked[name] = sorted([*known, *pairs], key=itemgetter(0))[:MOST_RANKED]

    def add(self, name: str, values: Iterable[float]) -> None:
        if isinstance(values, np.ndarray):
            values = _terms_of(values)
        terms, parts = [*self.sums.get(name, ()), *values], []
        try:
            while part := math.fsum(terms):
                parts.append(part)
                if not math.isfinite(part):
                    break
                terms.append(-part)
            self.sums[name] = parts
        except OverflowError:
            raise errors.InputError(WEIGHTS_OVERFLOW) from None

    def total(self, name: str) -> float:
        return math.fsum(self.sums.get(name, ()))

    def tally(self) -> Counter[str]:
        """Return what the readers of the user's files counted."""
        tallied = (name for name in self.counts if name.startswith(TALLY))
        return Counter({name.removeprefix(TALLY): self.counts[name] for name in tallied})

    def seconds_of(self, phase: str) -> list[float]:
        """Return the time of each task. An earlier release noted only the longest."""
        longest = [self.peaks.get(f"{phase}_seconds", 0.0)] * self.counts[f"{phase}_tasks"]
        return [time / 1000 for time in self.times.get(phase, ())] or longest

    def saw(self, label: str, header: Header, size: int) -> None:
        self._add_flow(label, [header.rows, size, header.checksum])

    def flow(self, label: str) -> list[int]:
        return self.flows.get(label, [0, 0, 0])

    def fail(self, error: errors.GraphError) -> None:
        arguments: list[Any] = [str(error)]
        if isinstance(error, errors.InputError):
            row = error.row and error.row[:200].decode("latin-1")
            arguments = [error.cause, error.path, error.line, row]
        self.error = [type(error).__name__, *arguments]

    def raise_error(self) -> None:
        if self.error:
            name, *arguments = self.error
            if name == "InputError" and arguments[-1] is not None:
                arguments[-1] = arguments[-1].encode("latin-1")
            raise getattr(errors, name)(*arguments)

    def merge(self, other: Ledger) -> None:
        self.counts.update(other.counts)
        for name, value in other.peaks.items():
            self.peak(name, value)
        for name, terms in other.sums.items():
            self.add(name, terms)
        for label, flow in other.flows.items():
            self._add_flow(label, flow)
        for name, note in other.notes.items():
            self.note(name, note)
        for name, pairs in other.ranked.items():
            self.rank(name, pairs)
        for phase, times in other.times.items():
            self.times.setdefault(phase, []).extend(times)
        self.places.update(other.places)
        reported = [error for error in (self.error, other.error) if error]
        self.error = min(reported, key=_place, default=None)

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value}

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Ledger:
        return cls(**{**fields, "counts": Counter(fields.get("counts", {}))})

    def encode(self) -> bytes:
        """Keep it short: the driver reads seals with `hadoop fs -tail`, which gives a kilobyte."""
        text = json.dumps(self.to_json(), separators=(",", ":")).encode()
        return PREFIX + base64.b64encode(zlib.compress(text))

    @classmethod
    def decode(cls, record: bytes) -> Ledger:
        try:
            return cls.from_json(
                json.loads(zlib.decompress(base64.b64decode(record[len(PREFIX) :])))
            )
        except (ValueError, TypeError, zlib.error):
            raise errors.DamagedDataError("a task's report is cut short or altered") from None

    def _add_flow(self, label: str, flow: list[int]) -> None:
        self.flows[label] = [a + b for a, b in zip(self.flow(label), flow, strict=True)]


def _terms_of(values: NDArray[Any]) -> list[float]:
    """Return few numbers with the same exact sum, or all of them if `math.fsum` has to object."""
    terms = exact_terms(np.require(values, np.float64, ["C", "W"]))
    return list((terms if np.isfinite(terms).all() else values).tolist())


def _place(error: list[Any]) -> tuple[str, int]:
    """Order errors so that the user hears of the first bad line."""
    return (error[2] or "", error[3] or 0) if error[0] == "InputError" else ("", 0)
