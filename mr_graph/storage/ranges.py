"""A stream that can seek, over a store that gives ranges of bytes on request."""

from __future__ import annotations

import errno
import io
import os
from collections.abc import Callable
from typing import Any, BinaryIO, cast

from mr_graph.storage.base import Entry

#: A stream fetches little at first, for those who only sample it, and more as it is read on.
_FIRST_FETCH = 1 << 18
#: From this size on, the delay of a request is small beside its transfer.
_LARGEST_FETCH = 8 << 20


#: Returns the bytes of a file from a start up to an end, which may lie beyond its own.
Fetch = Callable[[Entry, int, int], bytes]


def open_by_ranges(fetch: Fetch, entry: Entry) -> BinaryIO:
    return cast(BinaryIO, io.BufferedReader(_Ranges(fetch, entry), 1 << 16))


class _Ranges(io.RawIOBase):
    """Reads by whole ranges, so that no connection waits, and times out, while a kernel runs."""

    def __init__(self, fetch: Fetch, entry: Entry) -> None:
        self._fetch, self._entry = fetch, entry
        self._position = 0
        self._start, self._held = 0, memoryview(b"")

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._entry.size)[whence]
        if position < 0:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL), self._entry.path)
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._entry.size:
            return 0
        end = self._start + len(self._held)
        if not self._start <= self._position < end:
            ahead = 2 * len(self._held) if self._position == end else 0
            size = min(max(len(buffer), ahead, _FIRST_FETCH), _LARGEST_FETCH)
            fetched = self._fetch(self._entry, self._position, self._position + size)
            self._start, self._held = self._position, memoryview(fetched)
        piece = self._held[self._position - self._start :][: len(buffer)]
        buffer[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)
