"""Blocks: the tables of packed columns that every round reads and writes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from mr_graph.intrinsics import put_word, word_at
from mr_graph.jit import Bytes, Floats, Ints, borrowed, kernel

#: Columns `u` and `v` (vertex keys) and `w`. A row with `u == v` only declares its vertex.
EDGES = "edges"
#: Columns `key` and `name`: the text behind each hashed (negative) vertex key.
NAMES = "names"

#: Hadoop keeps a whole record in its heap, so a block is cut to about this size.
MAX_BLOCK_BYTES = 2 << 20


@dataclass(frozen=True)
class Texts:
    """A column of UTF-8 strings: string `i` is `data[offsets[i]:offsets[i + 1]]`."""

    data: Bytes
    offsets: Ints

    @classmethod
    def of(cls, strings: Sequence[bytes]) -> Texts:
        lengths = np.fromiter(map(len, strings), np.int64, len(strings))
        return cls.from_lengths(np.frombuffer(bytearray().join(strings), np.uint8), lengths)

    @classmethod
    def from_lengths(cls, data: Bytes, lengths: Ints) -> Texts:
        offsets = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, out=offsets[1:])
        return cls(data, offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, rows: slice | Ints) -> Texts:
        if isinstance(rows, slice):
            start, stop, _ = rows.indices(len(self))
            offsets = self.offsets[start : stop + 1]
            return Texts(self.data[offsets[0] : offsets[-1]], offsets - offsets[0])
        lengths = self.offsets[rows + 1] - self.offsets[rows]
        taken = Texts.from_lengths(np.empty(lengths.sum(), np.uint8), lengths)
        _copy_strings(np.require(self.data, None, ["C", "W"]), self.offsets, rows, taken.data)
        return taken

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def nbytes(self) -> int:
        return self.data.nbytes + self.offsets.nbytes

    def tolist(self) -> list[str]:
        data, offsets = self.data.tobytes(), self.offsets.tolist()
        return list(map(bytes.decode, map(data.__getitem__, map(slice, offsets, offsets[1:]))))


@kernel
def _copy_strings(data: Bytes, offsets: Ints, rows: Ints, out: Bytes) -> None:
    """Copy a word at a time, as far as neither array ends within the word."""
    data, out, at = borrowed(data), borrowed(out), 0
    for row in rows:
        start, length = offsets[row], offsets[row + 1] - offsets[row]
        if start + length + 8 <= len(data) and at + length + 8 <= len(out):
            for i in range(0, length, 8):
                put_word(out, at + i, word_at(data, start + i))
        else:
            for i in range(length):
                out[at + i] = data[start + i]
        at += length


Column = NDArray[Any] | Texts


class Bucket(NamedTuple):
    """Says that all rows of a block would go to one shard, if a later round had `shards` shards."""

    shard: int = 0
    shards: int = 1

    def among(self, shards: int) -> int | None:
        """Return the shard among fewer, each of which is a run of buckets, if there is one."""
        return None if self.shards % shards else self.shard * shards // self.shards


class Block:
    """Rows of one kind, as equally long columns of int64, float64 or text."""

    __slots__ = ("bucket", "columns", "kind")

    def __init__(self, kind: str, /, **columns: Column) -> None:
        self.kind = kind
        self.columns = columns
        self.bucket = Bucket()

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, rows: slice | Ints) -> Block:
        def chosen(column: Column) -> Column:
            quicker = isinstance(rows, np.ndarray) and isinstance(column, np.ndarray)
            return column.take(rows) if quicker else column[rows]  # type: ignore[union-attr, arg-type]

        return Block(self.kind, **{name: chosen(column) for name, column in self.columns.items()})

    def where(self, chosen: NDArray[np.bool_]) -> Block:
        return self if chosen.all() else self[np.flatnonzero(chosen)]

    def having(self, **columns: Column) -> Block:
        """Return the block with these columns added or replaced."""
        return Block(self.kind, **{**self.columns, **columns})

    def as_kind(self, kind: str) -> Block:
        return Block(kind, **self.columns)

    def in_bucket(self, shard: int, shards: int) -> Block:
        """Return the block with a `Bucket`. No block that is made from it inherits that."""
        block = Block(self.kind, **self.columns)
        block.bucket = Bucket(shard, shards)
        return block

    def ints(self, name: str) -> Ints:
        return cast(Ints, self.columns[name])

    def floats(self, name: str) -> Floats:
        return cast(Floats, self.columns[name])

    def texts(self, name: str) -> Texts:
        return cast(Texts, self.columns[name])

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self.columns.values())

    @property
    def text_bytes(self) -> int:
        """The part of the block's size that its number of rows does not show."""
        return sum(len(c.data) for c in self.columns.values() if isinstance(c, Texts))

    def pieces(self, max_rows: int) -> Iterator[Block]:
        """Cut into blocks of at most `max_rows` rows and `MAX_BLOCK_BYTES`, none of them empty."""
        for start in range(0, len(self), max_rows):
            piece = self[start : start + max_rows] if len(self) > max_rows else self
            if piece.nbytes > MAX_BLOCK_BYTES and len(piece) > 1:
                yield from piece.pieces((len(piece) + 1) // 2)
            else:
                yield piece


def concatenate(blocks: Sequence[Block]) -> Block:
    """Join blocks of one kind, in order."""
    first = blocks[0]
    if len(blocks) == 1:
        return first
    columns: dict[str, Column] = {}
    for name, column in first.columns.items():
        if isinstance(column, Texts):
            columns[name] = Texts.from_lengths(
                np.concatenate([block.texts(name).data for block in blocks]),
                np.concatenate([block.texts(name).lengths for block in blocks]),
            )
        else:
            columns[name] = np.concatenate([block.ints(name) for block in blocks])
    return Block(first.kind, **columns)
