"""Laying arcs out in pages, in a temporary file and with a thread on each core."""

from __future__ import annotations

import itertools
import math
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mr_graph.attributes import cached_property
from mr_graph.jit import Bytes, Floats, Ids, Ints
from mr_graph.jobs.core.files import mapped, read_at, write_at
from mr_graph.kernels.core import layout
from mr_graph.kernels.core.adjacency import Adjacency
from mr_graph.kernels.core.lists import (
    PADDING,
    START_BYTES,
    TARGET_BYTES,
    Place,
    Reader,
    read_range,
    width_for,
)
from mr_graph.kernels.core.threads import in_order

#: What an arc takes while its page is being sorted.
SORTING_BYTES = 32
#: This many arcs are sorted in the cache. A page has at most 2 to this power vertices.
_PAGE_ARCS, _MOST_SOURCE_BITS = 1 << 16, 16
#: Each bucket more makes the chunks of a batch smaller.
_MOST_BUCKETS, _BUCKETS_IN_A_RANGE = 4096, 32
#: A reader's batch has at most this many lists.
_BATCH_LISTS = 1024
#: A piece of work has about this many arcs and vertices, and at most this many vertices.
_PIECE, _PIECE_VERTICES = 1 << 19, 1 << 16


class NoRoom(Exception):
    """A task cannot hold what it needs, so the pipeline has to go another way."""


class Arcs(NamedTuple):
    """A batch of arcs between numbered vertices. `w` is empty if weights do not count."""

    a: Ids
    b: Ids
    w: Floats


class Room(NamedTuple):
    #: How many arcs may be sorted at a time, and how many if they are one list.
    arcs: int
    longest: int
    threads: int


class Weights(NamedTuple):
    """What is known of the weights of some arcs."""

    least: float = math.inf
    greatest: float = -math.inf
    are_whole: bool = True
    #: Each bit that is set in the float of any.
    bits: int = 0

    @classmethod
    def of(cls, w: Floats) -> Weights:
        bits = int(np.bitwise_or.reduce(w.view(np.uint64)))
        return cls(float(w.min()), float(w.max()), np.array_equal(w, np.floor(w)), bits)

    def joined(self, other: Weights) -> Weights:
        extremes = min(self.least, other.least), max(self.greatest, other.greatest)
        return Weights(*extremes, self.are_whole and other.are_whole, self.bits | other.bits)

    @property
    def width(self) -> int:
        """The bytes that each takes."""
        return 0 if self.least >= 1 >= self.greatest else width_for(self.bits)


ONES = Weights.of(np.ones(1))
#: Sums of positive weights. They are stored in 4 bytes, and so keep their first 21 binary digits.
_SUMS = Weights(0.0, math.inf, False, 0x7FFFFFFF << 32)


@dataclass
class Pages:
    """A file of lists, as `kernels.core.lists` reads them. It is closed when this object goes."""

    #: Of the vertices, which are numbered from 0.
    count: int
    weights: Weights
    #: The bytes of an arc. Those may include a weight that is not read.
    stride: int
    #: Without repeats, and in the longest list.
    arcs: int = 0
    longest: int = 0
    file: Any = field(default_factory=tempfile.TemporaryFile)
    #: Where the lists begin in the file. `PADDING` follows them.
    offset: int = 0

    def __post_init__(self) -> None:
        weakref.finalize(self, self.file.close)

    @classmethod
    def of(cls, count: int, weights: Weights, pages: Iterable[tuple[Ints, Bytes]]) -> Pages:
        """Write a temporary file, given the degrees and the arcs of one range after another."""
        self, first = cls(count, weights, TARGET_BYTES + weights.width), 0
        for degrees, page in pages:
            write_at(self.file, self.arcs + np.cumsum(degrees), START_BYTES * (first + 1))
            write_at(self.file, page, self.size)
            self.arcs += len(page) // self.stride
            self.longest, first = max(self.longest, int(degrees.max())), first + len(degrees)
        write_at(self.file, np.zeros(PADDING, np.uint8), self.size)
        return self

    @property
    def arcs_at(self) -> int:
        return START_BYTES * (self.count + 1)

    @property
    def size(self) -> int:
        return self.arcs_at + self.stride * self.arcs

    def read(self, at: int, size: int) -> Bytes:
        return read_at(self.file, self.offset + at, size)

    def starts(self, first: int, stop: int) -> Ints:
        """Return the number of the first arc of each vertex in a range, and of the next vertex."""
        return self.read(START_BYTES * first, START_BYTES * (stop + 1 - first)).view(np.int64)

    def degrees(self, first: int, stop: int) -> Ints:
        return np.diff(self.starts(first, stop))

    @cached_property
    def pieces(self) -> list[int]:
        """The bounds of ranges of vertices, each of which is a good piece of work for a thread."""
        bounds = [0]
        for first, stop in itertools.pairwise(self.widest_pieces):
            work = self.starts(first, stop) + np.arange(stop + 1 - first)
            cuts = np.searchsorted(work, np.arange(work[0] + _PIECE, work[-1], _PIECE))
            bounds += sorted({*(first + cuts).tolist(), stop})
        return bounds

    @property
    def widest_pieces(self) -> list[int]:
        """The same for work that reads no list."""
        return [*range(0, self.count, _PIECE_VERTICES), self.count]

    def whole(self) -> Adjacency:
        """Return all the lists as plain arrays. There are no weights if all are 1."""
        starts, targets = self.starts(0, self.count), np.empty(self.arcs, np.int32)
        weights, first = np.empty(self.arcs if self.weights.width else 0), 0
        (reader,) = self.readers(0, _PAGE_ARCS, 1)
        while first < self.count:
            stop = first + read_range(reader, first, self.count)
            arcs = starts[stop] - starts[first]
            targets[starts[first] : starts[stop]] = reader.targets[:arcs]
            if len(weights):
                weights[starts[first] : starts[stop]] = reader.weights[:arcs]
            first = stop
        return Adjacency(starts, targets, weights)

    def readers(self, held_bytes: int, batch: int, threads: int) -> list[Reader]:
        """Return a reader for each thread. They share the start of the file in memory."""
        held = mapped(self.file, self.offset, min(held_bytes, self.size) + PADDING)
        place = Place(
            self.file.fileno(), self.offset, self.arcs_at, self.stride, self.weights.width
        )
        return [Reader.of(held, place, *reader_sizes(batch, self.longest)) for _ in range(threads)]


def reader_sizes(batch: int, longest: int) -> tuple[int, int]:
    """Return the arcs and the lists that a reader has room for, given the arcs of a batch."""
    return max(batch, longest), min(_BATCH_LISTS, batch)


class Chunks(NamedTuple):
    """A batch of arcs, cut into a chunk for each bucket that has any."""

    weights: Weights
    data: Bytes
    #: The arcs of each bucket.
    counts: Ints


class Layout:
    """Takes batches of arcs in any order, and makes pages that do not depend on that."""

    def __init__(
        self,
        count: int,
        targets: int,
        expected: int,
        room: Room,
        ranges: int = 1,
        adds: bool = False,
    ) -> None:
        """Expect about `expected` arcs, from `count` vertices to this many `targets`.

        There are enough buckets to make this many even `ranges`. If the layout `adds`, an arc
        weighs as much as all its repeats, whose sum has to be exact in any order.
        """
        self._count, (self._room, self._longest, threads) = count, room
        self._threads, self._adds = threads, adds
        self._share = max(1, room.arcs // (threads + 1 if threads > 1 else 1))
        wanted = 1 + expected // max(1, min(_PAGE_ARCS, self._share // 2))
        wanted = min(_MOST_BUCKETS, max(wanted, _BUCKETS_IN_A_RANGE * (ranges - 1)))
        source_bits = min(_MOST_SOURCE_BITS, max(0, (count // wanted).bit_length() - 1))
        source_bits = max(source_bits, (count // (2 * _MOST_BUCKETS)).bit_length())
        each = (np.zeros(-(-count >> source_bits), np.int64) for _ in range(3))
        self._buckets = layout.Buckets(source_bits, targets.bit_length(), *each)
        self.buckets, self._size = len(self._buckets.arcs), 0
        self.weights = _SUMS if adds else Weights()
        #: The most arcs that were being sorted at a time.
        self.peak = 0

    def pages(self, batches: Iterable[Arcs], both_ways: bool, keep_least: bool) -> Pages:
        """Of repeated arcs, the lightest is kept if `keep_least`, and else the heaviest."""
        filled = (arcs for arcs in batches if len(arcs.a))
        with tempfile.TemporaryFile() as file:
            for chunks in in_order(lambda arcs: self.cut(arcs, both_ways), filled, self._threads):
                self.add(chunks.data, chunks.counts, chunks.weights.width, file)
                self.weights = _SUMS if self._adds else self.weights.joined(chunks.weights)
            pages = self.sorted(range(self.buckets), keep_least, file)
            return Pages.of(self._count, self.weights, pages)

    def cut(self, arcs: Arcs, both_ways: bool) -> Chunks:
        """Take the first pass on one batch. This changes nothing, so any thread or task may."""
        weights = Weights.of(arcs.w) if len(arcs.w) else ONES
        return Chunks(
            weights, *layout.cut_into_chunks(*arcs, weights.width, both_ways, self._buckets)
        )

    def sizes_of(self, chunks: Chunks) -> Ints:
        """Return the bytes of each bucket's chunk."""
        return layout.chunk_sizes(chunks.counts, chunks.weights.width, self._buckets)

    def add(self, data: Bytes, counts: Ints, width: int, file: Any) -> None:
        """Append chunks to the file. Their weights take `width` bytes."""
        layout.chain(data, counts, width, self._size, self._buckets)
        self._size += write_at(file, data, self._size)

    def sorted(self, buckets: range, keep_least: bool, file: Any) -> Iterator[tuple[Ints, Bytes]]:
        """Take the second pass on some buckets, and yield the degrees and the arcs of each page."""
        pieces = [piece for bucket in buckets for piece in self._fit(bucket, file)]
        largest = max((piece.arcs for piece in pieces), default=0)
        threads = max(1, min(self._threads, self._room // max(1, largest) - 1))
        self.peak = largest * (threads + 1 if threads > 1 else 1)
        return in_order(lambda piece: self._page(piece, keep_least, file), pieces, threads)

    def first_of(self, bucket: int) -> int:
        """Return the first vertex of a bucket, which may be the one after the last."""
        return min(self._count, bucket << self._buckets.source_bits)

    def nearest_bucket(self, vertex: int) -> int:
        """Return the bucket whose first vertex is nearest to this one."""
        return min(self.buckets, max(0, round(vertex / (1 << self._buckets.source_bits))))

    def _fit(self, bucket: int, file: Any) -> Iterator[_Piece]:
        """Divide a bucket into pieces that a thread can sort. A long list is a piece by itself."""
        buckets, arcs = self._buckets, int(self._buckets.arcs[bucket])
        sources = min(1 << buckets.source_bits, self._count - (bucket << buckets.source_bits))
        if arcs <= self._share:
            yield _Piece(bucket, 0, sources, arcs)
            return
        degrees, cursor = np.zeros(sources, np.int64), buckets.cursor(bucket)
        codes = np.empty(max(self._share, sources), np.int64)
        while cursor[1]:
            count = layout.collect(file.fileno(), buckets, cursor, 0, sources, codes, np.empty(0))
            degrees += np.bincount(codes[:count] >> buckets.target_bits, minlength=sources)
        starts, bounds = np.append(0, np.cumsum(degrees)), [0]
        while (first := bounds[-1]) < sources:
            stop = int(np.searchsorted(starts, starts[first] + self._share, "right")) - 1
            bounds.append(max(first + 1, stop))
        for first, stop in itertools.pairwise(bounds):
            yield _Piece(bucket, first, stop, min(self._longest, int(starts[stop] - starts[first])))

    def _page(self, piece: _Piece, keep_least: bool, file: Any) -> tuple[Ints, Bytes]:
        (bucket, first, stop, arcs), buckets, width = piece, self._buckets, self.weights.width
        codes, weights = np.empty(arcs, np.int64), np.empty(arcs if width else 0)
        bits = (stop - first - 1).bit_length() + buckets.target_bits
        cursor, kept, is_crowded = buckets.cursor(bucket), 0, False
        while cursor[1]:  # more than once only for a list whose repeats have no room
            kept += layout.collect(
                file.fileno(), buckets, cursor, first, stop, codes[kept:], weights[kept:]
            )
            layout.sort_arcs(codes[:kept], weights[:kept], bits)
            kept = layout.merge_repeats(codes[:kept], weights[:kept], keep_least, self._adds)
            is_crowded |= bool(cursor[1])
            if is_crowded and 8 * kept > 7 * arcs:  # each turn would take in too little
                raise NoRoom
        degrees = np.zeros(stop - first, np.int64)
        return degrees, layout.write_page(
            codes[:kept], weights, width, buckets.target_bits, degrees
        )


class _Piece(NamedTuple):
    """Some sources of a bucket, which count from its first, and the room for their arcs."""

    bucket: int
    first: int
    stop: int
    arcs: int
