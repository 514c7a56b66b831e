"""The output of a finished round, as the driver sees it: paths, counts and checksums."""

from __future__ import annotations

import collections
import functools
import posixpath
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from mr_graph.errors import DamagedDataError
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.ledger import PREFIX, Ledger
from mr_graph.jobs.core.part_files import RECORD_PREFIX, read_parts
from mr_graph.jobs.core.range_files import RangeFiles
from mr_graph.runtime.span import Span
from mr_graph.storage import Entry, Store, store_for

#: A seal that is longer than the tail is looked for in this many last bytes of its file.
_LONGEST_SEAL = 16 << 20


@dataclass(frozen=True)
class Round:
    number: int
    name: str
    folder: str
    #: The size of each part file, by name.
    parts: dict[str, int]
    #: The ledgers of all its tasks, merged.
    ledger: Ledger
    seconds: float

    def stream(self, kind: str) -> Stream:
        return Stream(self, kind)

    @property
    def paths(self) -> list[str]:
        return [posixpath.join(self.folder, name) for name, size in self.parts.items() if size]

    def range_files(self) -> dict[str, RangeFiles]:
        """Return what its tasks have written beside their part files."""
        return RangeFiles.noted_in(self.ledger, self.folder)

    def check_parts(self) -> None:
        """Raise DamagedDataError unless the part files have the sizes they were written with."""
        found = _sizes(list_parts(self.folder))
        for name, size in self.parts.items():
            if found.get(name, 0) != size:
                state = f"has {found[name]} of {size} bytes" if name in found else "is missing"
                raise DamagedDataError(f"{self.folder}/{name}, from round {self.number}, {state}")

    def span(self, workers: int) -> Span:
        phases = map(self.ledger.seconds_of, ("map", "reduce"))
        return Span.in_turn(Span.of_phase(seconds, workers) for seconds in phases)

    def measures(self, workers: int = 1) -> dict[str, Any]:
        """Return the round's entry in the report."""
        ledger = self.ledger
        return {
            "name": self.name,
            "shuffle_bytes": ledger.flow("sent")[1],
            "max_task_edges": int(ledger.peaks.get("edges", 0)),
            "rows_in": ledger.counts["input_rows"] + ledger.flow("read")[0],
            "rows_shuffled": ledger.flow("sent")[0],
            "edges_left": ledger.flow(EDGES)[0],
            "answer_rows": ledger.flow(ANSWER)[0],
            "map_tasks": ledger.counts["map_tasks"],
            "reduce_tasks": ledger.counts["reduce_tasks"],
            "max_task_memory": int(ledger.peaks.get("memory", 0)),
            "max_map_seconds": max(ledger.seconds_of("map"), default=0),
            "max_reduce_seconds": max(ledger.seconds_of("reduce"), default=0),
            **self.span(workers).entries(),
            "seconds": round(self.seconds, 3),
        }

    def to_json(self) -> dict[str, Any]:
        folder = posixpath.basename(self.folder)
        return {**vars(self), "folder": folder, "ledger": self.ledger.to_json()}

    @classmethod
    def from_json(cls, fields: dict[str, Any], scratch: str) -> Round:
        folder = posixpath.join(scratch, fields["folder"])
        return cls(**{**fields, "folder": folder, "ledger": Ledger.from_json(fields["ledger"])})


@dataclass(frozen=True)
class Stream:
    """The blocks of one kind that one round wrote."""

    round: Round
    kind: str

    @property
    def rows(self) -> int:
        return self.round.ledger.flow(self.kind)[0]

    @property
    def nbytes(self) -> int:
        return self.round.ledger.flow(self.kind)[1]

    @property
    def label(self) -> tuple[int, str]:
        return self.round.number, self.kind

    def places(self) -> dict[str, list[Any]]:
        """Return where each shard's blocks are, for `Plan.stored`."""
        return {
            key: [*place, posixpath.join(self.round.folder, name)]
            for key, (*place, name) in self.round.ledger.places.items()
            if key.rpartition(" ")[0] == self.kind
        }

    def whereabouts(self) -> list[Any]:
        """Return an entry of `Plan.side`."""
        return [*self.label, self.round.ledger.flow(self.kind)[2], self.round.paths]

    def blocks(self) -> Iterator[Block]:
        """Read the stream, a block at a time. This is for delivering a result."""
        if not self.rows:
            return
        self.round.check_parts()
        seen = Ledger()
        yield from read_parts(self.round.paths, self.label, seen)
        check_read(seen, [self])


def check_read(reader: Ledger, streams: Sequence[Stream]) -> None:
    """Raise DamagedDataError unless `reader` read exactly what was written to `streams`."""
    flows = [stream.round.ledger.flow(stream.kind) for stream in streams]
    written = [sum(column) for column in zip([0, 0, 0], *flows, strict=True)]
    if reader.flow("read") != written:
        folders = ", ".join(sorted({stream.round.folder for stream in streams}))
        raise DamagedDataError(
            f"the records in {folders} are not those written: "
            f"{reader.flow('read')[0]} rows were read of {written[0]}, or their checksum differs"
        )


def list_parts(folder: str) -> list[Entry]:
    try:
        files = store_for(folder).files(folder)
    except FileNotFoundError:
        return []
    # A failed attempt may have left parts of its own, in `_temporary`.
    own = f"/{posixpath.basename(folder)}/part-"
    return [entry for entry in files if re.search(re.escape(own) + r"[^/]*$", entry.path)]


def collect(folder: str) -> tuple[dict[str, int], Ledger]:
    """Read the seal at the end of each part file, and check that no shuffled record was lost.

    An empty part has no seal, because Hadoop drops the output of a reducer that got no input.
    """
    store, parts = store_for(folder), list_parts(folder)
    ledger = Ledger()
    filled = [part for part in parts if part.size]
    for seal in store.each(functools.partial(_seal, store), filled, store.tails(filled)):
        ledger.merge(seal)
    ledger.raise_error()
    if not ledger.counts["map_tasks"] or ledger.flow("sent") != ledger.flow("received"):
        raise DamagedDataError(f"a part file in {folder} is missing or empty")
    return _sizes(parts), ledger


def _seal(store: Store, part: Entry, tail: bytes) -> Ledger:
    start = RECORD_PREFIX + PREFIX
    last = tail.rstrip(b"\n").rpartition(b"\n")[2]
    if not last.startswith(start):  # longer than the tail, or not there
        with store.open(part.path) as stream:
            if store.seekable:
                stream.seek(max(0, part.size - _LONGEST_SEAL))
            last = collections.deque(stream, maxlen=1)[0]
    if not last.startswith(start):
        raise DamagedDataError(f"{part.path} is cut short")
    seal = Ledger.decode(last[len(RECORD_PREFIX) :])
    for place in seal.places.values():
        place.append(posixpath.basename(part.path))
    return seal


def _sizes(parts: list[Entry]) -> dict[str, int]:
    return {posixpath.basename(part.path): part.size for part in parts}
