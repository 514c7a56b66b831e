"""`--draw`: a picture of a grid, its tiles and an answer, in bounded memory."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from PIL import Image, ImageColor

from mr_graph.errors import UsageError
from mr_graph.formats.blocks import Block
from mr_graph.formats.coordinates import coordinates
from mr_graph.jit import Ints
from mr_graph.runtime.rounds import Stream
from mr_graph.storage import plain, store_for

from ..execution.naming import blocks_of

#: In pixels: the longer side of a picture, which should fit a screen, and the side of a cell.
_MOST_PIXELS, _LARGEST_CELL = 1800, 40
#: An SVG of more edges than this holds the picture as pixels.
_MOST_SHAPES = 100_000
_PAPER, _TILES, _GRID, _CELL, _ANSWER = "#ffffff", "#e3ecf7", "#c9c9c9", "#c2410c", "#1d4ed8"

Segments = Iterator[tuple[Ints, Ints, Ints, Ints]]


def check_name(path: str | os.PathLike[str]) -> None:
    if not os.fspath(path).lower().endswith((".png", ".svg")):
        raise UsageError(
            f"--draw takes a file name that ends in .png or .svg, not {os.fspath(path)}"
        )


def draw(path: str | os.PathLike[str], edges: Stream, answer: Sequence[Stream], side: int) -> None:
    """Tiles alternate in tint, and cells that the answer leaves out stay orange."""
    path, picture = plain(os.fspath(path)), _Picture(edges, answer, side)
    with store_for(path).create(path) as stream:
        stream.write(picture.svg().encode() if path.lower().endswith(".svg") else picture.png())


def _segments(blocks: Iterable[Block], ends: Sequence[str]) -> Segments:
    return (
        (*coordinates(block.ints(ends[0])), *coordinates(block.ints(ends[1]))) for block in blocks
    )


class _Picture:
    def __init__(self, edges: Stream, answer: Sequence[Stream], side: int) -> None:
        self._edges, self._answer, self._side = edges, answer, side
        corners = np.array(
            [[x.min(), y.min(), x.max(), y.max()] for x, y, _, _ in self._cells()] or [[0] * 4]
        )
        self._left, self._top = corners[:, :2].min(axis=0).tolist()
        self._width, self._height = (
            corners[:, 2:].max(axis=0) + 1 - (self._left, self._top)
        ).tolist()
        scale = min(_LARGEST_CELL, _MOST_PIXELS / max(self._width, self._height))
        self._scale = int(scale) or scale
        self._pixels = [max(1, int(np.ceil(n * self._scale))) for n in (self._width, self._height)]

    def _grid(self) -> Segments:
        return _segments(self._edges.blocks(), "uv")

    def _cells(self) -> Segments:
        """Each end of an edge, as a segment of no length."""
        return ((x, y, x, y) for ends in self._grid() for x, y in (ends[:2], ends[2:]))

    def _chosen(self) -> Segments:
        return _segments(blocks_of(self._answer), ("source", "target"))

    def _layers(self) -> list[tuple[Segments, str, float]]:
        return [
            (self._grid(), _GRID, 0.1),
            (self._cells(), _CELL, 0.4),
            (self._chosen(), _ANSWER, 0.5),
        ]

    def png(self) -> bytes:
        columns, rows = (
            (first + (np.arange(count) / self._scale).astype(np.int64)) // self._side
            for first, count in zip((self._left, self._top), self._pixels, strict=True)
        )
        tints = np.array([ImageColor.getrgb(_PAPER), ImageColor.getrgb(_TILES)], np.uint8)
        canvas = tints[(rows[:, None] + columns) % 2]
        for segments, colour, thickness in self._layers():
            thick, long = max(1, round(thickness * self._scale)), int(self._scale)
            for x1, y1, x2, y2 in segments:
                x, y = (
                    ((np.minimum(a, b) - first + 0.5) * self._scale - thick // 2).astype(np.int64)
                    for a, b, first in ((x1, x2, self._left), (y1, y2, self._top))
                )
                for dx, dy in np.ndindex(long + thick, long + thick):
                    if min(dx, dy) < thick:
                        shown = (dx < thick + long * (x1 != x2)) & (dy < thick + long * (y1 != y2))
                        down = (y[shown] + dy).clip(0, len(rows) - 1)
                        across = (x[shown] + dx).clip(0, len(columns) - 1)
                        canvas[down, across] = ImageColor.getrgb(colour)
        Image.fromarray(canvas).save(stream := io.BytesIO(), "PNG", optimize=True)
        return stream.getvalue()

    def svg(self) -> str:
        box = f'x="{self._left}" y="{self._top}" width="{self._width}" height="{self._height}"'
        if self._edges.rows > _MOST_SHAPES or self._scale < 1:
            pixels = base64.b64encode(self.png()).decode()
            body = f'<image {box} href="data:image/png;base64,{pixels}"/>'
        else:
            side = self._side
            body = (
                f'<pattern id="blocks" width="{2 * side}" height="{2 * side}" '
                'patternUnits="userSpaceOnUse">'
                f'<rect width="{2 * side}" height="{2 * side}" fill="{_PAPER}"/>'
                f'<path d="M{side} 0h{side}v{side}H0v{side}h{side}z" fill="{_TILES}"/></pattern>'
                f'<rect {box} fill="url(#blocks)"/>'
            )
            for segments, colour, thickness in self._layers():
                lines = {
                    line
                    for ends in segments
                    for line in zip(*(e.tolist() for e in ends), strict=True)
                }
                steps = "".join("M{} {}L{} {}".format(*line) for line in sorted(lines))
                body += (
                    f'<path transform="translate(.5 .5)" stroke="{colour}" '
                    f'stroke-width="{thickness}" stroke-linecap="round" d="{steps}"/>'
                )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self._pixels[0]}" '
            f'height="{self._pixels[1]}" '
            f'viewBox="{self._left} {self._top} {self._width} {self._height}">{body}</svg>\n'
        )
