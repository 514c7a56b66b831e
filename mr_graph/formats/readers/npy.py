"""NumPy's own files: an array with a row for each edge, or the mask of a grid."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as header
from numpy.typing import NDArray

from mr_graph.errors import InputError
from mr_graph.formats import streams
from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.columns import given_columns
from mr_graph.formats.detect.rules import narrow_type
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.detect.where import with_conditions
from mr_graph.formats.layout import ABSENT, Layout, Source
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.gaps import lacking
from mr_graph.formats.readers.grid_files import read_mask
from mr_graph.formats.readers.vertices import keys_of_ends
from mr_graph.formats.readers.where import passing_cells
from mr_graph.formats.scan.spans import RowError, among
from mr_graph.jit import Ints

#: Two megabytes of an array, however wide it is.
_VALUES_AT_ONCE = 1 << 18


class _Array:
    """A two-dimensional array that is read from its file a few rows at a time."""

    def __init__(self, stream: BinaryIO, path: str | None, size: int) -> None:
        try:
            first = header.read_magic(stream) == (1, 0)
            read = header.read_array_header_1_0 if first else header.read_array_header_2_0
            self.shape, self.by_column, self.dtype = read(stream)
        except Exception as error:  # NumPy evaluates the header, and lets any failure through
            raise InputError(f"the .npy file is damaged or compressed ({error})", path) from None
        if len(self.shape) != 2 or min(self.shape) < 0 or self.dtype.kind not in "biuf":
            raise InputError("a .npy file must hold a two-dimensional array of numbers", path)
        self._stream, self._start = stream, stream.tell()
        if self._start + math.prod(self.shape) * self.dtype.itemsize > size:
            raise InputError("the .npy file is cut short", path)

    def strips(self, rows: int, transposed: bool = False) -> Iterator[NDArray[Any]]:
        height, width = self.shape[::-1] if transposed else self.shape
        rows = max(1, min(rows, _VALUES_AT_ONCE // max(1, width)))
        for top in range(0, height if width else 0, rows):
            count = min(rows, height - top)
            if self.by_column and not transposed:
                yield np.column_stack([self._read(c * height + top, count) for c in range(width)])
            else:
                yield self._read(top * width, count * width).reshape(count, width)

    def _read(self, first: int, count: int) -> NDArray[Any]:
        self._stream.seek(self._start + first * self.dtype.itemsize)
        return np.frombuffer(self._stream.read(count * self.dtype.itemsize), self.dtype)


def matches(sample: Sample, options: ReadOptions) -> bool:
    return sample.text.startswith(b"\x93NUMPY")


def detect(sample: Sample, options: ReadOptions) -> Layout:
    with streams.seekable(sample.path or "") as stream:
        array = _Array(stream, sample.path, sample.size)
        start = next(array.strips(_VALUES_AT_ONCE, array.by_column), np.empty(0))
    height, width = array.shape
    two_valued = bool(np.isin(start, (0, 1, 255)).all())
    narrow = width in (2, 3) and array.dtype.kind != "b" and not two_valued
    if options.cells or (options.format != "npy" and not narrow and not options.columns):
        if not (two_valued or options.cells or options.format):
            raise sample.error(
                "the array may be a grid's mask or rows of edges; give --format mask for a mask, "
                "or --columns for edges"
            )
        if height == width and not (options.cells or options.format):
            sample.notes.append("the array is read as a grid's mask, not as an adjacency matrix")
        return Layout("mask", shape=(height, width), both_ways=options.directed)
    choice = given_columns([""] * max(width, 3), options)
    if max(choice.source + choice.target) >= width:
        raise sample.error(f"the array has only {width} columns")
    choice = choice if choice.weight < width else choice._replace(weight=ABSENT)
    layout = Layout("npy", weighted=choice.weight != ABSENT, shape=(height, 1))
    layout = with_conditions(layout, [""] * width, choice, options.where)
    return choice.into(replace(layout, weight_type=narrow_type(array.dtype.name)), ())


def read(source: Source, start: int, stop: int, builder: Builder) -> Iterator[Block]:
    layout = source.layout
    with streams.seekable(source.path) as stream:
        array = _Array(stream, source.path, source.size)
        if layout.format == "mask":
            strips = (strip != 0 for strip in array.strips(_VALUES_AT_ONCE, array.by_column))
            yield from read_mask(strips, layout, builder, array.by_column)
            return
        done = 0
        for strip in array.strips(builder.rows):
            try:
                yield from _passing_edges(strip, layout, builder)
            except RowError as fault:
                raise InputError(fault.cause, source.path, done + fault.row + 1) from None
            done += len(strip)


def _passing_edges(strip: NDArray[Any], layout: Layout, builder: Builder) -> Iterator[Block]:
    if not layout.conditions:
        return _edges_in(strip, layout, builder)
    columns = (strip[:, int(at)] for at in layout.tested)
    with among(rows := np.flatnonzero(passing_cells(columns, layout, builder))):
        return _edges_in(strip[rows], layout, builder)


def _edges_in(strip: NDArray[Any], layout: Layout, builder: Builder) -> Iterator[Block]:
    parts = layout.parts or [(column,) for column in layout.columns[:2]]

    def end(side: int, rows: Ints | None) -> list[NDArray[Any]]:
        return [strip[slice(None) if rows is None else rows, int(at)] for at in parts[side]]

    nulls = [at != ABSENT and builder.gaps.are_null(strip[:, at]) for at in layout.columns]
    u, v = keys_of_ends(builder, layout, end, lacks := lacking(*nulls))
    w = (
        builder.checked(np.where(nulls[2], 1, strip[:, layout.columns[2]]))
        if layout.weighted
        else None
    )
    return builder.edges(u, v, w, lacks=lacks)
