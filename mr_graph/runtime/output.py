"""The output folder. It has the file `_SUCCESS` only if it holds a complete result."""

from __future__ import annotations

import contextlib
import fcntl
import json
import os
import posixpath
import re
from collections.abc import Iterator, Sequence
from typing import Any

from mr_graph.errors import UsageError
from mr_graph.formats.detect.files import LONE_VERTICES, PAGES
from mr_graph.storage import canonical, is_remote, plain, store_for

REPORT = "_report.json"
SUCCESS = "_SUCCESS"
CHECKPOINT = "_checkpoint.json"
CERTIFICATE = "_certificate.tsv"
#: Holds the result until it is whole, and on one machine the data between rounds.
WORK = "_work"

_PART = re.compile(r"part-\d+(\.\w+)*")
#: The folders that each process is writing to. A lock on a file does not keep out its own threads.
_claims: dict[tuple[int, str], OutputFolder] = {}


class OutputFolder:
    def __init__(self, path: str) -> None:
        path = plain(path)
        self.path = path.rstrip("/") if is_remote(path) else os.path.abspath(path)
        self.store = store_for(self.path)
        self._existed = is_remote(path) or os.path.exists(path)
        #: What the folder held when the run began.
        self.names = self._list()

    def __truediv__(self, name: str) -> str:
        return posixpath.join(self.path, name)

    def check_apart_from(self, inputs: Sequence[str]) -> None:
        """Refuse a folder that holds an input, or would become part of one."""
        folder = canonical(self.path)
        for path in inputs:
            place = canonical(path)
            if _inside(place, folder):
                raise UsageError(f"the input {path} is in the output folder; choose another -o")
            if _inside(folder, place):
                raise UsageError(f"the output folder is in the input {path}; choose another -o")

    def check_free(self, resume: bool) -> None:
        """Refuse a folder that is in use, unless by a run that is being resumed."""
        if not self.names or (resume and self.names & {CHECKPOINT, WORK, REPORT}):
            return
        if CHECKPOINT in self.names:
            raise UsageError(
                f"{self.path} holds an unfinished run; continue it with --resume, or start again "
                "with --overwrite"
            )
        raise UsageError(f"{self.path} is not empty; use --overwrite to replace its result")

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Make a local folder, keep other runs out of it, and take it away if it stays empty."""
        if is_remote(self.path):
            yield
            return
        real = os.path.realpath(self.path)
        if _claims.setdefault((os.getpid(), real), self) is not self:
            raise UsageError(f"another run is writing to {self.path}")
        try:
            with self._locked():
                yield
        finally:
            del _claims[os.getpid(), real]

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            os.makedirs(self / WORK, exist_ok=True)
            lock = open(self / f"{WORK}/lock", "wb")  # noqa: SIM115
        except OSError as error:
            raise UsageError(f"cannot write to {self.path}: {error.strerror}") from None
        with lock:
            try:
                fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise UsageError(f"another run is writing to {self.path}") from None
            except OSError:
                pass  # a file system without locks
            try:
                yield
            finally:
                if not os.path.exists(self / CHECKPOINT):
                    self.store.remove(self / WORK)
                if not self._existed:
                    with contextlib.suppress(OSError):
                        os.rmdir(self.path)

    def stored_report(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self.store.read(self / REPORT)))
        except (OSError, ValueError):
            raise UsageError(f"{self.path} holds no report; use --overwrite") from None

    def commit(self, parts: list[str], report: bytes) -> None:
        """Replace any earlier result by the staged `parts`. Other files are left alone."""
        beside = LONE_VERTICES, PAGES, CERTIFICATE
        stale = [name for name in sorted(self.names) if _PART.fullmatch(name) or name in beside]
        if stale or SUCCESS in self.names:
            self.store.remove(self / SUCCESS, *(self / name for name in stale))
        self.store.write(self / REPORT, report)
        self.store.move(parts, self.path)
        self.store.remove(self / WORK, self / CHECKPOINT)
        self.store.write(self / SUCCESS, b"")

    def _list(self) -> set[str]:
        if not is_remote(self.path):
            if self._existed and not os.path.isdir(self.path):
                raise UsageError(f"{self.path} is a file; -o takes a folder")
            return set(os.listdir(self.path)) if self._existed else set()
        try:
            files = self.store.files(self.path)
        except FileNotFoundError:
            return set()
        below = {canonical(f.path)[len(canonical(self.path)) + 1 :].split("/")[0] for f in files}
        if "" in below:
            raise UsageError(f"{self.path} is a file; -o takes a folder")
        return below


def is_of_a_result(path: str) -> bool:
    """Tell whether a file is named like one that a run keeps in its output folder."""
    name = posixpath.basename(path)
    own = REPORT, SUCCESS, CHECKPOINT, CERTIFICATE, LONE_VERTICES, PAGES, WORK
    return bool(_PART.fullmatch(name)) or name in own


def check_files(
    files: Sequence[tuple[str, str]], inputs: Sequence[str], output: OutputFolder | None = None
) -> None:
    """Refuse files that would land on an input, on a part of the result, or on each other.

    Each of the `files` comes after the flag that names it.
    """
    read = {canonical("/dev/stdin" if path == "-" else path) for path in inputs} if files else ()
    # A part file is read by the report beside it.
    results = {posixpath.dirname(path) for path in read if is_of_a_result(path)}
    flags: dict[str, str] = {}
    for flag, path in files:
        store_for(path)  # which refuses a scheme that cannot be reached, before any work is done
        if os.path.isdir(path):
            raise UsageError(f"{flag} {path} is a folder")
        if os.path.exists(path) and not os.path.isfile(path):
            continue  # a terminal or a pipe, which loses nothing
        place = canonical(path)
        in_result = posixpath.dirname(place) in results and is_of_a_result(place)
        if in_result or any(_inside(place, other) or _is_same(place, other) for other in read):
            raise UsageError(f"{flag} {path} would overwrite or join an input")
        if output and _inside(place, folder := canonical(output.path)):
            name = place[len(folder) + 1 :].partition("/")[0]
            if not name or (is_of_a_result(name) and (flag, name) != ("--report", REPORT)):
                raise UsageError(f"{flag} {path} would overwrite a part of the result")
        if place in flags:
            raise UsageError(f"{flags[place]} and {flag} would both write {path}")
        flags[place] = flag


def _is_same(path: str, other: str) -> bool:
    """Know one file by two names, as on a disk that ignores case."""
    try:
        return os.path.samefile(path, other)
    except OSError:
        return False


def _inside(path: str, folder: str) -> bool:
    return (path + "/").startswith(folder.rstrip("/") + "/")
