"""Arrays that tasks leave beside their round's output, in a file for each range of vertices.

They are raw bytes, which later tasks read without a shuffle. The ledger has the size and the
checksum of each file, and every reading checks them.
"""

from __future__ import annotations

import posixpath
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mr_graph.errors import DamagedDataError
from mr_graph.formats.records import crc32
from mr_graph.jit import Bytes
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.storage import store_for

#: Starts the name of the note that describes a file.
_NOTE = "file "
#: This many bytes are read at a time, and are still in the cache when they are checked.
_STEP = 1 << 19


def write_range_file(job: BlockJob, name: str, shard: int, arrays: Iterable[Any]) -> None:
    """Write the arrays one after another, as the file of this name for a shard."""
    size = checksum = 0
    path = _path(job.plan.folder, name, shard)
    with store_for(path).create(path) as stream:
        for array in arrays:
            data = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
            size, checksum = size + stream.write(data), crc32(data, checksum)
    job.ledger.note(f"{_NOTE}{name} {shard}", [size, checksum])


class RangeFiles(NamedTuple):
    """The files of one name that a round has written."""

    folder: str
    name: str
    #: Of each shard's file.
    sizes: Sequence[int]
    checksums: Sequence[int]

    @staticmethod
    def noted_in(ledger: Ledger, folder: str) -> dict[str, RangeFiles]:
        """Return a round's files by their names."""
        found: dict[str, dict[int, list[int]]] = {}
        for note, facts in ledger.notes.items():
            if note.startswith(_NOTE):
                name, _, shard = note.removeprefix(_NOTE).rpartition(" ")
                found.setdefault(name, {})[int(shard)] = facts
        return {
            name: RangeFiles(
                folder, name, *zip(*(files[n] for n in range(len(files))), strict=True)
            )
            for name, files in found.items()
        }

    def path(self, shard: int) -> str:
        return _path(self.folder, self.name, shard)

    def array(self, kind: Any, shard: int | None = None) -> Any:
        """Return the items of one shard's file, or those of all the files in order."""
        data = np.empty(sum(self.sizes) if shard is None else self.sizes[shard], np.uint8)
        for _ in self.pieces(shard, data):
            pass
        return data.view(kind)

    def pieces(self, shard: int | None = None, into: Bytes | None = None) -> Iterator[Bytes]:
        """Yield the same bytes a piece at a time, each of which is good until the next.

        They are read `into` their place in an array, if there is one.
        """
        shards = range(len(self.sizes)) if shard is None else [shard]
        shards = [shard for shard in shards if self.sizes[shard]]
        buffer, at = np.empty(_STEP, np.uint8) if into is None else into, 0
        streams = iter(
            store_for(self.folder).in_turn(list(map(self.path, shards))) if shards else ()
        )
        stream: Any = None
        try:
            for shard in shards:
                left, checksum = self.sizes[shard], 0
                while left:
                    piece = buffer[at : at + min(left, _STEP)]
                    if size := stream and stream.readinto(piece):
                        left, checksum = left - size, crc32(piece[:size], checksum)
                        at += size * (into is not None)
                        yield piece[:size]
                    elif not (stream := next(streams, None)):
                        break
                if left or checksum != self.checksums[shard]:
                    raise DamagedDataError(f"{self.path(shard)} has changed since it was written")
        except FileNotFoundError:
            raise DamagedDataError(f"a file of {self.name} is missing in {self.folder}") from None


def _path(folder: str, name: str, shard: int) -> str:
    """Hadoop and Spark take no file for input whose name starts as this does."""
    return posixpath.join(folder, f"_{name}-{shard:05d}")
