"""Routing rows to shards, and shards to reducers."""

from __future__ import annotations

import array
import collections
import functools
import itertools
import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import cast

import numpy as np

from mr_graph.formats import records
from mr_graph.formats.blocks import MAX_BLOCK_BYTES, Block, Texts, concatenate
from mr_graph.jit import Ints
from mr_graph.kernels.core.hashing import edge_parts, group, vertex_parts

#: What a mapper yields: blocks, each with the shard that it goes to.
Routed = Iterator[tuple[int, Block]]

#: Blocks below the first size wait to be joined, up to the second in all. Each has Python objects.
_AMPLE_RECORD, _REGROUPED_BYTES, _BLOCK_OVERHEAD = 1 << 18, 16 << 20, 1024
#: Four digits in base 31 can add up to 923,520 to a hash, which is more than any reducers.
_DIGITS = 4
_ZERO = ord("`")  # the 31 characters from here on are the digits of a key's suffix


@functools.lru_cache(maxsize=1 << 16)
def shard_key(shard: int, reducers: int) -> bytes:
    """Return a key that Hadoop's default partitioner sends to reducer `shard % reducers`.

    Plain numbers as keys leave a third of the reducers idle. Hadoop hashes a key with
    h = 31 h + byte, so a suffix written in base 31 can add any amount to the hash. The keys of
    the first thousand shards sort as their numbers do.
    """
    prefix = b"%03d." % shard
    base = functools.reduce(lambda h, byte: 31 * h + byte, prefix + bytes([_ZERO] * _DIGITS), 1)
    base &= 0x7FFFFFFF
    extra = (shard - base) % reducers
    if base + extra > 0x7FFFFFFF:  # the hash would wrap around
        extra = 0x80000000 - base + shard % reducers
    return prefix + bytes(_ZERO + extra // 31**place % 31 for place in reversed(range(_DIGITS)))


def shard_of(key: bytes) -> int:
    return int(key.partition(b".")[0])


def scatter(block: Block, shard: Ints, shards: int) -> Routed:
    """Cut `block` by the shard of each row."""
    if shards == 1:
        yield 0, block
        return
    rows, starts = group(shard, shards)
    grouped, bounds = block[rows], starts.tolist()
    for target in np.flatnonzero(np.diff(starts)).tolist():
        yield target, grouped[bounds[target] : bounds[target + 1]]


def by_pair(
    blocks: Iterable[Block], shards: int, seed: int, columns: tuple[str, str] = ("u", "v")
) -> Routed:
    """Spread rows evenly, with all those of a pair of keys in one shard."""
    for block in blocks:
        u, v = map(block.ints, columns)
        yield from scatter(block, edge_parts(u, v, shards, seed), shards)


def by_vertex(blocks: Iterable[Block], column: str, shards: int, seed: int) -> Routed:
    """Send each row to the shard of the vertex in `column`."""
    for block in blocks:
        yield from scatter(block, vertex_parts(block.ints(column), shards, seed), shards)


def batches(blocks: Iterable[Block], rows: int) -> Iterator[Block]:
    """Join small blocks of the same kind and columns, up to `rows` rows and a block of text."""
    waiting: dict[tuple[str, ...], list[Block]] = {}
    count = text = 0
    for block in blocks:
        if count + len(block) > rows or text + block.text_bytes > MAX_BLOCK_BYTES:
            yield from (concatenate(waiting.pop(shape)) for shape in list(waiting))
            count = text = 0
        if len(block):
            waiting.setdefault((block.kind, *block.columns), []).append(block)
            count, text = count + len(block), text + block.text_bytes
    yield from (concatenate(waiting.pop(shape)) for shape in list(waiting))


def regrouped(routed: Routed) -> Routed:
    """Join the small blocks for each shard, since a record has a fixed cost however short."""
    waiting: dict[tuple[object, ...], list[Block]] = {}
    size = 0

    def flushed() -> Routed:
        for shape in list(waiting):
            yield cast(int, shape[0]), concatenate(waiting.pop(shape))

    for shard, block in routed:
        has_text = any(isinstance(column, Texts) for column in block.columns.values())
        if (nbytes := block.nbytes) >= _AMPLE_RECORD or has_text:
            yield shard, block
            continue
        # As a copy, or it might keep alive the far larger block that it was cut from.
        copy = Block(block.kind, **{name: block.ints(name).copy() for name in block.columns})
        waiting.setdefault((shard, block.kind, *block.columns), []).append(copy)
        if (size := size + nbytes + _BLOCK_OVERHEAD) > _REGROUPED_BYTES:
            yield from flushed()
            size = 0
    yield from flushed()


def both_ways(edges: Iterable[Block], kind: str) -> Iterator[Block]:
    """Yield each edge from `u` to `v`, and each that is no loop from `v` to `u` too."""
    for block in edges:
        yield block.as_kind(kind)
        u, v = block.ints("u"), block.ints("v")
        yield block.having(u=v, v=u).where(u != v).as_kind(kind)


class Spool:
    """Blocks set aside on the local disk, as a reducer must when values arrive in any order."""

    def __init__(self, spare_bytes: float = 0) -> None:
        """The first blocks stay in memory as they are, for as long as they fit `spare_bytes`."""
        self._spare, self._held = spare_bytes, list[Block]()
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._ends = array.array("q", [0])
        self.rows = self.text_bytes = 0
        self._close = weakref.finalize(self, self._file.close)

    @classmethod
    def of(cls, blocks: Iterable[Block]) -> Spool:
        spool = cls()
        for block in blocks:
            spool.add(block)
        return spool

    def __enter__(self) -> Spool:
        return self

    def __exit__(self, *_: object) -> None:
        self._held.clear()
        self._close()

    def add(self, block: Block) -> None:
        self.rows += len(block)
        self.text_bytes += block.text_bytes
        self._spare -= block.nbytes + _BLOCK_OVERHEAD
        if self._spare > 0:
            self._held.append(block)
            return
        # Only this task reads the file, so it needs neither Base64 nor checksums.
        layout, chunks = records.pack(block)
        head = f"{block.kind} {len(block)} {layout}\n".encode()
        record = memoryview(b"".join([head, *chunks]))
        self._ends.append(self._ends[-1] + len(record))
        while record:
            record = record[self._file.write(record) :]

    def keep_all_but(self, kind: str, blocks: Iterable[Block]) -> Iterator[Block]:
        """Yield the blocks of one kind, and set the others aside."""
        for block in blocks:
            if block.kind == kind:
                yield block
            else:
                self.add(block)

    def keeping(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Yield the blocks, and set them aside as well."""
        for block in blocks:
            self.add(block)
            yield block

    def __iter__(self) -> Iterator[Block]:
        return map(self.block, range(len(self._held) + len(self._ends) - 1))

    def block(self, number: int) -> Block:
        if (number := number - len(self._held)) < 0:
            return self._held[number]
        start, end = self._ends[number : number + 2]
        record = bytearray(end - start)
        os.preadv(self._file.fileno(), [record], start)
        body = record.index(b"\n") + 1
        kind, rows, layout = record[:body].decode().split()
        return records.unpack(kind, int(rows), layout, memoryview(record)[body:])


def by_value(blocks: Iterable[Block], column: str) -> Iterator[tuple[int, Iterator[Block]]]:
    """Yield each value in a column of small counts, with its rows. They wait on the disk."""
    places, count = collections.defaultdict(list), itertools.count()
    with Spool() as spool:
        for block in blocks:
            values = block.ints(column)
            for value, rows in scatter(block, values, 1 + int(values.max(initial=0))):
                places[value].append(next(count))
                spool.add(rows)
        for value in sorted(places):
            yield value, map(spool.block, places[value])
