"""Serialising a block as a record: one text-safe line, or raw bytes where lines are not needed.

Both layouts are described in docs/architecture.md.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pybase64
from numpy.typing import NDArray

from mr_graph.errors import DamagedDataError
from mr_graph.formats.blocks import Block, Bucket, Column, Texts
from mr_graph.formats.digests import halved, spelled_out

try:  # the same checksum, many times as fast
    from zlib_ng.zlib_ng import crc32 as crc32
except ImportError:  # a cluster's nodes need not have it
    from zlib import crc32 as crc32

#: Starts every record, and holds the version of the layout.
MAGIC, RAW_MAGIC = b"mrg1", b"mrg2"
#: This many first bytes of a record hold its `Header`.
HEADER_BYTES = 200

_INTEGER_TYPES = [(t, np.iinfo(t).min, np.iinfo(t).max) for t in ("<u1", "<u2", "<i4", "<i8")]
#: The checksum covers what follows the magic and itself.
_CHECKED_FROM = len(MAGIC) + 10
#: Enough for the names of a few hundred columns.
_LONGEST_HEAD = 1 << 14
#: Fewer floats are not worth storing in 32 bits.
_MANY_FLOATS = 64
#: Files of records are read in pieces that hold a few of them.
_CHUNK = 1 << 22


Record = bytes | bytearray | memoryview


class Header(NamedTuple):
    """What can be known of a record without decoding it."""

    kind: str
    origin: int  # the round that wrote it
    rows: int
    checksum: int
    #: The bytes of the whole record, if it is raw. A line does not tell its length.
    size: int = 0
    #: Only a raw record keeps that of its block.
    bucket: Bucket = Bucket()


def encode(block: Block, origin: int = 0, is_kept: bool = True) -> bytes:
    """Return the record for `block`. It holds no tab and no line end.

    One that `is_kept`, as in a packed graph, has all its floats in 64 bits.
    """
    layout, chunks = pack(block, short_floats=not is_kept)
    payload = b"".join(chunks)
    head = f"{block.kind} {origin} {len(block)} {layout}".encode()
    checksum = crc32(payload, crc32(head))
    return b"%s %08x %s %s" % (MAGIC, checksum, head, pybase64.b64encode(payload))


def encode_raw(block: Block, origin: int, bucket: Bucket) -> bytes:
    """Return a record without Base64, which is a quarter shorter. It may hold any byte."""
    layout, chunks = pack(block, halve=True, short_floats=True)
    body: list[Record] = [f"{layout}\n".encode(), *chunks]
    head = f"{block.kind} {origin} {len(block)} {bucket.shard} {bucket.shards} ".encode()
    head += b"%d " % sum(map(len, body))
    checksum = crc32(head)
    for chunk in body:
        checksum = crc32(chunk, checksum)
    return b"".join([b"%s %08x " % (RAW_MAGIC, checksum), head, *body])


def pack(
    block: Block, halve: bool = False, short_floats: bool = False
) -> tuple[str, list[memoryview]]:
    """Return the layout of the columns, and their bytes. Hexadecimal text may be halved.

    With `short_floats`, a column takes 32 bits for each float if those hold them all exactly.
    """
    layout, chunks = [], []
    for name, column in block.columns.items():
        if isinstance(column, Texts):
            packed = _narrow(column.lengths)
            half = halved(column.data) if halve else None
            chunks += [packed, column.data if half is None else half]
            name += "$" if half is None else "#"
        else:
            packed = _narrow(column)
            packed = _shortened(packed) if short_floats else packed
            chunks.append(packed)
        layout.append(f"{name}:{packed.dtype.str[1:]}:{len(packed)}")
    return ",".join(layout), [np.ascontiguousarray(chunk).view(np.uint8).data for chunk in chunks]


def peek(record: Record) -> Header:
    start = bytes(record[:HEADER_BYTES])
    try:
        magic, checksum, kind, origin, rows, rest = start.split(b" ", 5)
        size, bucket = 0, Bucket()
        if magic == RAW_MAGIC:
            shard, shards, length, body = rest.split(b" ", 3)
            bucket = Bucket(int(shard), int(shards))
            size = len(start) - len(body) + abs(int(length))
        elif magic != MAGIC:
            raise ValueError(magic)
        return Header(kind.decode(), int(origin), int(rows), int(checksum, 16), size, bucket)
    except ValueError:
        raise DamagedDataError(f"not a block record: {start[:40]!r}") from None


def decode(record: Record) -> Block:
    """Return the block in `record`, with writable int64, float64 and text columns."""
    header = peek(record)
    if header.size:
        return _decode_raw(header, record if isinstance(record, bytearray) else bytearray(record))
    start = bytes(record[:_LONGEST_HEAD])
    head_end = start.rfind(b" ")
    head = start[_CHECKED_FROM:head_end]
    try:
        payload = pybase64.b64decode_as_bytearray(memoryview(record)[head_end + 1 :], validate=True)
    except ValueError:
        raise DamagedDataError("a block record is cut short or altered") from None
    if crc32(payload, crc32(head)) != header.checksum:
        raise DamagedDataError("a block record fails its checksum")
    return unpack(header.kind, header.rows, head.rpartition(b" ")[2].decode(), payload)


def _decode_raw(header: Header, record: bytearray) -> Block:
    """The text of the block stays in `record`."""
    if crc32(memoryview(record)[_CHECKED_FROM:]) != header.checksum:
        raise DamagedDataError("a block record fails its checksum")
    head_end = record.index(b"\n")
    layout = record[:head_end].rpartition(b" ")[2].decode()
    return unpack(header.kind, header.rows, layout, memoryview(record)[head_end + 1 :])


def unpack(kind: str, rows: int, layout: str, payload: bytearray | memoryview) -> Block:
    """Return the block that `pack` was given."""
    columns: dict[str, Column] = {}
    at = 0
    for entry in layout.split(","):
        name, stored, count = entry.split(":")
        packed = np.frombuffer(payload, "<" + stored, int(count), at)
        at += packed.nbytes
        values = np.empty(rows, np.float64 if stored[0] == "f" else np.int64)
        values[:] = packed
        if name.endswith(("$", "#")):
            is_halved = name.endswith("#")
            data = np.frombuffer(payload, np.uint8, int(values.sum()) >> is_halved, at)
            at += len(data)
            data = spelled_out(data) if is_halved else data
            columns[name[:-1]] = Texts.from_lengths(data, values.astype(np.int64, copy=False))
        else:
            columns[name] = values
    return Block(kind, **columns)


def lines_of(stream: BinaryIO, prefix: bytes = b"") -> Iterator[tuple[memoryview, int]]:
    """Yield each line without its end and its `prefix`, and with the bytes that it took up.

    A line is good only until the next is asked for. A stream's own `readline` is several times as
    slow on lines as long as records.
    """
    buffer, start, end = bytearray(_CHUNK), 0, 0
    while True:
        stop = buffer.find(b"\n", start, end)
        if stop < 0:
            memoryview(buffer)[: end - start] = memoryview(buffer)[start:end]
            start, end = 0, end - start
            if end == len(buffer):
                buffer = buffer + bytes(end)  # a new one, since the last line may still be held
            if arrived := stream.readinto(memoryview(buffer)[end:]):  # type: ignore[attr-defined]
                end += arrived
                continue
            if not end:
                return
            stop = end
        first = start + len(prefix) * buffer.startswith(prefix, start, stop)
        yield memoryview(buffer)[first:stop], stop + 1 - start
        start = min(stop + 1, end)


def _shortened(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind != "f" or len(values) < _MANY_FLOATS:
        return values
    with np.errstate(over="ignore"):
        for some in (values[:_MANY_FLOATS], values):  # the first few tell most columns apart
            if not np.array_equal(short := some.astype("<f4"), some):
                return values
    return short


def _narrow(values: NDArray[Any]) -> NDArray[Any]:
    """Store a constant column as one value, and integers in the fewest bytes that hold them."""
    low, high = (values.min().item(), values.max().item()) if len(values) else (0, 0)
    if low == high:
        values = values[:1]
    if values.dtype.kind == "f":
        return values.astype("<f8", copy=False)
    fits = (kind for kind, least, most in _INTEGER_TYPES if least <= low and high <= most)
    return values.astype(next(fits), copy=False)
