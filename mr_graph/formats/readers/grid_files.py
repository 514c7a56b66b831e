"""Grid graphs: rows of coordinates, Moving AI maps, and masks in images or arrays."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mr_graph.errors import InputError
from mr_graph.formats import streams
from mr_graph.formats.blocks import Block
from mr_graph.formats.coordinates import LIMIT, cell_keys
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.layout import ABSENT, Layout, Source
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.output.printing import joined, print_integers
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.gaps import lacking
from mr_graph.formats.readers.where import passing_weights
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.decimals import is_number, parse_floats
from mr_graph.formats.scan.spans import RowError, Spans, among
from mr_graph.formats.scan.words import Words, WordScanner
from mr_graph.jit import Floats, Ints, Mask

_MAP = re.compile(
    rb"(?:\xef\xbb\xbf)?type \w+\s+height (\d{1,9})\s+width (\d{1,9})\s+map *(\r\n?|\n)"
)
_IMAGE = re.compile(rb"(?s)\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF.{4}WEBP")
_IMAGE_SUFFIXES = (".pbm", ".pgm", ".ppm")
COORDINATES = ("x1", "y1", "x2", "y2")
#: An image is decoded whole, in one task.
MOST_PIXELS = 100_000_000


def is_rows(sample: Sample, options: ReadOptions) -> bool:
    first = re.findall(r"\w+", sample.rows[0].text.lower()) if sample.rows else []
    return options.cells or sample.suffix == ".grid" or tuple(first[:4]) == COORDINATES


def detect_rows(sample: Sample, options: ReadOptions) -> Layout:
    if options.columns:
        raise sample.error(
            "--columns does not apply to a grid, whose rows are x1 y1 x2 y2 [weight]"
        )
    semicolons = any(";" in row.text for row in sample.rows)
    delimiter = options.delimiter or (" ;" if semicolons else " ,")
    rows = [re.findall(rf'[^{re.escape(delimiter)}\t"]+', row.text) for row in sample.rows]
    named = bool(rows) and not any(map(is_number, rows[0]))
    if named and options.header is None and len(rows[0]) < 4 and rows[0] != ["x", "y"]:
        raise sample.error("a grid's row is `x1 y1 x2 y2 [weight]` or `x y`", sample.rows[0])
    names = [name.strip().lower() for name in rows[0][:4]] if named else []
    if set(names) == set(COORDINATES) and tuple(names) != COORDINATES:
        raise sample.error("a grid's columns must be in the order x1 y1 x2 y2", sample.rows[0])
    header = bool(rows) and (named if options.header is None else options.header)
    return replace(
        sample.layout,
        format="grid",
        delimiter=delimiter,
        skip=sample.rows[0].end if header else 0,
        columns=(0, 2, ABSENT if options.unweighted else 4),
        weighted=not options.unweighted and any(len(row) > 4 for row in rows),
        decimal_comma=semicolons and any("," in row.text for row in sample.rows),
    )


def read_rows(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    scanner = WordScanner(cursor, layout.delimiter)
    for words in scanner.batches(max(64, 4 * builder.rows), whole_lines=True):
        firsts = np.flatnonzero(words.place == 0)
        with cursor.blaming(words.spans.starts[firsts]):
            numbers, weights = _cells_of(words, firsts, layout)
            u, v = grid_ends(numbers, layout, builder)
            rows = np.arange(len(u))
            if layout.conditions:  # a lone cell stays
                rows = rows[passing_weights(weights, layout, builder) | (u == v)]
                u, v, weights = u[rows], v[rows], weights.take(rows)
            with among(rows):
                w = builder.weights(weights, layout)
        yield from builder.edges(u, v, w, lacks=lacking(False, u == v))


def _cells_of(words: Words, firsts: Ints, layout: Layout) -> tuple[list[Floats], Spans]:
    widths = np.diff(firsts, append=len(words.place))
    if (odd := (widths < 4) & (widths != 2)).any():
        raise RowError("a grid's row is `x1 y1 x2 y2 [weight]` or `x y`", int(odd.argmax()))
    seconds = firsts + 2 * (widths > 2)
    places = (firsts, firsts + 1, seconds, seconds + 1)
    given = (widths > 4) & (layout.columns[2] != ABSENT)
    data, starts, ends = words.spans.take(firsts + 4 * given)
    numbers = [parse_floats(words.spans.take(rows), False) for rows in places]
    return numbers, Spans(data, starts, np.where(given, ends, starts))


def grid_ends(numbers: list[Floats], layout: Layout, builder: Builder) -> tuple[Ints, Ints]:
    """Return the keys of the ends of edges, given x1, y1, x2 and y2."""
    for name, values in zip(COORDINATES, numbers, strict=True):
        if not (good := (np.abs(values) <= LIMIT) & (values == np.rint(values))).all():
            raise RowError(f"{name} is not a whole number within ±{LIMIT:,}", int(good.argmin()))
    x1, y1, x2, y2 = (values.astype(np.int64) for values in numbers)
    steps = np.abs(x1 - x2) + np.abs(y1 - y2)
    if steps.max(initial=0) > 1:
        row = int(np.argmax(steps > 1))
        raise RowError(f"({x1[row]}, {y1[row]}) and ({x2[row]}, {y2[row]}) are not neighbours", row)
    return _keys(x1, y1, layout, builder), _keys(x2, y2, layout, builder)


def is_map(sample: Sample, options: ReadOptions) -> bool:
    return bool(_MAP.match(sample.text))


def detect_map(sample: Sample, options: ReadOptions) -> Layout:
    if not (header := _MAP.match(sample.text)):
        raise sample.error("a Moving AI map starts with the lines type, height, width and map")
    shape = int(header[1]), int(header[2])
    return replace(
        sample.layout, format="map", shape=shape, skip=header.end(), both_ways=options.directed
    )


def read_map(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    height, width = layout.shape
    kinds = np.zeros(256, np.uint8)
    kinds[list(b".GS")], kinds[list(b"@OTW")] = 1, 2

    def rows() -> Iterator[Mask]:
        count = 0
        while cursor.more():
            at = cursor.at
            line, cursor.at = cursor.line(at)
            row = kinds[np.frombuffer(line.rstrip(), np.uint8)]
            if not len(row) and count == height:
                continue
            count += 1
            if not row.all():
                raise cursor.error("a map holds only the characters . G S @ O T W", at)
            if count > height or len(row) != width:
                raise cursor.error(
                    f"the map declares {height} rows of {width} cells, and this row does not fit "
                    "that size",
                    at,
                )
            yield (row == 1)[None]
        if count < height:
            raise InputError(f"the map ends after {count} of its {height} rows", cursor.path)

    return read_mask(rows(), layout, builder)


def is_image(sample: Sample, options: ReadOptions) -> bool:
    return bool(_IMAGE.match(sample.text)) or sample.suffix in _IMAGE_SUFFIXES


def detect_image(sample: Sample, options: ReadOptions) -> Layout:
    with streams.seekable(sample.path or "") as stream:
        width, height = _open_image(stream, sample.path).size
    return Layout("image", shape=(height, width), both_ways=options.directed)


def read_image(source: Source, start: int, stop: int, builder: Builder) -> Iterator[Block]:
    """Take the light pixels that are not transparent for cells."""
    height, width = source.layout.shape
    step = max(1, (1 << 16) // width)
    damaged = "the image is damaged ({})"
    with streams.seekable(source.path) as stream:
        image = _open_image(stream, source.path)

        def strips() -> Iterator[Mask]:
            for top in range(0, height, step):
                with streams.refusing_damage(source.path, damaged, SyntaxError, ValueError):
                    strip = image.crop((0, top, width, min(height, top + step))).convert("RGBA")
                yield np.asarray(strip.convert("LA")).min(axis=2) >= 128

        yield from read_mask(strips(), source.layout, builder)


def _open_image(stream: Any, path: str | None) -> Any:
    from PIL import Image

    Image.MAX_IMAGE_PIXELS = None  # the limit is checked below
    with streams.refusing_damage(path, "the image is damaged, or of an unknown kind", ValueError):
        image = Image.open(stream)
    if image.width * image.height > MOST_PIXELS:
        raise InputError(
            f"an image may have at most {MOST_PIXELS:,} pixels; save this one as a .npy mask", path
        )
    return image


def read_mask(
    strips: Iterable[Mask], layout: Layout, builder: Builder, transposed: bool = False
) -> Iterator[Block]:
    """Join each cell to its four neighbours, given the rows of a mask from the top."""
    top, above = 0, None
    for strip in _thickened(strips):
        upper = np.vstack([np.zeros_like(strip[:1]) if above is None else above, strip[:-1]])
        left = np.zeros_like(strip)
        left[:, 1:] = strip[:, :-1]
        right = np.zeros_like(strip)
        right[:, :-1] = strip[:, 1:]
        for joins, dx, dy in ((left, 1, 0), (upper, 0, 1), (~(left | right | upper), 0, 0)):
            ys, xs = np.nonzero(strip & joins)
            for start in range(0, len(xs), builder.rows):
                x, y = xs[start : start + builder.rows], ys[start : start + builder.rows] + top
                ends = [(b, a) if transposed else (a, b) for a, b in ((x - dx, y - dy), (x, y))]
                u, v = (_keys(a, b, layout, builder) for a, b in ends)
                yield from (
                    builder.edges(u, v, None, layout.both_ways) if dx or dy else builder.lone(u)
                )
        top, above = top + len(strip), strip[-1:]


def _thickened(strips: Iterable[Mask]) -> Iterator[Mask]:
    waiting, cells = [], 0
    for strip in strips:
        waiting.append(strip)
        cells += strip.size + 1
        if cells >= 1 << 16:
            yield np.vstack(waiting)
            waiting, cells = [], 0
    if waiting:
        yield np.vstack(waiting)


def _keys(x: Ints, y: Ints, layout: Layout, builder: Builder) -> Ints:
    """Return packed coordinates for a grid problem, and otherwise the key of the name `x,y`."""
    if layout.cells:
        return cell_keys(x, y)
    return builder.keys(Spans.of(joined(print_integers(x), b",", print_integers(y))))
