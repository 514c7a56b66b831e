"""The pages that `mr-graph pack` stores. The layout is described in docs/architecture.md."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from mr_graph.errors import DamagedDataError, InputError
from mr_graph.formats import records
from mr_graph.formats.blocks import Block
from mr_graph.jit import Bytes, Mask
from mr_graph.jobs.core.layout import NoRoom, Pages, Weights
from mr_graph.jobs.core.numbering import OrderedNumbers
from mr_graph.kernels.core.lists import TARGET_BYTES
from mr_graph.storage import store_for

#: The version of a packed graph that has pages.
VERSION = 3
#: A frame has at most so many arcs, or one list, and so many vertices.
FRAME_ARCS, _FRAME_VERTICES = 1 << 18, 1 << 16
#: Of a frame: its vertices, its arcs, how many of those have a heavier repeat, and its checksum.
_HEAD = struct.Struct("<4I")


class PackedPages(NamedTuple):
    """What the report of a packed graph says of its pages."""

    #: The sum of the checksums of the frames.
    checksum: int
    #: How many numbers there are, and whether they are the ids themselves.
    numbers: int
    by_ids: bool
    weights: Weights
    #: Where the file is now. The report leaves it empty.
    path: str = ""


def write(
    stream: BinaryIO,
    names: Iterable[Block],
    numbers: OrderedNumbers,
    is_vertex: Mask,
    lightest: Pages,
    heaviest: Pages,
) -> PackedPages:
    """Write the same lists as they are with the least weight of repeats, and with the greatest."""
    stream.write(b"mr-graph-packed %d\n" % VERSION)
    stream.writelines(records.encode(block) + b"\n" for block in names)
    stream.write(b"\n")
    total = first = 0
    while first < numbers.count:
        starts = lightest.starts(first, min(numbers.count, first + _FRAME_VERTICES))
        size = max(1, int(np.searchsorted(starts, starts[0] + FRAME_ARCS, "right")) - 1)
        arcs, others = (pages.stored(starts[0], starts[size]) for pages in (lightest, heaviest))
        rows = np.unique(np.flatnonzero(arcs != others) // lightest.stride).astype("<u4")
        vertices: Any = is_vertex[first : first + size]
        if not numbers.are_ids:
            vertices = numbers.keys_of(np.arange(first, first + size))
        degrees = np.diff(starts[: size + 1]).astype("<u4")
        body = b"".join(part.tobytes() for part in (vertices, degrees, rows, others[rows], arcs))
        stream.writelines([_HEAD.pack(size, len(arcs), len(rows), records.crc32(body)), body])
        total, first = total + records.crc32(body), first + size
    return PackedPages(total, numbers.count, numbers.are_ids, lightest.weights)


def names_in(path: str) -> Iterator[Block]:
    with store_for(path).open(path) as stream:
        try:
            yield from map(records.decode, _name_records(stream, path))
        except DamagedDataError:
            raise _damaged(path) from None


def read(
    packed: PackedPages, weighted: bool, keep_least: bool, most_bytes: float
) -> tuple[OrderedNumbers, Mask, Pages]:
    """Return the numbers, which of them are vertices, and the lists as they are wanted.

    No frame may have more than `most_bytes`.
    """
    count, stride, total = packed.numbers, TARGET_BYTES + packed.weights.width, 0
    pages = Pages(count, packed.weights if weighted else Weights.of(np.ones(1)))
    vertices = np.empty(count, bool if packed.by_ids else "<i8")
    with store_for(packed.path).open(packed.path) as stream:
        for _ in _name_records(stream, packed.path):
            pass
        while (first := pages.bounds[-1]) < count:
            head = _exactly(stream, _HEAD.size, packed.path)
            size, length, repeats, checksum = _HEAD.unpack(head.data)
            ends = np.cumsum([vertices.itemsize * size, 4 * size, 4 * repeats, stride * repeats])
            if not (0 < size <= count - first and repeats <= length <= max(count, FRAME_ARCS)):
                raise _damaged(packed.path)
            if ends[-1] + stride * length > most_bytes:
                raise NoRoom
            body = _exactly(stream, ends[-1] + stride * length, packed.path)
            if records.crc32(body) != checksum:
                raise _damaged(packed.path)
            own, degrees, rows, others, arcs = np.split(body, ends)
            vertices[first : first + size], total = own.view(vertices.dtype), total + checksum
            if not keep_least:
                arcs.reshape(-1, stride)[rows.view("<u4")] = others.reshape(-1, stride)
            if pages.stride < stride:
                arcs = np.ndarray(length, "<i4", arcs, strides=stride).copy().view(np.uint8)
            pages.append(degrees.view("<u4").astype(np.int64), arcs)
    if total != packed.checksum:
        raise _damaged(packed.path)
    if packed.by_ids:
        return OrderedNumbers(count), vertices, pages
    return OrderedNumbers(count, vertices), np.ones(count, bool), pages


def _name_records(stream: BinaryIO, path: str) -> Iterator[bytes]:
    if stream.readline(64) != b"mr-graph-packed %d\n" % VERSION:
        raise _damaged(path)
    while (line := stream.readline()) != b"\n":
        if not line.endswith(b"\n"):
            raise _damaged(path)
        yield line[:-1]


def _exactly(stream: Any, size: int, path: str) -> Bytes:
    data, done = np.empty(size, np.uint8), 0
    while done < size:
        if not (arrived := stream.readinto(data[done:].data)):
            raise _damaged(path)
        done += arrived
    return data


def _damaged(path: str) -> InputError:
    return InputError(
        "the pages of the packed graph are damaged; delete this file, or pack again", path
    )
