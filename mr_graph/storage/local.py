"""The local file system."""

from __future__ import annotations

import contextlib
import glob
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO

from mr_graph.storage.base import Entry, Store, not_found


class LocalStore(Store):
    def files(self, path: str) -> list[Entry]:
        matches = [path] if os.path.lexists(path) else glob.glob(path, recursive=True)
        if not matches:
            raise not_found(path)
        return sorted({entry for match in matches for entry in _walk(match)})

    def open(self, path: str) -> BinaryIO:
        # Scans read by chunks that bypass the buffer, and a short read after a seek fills it whole.
        return open(path, "rb", buffering=1 << 15)

    def upload(self, local: str, path: str) -> None:
        if os.path.isdir(local):
            shutil.copytree(local, path, dirs_exist_ok=True)
        else:
            with open(local, "rb") as source, self.create(path) as target:
                shutil.copyfileobj(source, target)

    @contextlib.contextmanager
    def create(self, path: str) -> Iterator[BinaryIO]:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
            with open(path, "wb") as stream:
                yield stream
            return
        folder, name = os.path.split(os.path.realpath(path))
        os.makedirs(folder, exist_ok=True)
        staged = os.path.join(folder, f".{name}.{os.getpid()}.tmp")
        try:
            with open(staged, "wb") as stream:
                yield stream
            os.replace(staged, os.path.join(folder, name))
        finally:
            with contextlib.suppress(FileNotFoundError):
                os.remove(staged)

    def each(self, request: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
        """Starting a thread takes longer than such a request."""
        return list(map(request, *arguments))

    def move(self, paths: list[str], folder: str) -> None:
        for path in paths:
            shutil.move(path, os.path.join(folder, os.path.basename(path)))

    def remove(self, *paths: str) -> None:
        for path in paths:
            if os.path.isdir(path) and not os.path.islink(path):
                shutil.rmtree(path)
            elif os.path.lexists(path):
                os.remove(path)


def _walk(path: str) -> Iterator[Entry]:
    if os.path.isdir(path):
        for name in os.listdir(path):
            yield from _walk(os.path.join(path, name))
    else:
        status = os.stat(path)
        yield Entry(path, status.st_size, str(status.st_mtime_ns))
