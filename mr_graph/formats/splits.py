"""Byte ranges of a file, and the rows that belong to each."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

from mr_graph.formats.layout import Assumed, Layout, Source
from mr_graph.formats.limits import MAX_QUOTED
from mr_graph.formats.options import ReadOptions

_LINE_END = re.compile(rb"[\r\n]")
#: The bytes first read in the search for the start of a row.
_STEP = 1 << 16


@dataclass(frozen=True)
class Split:
    """The bytes of a source from `start` up to `stop`, which may be anywhere.

    A reader moves both on to the start of a row or a row group, so neighbours never share one.
    """

    source: Source
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def whole(self) -> bool:
        return self.size == self.source.size

    def to_json(self) -> dict[str, Any]:
        """Return what a task needs, which is not all that is known of the source."""
        path, size, layout = self.source.path, self.source.size, self.source.layout.to_json()
        fields = {"path": path, "size": size, "layout": layout, "range": [self.start, self.stop]}
        if assumed := self.source.assumed:
            options = {
                name: value for name, value in vars(assumed.options).items() if value is not None
            }
            fields["assumed"] = [assumed.signature, assumed.shape, options]
        return fields

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Split:
        source = Source(fields["path"], fields["size"], Layout.from_json(fields["layout"]))
        if "assumed" in fields:
            signature, shape, options = fields["assumed"]
            source = replace(source, assumed=Assumed(signature, shape, ReadOptions(**options)))
        return cls(source, *fields["range"])


def plan_splits(source: Source, pieces: int) -> list[Split]:
    """Cut a source into about equal pieces, or leave it whole if it is not splittable."""
    pieces = max(1, min(pieces, source.size)) if source.splittable else 1
    cuts = [source.size * piece // pieces for piece in range(pieces + 1)]
    if pieces > 1 and source.layout.format == "parquet":
        from mr_graph.formats.readers.parquet import nearest_row_groups

        cuts = sorted({0, *nearest_row_groups(source.path, cuts[1:-1]), source.size})
    return [Split(source, start, stop) for start, stop in itertools.pairwise(cuts)]


def row_boundary(stream: BinaryIO, position: int, source: Source) -> int:
    """Return the first place from `position` on that is sure to be the start of a row.

    A line end inside quotes is none. It is outside them if there is no quote for as far back as
    a quoted cell can reach, or if the last quote in its line cannot have opened a cell.
    """
    layout = source.layout
    if position <= layout.skip:
        return layout.skip
    quote = layout.quote.encode() if layout.format == "edgelist" else b""
    reach, step = MAX_QUOTED if quote else 0, _STEP
    while position < source.size:
        base = max(layout.skip, position - 1 - reach)
        stream.seek(base)
        text = stream.read(position + step - base)
        at = position - 1 - base
        if quote and quote in text:
            end = _end_outside_quotes(text, at, quote, layout.delimiter.encode())
        else:
            end = match.end() if (match := _LINE_END.search(text, at)) else None
        if end is not None:
            return base + end
        position += step
        step = min(2 * step, 4 * MAX_QUOTED)
    return source.size


def _end_outside_quotes(text: bytes, at: int, quote: bytes, delimiter: bytes) -> int | None:
    before_opening = re.escape(quote + delimiter + b" \t\r\n\\(\xbf")  # the last ends a BOM
    closed = re.compile(rb"%s(?<=[^%s]%s)[^%s\r\n]*[\r\n]" % (quote, before_opening, quote, quote))
    line = max(text.rfind(b"\n", 0, at), text.rfind(b"\r", 0, at)) + 1
    best = match.end() if (match := closed.search(text, line)) else None
    while (match := _LINE_END.search(text, at)) and (best is None or match.end() < best):
        last = text.rfind(quote, max(0, match.start() - MAX_QUOTED), match.start())
        if last < 0:
            return match.end()
        at = last + MAX_QUOTED + 1
    return best
