"""Arrays with a value for each vertex. An array that is only used in order can be kept on disk."""

from __future__ import annotations

import contextlib
import mmap
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np


class Columns:
    """Makes arrays in memory or, `on_disk`, in mapped files."""

    def __init__(self, count: int, on_disk: bool) -> None:
        self._count, self._on_disk, self._maps = count, on_disk, list[mmap.mmap]()

    def zeros(self, kind: Any) -> Any:
        size = self._count * np.dtype(kind).itemsize
        if not (self._on_disk and size):
            return np.zeros(self._count, kind)
        with tempfile.TemporaryFile() as file:
            # The zeros are written out, since a full disk under a mapping gives no clear error.
            file.writelines(bytes(min(1 << 20, left)) for left in range(size, 0, -1 << 20))
            file.flush()
            self._maps.append(mmap.mmap(file.fileno(), size))
        return np.frombuffer(self._maps[-1], kind)

    def release(self) -> None:
        """Give back the memory of the values that have been used. None is lost."""
        for mapped in self._maps:
            mapped.madvise(mmap.MADV_DONTNEED)


@contextlib.contextmanager
def lent(column: Any) -> Iterator[Any]:
    """Let a column be used for other values for a while. Its own wait on the disk."""
    with tempfile.TemporaryFile() as file:
        file.write(column.data)
        yield column
        file.seek(0)
        file.readinto(column.data)
