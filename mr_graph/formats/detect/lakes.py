"""Tables of Delta, Iceberg and Hudi, whose folders also keep files that are no longer part of them.

An input may be a whole table, one of its partitions, or some of its files. So the table is looked
for in the folders above the input too.
"""

from __future__ import annotations

import functools
import os
import posixpath
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from urllib.parse import unquote

from mr_graph.errors import InputError
from mr_graph.formats.detect.delta import EXPORT, LOG, delta_files
from mr_graph.formats.detect.partitions import Partition
from mr_graph.storage import Entry, absolute, is_remote, store_for


class _Kind(NamedTuple):
    name: str
    #: The folder in a table's root that describes the table, and the names of files in there.
    folder: str
    files: str
    #: Where a table keeps its data, below its root.
    data: str

    def root_of(self, path: str) -> str | None:
        """Return the table that a file describes, if it does."""
        found = re.search(f"/{re.escape(self.folder)}/{self.files}", path)
        return path[: found.start()] if found else None


#: Delta's files lie in partitions, or behind a random prefix of two characters.
_DELTA = _Kind("Delta", LOG, "", r"([^/]*=[^/]*/|\w\w/)*[^/]*")
_KINDS = (
    _DELTA,
    _Kind("Iceberg", "metadata", r"[^/]*\.metadata\.json(\.gz)?$", "data/.*"),
    _Kind("Hudi", ".hoodie", "", ".*"),
)


class _Logged(NamedTuple):
    """A file of a table's current version."""

    path: str
    partition: Partition


class Tables:
    """Finds the tables that some inputs lie in. Each log is read once."""

    def __init__(self) -> None:
        self._files_of = functools.cache(_current_files)
        self._is_root: dict[tuple[str, _Kind], bool] = {}
        self._real = functools.cache(os.path.realpath)

    def current(
        self, given: str, entries: Sequence[Entry], shown: Sequence[Entry], is_folder: bool
    ) -> list[tuple[Entry, Partition | None]]:
        """Return the `shown` files that hold rows, each with the partition that a log gives it.

        `entries` are all that `given` stands for. Only those of a folder are known to be complete.
        """
        described = {(kind.root_of(e.path), kind) for e in entries for kind in _KINDS}
        roots = {absolute(root): kind for root, kind in described if root is not None}
        for root, kind in roots.items():
            _refuse_other(kind, root)
        # Hadoop may list a file under another spelling of its folder, which only costs time.
        listed = absolute(given).rstrip("/") + "/" if is_folder else None
        found: list[tuple[Entry, Partition | None]] = []
        present: dict[str, set[str]] = {root: set() for root in roots}
        for entry in shown:
            path = absolute(entry.path)
            inside = max((root for root in roots if path.startswith(root + "/")), default=None)
            place = (inside, path[len(inside) + 1 :]) if inside else self._above(path, listed)
            if not place:
                found.append((entry, None))
                continue
            root, below = place
            present.setdefault(root, set()).add(below)
            if logged := self._files_of(root).get(below):
                found.append((entry, logged.partition))
        for root, paths in present.items() if listed else ():
            self._check_whole(root, paths, str(listed))
        return found

    def _check_whole(self, root: str, present: set[str], folder: str) -> None:
        """Refuse a table that lacks one of its files in `folder`, or has it somewhere else."""
        for path, _ in self._files_of(root).values():
            if f"{root}/{path}".startswith(folder) and not {path, unquote(path)} & present:
                raise InputError(f"the Delta table lacks its file {path}", root)

    def _above(self, path: str, listed: str | None) -> tuple[str, str] | None:
        """Return the root of a table above a file, and the file's path from there.

        The folders in `listed` are known to be no tables.
        """
        if not path.endswith(".parquet"):  # as the data of every such table does
            return None
        for root, below in self._places(path):
            for kind in _KINDS if not (listed and f"{root}/".startswith(listed)) else ():
                if re.fullmatch(kind.data, below) and self._is_table(root, kind):
                    _refuse_other(kind, root)
                    return root, below
        return None

    def _places(self, path: str) -> Iterator[tuple[str, str]]:
        """Yield each folder above a file, also by way of links, with the path from there."""
        folder, name = posixpath.split(path)
        for start in dict.fromkeys([folder, folder if is_remote(path) else self._real(folder)]):
            root, below = start, name
            while root.rstrip("/") and not root.endswith(":/"):
                yield root, below
                root, _, inner = root.rpartition("/")
                below = f"{inner}/{below}"

    def _is_table(self, root: str, kind: _Kind) -> bool:
        """A request for each of many remote partitions would be slow, so one stands for all."""
        alike = re.sub(r"=[^/]*", "=", root) if is_remote(root) else root
        if (root, kind) not in self._is_root and self._is_root.get((alike, kind), True):
            files = files_at(f"{root}/{kind.folder}")
            self._is_root[root, kind] = any(kind.root_of(e.path) is not None for e in files)
            self._is_root.setdefault((alike, kind), self._is_root[root, kind])
        return self._is_root.get((root, kind), False)


def files_at(path: str) -> list[Entry]:
    """List what lies beside an input. The user may have no right to see that."""
    try:
        return store_for(path).files(path)
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return []


def _current_files(root: str) -> dict[str, _Logged]:
    """Some releases of `deltalake` quote a path as in a URL, so each is there in both ways."""
    files = [_Logged(*file) for file in delta_files(root).items()]
    return {unquote(file.path): file for file in files} | {file.path: file for file in files}


def _refuse_other(kind: _Kind, root: str) -> None:
    if kind is not _DELTA:
        raise InputError(
            f"this is a table of {kind.name}, whose files hold deleted rows too, and is not "
            f"supported; {EXPORT}",
            root,
        )
