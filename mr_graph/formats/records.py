"""A block as one text-safe line. The layout is described in docs/architecture.md."""

from __future__ import annotations

import zlib
from typing import Any, NamedTuple

import numpy as np
import pybase64
from numpy.typing import NDArray

from mr_graph.errors import DamagedDataError
from mr_graph.formats.blocks import Block, Column, Texts

#: Starts every record, and holds the version of the layout.
MAGIC = b"mrg1"

_INTEGER_TYPES = ("<u1", "<u2", "<i4", "<i8")


class Header(NamedTuple):
    """What can be known of a record without decoding it."""

    kind: str
    origin: int  # the round that wrote it
    rows: int
    checksum: int


def encode(block: Block, origin: int = 0) -> bytes:
    """Return the record for `block`. It holds no tab and no line end."""
    layout, chunks = [], []
    for name, column in block.columns.items():
        if isinstance(column, Texts):
            packed = _narrow(column.lengths)
            chunks += [packed.tobytes(), column.data.tobytes()]
            name += "$"
        else:
            packed = _narrow(column)
            chunks.append(packed.tobytes())
        layout.append(f"{name}:{packed.dtype.str[1:]}:{len(packed)}")
    payload = b"".join(chunks)
    head = f"{block.kind} {origin} {len(block)} {','.join(layout)}".encode()
    checksum = zlib.crc32(payload, zlib.crc32(head))
    return b"%s %08x %s %s" % (MAGIC, checksum, head, pybase64.b64encode(payload))


def peek(record: bytes) -> Header:
    try:
        magic, checksum, kind, origin, rows, _ = record[:200].split(b" ", 5)
        if magic != MAGIC:
            raise ValueError(magic)
        return Header(kind.decode(), int(origin), int(rows), int(checksum, 16))
    except ValueError:
        raise DamagedDataError(f"not a block record: {record[:40]!r}") from None


def decode(record: bytes) -> Block:
    """Return the block in `record`, with writable int64, float64 and text columns."""
    header = peek(record)
    head_end = record.rfind(b" ", 0, 4096)
    head = record[len(MAGIC) + 10 : head_end]
    try:
        payload = pybase64.b64decode(memoryview(record)[head_end + 1 :], validate=True)
    except ValueError:
        raise DamagedDataError("a block record is cut short or altered") from None
    if zlib.crc32(payload, zlib.crc32(head)) != header.checksum:
        raise DamagedDataError("a block record fails its checksum")

    columns: dict[str, Column] = {}
    at = 0
    for entry in head.rpartition(b" ")[2].decode().split(","):
        name, stored, count = entry.split(":")
        packed = np.frombuffer(payload, "<" + stored, int(count), at)
        at += packed.nbytes
        values = np.empty(header.rows, np.float64 if stored == "f8" else np.int64)
        values[:] = packed
        if name.endswith("$"):
            data = np.frombuffer(payload, np.uint8, int(values.sum()), at).copy()
            at += len(data)
            columns[name[:-1]] = Texts.from_lengths(data, values.astype(np.int64, copy=False))
        else:
            columns[name] = values
    return Block(header.kind, **columns)


def _narrow(values: NDArray[Any]) -> NDArray[Any]:
    """Store a constant column as one value, and integers in the fewest bytes that hold them."""
    low, high = (values.min(), values.max()) if len(values) else (0, 0)
    if low == high:
        values = values[:1]
    if values.dtype.kind == "f":
        return values.astype("<f8", copy=False)
    fits = (t for t in _INTEGER_TYPES if np.iinfo(t).min <= low and high <= np.iinfo(t).max)
    return values.astype(next(fits), copy=False)
