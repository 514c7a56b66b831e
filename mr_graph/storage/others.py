"""Any other file system, such as gs:// or abfs://, through fsspec."""

from __future__ import annotations

import contextlib
import errno
import os
import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from mr_graph.errors import UsageError
from mr_graph.storage.base import (
    TAIL_BYTES,
    Entry,
    Store,
    StoreError,
    UnreachableError,
    in_threads,
    not_found,
)
from mr_graph.storage.globs import WILDCARD, matches
from mr_graph.storage.proxies import settle_proxies
from mr_graph.storage.ranges import open_by_ranges

#: The names under which fsspec's file systems give something that changes with a file's content.
_VERSIONS = ("generation", "etag", "ETag", "mtime", "modificationTime", "modify", "created")


class FsspecStore(Store):
    """fsspec finds credentials and other settings by itself, as it does for any program."""

    def __init__(self, scheme: str) -> None:
        try:
            import fsspec
        except ImportError:
            raise UnreachableError(
                f"{scheme}:// paths need fsspec, or a `hadoop` command; run `pip install fsspec`"
            ) from None
        try:
            fsspec.get_filesystem_class(scheme)
        except ImportError as error:
            raise UnreachableError(f"{scheme}:// paths need another package: {error}") from None
        except ValueError:
            raise UnreachableError(
                f"fsspec knows no file system {scheme}://; install the package that adds it to "
                "fsspec, or set HADOOP_HOME to a Hadoop that knows it"
            ) from None
        settle_proxies()

    def files(self, path: str) -> list[Entry]:
        try:
            return _listed(path)
        except FileNotFoundError:
            if not (wildcard := WILDCARD.search(path)):
                raise
        found = []
        with contextlib.suppress(FileNotFoundError):
            folder = path[: path.rindex("/", 0, wildcard.start()) + 1]
            found = [entry for entry in _listed(folder) if matches(path, entry.path)]
        if not found:
            raise not_found(path)
        return found

    def open(self, path: str) -> BinaryIO:
        with _reaching(path) as (system, name):
            details = system.info(name)
        if details["type"] == "directory":
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)
        return open_by_ranges(_fetch, _entry(path, details))

    def tail(self, entry: Entry) -> bytes:
        return _fetch(entry, max(0, entry.size - TAIL_BYTES), entry.size) if entry.size else b""

    def upload(self, local: str, path: str) -> None:
        def put(file: Path) -> None:
            target = posixpath.join(path, *file.relative_to(local).parts)
            with _changing(target) as (system, name):
                try:
                    system.put_file(str(file), name)
                except FileNotFoundError:
                    system.makedirs(posixpath.dirname(name), exist_ok=True)
                    system.put_file(str(file), name)

        if os.path.isdir(local):
            in_threads(put, filter(Path.is_file, Path(local).rglob("*")))
        else:
            put(Path(local))  # in this thread, where an interrupt can stop a long upload

    def move(self, paths: list[str], folder: str) -> None:
        def move_one(path: str) -> None:
            with _changing(folder) as (_, target), _changing(path) as (system, name):
                system.mv(name, posixpath.join(target, posixpath.basename(name)))

        in_threads(move_one, paths)

    def remove(self, *paths: str) -> None:
        for path in paths:
            with contextlib.suppress(FileNotFoundError), _changing(path) as (system, name):
                system.rm(name, recursive=True)


def _listed(path: str) -> list[Entry]:
    """List a file or a folder. fsspec's own names may lack the scheme, the account or the host."""
    with _reaching(path) as (system, name):
        if (details := system.info(name))["type"] != "directory":
            return [_entry(path, details)]
        found = system.find(name, detail=True)
    folder, inside = path.removesuffix("/"), name.strip("/")
    return sorted(
        _entry(f"{folder}/{file.lstrip('/').removeprefix(inside).lstrip('/')}", details)
        for file, details in found.items()
        if details["type"] != "directory" and not file.endswith("/")  # the mark of a folder
    )


def _entry(path: str, details: dict[str, Any]) -> Entry:
    if details.get("size") is None:
        raise StoreError(f"{path}: the server does not tell the file's size; download it first")
    version = next((details[name] for name in _VERSIONS if details.get(name)), "")
    return Entry(path, int(details["size"]), str(version))


def _fetch(entry: Entry, start: int, end: int) -> bytes:
    with _reaching(entry.path) as (system, name):
        data: bytes = system.cat_file(name, start=start, end=end)
    if len(data) != end - start:
        raise StoreError(
            f"{entry.path}: got {len(data)} bytes in place of {end - start}; "
            "the file has changed, or its server cannot send a part of it"
        )
    return data


@contextlib.contextmanager
def _reaching(path: str) -> Iterator[tuple[Any, str]]:
    """Give the file system of `path` and its name there, and turn any failure into an OSError.

    fsspec keeps a file system for each process and thread, so none is kept here. Its cached
    listings are dropped, because other processes write the files that this one waits for.
    """
    import fsspec

    if "::" in path:
        raise UsageError(f"{path}: fsspec's chains of URLs, with `::`, are not supported")
    try:
        system, name = fsspec.core.url_to_fs(path)
        system.invalidate_cache()
        yield system, name
    except UsageError:
        raise
    except ImportError as error:
        raise UnreachableError(f"{path} needs another package: {error}") from None
    except FileNotFoundError as error:
        raise not_found(path) from error
    except PermissionError as error:
        raise PermissionError(errno.EACCES, str(error), path) from error
    except Exception as error:  # each file system raises the errors of its own client library
        raise StoreError(f"{path}: {type(error).__name__}: {error}") from error


def _changing(path: str) -> contextlib.AbstractContextManager[tuple[Any, str]]:
    """fsspec would move or remove all the files that fit such a path as a glob."""
    if WILDCARD.search(path):
        raise UsageError(f"cannot write to {path} through fsspec; choose a name without *, ? or [")
    return _reaching(path)
