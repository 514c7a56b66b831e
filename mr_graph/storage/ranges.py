"""A seekable stream, over a store that returns ranges of bytes on request.

After a seek, `read(size)` fetches just those bytes. A stream that is read in order fetches ahead,
by as many bytes as have been read since the last seek.
"""

from __future__ import annotations

import errno
import io
import os
from collections.abc import Callable
from typing import Any, BinaryIO, cast

from mr_graph.storage.base import Entry

#: Asking for less than this saves no time.
_LEAST_FETCH = 1 << 14
#: The first fetch for a line, whose length is not known. It also holds the sample of a file.
_FIRST_FETCH = 1 << 18
#: From this size on, the delay of a request is small beside its transfer.
_LARGEST_FETCH = 8 << 20


#: Returns the bytes of a file from a start up to an end, which lies within the file.
Fetch = Callable[[Entry, int, int], bytes]


def open_by_ranges(fetch: Fetch, entry: Entry) -> BinaryIO:
    return cast(BinaryIO, _Stream(_Ranges(fetch, entry)))


class _Stream(io.BufferedReader):
    """Tells the raw stream the size of each read, which a buffer would hide from it."""

    def __init__(self, ranges: _Ranges) -> None:
        super().__init__(ranges, _LEAST_FETCH)
        self._ranges = ranges

    def read(self, size: int | None = -1, /) -> bytes:
        self._ranges.expect(self.tell(), size)
        return super().read(size)

    def readinto(self, buffer: Any, /) -> int:
        self._ranges.expect(self.tell(), memoryview(buffer).nbytes)
        return super().readinto(buffer)


class _Ranges(io.RawIOBase):
    """Reads by whole ranges, so that no connection waits, and times out, while a kernel runs."""

    def __init__(self, fetch: Fetch, entry: Entry) -> None:
        self._fetch, self._entry = fetch, entry
        self._position = 0
        self._start, self._held = 0, memoryview(b"")
        #: Where the fetches began that have followed one another without a gap.
        self._run_start = 0
        #: The bytes that the latest read of a known size is after.
        self._expected = range(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def expect(self, start: int, size: int | None) -> None:
        self._expected = range(
            start, self._entry.size if size is None or size < 0 else start + size
        )

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._entry.size)[whence]
        if position < 0:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL), self._entry.path)
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._entry.size:
            return 0
        if not self._start <= self._position < self._start + len(self._held):
            self._fetch_next()
        piece = self._held[self._position - self._start :][: len(buffer)]
        buffer[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)

    def _fetch_next(self) -> None:
        start = self._position
        if start != self._start + len(self._held):
            self._run_start = start
        if start in self._expected:
            read_before = self._expected.start - self._run_start
            least = _LEAST_FETCH if start else _FIRST_FETCH
            size = max(self._expected.stop - start, read_before, least)
        else:
            size = max(start - self._run_start, _FIRST_FETCH)
        end = min(start + min(size, _LARGEST_FETCH), self._entry.size)
        self._start, self._held = start, memoryview(self._fetch(self._entry, start, end))
