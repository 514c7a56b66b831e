"""The user's files, and how they are divided among the first round's mappers."""

from __future__ import annotations

import collections
import contextlib
import functools
import hashlib
import math
import os
import posixpath
import re
import stat
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

from mr_graph.compiler import policy
from mr_graph.errors import InputChangedError, InputError
from mr_graph.formats.detect.files import find_files, list_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.layout import ONE_SET, Layout, Source
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.held import source_at
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.readers.registry import FORMATS
from mr_graph.formats.splits import plan_splits
from mr_graph.formats.tally import WEIGHTS_OVERFLOW, check_totals, sum_overflows
from mr_graph.jobs.core.listings import (
    CLUSTER_SPLIT,
    LEAST_CLUSTER_SPLIT,
    NOT_FOR_HADOOP,
    dealt,
    write_listings,
)
from mr_graph.runtime.executor import Executor
from mr_graph.storage import Entry, absolute, is_remote, plain, store_for

#: Less text is parsed in about the time that a process takes to start.
_LEAST_SPLIT = 4 << 20
#: Files that Hadoop reads itself are named on its command line, which has a limit.
_MOST_FED_FILES = 200
#: What the driver reads before it starts a cluster: enough to meet a wrong layout.
_MOST_TRIED_FILES, _TRIED_ROWS = 3, 1 << 12


CHANGED = "has changed between two rounds that read it; run again once nothing writes to it"


@dataclass(frozen=True)
class Deal:
    """The input of the first round."""

    #: Files of the user's rows, which the framework splits and feeds to mappers, and lists of
    #: splits, which mappers read themselves.
    paths: list[str]
    #: The layout of the former, if there are any.
    layout: dict[str, Any] | None
    #: The number of the latter's splits.
    splits: int


class Inputs:
    """Finds the files and detects their layout, once, for all tasks."""

    def __init__(self, paths: Sequence[str], options: ReadOptions, executor: Executor) -> None:
        self.options = options
        #: Whether the readers let negative weights through.
        self.negative_weights = True
        #: Whether the problem may add up any of the weights, so that their total has to be a float.
        self.adds_weights = False
        #: Whether these files add to the graph, and are not just a result that is being checked.
        self.adds_vertices = False
        #: Whether other files have all their names, which then need not be kept again.
        self.repeats_names = False
        self._uploaded: dict[str, str] = {}
        self._executor = executor
        self._shown: dict[str, str] = {}  # what the user calls a file that tasks know otherwise
        self._digests: dict[str, str] = {}
        held = list(filter(None, map(source_at, paths)))
        paths = [] if held else paths
        try:
            edges, nodes = (
                [self._regular(plain(p)) for p in some] for some in (paths, options.nodes)
            )
            self.files, self._paths = find_files(edges, nodes), edges + nodes
            policy.found_input(size=sum(file.size for file in self.files))
            self.sources = detect(self.files, options, held)
            policy.found_input(rows=self.rows)
            if executor.slots is None:
                _read_first_rows(self.sources[:_MOST_TRIED_FILES])
        except InputError as error:
            raise self.located(error) from None

    @property
    def sources(self) -> list[Source]:
        return self._sources

    @sources.setter
    def sources(self, sources: list[Source]) -> None:
        """Sum up the files once. There may be many thousands."""
        self._sources = sources
        #: An estimate of the edges listed.
        self.rows = sum(source.estimated_edges for source in sources)
        self.is_bipartite = any(source.layout.is_bipartite for source in sources)
        #: Whether the graph is known to be bipartite, also if its sides share no name.
        self.has_two_sides = any(source.layout.sets != ONE_SET for source in sources)

    @property
    def is_copied(self) -> bool:
        """Whether the input was a pipe, which has been copied to a file."""
        return bool(self._digests)

    def identity(self) -> list[list[Any]]:
        """Return what changes when the input does."""
        return [
            [self._digests[path]] if path in self._digests else [absolute(path), size, version]
            for path, size, version, *_ in self.files
        ]

    def describe(self) -> list[dict[str, Any]]:
        """Say how the files were read, with an entry for each layout."""
        by_layout = collections.defaultdict(list)
        describe = functools.cache(Layout.describe)
        for source in self.sources:
            by_layout[describe(source.layout)].append(source)
        return [
            {
                "path": self._shown.get(alike[0].path, alike[0].path),
                "files": len(alike),
                "bytes": sum(source.size for source in alike),
                "read_as": layout,
            }
            for layout, alike in by_layout.items()
        ]

    def map_tasks(self) -> int:
        """Return about how many mappers will read the files."""
        size = self.split_bytes() or CLUSTER_SPLIT
        shares = (
            s.size if s.splittable or s.streamable else min(s.size, size) for s in self.sources
        )
        return max(1, round(sum(shares) / size))

    def deal(self, scratch: str, in_order: bool = False) -> Deal:
        """Put into `scratch` whatever the mappers need to find their shares."""
        sources = [self._reachable(source, scratch) for source in self.sources]
        layout, fed = _fed(sources) if is_remote(scratch) and not in_order else (None, [])
        size = math.inf if in_order else self.split_bytes() or CLUSTER_SPLIT
        splits = [
            split
            for source in sources
            if source.path not in fed
            for split in plan_splits(source, max(1, round(source.size / size)))
        ]
        tasks = [splits] if in_order else dealt(splits, size) if splits or not fed else []
        name = f"splits-{os.urandom(4).hex()}"
        folder = posixpath.join(scratch, name)
        paths = write_listings(tasks, staged := self._executor.local_path(name))
        if paths and (is_remote(scratch) or self._executor.slots is None):
            store_for(scratch).upload(staged, folder)
            paths = [folder]
        return Deal([*fed, *paths], layout.to_json() if layout else None, len(splits))

    @property
    def shown_sources(self) -> list[Source]:
        """The sources under the user's names for them, for messages."""
        shown = self._shown | {s.path: "the graph" for s in self.sources[:1] if source_at(s.path)}
        return [replace(s, path=shown.get(s.path, s.path)) for s in self.sources]

    def check(self, tally: collections.Counter[str]) -> list[str]:
        """Compare what the readers counted with what the files declare, and return warnings."""
        try:
            if self.adds_weights and sum_overflows(tally):
                raise InputError(WEIGHTS_OVERFLOW, self.sources[0].path)
            return check_totals(self.shown_sources, tally, self.options.ignores_weights)
        except InputError as error:
            raise self.located(error) from None

    def check_unchanged(self) -> None:
        """Raise if a file that tasks read in place has been rewritten since the run began."""
        now: dict[str, Entry] = {}
        for path in self._paths:
            with contextlib.suppress(InputError):
                now |= {entry.path: entry for entry in list_files(path)}
        for file in (file for file in self.files if file.path not in self._uploaded):
            if file.path in now and now[file.path] == file[:3]:
                continue
            if file.path in now or file.folder or file.path in self._paths:
                raise InputChangedError(f"{file.path} {CHANGED}")

    def forget_copies(self) -> None:
        """Say that the scratch folder has been emptied."""
        self._uploaded.clear()

    def located(self, error: InputError) -> InputError:
        """Give an error the user's name for its file, and its line if a task could not."""
        path, line = error.path, error.line
        if line is None and error.row is not None:
            for source in (self._known_as(path) if path else []) or self.sources:
                if source.streamable and (line := _line_of(source.path, error.row)):
                    path = source.path
                    break
        while path in self._shown:
            path = self._shown[path]
        return InputError(error.cause, path, line)

    def _known_as(self, path: str) -> list[Source]:
        """Return the sources that a task may mean by `path`: theirs, or that of their copy."""
        path = _without_host(path)
        copied = {shown for copy, shown in self._shown.items() if _without_host(copy) == path}
        return [s for s in self.sources if s.path in copied or _without_host(s.path) == path]

    def split_bytes(self) -> int:
        """Return a mapper's share of the files, or 0 if the workers are not known."""
        least = _LEAST_SPLIT if self._executor.slots else LEAST_CLUSTER_SPLIT
        return self._executor.split_bytes(sum(source.size for source in self.sources), least)

    def _regular(self, path: str) -> str:
        """Copy standard input or a pipe to a file, which can be sampled and then split."""
        if path == "-":
            return self._spool(sys.stdin.buffer, "<stdin>")
        if os.path.exists(path) and not os.path.isdir(path):
            mode = os.stat(path).st_mode
            if not stat.S_ISREG(mode) or path.startswith(("/dev/std", "/dev/fd/", "/proc/self/")):
                with open(path, "rb") as stream:
                    return self._spool(stream, path)
        return path

    def _spool(self, stream: BinaryIO, shown: str) -> str:
        path = self._executor.local_path(f"pipe-{os.urandom(4).hex()}/stdin")
        os.makedirs(os.path.dirname(path))
        digest = hashlib.sha256()
        with open(path, "wb") as copy:
            while chunk := stream.read(1 << 20):
                digest.update(chunk)
                copy.write(chunk)
        self._shown[path], self._digests[path] = shown, digest.hexdigest()
        return path

    def _reachable(self, source: Source, scratch: str) -> Source:
        """Return `source` as tasks can open it: by its full path, or uploaded to the cluster."""
        path = absolute(source.path)
        # A scratch folder that is shared with a cluster does not make the driver's own one so.
        is_private = source.path in self._digests and self._executor.slots is None
        if (is_remote(scratch) or is_private) and not is_remote(path):
            name = re.sub(r"[^\w.-]", "-", os.path.basename(path), flags=re.ASCII)
            if source.path not in self._uploaded:
                copy = posixpath.join(scratch, "input", f"{os.urandom(4).hex()}-{name}")
                store_for(copy).upload(source.path, copy)
                self._uploaded[source.path] = copy
            path = self._uploaded[source.path]
        if path != source.path:
            self._shown[path] = source.path
        splittable = source.splittable and store_for(path).seekable
        return replace(source, path=path, splittable=splittable)


def _read_first_rows(sources: Sequence[Source]) -> None:
    """Meet the commonest mistakes before a cluster is started or billed."""
    for source in sources:
        if not FORMATS[source.layout.format].binary:
            rows = 0
            for block in Reader(block_rows=_TRIED_ROWS).read_start(source):
                if (rows := rows + len(block)) >= _TRIED_ROWS:
                    break


def _fed(sources: Sequence[Source]) -> tuple[Layout | None, list[str]]:
    """Choose the files that the framework will split, and read on the nodes that have them.

    A job has one layout for such text, so the layout with the most bytes wins.
    """
    groups: dict[Layout, list[Source]] = collections.defaultdict(list)
    for source in sources:
        wanted = source.size and source.streamable and store_for(source.path).feeds_mappers
        if wanted and not NOT_FOR_HADOOP.search(source.path):
            groups[source.layout].append(source)
    if not groups:
        return None, []
    layout = max(groups, key=lambda layout: sum(source.size for source in groups[layout]))
    largest = sorted(groups[layout], key=lambda source: -source.size)[:_MOST_FED_FILES]
    return layout, [source.path for source in largest]


def _line_of(path: str, row: bytes) -> int | None:
    """Find the first line that is `row`, which a task may have cut at 200 bytes."""
    with store_for(path).open(path) as stream:
        for number, line in enumerate(stream, 1):
            if line.rstrip(b"\r\n")[:200] == row[:200]:
                return number
    return None


def _without_host(path: str) -> str:
    return re.sub(r"^\w+:(//[^/]*)?", "", path)
