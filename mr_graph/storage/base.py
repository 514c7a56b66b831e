"""What the driver and the tasks need from a file system."""

from __future__ import annotations

import contextlib
import errno
import os
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, BinaryIO, NamedTuple, TypeVar, cast

from mr_graph.errors import UsageError

#: As much as `hadoop fs -tail` gives.
TAIL_BYTES = 1024
#: This many requests are made at once. That is within the ten connections of boto3's pool.
_THREADS = 8
_T = TypeVar("_T")


class StoreError(OSError):
    """A file system has failed. That says nothing against the data, and a second try may work."""


class UnreachableError(UsageError):
    """The package or the command that a file system needs is missing. The message names it."""


def not_found(path: str) -> FileNotFoundError:
    return FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)


def is_from_store(error: BaseException) -> bool:
    """Tell a failure to read a file from the bare OSError by which a library says it is damaged."""
    failures = (StoreError, ConnectionError, PermissionError)
    return isinstance(error, failures) or getattr(error, "errno", None) is not None


def in_threads(request: Callable[..., _T], *arguments: Iterable[Any]) -> list[_T]:
    """Like `map`, with several requests under way at once."""
    with ThreadPoolExecutor(_THREADS) as pool:
        return list(pool.map(request, *arguments))


class Entry(NamedTuple):
    """A file. `version` changes when the file is rewritten."""

    path: str
    size: int
    version: str = ""


class Store(ABC):
    """A file system. A missing path raises FileNotFoundError, any other failure OSError."""

    #: Whether a stream from `open` can seek, so that tasks can read byte ranges.
    seekable = True
    #: Whether a cluster should read text from here itself, on the nodes that have it.
    feeds_mappers = False

    @abstractmethod
    def files(self, path: str) -> list[Entry]:
        """List the file `path`, or every file below that folder or glob, sorted by path."""

    @abstractmethod
    def open(self, path: str) -> BinaryIO:
        """Open a file for reading."""

    @abstractmethod
    def upload(self, local: str, path: str) -> None:
        """Copy a local file or folder to `path`, making its parents and replacing a file."""

    @abstractmethod
    def move(self, paths: list[str], folder: str) -> None:
        """Move files into `folder`, which exists."""

    @abstractmethod
    def remove(self, *paths: str) -> None:
        """Remove files and folders, if they exist."""

    def serving(self, path: str) -> Store:
        """Return the store to use for `path`: this one, unless it knows a quicker."""
        return self

    def tail(self, entry: Entry) -> bytes:
        """Return the last `TAIL_BYTES` of a file."""
        with self.open(entry.path) as stream:
            stream.seek(max(0, entry.size - TAIL_BYTES))
            return stream.read()

    def tails(self, entries: Sequence[Entry]) -> list[bytes]:
        """Return the end of each file: at least its `tail`."""
        return self.each(self.tail, entries)

    def each(self, request: Callable[..., _T], *arguments: Iterable[Any]) -> list[_T]:
        """Like `map`, in whatever way suits short requests to this store."""
        return in_threads(request, *arguments)

    def in_turn(self, paths: Sequence[str]) -> Iterator[BinaryIO]:
        """Yield streams that together have these files, one after another."""
        for path in paths:
            with self.open(path) as stream:
                yield stream

    def read(self, path: str) -> bytes:
        with self.open(path) as stream:
            return stream.read()

    @contextlib.contextmanager
    def create(self, path: str) -> Iterator[BinaryIO]:
        """Open a file that takes the place of `path` only once it is whole."""
        with tempfile.NamedTemporaryFile(prefix="mr-graph-") as staged:
            yield cast(BinaryIO, staged.file)
            staged.flush()
            self.upload(staged.name, path)

    def write(self, path: str, data: bytes) -> None:
        with self.create(path) as stream:
            stream.write(data)
