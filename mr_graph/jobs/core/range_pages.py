"""Pages that many tasks have laid out, each for a range of the vertices."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Bytes, Ints, Mask
from mr_graph.jobs.core.files import write_at
from mr_graph.jobs.core.layout import Pages, Weights, reader_sizes
from mr_graph.jobs.core.numbering import OrderedNumbers
from mr_graph.jobs.core.range_files import RangeFiles
from mr_graph.kernels.core.lists import PADDING, START_BYTES, TARGET_BYTES, Place, Reader
from mr_graph.storage import is_remote

#: The names of the files. For each number, the second has 32 bits: twice its degree, and 1 more if
#: it is a vertex.
ARCS, DEGREES, KEYS = "arcs", "degrees", "keys"
#: This many starts of lists are written at a time.
_STEP = 1 << 18


class RangePages(NamedTuple):
    """Where the lists of each range are."""

    #: Range `i` has the numbers from `bounds[i]` up to `bounds[i + 1]`.
    bounds: Sequence[int]
    weights: Weights
    #: The arcs of the longest list.
    longest: int
    lists: RangeFiles
    degrees: RangeFiles
    #: The key of each number, unless the ids are the numbers. These files have ranges of their own.
    keys: RangeFiles | None

    @property
    def stride(self) -> int:
        return TARGET_BYTES + self.weights.width

    @property
    def arcs(self) -> int:
        return sum(self.lists.sizes) // self.stride

    def numbers(self) -> OrderedNumbers:
        return OrderedNumbers(self.bounds[-1], self.keys and _copied(self.keys))

    def degrees_of(self, shard: int) -> tuple[Ints, Mask]:
        """Return the degree of each number of a range, and whether it is a vertex."""
        words = self.degrees.array(np.uint32, shard)
        return (words >> 1).astype(np.int64), (words & 1).astype(bool)

    def joined(self) -> tuple[OrderedNumbers, Bytes, Pages]:
        """Return what one task needs of all the ranges, as if it had laid them out itself."""
        pages = Pages(self.bounds[-1], self.weights, self.stride, longest=self.longest)
        words = self.degrees.array(np.uint32)
        for first in range(0, pages.count, _STEP):
            ends = pages.arcs + np.cumsum(words[first : first + _STEP] >> 1, dtype=np.int64)
            write_at(pages.file, ends, START_BYTES * (first + 1))
            pages.arcs = int(ends[-1])
        words &= 1
        at = pages.arcs_at
        for arcs in self.lists.pieces():
            at += write_at(pages.file, arcs, at)
        write_at(pages.file, np.zeros(PADDING, np.uint8), at)
        return self.numbers(), np.packbits(words), pages

    def lists_file(self, shard: int) -> Any:
        """Open the lists of a range. A local file is checked and used where it is."""
        if is_remote(self.lists.folder):
            return _copied(self.lists, shard)
        for _ in self.lists.pieces(shard):
            pass
        return open(self.lists.path(shard), "rb", 0)

    def reader(self, shard: int, file: Any, degrees: Ints, batch: int) -> Reader:
        """Return a reader for the lists of one range, which takes its vertices by their numbers.

        It holds the starts of the lists as if they began the file. Those of the earlier ranges are
        never touched, and so take no memory.
        """
        first, stop = self.bounds[shard : shard + 2]
        arcs_at = START_BYTES * (stop + 1)
        held = np.empty(arcs_at + PADDING, np.uint8)
        starts = held[:arcs_at].view(np.int64)
        starts[first] = 0
        np.cumsum(degrees, out=starts[first + 1 :])
        place = Place(file.fileno(), -arcs_at, arcs_at, self.stride, self.weights.width)
        return Reader.of(held, place, *reader_sizes(batch, self.longest))


def _copied(files: RangeFiles, shard: int | None = None) -> Any:
    """Return a temporary file with the bytes of one file, or of all."""
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    for piece in files.pieces(shard):
        write_at(copy, piece, os.fstat(copy.fileno()).st_size)
    return copy
