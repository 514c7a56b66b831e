"""The pages that `mr-graph pack` stores. The layout is described in docs/architecture.md."""

from __future__ import annotations

import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from mr_graph.errors import DamagedDataError, InputError
from mr_graph.formats import records
from mr_graph.formats.blocks import Block
from mr_graph.jit import Bytes
from mr_graph.jobs.core.files import write_at
from mr_graph.jobs.core.layout import ONES, Pages, Weights
from mr_graph.jobs.core.numbering import OrderedNumbers
from mr_graph.kernels.core.lists import PADDING, TARGET_BYTES
from mr_graph.kernels.core.stored_keys import KEY_BYTES
from mr_graph.storage import is_remote, store_for

#: The version of a packed graph that has pages.
VERSION = 4
_FIRST_LINE = b"mr-graph-packed %d\n" % VERSION
#: The heavier repeats are listed for this many arcs at a time.
_FRAME_ARCS = 1 << 16
#: This many bytes are copied or checked at a time.
_STEP = 1 << 19


class PackedPages(NamedTuple):
    """What the report of a packed graph says of its pages."""

    #: Of the other facts, and of the file from the lists on.
    checksum: int
    #: How many numbers there are, and whether they are the ids themselves.
    numbers: int
    by_ids: bool
    weights: Weights
    #: Where the lists begin, their arcs, and those of the longest.
    offset: int
    arcs: int
    longest: int
    #: Whether any edge is repeated with a greater weight.
    has_heavier: bool
    #: Where the file is now. The report leaves it empty.
    path: str = ""

    def sealed(self, checksum: int) -> int:
        """Return the checksum of these facts and a file, given that of the file."""
        return int(records.crc32(json.dumps(self[1:-1]).encode(), checksum))


def write(
    stream: BinaryIO,
    names: Iterable[Block],
    numbers: OrderedNumbers,
    vertices: Bytes,
    lightest: Pages,
    heaviest: Pages,
) -> PackedPages:
    """Write the lists with the least weight of repeats, and how those with the greatest differ.

    `vertices` has a bit for each number, which is set for a vertex.
    """
    lines = (records.encode(block) + b"\n" for block in names)
    offset = sum(map(stream.write, itertools.chain([_FIRST_LINE], lines, [b"\n"])))
    checksum, size, count = 0, lightest.size + PADDING, numbers.count

    def put(array: Any) -> None:
        nonlocal checksum
        checksum = records.crc32(array, checksum)
        stream.write(array)

    for at in range(0, size, _STEP):
        put(lightest.read(at, min(_STEP, size - at)))
    put(vertices)
    for first in range(0, 0 if numbers.are_ids else count, _STEP):
        put(numbers.keys_of(np.arange(first, min(count, first + _STEP))))
    has_heavier = False
    for frame in _frames(lightest):
        light, heavy = (p.read(*frame).reshape(-1, p.stride) for p in (lightest, heaviest))
        rows = np.unique(np.flatnonzero(light != heavy) // lightest.stride)
        put(np.append(len(rows), rows).astype("<u4"))
        put(heavy[rows].ravel())
        has_heavier |= len(rows) > 0
    lists = lightest.weights, offset, lightest.arcs, lightest.longest, has_heavier
    facts = PackedPages(0, count, numbers.are_ids, *lists)
    return facts._replace(checksum=facts.sealed(checksum))


def names_in(path: str) -> Iterator[Block]:
    with store_for(path).open(path) as stream:
        if stream.readline(64) != _FIRST_LINE:
            raise _damaged(path)
        while (line := stream.readline()) != b"\n":
            try:
                yield records.decode(line[:-1])
            except DamagedDataError:
                raise _damaged(path) from None


def read(
    packed: PackedPages, weighted: bool, keep_least: bool
) -> tuple[OrderedNumbers, Bytes, Pages]:
    """Return the numbers, the bits of the vertices, and the lists as they are wanted.

    The file is used where it is, unless it is on another machine or has to be changed.
    """
    count, wants_heavier = packed.numbers, packed.has_heavier and weighted and not keep_least
    file: Any = store_for(packed.path).open(packed.path)
    if wants_heavier or is_remote(packed.path):
        with file as stored:
            file = tempfile.TemporaryFile()  # noqa: SIM115
            shutil.copyfileobj(stored, file, _STEP)
    weights, stride = packed.weights if weighted else ONES, TARGET_BYTES + packed.weights.width
    pages = Pages(count, weights, stride, packed.arcs, packed.longest, file, packed.offset)
    checksum, buffer = 0, memoryview(bytearray(_STEP))
    file.seek(packed.offset)
    while size := file.readinto(buffer):
        checksum = records.crc32(buffer[:size], checksum)
    if packed.sealed(checksum) != packed.checksum:
        raise _damaged(packed.path)
    at = pages.size + PADDING

    def take(size: int) -> Bytes:
        nonlocal at
        at += size
        return pages.read(at - size, size)

    vertices = take(-(-count // 8))
    numbers = OrderedNumbers(count)
    if not packed.by_ids:
        numbers = OrderedNumbers(count, os.fdopen(os.dup(file.fileno()), "rb"), packed.offset + at)
        at += KEY_BYTES * count
    for frame in _frames(pages) if wants_heavier else ():
        if repeats := int(take(4).view("<u4")[0]):
            arcs, rows = pages.read(*frame), take(4 * repeats).view("<u4")
            arcs.reshape(-1, stride)[rows] = take(stride * repeats).reshape(-1, stride)
            write_at(file, arcs, packed.offset + frame[0])
    return numbers, vertices, pages


def _frames(pages: Pages) -> Iterator[tuple[int, int]]:
    """Yield the place and the size of one frame of the arcs after another."""
    size = _FRAME_ARCS * pages.stride
    return ((at, min(size, pages.size - at)) for at in range(pages.arcs_at, pages.size, size))


def _damaged(path: str) -> InputError:
    return InputError(
        "the pages of the packed graph are damaged; delete this file, or pack again", path
    )
