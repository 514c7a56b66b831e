"""The handling of rows that lack a source, a target or a weight."""

from __future__ import annotations

import collections
import contextlib
import shlex
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.formats.blocks import Texts
from mr_graph.formats.keys import keys_of
from mr_graph.formats.layout import Layout
from mr_graph.formats.scan.spans import NO_ENDS, NO_SOURCE, NO_TARGET, NO_WEIGHT, RowError, Spans
from mr_graph.formats.sides import LEFT, RIGHT, sided
from mr_graph.formats.tally import EMPTY_ROWS, EMPTY_WEIGHTS, LONE_VERTICES, UNSCORED
from mr_graph.jit import Bytes, Floats, Ints, Mask

Rows = tuple[Ints, Ints, Floats]

_TOTALS = [
    case(word + colon)
    for word in (b"total", b"totals", b"subtotal", b"grand total", b"sum")
    for colon in (b"", b":")
    for case in (bytes, bytes.capitalize, bytes.title, bytes.upper)
]


class Gaps:
    """Knows the missing values of one layout. A row's `lacks` has the bits of `scan.spans`."""

    def __init__(self, layout: Layout, salt: int, tally: collections.Counter[str]) -> None:
        self.layout, self._salt, self._tally = layout, salt, tally
        self._keys = self._sided_keys = np.empty(0, np.int64)
        self._numbers = list[float]()
        if layout.nulls:
            texts = Texts.of([text.encode() for text in layout.nulls])
            self._keys = self._sided_keys = keys_of(Spans.of(texts), salt)[0]
        if layout.is_bipartite:
            self._sided_keys = np.append(sided(self._keys, LEFT), sided(self._keys, RIGHT))
        for text in layout.nulls:
            with contextlib.suppress(ValueError):
                self._numbers.append(float(text))

    def are_null(self, values: Spans | NDArray[Any]) -> Mask:
        """Tell which cells, of text or of numbers, hold a value of `--null`."""
        if isinstance(values, Spans):
            return np.isin(keys_of(values, self._salt)[0], self._keys)
        found = np.zeros(len(values), bool)
        for number in self._numbers:
            found |= np.isnan(values) if np.isnan(number) else values == number
        return found

    def are_among(self, cells: Spans, texts: Spans) -> Mask:
        """Tell which cells hold one of a few texts."""
        return np.isin(keys_of(cells, self._salt)[0], keys_of(texts, self._salt)[0])

    def refuse_totals(self, sources: Spans, lacks: Bytes) -> None:
        """A spreadsheet's row of sums has a word for its source, a weight, and no target."""
        if len(rows := np.flatnonzero(lacks == NO_TARGET)):
            found = self.are_among(sources.take(rows), Spans.of(Texts.of(_TOTALS)))
            if found.any():
                row = rows[found.argmax()]
                cause = (
                    "the row has no target, and looks like a spreadsheet's row of totals; delete "
                    "it, or give --null"
                )
                raise RowError(f"{cause} {shlex.quote(sources.text(row))}", row)

    def are_null_keys(self, keys: Ints) -> Mask:
        return np.isin(keys, self._sided_keys)

    def blanked(self, cells: Spans) -> Spans:
        """Return the cells, with an empty one for each that holds a value of `--null`."""
        return cells.emptied(self.are_null(cells)) if self.layout.nulls else cells

    def settled(self, u: Ints, v: Ints, w: Floats, lacks: Bytes | None) -> Rows:
        """Return what the rows mean, and count their gaps.

        A row with one end becomes a loop, which declares that vertex, and a row with neither goes.
        """
        lacks = self._with_nulls(u, v, lacks)
        if lacks is None or not lacks.any():
            return u, v, w
        ends, unweighted = lacks & NO_ENDS, lacks == NO_WEIGHT
        name = UNSCORED if self.layout.needs_weights else EMPTY_WEIGHTS
        self._tally[name] += int(np.count_nonzero(unweighted))
        if not (self.layout.needs_weights or ends.any()):
            return u, v, w
        u, v = np.where(ends == NO_SOURCE, v, u), np.where(ends == NO_TARGET, u, v)
        lone, kept = ends > 0, ends != NO_ENDS
        if not self.layout.nulls:  # whoever gives `--null` expects such rows
            self._tally[EMPTY_ROWS] += len(kept) - int(np.count_nonzero(kept))
        if self.layout.needs_weights and unweighted.any():  # each end gets a row of its own
            targets, added = v[unweighted], np.ones(np.count_nonzero(unweighted), bool)
            u, v = np.append(u, targets), np.append(np.where(unweighted, u, v), targets)
            w, kept = np.append(w, added), np.append(kept, added)
            lone = np.append(lone | unweighted, added)
        self._tally[LONE_VERTICES] += int(np.count_nonzero(lone & kept))
        if self.layout.counts_loops:
            w = np.where(lone, 0.0, w)
        return (u, v, w) if kept.all() else (u[kept], v[kept], w[kept])

    def are_edges(self, u: Ints, v: Ints, lacks: Bytes | None) -> Mask | bool:
        """Tell which rows have all that an edge needs."""
        lacks = self._with_nulls(u, v, lacks)
        return lacks is None or lacks & (NO_ENDS | NO_WEIGHT * self.layout.needs_weights) == 0

    def _with_nulls(self, u: Ints, v: Ints, lacks: Bytes | None) -> Bytes | None:
        if not self.layout.nulls:
            return lacks
        found = lacking(self.are_null_keys(u), self.are_null_keys(v))
        return found if lacks is None else lacks | found


def lacking(source: Mask | bool, target: Mask | bool, weight: Mask | bool = False) -> Bytes:
    """Return the `lacks` of rows, given which of them lack each part."""
    bits = zip((source, target, weight), (NO_SOURCE, NO_TARGET, NO_WEIGHT), strict=True)
    first, second, third = (np.asarray(mask).view(np.uint8) * np.uint8(bit) for mask, bit in bits)
    return np.asarray(first | second | third)
