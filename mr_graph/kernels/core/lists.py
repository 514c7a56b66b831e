"""Reading the adjacency lists of a batch of vertices, from memory or from a file.

The file begins with a 64-bit word for each vertex, which is the index of the vertex's first arc,
and one more word for the end. The arcs follow, with each list sorted by target. An arc is a target
of 4 bytes and then the leading bytes of its weight as a float. Every arc has as many of those bytes
as the most precise weight needs. If it has no weight bytes, all weights are 1.

As much of the file as fits is kept in memory. Algorithms do not see where a list comes from, so
less memory costs more reads and changes no result.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mr_graph.intrinsics import float_of_bits, put_word, read_file, word_at
from mr_graph.jit import Bytes, Floats, Ids, Ints, Mask, borrowed, inlined, kernel, prefetch, wide

#: Of a target, and of the number of a list's first arc.
TARGET_BYTES, START_BYTES = 4, 8
#: Bytes are loaded a word at a time, so a buffer goes on for this long after its last arc.
PADDING = 16
#: One read of a file takes as long as copying about this many bytes, so it passes over a smaller
#: gap.
_GAP = 4096
#: This many lists before its turn, one is fetched into the cache, and this many bytes within a
#: list.
_LISTS_AHEAD, _BYTES_AHEAD = 16, 2048
#: This many arcs before its turn, a kernel fetches the state of a target.
AHEAD = 64
#: A kernel's queue has room for one in this many vertices, and for a few more.
_QUEUE_SHARE, _FEW = 32, 64
_U: Any = np.uint64


class Place(NamedTuple):
    """Where and how lists are stored."""

    #: The file, and the bytes in it that come before the lists and are not counted.
    file: int
    offset: int
    #: Where the arcs begin, the bytes of each, and how many of those are read as its weight.
    arcs_at: int
    stride: int
    width: int


class Reader(NamedTuple):
    """One thread's way to the lists, and the batch of them that it has read last."""

    #: The start of the file, with `PADDING` after it.
    held: Bytes
    place: Place
    #: List `i` of the batch is from `bounds[i]` up to `bounds[i + 1]` in `targets` and `weights`.
    bounds: Ints
    targets: Ids
    weights: Floats
    #: For each list of the batch, the bytes of the file from `begins` up to `ends`.
    begins: Ints
    ends: Ints
    #: Scratch, for what is read from the file and for the vertices that are asked for.
    window: Bytes
    vertices: Ids

    @classmethod
    def of(cls, held: Bytes, place: Place, arcs: int, lists: int) -> Reader:
        """Return a reader whose batches have at most this many `arcs` and `lists`.

        No list may be longer than `arcs`.
        """
        window = max(START_BYTES * (lists + 1), place.stride * arcs) + PADDING
        return cls(
            held,
            place,
            np.zeros(lists + 1, np.int64),
            np.zeros(arcs + 1, np.int32),
            np.empty(arcs) if place.width else np.ones(arcs),
            np.empty(lists, np.int64),
            np.empty(lists, np.int64),
            np.empty(window, np.uint8),
            np.empty(lists, np.int32),
        )

    @classmethod
    def of_lists(cls, starts: Ints, targets: Ids, weights: Floats | None = None) -> Reader:
        """Return a reader for lists that are in memory. They need not be in order."""
        width = 0 if weights is None else 8
        held = np.empty(starts.nbytes + (TARGET_BYTES + width) * len(targets) + PADDING, np.uint8)
        held[: starts.nbytes].view(np.int64)[:] = starts
        arcs = held[starts.nbytes : -PADDING].view(
            [("target", "i4"), ("weight", "f8")][: 1 + width // 8]
        )
        arcs["target"] = targets
        if width:
            arcs["weight"] = weights
        longest = int(np.diff(starts).max(initial=0))
        place = Place(-1, 0, starts.nbytes, TARGET_BYTES + width, width)
        return cls.of(held, place, longest + 4096, 256)

    def twin(self) -> Reader:
        """Return another reader of the same lists, with a batch of its own."""
        return self.of(self.held, self.place, len(self.weights), len(self.begins))

    def without_weights(self) -> Reader:
        """Return a reader to which every weight is 1. The two share their batch."""
        return self._replace(place=self.place._replace(width=0), weights=np.ones(len(self.weights)))


def width_for(bits: int) -> int:
    """Return how many leading bytes hold every float whose bits are among these."""
    return max(1, 8 - ((bits & -bits or 1 << 64).bit_length() - 1) // 8)


@kernel
def queue_room(vertices: int) -> int:
    """Return the length of a short queue of vertices. If it is full, a kernel looks at them all."""
    return vertices // _QUEUE_SHARE + _FEW


@inlined
def weight_at(data: Bytes, at: int, width: int) -> float:
    return float_of_bits(word_at(data, at) << _U(64 - 8 * width))  # type: ignore[no-any-return]


@inlined
def put_weight(data: Bytes, at: int, width: int, weight: float) -> None:
    """Write the leading bytes of a weight. The rest of the word after them is overwritten."""
    put_word(data, at, np.float64(weight).view(np.uint64) >> _U(64 - 8 * width))


@kernel
def read_exactly(file: int, data: Bytes, at: int) -> None:
    while len(data):
        size = read_file(file, data, at)
        if size <= 0:
            raise OSError("a task cannot read back its own temporary file")
        data, at = data[size:], at + size


@inlined
def _fill_window(reader: Reader, first: int, stop: int) -> int:
    """Read the bytes of one list, and of the next ones while they lie close. Return their end."""
    low, high = reader.begins[first], reader.ends[first]
    for i in range(first + 1, stop):
        is_close = low <= reader.begins[i] <= high + _GAP
        if not is_close or reader.ends[i] - low > len(reader.window) - PADDING:
            break
        high = max(high, reader.ends[i])
    read_exactly(reader.place.file, reader.window[: high - low], reader.place.offset + low)
    return wide(high)


@kernel
def read_lists(reader: Reader, vertices: Ids) -> int:
    """Make a batch of the lists of the first few `vertices`, and return how many those are.

    Vertices in rising order take the fewest reads of the file.
    """
    reader = borrowed(reader)
    held, window, begins, ends = reader.held, reader.window, reader.begins, reader.ends
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    _, _, arcs_at, stride, width = reader.place
    asked, in_memory = min(len(vertices), len(begins)), len(held) - PADDING
    unused = _U(64 - 8 * width)
    for i in range(asked):
        begins[i] = START_BYTES * wide(vertices[i])
        ends[i] = begins[i] + 2 * START_BYTES
    count = low = high = 0
    while count < asked:
        prefetch(held, begins[min(count + _LISTS_AHEAD, asked - 1)])
        data, at = held, begins[count]
        if ends[count] > in_memory:
            if not (low <= at and ends[count] <= high):
                low, high = at, _fill_window(reader, count, asked)
            data, at = window, at - low
        first, stop = wide(word_at(data, at)), wide(word_at(data, at + START_BYTES))
        if bounds[count] + stop - first > len(weights):
            break
        begins[count], ends[count] = arcs_at + stride * first, arcs_at + stride * stop
        prefetch(held, begins[count])
        bounds[count + 1] = bounds[count] + stop - first
        count += 1
    done = low = high = 0
    while done < count:
        data, at, limit, first = held, begins[done], in_memory, bounds[done]
        if ends[done] > max(in_memory, at):
            if not (low <= at and ends[done] <= high):
                low, high = at, _fill_window(reader, done, count)
            data, at, limit = window, at - low, high
        done += 1
        while done < count and begins[done] == ends[done - 1] and ends[done] <= limit:
            done += 1
        prefetch(held, ends[min(done + _LISTS_AHEAD, count - 1)] - 1)
        end = at + stride * (bounds[done] - first)
        # A helper would count references to `data` for each arc.
        for arc in range(_U(first), _U(bounds[done])):
            prefetch(data, min(at + _BYTES_AHEAD, end))
            targets[arc] = wide(word_at(data, at))
            if width:
                weights[arc] = float_of_bits(word_at(data, at + TARGET_BYTES) << unused)
            at += stride
    return count


@kernel
def read_range(reader: Reader, first: int, stop: int) -> int:
    """Make a batch of the first few lists of a range of vertices. Return how many those are."""
    count = min(stop - first, len(reader.vertices))
    for i in range(count):
        reader.vertices[i] = first + i
    return read_lists(reader, reader.vertices[:count])


@inlined
def read_list(reader: Reader, vertex: int) -> int:
    """Make a batch of one list, and return its length."""
    reader.vertices[0] = vertex
    read_lists(reader, reader.vertices[:1])
    return wide(reader.bounds[1])


@inlined
def read_marked(reader: Reader, marks: Any, least: float, first: int, stop: int) -> tuple[int, int]:
    """Make a batch of the next lists of a range whose `vertices` have `marks` of at least `least`.

    Return how many lists that has, and where the range goes on.
    """
    count = 0
    while first < stop and count < len(reader.vertices):
        reader.vertices[_U(count)] = first
        count, first = count + (marks[_U(first)] >= least), first + 1
    taken = read_lists(reader, reader.vertices[:count])
    return taken, first if taken == count else wide(reader.vertices[taken])


def arcs_of(reader: Reader, sources: Mask) -> Iterator[tuple[Ids, Ids, Floats]]:
    """Yield the arcs of the marked vertices, a batch at a time. The next batch overwrites them."""
    first = 0
    while first < len(sources):
        taken, first = _read_sources(reader, sources, first)
        a = reader.vertices[:taken].repeat(np.diff(reader.bounds[: taken + 1]))
        yield a, reader.targets[: len(a)], reader.weights[: len(a)]


@kernel
def _read_sources(reader: Reader, sources: Mask, first: int) -> tuple[int, int]:
    return read_marked(borrowed(reader), sources, 1, first, len(sources))


@kernel
def read_part(reader: Reader, vertex: int, skipped: int, most: int) -> int:
    """Read at most `most` arcs of one list, after its first few. Return how many there were."""
    reader = borrowed(reader)
    _, _, arcs_at, stride, width = reader.place
    data, at = _bytes_from(reader, START_BYTES * vertex, 2 * START_BYTES)
    first = wide(word_at(data, at)) + skipped
    count = min(most, len(reader.weights), wide(word_at(data, at + START_BYTES)) - first)
    data, at = _bytes_from(reader, arcs_at + stride * first, stride * count)
    for arc in range(count):
        reader.targets[arc] = wide(word_at(data, at + stride * arc))
        if width:
            reader.weights[arc] = weight_at(data, at + stride * arc + TARGET_BYTES, width)
    return count


@inlined
def _bytes_from(reader: Reader, at: int, size: int) -> tuple[Bytes, int]:
    """Return an array that has some bytes of the file, and where they are in it."""
    if at + size <= len(reader.held) - PADDING:
        return reader.held, at
    read_exactly(reader.place.file, reader.window[:size], reader.place.offset + at)
    return reader.window, 0
