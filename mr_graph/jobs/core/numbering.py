"""Numbering the vertices of a set of edges in the order of their keys.

The keys are divided into enough ranges for the index of one range to fit in memory. Each range
takes one pass over the edges, which writes to a file the numbers of the ends that lie in that
range.
"""

from __future__ import annotations

import itertools
import tempfile
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mr_graph.attributes import cached_property
from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids, Ints
from mr_graph.jobs.core.files import mapped, read_at, write_at
from mr_graph.jobs.core.layout import Arcs
from mr_graph.kernels.core.hashing import vertex_parts
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.stored_keys import KEY_BYTES, RUN, StoredKeys, keys_at, places_of
from mr_graph.kernels.core.vertices import IdRange, VertexIndex

#: The peak for each vertex of a range.
NUMBERING_BYTES = 24
#: The ranges are chosen from a sample of about this many vertices.
_SAMPLE = 1 << 16
#: This many numbers in the file are replaced at a time.
_STEP = 1 << 18
_NUMBER_BYTES = 4

Blocks = Callable[[], Iterator[Block]]


class OrderedNumbers:
    """The lesser key has the lesser number, so the numbers do not depend on the order of rows.

    The keys are in a `file`, from the `offset` on. Without one, the ids are their own numbers, and
    some numbers are no vertex.
    """

    def __init__(self, count: int, file: Any = None, offset: int = 0) -> None:
        self.count, self._file, self._offset, self.are_ids = count, file, offset, file is None
        self._held: Ints | None = None
        if file:
            weakref.finalize(self, file.close)

    def hold(self, most_bytes: float) -> int:
        """Keep the keys in memory if they have room, and return the bytes that they take there."""
        size = KEY_BYTES * self.count * (not self.are_ids)
        fits = 0 < size <= most_bytes
        self._held = mapped(self._file, self._offset, size).view(np.int64) if fits else None
        return size * fits

    def keys_of(self, numbers: Any) -> Ints:
        if self._held is not None:
            return np.asarray(self._held[numbers], np.int64)
        numbers = np.require(numbers, np.int64, ["C", "W"])
        return numbers if self.are_ids else keys_at(self._stored, numbers)

    def find(self, keys: Ints) -> Ids:
        """Return the number of each key, or -1 if it has none."""
        if self.are_ids:
            return IdRange(self.count).find(keys)
        return places_of(self._stored, self._firsts, np.require(keys, np.int64, ["C", "W"]))

    @property
    def _stored(self) -> StoredKeys:
        return StoredKeys(self._file.fileno(), self._offset, self.count)

    @cached_property
    def _firsts(self) -> Ints:
        return self.keys_of(np.arange(0, self.count, RUN))


Numbered = tuple[OrderedNumbers, Callable[[], Iterator[Arcs]]]


def numbered_by_ids(blocks: Blocks, span: int, weighted: bool) -> Numbered:
    """Return the numbers, and a function that yields the edges between them at each call.

    The caller may change those arrays, so `blocks` has to read the edges anew at each call.
    """
    number = IdRange(span).checked
    return OrderedNumbers(span), lambda: (
        Arcs(number(block.ints("u")), number(block.ints("v")), _weights(block, weighted))
        for block in blocks()
    )


def numbered_by_index(blocks: Blocks, keys: Ints, weighted: bool) -> Numbered:
    """Do the same given all the `keys` in order. The numbers that this returns do not know them."""
    index = VertexIndex(len(keys))
    index.add(keys)
    return OrderedNumbers(len(index)), lambda: (
        Arcs(index.find(block.ints("u")), index.find(block.ints("v")), _weights(block, weighted))
        for block in blocks()
    )


def numbered_by_keys(blocks: Blocks, vertices: int, ranges: int, weighted: bool) -> Numbered:
    """Do the same for at most this many `vertices`. `blocks` must give the same data each time."""
    keys, ends = tempfile.TemporaryFile(), tempfile.TemporaryFile()  # noqa: SIM115
    limits, starts, count = _limits(blocks, vertices, ranges), [0], 0
    for own in range(len(limits) + 1):
        index, stop = VertexIndex(vertices // ranges), starts[-1]
        for block in blocks():
            for column in (block.ints("u"), block.ints("v")):
                stop += write_at(ends, index.add(column[_in_range(column, limits, own)]), stop)
        found = index.released()
        order, numbers = order_by(found), np.empty(len(found), np.int32)
        numbers[order] = np.arange(count, count + len(found), dtype=np.int32)
        del index, order
        found.sort()
        count += write_at(keys, found, KEY_BYTES * count) // KEY_BYTES
        for at, end in itertools.pairwise([*range(starts[-1], stop, _NUMBER_BYTES * _STEP), stop]):
            write_at(ends, numbers.take(read_at(ends, at, end - at).view(np.int32)), at)
        starts.append(stop)
        del found, numbers

    def edges() -> Iterator[Arcs]:
        places = starts[:-1]

        def numbers_of(column: Ints) -> Ids:
            numbers = np.empty(len(column), np.int32)
            for own, at in enumerate(places):
                rows = _in_range(column, limits, own)
                size = numbers[rows].nbytes
                numbers[rows], places[own] = read_at(ends, at, size).view(np.int32), at + size
            return numbers

        for block in blocks():
            a, b = numbers_of(block.ints("u")), numbers_of(block.ints("v"))
            yield Arcs(a, b, _weights(block, weighted))

    weakref.finalize(edges, ends.close)
    return OrderedNumbers(count, keys), edges


def _limits(blocks: Blocks, vertices: int, ranges: int) -> list[int]:
    """Return the least key of each range but the first, so that all have about equally many."""
    sample, one_in = np.empty(0, np.int64), 1 + vertices // _SAMPLE
    for block in blocks() if ranges > 1 else ():
        ends = (block.ints("u"), block.ints("v"))
        chosen = np.concatenate([keys[vertex_parts(keys, one_in, 0) == 0] for keys in ends])
        sample = np.union1d(sample, chosen)
    return [int(sample[len(sample) * own // ranges]) for own in range(1, ranges) if len(sample)]


def _in_range(keys: Ints, limits: list[int], own: int) -> Any:
    """Return the rows whose key is in a range."""
    if not limits:
        return slice(None)
    is_above, is_below = (
        own == 0 or keys >= limits[own - 1],
        own == len(limits) or keys < limits[own],
    )
    return np.flatnonzero(is_above & is_below)


def _weights(block: Block, weighted: bool) -> Any:
    return block.floats("w") if weighted else np.empty(0)
