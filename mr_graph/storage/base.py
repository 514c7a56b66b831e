"""What the driver and the tasks need from a file system."""

from __future__ import annotations

import contextlib
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple, cast

#: As much as `hadoop fs -tail` gives.
TAIL_BYTES = 1024


class Entry(NamedTuple):
    """A file. `version` changes when the file is rewritten."""

    path: str
    size: int
    version: str = ""


class Store(ABC):
    """A file system. A missing path raises FileNotFoundError, any other failure OSError."""

    #: Whether a stream from `open` can seek, so that tasks can read byte ranges.
    seekable = True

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

    def tail(self, entry: Entry) -> bytes:
        """Return the last `TAIL_BYTES` of a file."""
        with self.open(entry.path) as stream:
            stream.seek(max(0, entry.size - TAIL_BYTES))
            return stream.read()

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
