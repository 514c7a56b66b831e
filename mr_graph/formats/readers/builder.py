"""Names and weights, as any format spells them, checked and made into blocks."""

from __future__ import annotations

import collections
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.formats.blocks import EDGES, NAMES, Block, Texts
from mr_graph.formats.keys import keys_of
from mr_graph.formats.layout import Layout
from mr_graph.formats.limits import MAX_NAME
from mr_graph.formats.names import NameTable
from mr_graph.formats.output.printing import joined, print_integers
from mr_graph.formats.scan.decimals import parse_floats
from mr_graph.formats.scan.spans import RowError, Spans
from mr_graph.jit import Floats, Ints

#: Every whole number below this is exact as a float.
EXACT_IN_A_FLOAT = 2**53

#: Keys of a reader's tally.
EMPTY_WEIGHTS, MARKED_ROWS, LONE_VERTICES = "empty weights", "marked rows", "lone vertices"

#: As in the blocks of a round.
_MOST_ROWS = 1 << 16
#: A table that fills with this share of the names that it is offered spares too few to be worth
#: its time. So many times as many names then go past it, before it is tried again.
_FEW_REPEATS, _BYPASS = 0.8, 8
_THOUSANDS = re.compile(r"[+-]?\d{1,3}([,.'\s]\d{3})+([.,]\d+)?")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.I)


def rows_label(layout: Layout) -> str:
    """Return the key in the tally for the rows of all the files that declare the same size."""
    return f"rows of {layout.format} {layout.vertices} {layout.edges}"


class Builder:
    """The state that one task's readers share: its names, its counts and its rules."""

    def __init__(
        self, block_rows: int, salt: int, names_bytes: int | None, allow_negative: bool
    ) -> None:
        #: The most rows that a format's reader may take at a time.
        self.rows = min(block_rows, _MOST_ROWS)
        self.tally: collections.Counter[str] = collections.Counter()
        self._salt, self._names_bytes, self._allow_negative = salt, names_bytes, allow_negative
        self._table = NameTable()
        self._offered = 0  # to the table since it was last emptied
        #: So many names are still to go past the table, and those that have are waiting.
        self._bypass, self._waiting = 0, list[Block]()

    def keys(self, names: Spans) -> Ints:
        """Return the key of each name, and remember the names that are hashed."""
        keys, hashed = keys_of(names, self._salt)
        if self._names_bytes is None:
            return keys
        if hashed and self._bypass > 0:
            rows = np.flatnonzero(keys < 0)
            _check_names(names, rows)
            self._bypass -= hashed
            self._waiting.append(Block(NAMES, key=keys[rows], name=names.take(rows).texts()))
        elif hashed:
            self._offered += hashed
            fresh = self._table.insert(keys, names)
            if len(fresh):
                _check_names(names, fresh)
        return keys

    def numbers(self, names: Spans, least: int, most: int) -> Ints:
        """Return vertices that have to be numbers from `least` to `most`."""
        keys, _ = keys_of(names, 0)
        if len(keys) and (keys.min() < least or keys.max() > most):
            row = int(np.argmax((keys < least) | (keys > most)))
            raise RowError(f"{names.text(row)!r} is not a vertex from {least} to {most}", row)
        return keys

    def prefixed(self, prefix: str, numbers: Ints) -> Ints:
        """Return the keys of names like `row:7`."""
        return self.keys(Spans.of(joined(prefix.encode(), print_integers(numbers))))

    def keys_of_numbers(self, values: NDArray[Any]) -> Ints:
        """Return the keys that these numbers would have as text. Floats have to be whole."""
        if values.dtype.kind == "f":
            good = (np.abs(values) < EXACT_IN_A_FLOAT) & (values == np.rint(values))
            if not good.all():
                row = int(good.argmin())
                raise RowError(f"the vertex {values[row]} is not a whole number below 2^53", row)
        keys = values.astype(np.int64)
        odd = np.flatnonzero(keys < 0)
        if len(odd) and values.dtype.kind == "u":
            keys[odd] = self.keys(Spans.of(Texts.of(values[odd].astype("S").tolist())))
        elif len(odd):
            keys[odd] = self.prefixed("", keys[odd])
        return keys

    def float_ids(self, names: Spans) -> Ints:
        """Return vertices that are whole numbers written as floats."""
        values = parse_floats(names, False)
        good = (values >= 0) & (values < EXACT_IN_A_FLOAT) & (values == np.rint(values))
        if not good.all():
            row = int(good.argmin())
            raise RowError(
                f"vertices are written as floats here, and {names.text(row)!r} is not a whole "
                "number from 0 to 2^53 - 1; --format edgelist takes names as they are typed",
                row,
            )
        return values.astype(np.int64)

    def weights(self, texts: Spans, layout: Layout) -> Floats:
        """Return the weight in each span, which is 1 in an empty one."""
        weights = parse_floats(texts, layout.decimal_comma)
        try:
            return self.checked(weights)
        except RowError as error:
            if np.isnan(weights[error.row]):
                error.cause = _why_no_number(texts.text(error.row), layout)
            raise

    def checked(self, weights: Floats) -> Floats:
        """Return `weights`, unless one of them is not allowed."""
        least = -np.finfo(np.float64).max if self._allow_negative else 0.0
        if len(weights) and not (weights.min() >= least and weights.max() < np.inf):
            row = int(np.argmin((weights >= least) & (weights < np.inf)))
            fault = "negative, which this problem does not allow"
            if not np.isfinite(weights[row]):
                fault = "not finite"
            raise RowError(
                f"the weight {weights[row]:g} is {fault}; --unweighted ignores weights", row
            )
        return weights

    def edges(
        self, u: Ints, v: Ints, w: Floats | None = None, both_ways: bool = False
    ) -> Iterator[Block]:
        """Yield one batch of rows, after the names so far if the table has to be emptied."""
        if self._names_bytes is not None and self._table.grown_nbytes > self._names_bytes:
            if len(self._table) > _FEW_REPEATS * self._offered:
                self._bypass = _BYPASS * self._offered
            yield from self.names()
        elif self._waiting:
            yield from self._take_waiting()
        w = np.ones(len(u)) if w is None else w
        if len(u):
            yield Block(EDGES, u=u, v=v, w=w)
        if both_ways and (proper := u != v).any():
            yield Block(EDGES, u=v[proper], v=u[proper], w=w[proper])

    def lone(self, keys: Ints) -> Iterator[Block]:
        """Declare vertices."""
        self.count_lone(len(keys))
        return self.edges(keys, keys.copy())

    def vertices(self, first: int, stop: int, prefix: str = "") -> Iterator[Block]:
        """Declare the vertices from `first` up to `stop`."""
        for start in range(first, stop, self.rows):
            numbers = np.arange(start, min(stop, start + self.rows), dtype=np.int64)
            yield from self.lone(self.prefixed(prefix, numbers) if prefix else numbers)

    def count_lone(self, rows: int) -> None:
        self.tally[LONE_VERTICES] += rows

    def count_empty_weights(self, rows: int) -> None:
        self.tally[EMPTY_WEIGHTS] += rows

    def count_rows(self, layout: Layout, rows: int) -> None:
        """Count towards the size that a file declares."""
        if layout.edges is not None:
            self.tally[rows_label(layout)] += rows

    def names(self) -> Iterator[Block]:
        """Yield the names in the table, and forget them."""
        yield from self._take_waiting()
        if len(self._table):
            table, self._table, self._offered = self._table, NameTable(), 0
            yield from table.blocks()

    def _take_waiting(self) -> Iterator[Block]:
        while self._waiting:
            yield from self._waiting.pop().pieces(_MOST_ROWS)


def _check_names(names: Spans, rows: Ints) -> None:
    chosen = names.take(rows)
    lengths = chosen.ends - chosen.starts
    if lengths.max() > MAX_NAME:
        raise RowError(
            f"a name is longer than the limit of {MAX_NAME} bytes", rows[lengths.argmax()]
        )
    # Most text is ASCII, and then one look at the whole stretch does for all its names.
    stretch = names.data[chosen.starts.min() : chosen.ends.max()]
    if not len(stretch) or stretch.view(np.int8).min() > 0:
        return
    text = b"\n".join(chosen.tolist())
    try:
        text.decode()
        at, fault = text.find(0), "holds a NUL byte, as damaged or UTF-16 text does"
    except UnicodeDecodeError as error:
        at, fault = error.start, "is not UTF-8"
    if at >= 0:
        row = int(rows[np.searchsorted(np.cumsum(lengths + 1), at, "right")])
        raise RowError(
            f"the name {names.text(row)!r} {fault}; name the file's encoding with --encoding, "
            "such as cp1252 (Western Windows), cp1251, gbk, cp932 or utf-16",
            row,
        )


def _why_no_number(text: str, layout: Layout) -> str:
    if _NOT_FINITE.fullmatch(text):
        return f"the weight {text!r} is not finite; --unweighted ignores weights"
    if _THOUSANDS.fullmatch(text):
        return (
            f"the weight {text!r} may have a thousands separator; save the numbers without one, "
            "or ignore weights with --unweighted"
        )
    advice = "--unweighted ignores weights"
    if layout.format in ("edgelist", "jsonl", "parquet"):
        advice += ", and --columns chooses other columns"
    if layout.format == "edgelist" and not layout.fields:
        advice += "; for another kind of file see --header, --delimiter and --format"
    return f"the weight {text!r} is not a number; {advice}"
