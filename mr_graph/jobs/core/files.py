"""Reading and writing arrays at given places of a local file. Several threads may do so at once."""

from __future__ import annotations

import mmap
import os
from typing import Any

import numpy as np

from mr_graph.jit import Bytes
from mr_graph.kernels.core.lists import read_exactly


def write_at(file: Any, array: Any, at: int) -> int:
    """Return how many bytes the array has."""
    data = array.view(np.uint8).data
    while data:
        written = os.pwrite(file.fileno(), data, at)
        data, at = data[written:], at + written
    return int(array.nbytes)


def read_at(file: Any, at: int, size: int) -> Bytes:
    data = np.empty(size, np.uint8)
    read_exactly(file.fileno(), data, int(at))
    return data


def mapped(file: Any, at: int, size: int) -> Bytes:
    """Return bytes of a file without copying them. They count as memory once they are used."""
    before = at % mmap.ALLOCATIONGRANULARITY
    # Nothing writes to them, but Numba would compile each kernel again for a read-only array.
    data = mmap.mmap(file.fileno(), before + size, access=mmap.ACCESS_COPY, offset=at - before)
    return np.frombuffer(data, np.uint8, offset=before)
