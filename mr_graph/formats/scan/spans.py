"""Spans: the pieces of a buffer that a scanner finds, before they become keys and weights."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_graph.formats.blocks import Texts
from mr_graph.intrinsics import PADDING, padded, put_word, word_at
from mr_graph.jit import Bytes, Ints, Mask, kernel

Offsets = NDArray[np.uint32]

#: What a row may lack, as bits.
NO_SOURCE, NO_TARGET, NO_WEIGHT = 1, 2, 4
NO_ENDS = NO_SOURCE | NO_TARGET


class Spans(NamedTuple):
    """Piece `i` is `data[starts[i]:ends[i]]`. The data is padded."""

    data: Bytes
    starts: Offsets
    ends: Offsets

    @classmethod
    def of(cls, texts: Texts) -> Spans:
        offsets = texts.offsets.astype(np.uint32)
        return cls(padded(texts.data), offsets[:-1], offsets[1:])

    def take(self, rows: Ints | slice) -> Spans:
        return Spans(self.data, self.starts[rows], self.ends[rows])

    def emptied(self, rows: Mask) -> Spans:
        return self._replace(ends=np.where(rows, self.starts, self.ends))

    def texts(self) -> Texts:
        """Return the pieces, copied end to end."""
        lengths = (self.ends - self.starts).astype(np.int64)
        out = Texts.from_lengths(np.empty(lengths.sum() + PADDING, np.uint8), lengths)
        _copy(self.data, self.starts, out.offsets, out.data)
        return Texts(out.data[:-PADDING], out.offsets)

    def tolist(self) -> list[bytes]:
        pieces = map(slice, self.starts.tolist(), self.ends.tolist())
        return list(map(bytes, map(self.data.data.__getitem__, pieces)))

    def text(self, row: int) -> str:
        """Return the start of a piece, for a message."""
        piece = self.data[self.starts[row] : self.ends[row]]
        return piece[:60].tobytes().decode(errors="replace") + "..." * (len(piece) > 60)


@kernel
def _copy(data: Bytes, starts: Offsets, offsets: Ints, out: Bytes) -> None:
    for row in range(len(starts)):
        shift = np.int64(starts[row]) - offsets[row]
        for at in range(offsets[row], offsets[row + 1], 8):
            put_word(out, at, word_at(data, at + shift))


class RowError(Exception):
    """A fault in one row of a batch. Whoever made the batch knows where that is in the file."""

    def __init__(self, cause: str, row: int) -> None:
        self.cause, self.row = cause, int(row)


@contextlib.contextmanager
def among(rows: Ints) -> Iterator[None]:
    """Give a fault in some chosen rows its place in the whole batch."""
    try:
        yield
    except RowError as fault:
        raise RowError(fault.cause, rows[fault.row]) from None
