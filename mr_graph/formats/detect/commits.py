"""Handling folders in which Databricks or Hive keeps replaced files beside the current ones."""

from __future__ import annotations

import collections
import functools
import glob
import json
import posixpath
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mr_graph.errors import InputError
from mr_graph.formats.detect.lakes import files_at
from mr_graph.storage import Entry, is_remote, store_for

#: Databricks marks the start of each write, and lists its files when it commits.
_MARKER = re.compile(r"_(started|committed)_(.+)")
#: The write that a file comes from.
_WRITE = re.compile(r"-tid-(\d+)")
#: Hive's folder of all the rows up to a write, or of the changes from one write to another.
_HIVE_FOLDER = re.compile(r"(.*/)?(?:base_(\d+)|(delete_)?delta_(\d+)_(\d+)(?:_\d+)?)(?:_v\d+)?")


class _Commits(NamedTuple):
    #: The writes that have a marker, and the files that their commits name.
    writes: set[str]
    added: set[str]
    removed: set[str]


class Commits:
    """Knows the files that Databricks has replaced, or has never committed."""

    def __init__(self) -> None:
        self._read = functools.cache(_commits_of)
        self._markers_in = functools.cache(_markers_in)

    def valid(
        self, given: str, entries: Sequence[Entry], shown: Sequence[Entry], is_folder: bool
    ) -> list[Entry]:
        """Return the `shown` files that are valid. The arguments are those of `Tables.current`."""
        listed = collections.defaultdict[str, list[str]](list)
        for folder, name in (posixpath.split(entry.path) for entry in entries):
            listed[folder] += [posixpath.join(folder, name)] * bool(_MARKER.fullmatch(name))
        found = []
        for entry in shown:
            folder, name = posixpath.split(entry.path)
            write = _WRITE.search(name)
            worth_a_look = not is_folder and (write or not is_remote(folder))
            markers = self._markers_in(folder) if worth_a_look else tuple(listed[folder])
            writes, added, removed = self._read(markers)
            if name in removed or (name not in added and write and write[1] in writes):
                continue
            if added and name not in added and not write and entry.path != given:
                raise InputError(
                    "Databricks lists the valid files of this folder in _committed_*, and this one "
                    "is not among them; remove it, or name each file that is to be read",
                    entry.path,
                )
            found.append(entry)
        return found


def _markers_in(folder: str) -> tuple[str, ...]:
    start = folder if is_remote(folder) else glob.escape(folder)
    patterns = (posixpath.join(start, f"_{kind}_*") for kind in ("started", "committed"))
    return tuple(entry.path for pattern in patterns for entry in files_at(pattern))


def _commits_of(markers: tuple[str, ...]) -> _Commits:
    commits = _Commits(set(), set(), set())
    for path in markers:
        if not (marker := _MARKER.fullmatch(posixpath.basename(path))):
            continue
        commits.writes.add(marker[2])
        try:
            listing = json.loads(store_for(path).read(path)) if marker[1] == "committed" else {}
            commits.added.update(listing.get("added", ()))
            commits.removed.update(listing.get("removed", ()))
        except (ValueError, AttributeError, TypeError):
            raise InputError("this list of Databricks' valid files cannot be read", path) from None
    return commits


def refuse_hive_leftovers(paths: Iterable[str]) -> None:
    """Refuse a transactional table of Hive that has deletions, or both old and compacted rows.

    Only Hive's metastore knows whether a compaction has finished.
    """
    tables = collections.defaultdict(list)
    for folder in sorted({posixpath.dirname(path) for path in paths}):
        if found := _HIVE_FOLDER.fullmatch(folder):
            table, base, deletes, first, last = found.groups()
            tables[table].append((int(first or 0), int(base or last), bool(deletes), folder))
    for folders in tables.values():
        names = [posixpath.basename(folder) for *_, folder in folders]
        if len({name.partition("_")[0] for name in names}) == 1 and not any(
            "_0" in n for n in names
        ):
            continue  # such as `base_2023` and `base_2024`; Hive pads its numbers with zeros
        reached = (0, -1)
        for first, last, deletes, folder in sorted(folders):
            # The statements of one write have a folder each, with the same numbers.
            if deletes or (first <= reached[1] and (first, last) != reached):
                raise InputError(
                    "this is in a transactional table of Hive, whose folders hold deleted or "
                    "replaced rows too; export its rows as plain files",
                    folder,
                )
            reached = first, last
