"""The cache of machine code on disk, with one file for each kernel and signature.

It replaces Numba's own cache, which has four drawbacks. Numba's cache is not read unless it is
writable, relies on the modification times of files, misses an edit to an inlined helper, and has an
index that two processes can corrupt.
"""

from __future__ import annotations

import contextlib
import functools
import os
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numba

from mr_graph.compiler import internals
from mr_graph.compiler.signatures import line_for
from mr_graph.compiler.stamps import digest, fields_in, stamp_of

_PACKAGE = Path(__file__).parents[1]
_SUFFIX = ".nbc"


class KernelCache:
    """The files of one kernel. Numba calls `load_overload` and `save_overload`."""

    def __init__(self, function: Any) -> None:
        self._function = function

    @property
    def cache_path(self) -> str:
        return str(writable_folder())

    def has(self, signature: Sequence[Any]) -> bool:
        return any(map(_content_of, self._paths(signature)))

    def load_overload(self, signature: Sequence[Any], context: Any) -> Any:
        for path in self._paths(signature):
            if content := _content_of(path):
                return internals.unpickled(context, content.partition(b"\n")[2])
        return None

    def save_overload(self, signature: Sequence[Any], compiled: Any) -> None:
        """Do nothing. A kernel that only others call is a part of their machine code."""

    def keep(self, signature: Sequence[Any], compiled: Any) -> None:
        if not ((folder := writable_folder()) and (code := internals.pickled(compiled))):
            return
        path = folder / self._name(signature)
        staged = path.with_suffix(f".{os.urandom(4).hex()}")
        kernel, stamp, _ = path.name.rsplit("-", 2)
        with contextlib.suppress(OSError):  # such as a full disk
            try:
                line = line_for(self._function, signature).encode()
                content = line + b"\n" + code
                staged.write_bytes(content + _checksum(content))
                staged.replace(path)
            finally:
                staged.unlink(missing_ok=True)
            for other in folder.glob(f"{kernel}-*{_SUFFIX}"):
                if other.name.rsplit("-", 2)[1] != stamp:  # from other source code
                    other.unlink()

    def _paths(self, signature: Sequence[Any]) -> list[Path]:
        name = self._name(signature)
        return [folder / name for folder in _folders()]

    def _name(self, signature: Sequence[Any]) -> str:
        module, name = self._function.__module__, self._function.__name__
        variant = digest(_target(), line_for(self._function, signature), fields_in(signature))
        return f"{module}.{name}-{stamp_of(self._function)}-{variant}{_SUFFIX}"


def _content_of(path: Path) -> bytes:
    """Return a line of `signatures` and a pickle, or nothing if the file is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return b""
    return stored[:-4] if stored[-4:] == _checksum(stored[:-4]) else b""


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


def kept_lines() -> set[str]:
    """Return the signatures of all that is kept, as lines of `signatures.txt`."""
    paths = (path for folder in _folders() for path in folder.glob(f"*{_SUFFIX}"))
    return {_content_of(path).partition(b"\n")[0].decode() for path in paths} - {""}


@functools.cache
def writable_folder() -> Path | None:
    """Return where machine code is written, if anywhere."""
    for folder in _candidates(create=True):
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            _folders.cache_clear()
            return folder
    return None


@functools.cache
def _folders() -> list[Path]:
    return list(_candidates(create=False))


def _candidates(create: bool) -> Iterator[Path]:
    """Yield the folders that are read. The first one that is writable is also written."""
    # Installations that shared a folder would take each other's files for stale ones.
    own = f"mr-graph-{digest(_PACKAGE)}"
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR).absolute() / own
    else:
        yield _PACKAGE / "__pycache__" / "kernels"
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        if os.path.isabs(home):
            yield Path(home) / "numba" / own
    if private := _private_folder(create):
        yield private / own


def _private_folder(create: bool) -> Path | None:
    """Return this user's folder in the temporary one, unless another user could write to it.

    Whoever can write machine code there can run it in this process.
    """
    try:
        folder = Path(os.environ.get("MR_GRAPH_CACHE") or _temporary()) / f"mr-graph-{os.getuid()}"
        if create:
            folder.mkdir(0o700, parents=True, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    is_own = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid()
    return folder if is_own and not status.st_mode & 0o077 else None


def _temporary() -> str:
    """A task points `tempfile` at a folder that is soon removed, so this does not ask that."""
    return os.environ.get("TMPDIR") or "/tmp"


@functools.cache
def _target() -> str:
    """Return all that machine code depends on beside the source."""
    settings = numba.config.BOUNDSCHECK, repr(numba.config.OPT)
    return repr((internals.processor(), settings, sys.implementation.cache_tag, numba.__version__))
