"""Checking the names and weights that any reader has found, and building blocks from them."""

from __future__ import annotations

import collections
import math
import re
import shlex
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
from mr_graph.formats.readers.gaps import Gaps
from mr_graph.formats.scan.decimals import parse_floats
from mr_graph.formats.scan.spans import NO_TARGET, RowError, Spans
from mr_graph.formats.sides import sided
from mr_graph.formats.survey import SURE_MARKERS
from mr_graph.formats.tally import (
    EMPTY_WEIGHTS,
    GIVEN_WEIGHTS,
    HUGE,
    HUGE_WEIGHTS,
    ROUNDED_WEIGHTS,
    rows_label,
)
from mr_graph.jit import Bytes, Floats, Ints, Mask

#: Every whole number below this is exact as a float.
EXACT_IN_A_FLOAT = 2**53

#: The side of a bipartite graph that some vertices are on, or None in any other graph.
Side = int | Ints | None

#: As in the blocks of a round.
_MOST_ROWS = 1 << 16
#: If less than this share of the names would be repeats once the table is full, it spares too few
#: to be worth its time. This many times as many names then go past it, before it is tried again.
_FEW_REPEATS, _BYPASS = 0.2, 16
#: That is judged once the table has this share of its memory.
_FILL_TO_JUDGE = 1 / 8
_LONG_WEIGHTS_TRIED = 64
_THOUSANDS = re.compile(r"[+-]?\d{1,3}([,.'\s]\d{3})+([.,]\d+)?")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.I)


class Builder:
    """The state that one task's readers share: its names, its counts and its rules."""

    #: Of a row in a typed table that has none.
    MISSING_WEIGHT = 1.0

    def __init__(
        self, block_rows: int, salt: int, names_bytes: int | None, allow_negative: bool
    ) -> None:
        #: The most rows that a format's reader may take at a time.
        self.rows = min(block_rows, _MOST_ROWS)
        self.tally: collections.Counter[str] = collections.Counter()
        #: Reading ends once `--where` has been held against this many rows.
        self.most_tested = math.inf
        self._salt, self._names_bytes, self._allow_negative = salt, names_bytes, allow_negative
        self._table = NameTable()
        self._offered = 0  # to the table since it was last emptied
        #: This many names are still to go past the table, and those that have are waiting.
        self._bypass, self._waiting = 0, list[Block]()
        self.gaps = Gaps(Layout(), salt, self.tally)

    def follow(self, layout: Layout) -> None:
        """Take the rules for missing values from the file that is read next."""
        if layout != self.gaps.layout:
            self.gaps = Gaps(layout, self._salt, self.tally)

    def keys(self, names: Spans, side: Side = None) -> Ints:
        """Return the key of each name, and remember the names that are hashed."""
        keys, hashed = keys_of(names, self._salt)
        if side is not None:
            keys = sided(keys, side)
            hashed = int(np.count_nonzero(keys < 0))
        if self._names_bytes is None:
            return keys
        named = keys
        if hashed and self.gaps.layout.nulls:  # a missing value is no name
            named = np.where(self.gaps.are_null_keys(keys), 0, keys)
            hashed = int(np.count_nonzero(named < 0))
        if hashed and self._bypass > 0:
            rows = slice(None) if hashed == len(keys) else np.flatnonzero(named < 0)
            _check_names(names, rows)
            self._bypass -= hashed
            passing = Block(NAMES, key=keys[rows].copy(), name=names.take(rows).texts())
            self._waiting.append(passing)
        elif hashed:
            self._offered += hashed
            fresh = self._table.insert(named, names)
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

    def keys_of_numbers(self, values: NDArray[Any], side: Side = None) -> Ints:
        """Return the keys that these numbers would have as text. Floats have to be whole."""
        keys = whole(values).astype(np.int64)
        keys = keys if side is None else np.where(keys < 0, keys, sided(keys, side))
        if len(odd := np.flatnonzero(keys < 0)):  # these are hashed, as their text would be
            sides = side[odd] if isinstance(side, np.ndarray) else side
            keys[odd] = self.keys(Spans.of(spelled(values[odd])), sides)
        return keys

    def float_ids(self, names: Spans) -> Ints:
        """Return vertices that are whole numbers written as floats."""
        values = parse_floats(names, False)
        good = (values >= 0) & (values < EXACT_IN_A_FLOAT) & (values == np.rint(values))
        if not good.all():
            row = int(good.argmin())
            raise RowError(
                f"vertices are written as floats here, and {names.text(row)!r} is not a whole "
                "number from 0 to 2^53 - 1; --format edgelist takes names as they are typed"
                + _if_missing(names.text(row)),
                row,
            )
        return values.astype(np.int64)

    def weights(self, texts: Spans, layout: Layout) -> Floats:
        """Return the weight in each span, which is 1 in an empty one."""
        weights = parse_floats(texts, layout.decimal_comma)
        try:
            largest = self._check(weights)
        except RowError as error:
            if np.isnan(weights[error.row]):
                error.cause = _why_no_number(texts.text(error.row), layout)
            raise
        if largest >= EXACT_IN_A_FLOAT:
            rows = np.flatnonzero(np.abs(weights) >= EXACT_IN_A_FLOAT)
            self.tally[ROUNDED_WEIGHTS] += _rounded_texts(texts.take(rows), weights[rows])
        return weights

    def checked(self, numbers: NDArray[Any]) -> Floats:
        """Return numbers of any type as weights, unless one of them is not allowed."""
        weights: Floats = numbers.astype(np.float64, copy=False) + 0.0  # with no minus zero
        if self._check(weights) >= EXACT_IN_A_FLOAT:
            self.tally[ROUNDED_WEIGHTS] += rounded_rows(numbers)
        return weights

    def _check(self, weights: Floats) -> float:
        """Return the size of the largest weight, or raise an error for a bad one."""
        least = -np.finfo(np.float64).max if self._allow_negative else 0.0
        low, high = float(weights.min(initial=0)), float(weights.max(initial=0))
        if not (low >= least and high < np.inf):
            row = int(np.argmin((weights >= least) & (weights < np.inf)))
            fault = "negative, which this problem does not allow"
            if not np.isfinite(weights[row]):
                fault = "not finite"
            raise RowError(
                f"the weight {weights[row]:g} is {fault}; --unweighted ignores weights", row
            )
        if max(-low, high) >= 2.0**HUGE:
            self.tally[HUGE_WEIGHTS] += sum(map(int, np.ldexp(np.abs(weights), -HUGE).tolist()))
        return max(-low, high)

    def edges(
        self,
        u: Ints,
        v: Ints,
        w: Floats | None = None,
        both_ways: bool | Mask = False,
        lacks: Bytes | None = None,
    ) -> Iterator[Block]:
        """Yield the rows in blocks, after the names so far if the table has to be emptied.

        All the rows or some may go `both_ways`. `lacks` says what each is missing, as in `Gaps`.
        """
        if self._names_bytes is not None:
            fill = self._table.grown_nbytes / max(1, self._names_bytes)
            # Among names in a random order, the share of repeats grows as the table does.
            repeats = self._offered - len(self._table)
            is_futile = (
                fill > _FILL_TO_JUDGE and repeats < _FEW_REPEATS * min(1, fill) * self._offered
            )
            if is_futile:
                self._bypass = _BYPASS * self._offered
            yield from self.names() if is_futile or fill > 1 else self._take_waiting()
        w = np.ones(len(u)) if w is None else w
        for tie, threshold in self.gaps.layout.ties:
            w = np.where(w == tie, threshold, w)
        rows = self.gaps.settled(u, v, w, lacks)
        yield from Block(EDGES, u=rows[0], v=rows[1], w=rows[2]).pieces(self.rows)
        if both_ways is not False:
            back = both_ways & (u != v) & self.gaps.are_edges(u, v, lacks)
            yield from Block(EDGES, u=v[back], v=u[back], w=w[back]).pieces(self.rows)

    def lone(self, keys: Ints) -> Iterator[Block]:
        """Declare vertices."""
        return self.edges(keys, keys, lacks=np.full(len(keys), NO_TARGET, np.uint8))

    def vertices(
        self, first: int, stop: int, prefix: str = "", side: Side = None
    ) -> Iterator[Block]:
        """Declare the vertices from `first` up to `stop`."""
        for start in range(first, stop, self.rows):
            numbers = np.arange(start, min(stop, start + self.rows), dtype=np.int64)
            yield from self.lone(
                self.prefixed(prefix, numbers) if prefix else self.keys_of_numbers(numbers, side)
            )

    def count_weights(self, given: int, missing: int = 0) -> None:
        """Count the weights that are there, and any missing ones that `lacks` will not show."""
        self.tally.update({GIVEN_WEIGHTS: given, EMPTY_WEIGHTS: missing})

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


def _check_names(names: Spans, rows: Ints | slice) -> None:
    chosen = names.take(rows)
    lengths = chosen.ends - chosen.starts
    if lengths.max() > MAX_NAME:
        row = np.arange(len(names.starts))[rows][lengths.argmax()]
        raise RowError(f"a name is longer than the limit of {MAX_NAME} bytes", row)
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
        place = np.searchsorted(np.cumsum(lengths + 1), at, "right")
        row = int(np.arange(len(names.starts))[rows][place])
        raise RowError(
            f"the name {names.text(row)!r} {fault}; name the file's encoding with --encoding, "
            "such as cp1252 (Western Windows), cp1251, gbk, cp932 or utf-16",
            row,
        )


def _why_no_number(text: str, layout: Layout) -> str:
    if _NOT_FINITE.fullmatch(text):
        return f"the weight {text!r} is not finite; --unweighted ignores weights{_if_missing(text)}"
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
    return f"the weight {text!r} is not a number; {advice}{_if_missing(text)}"


def _if_missing(text: str) -> str:
    return f"; if it marks a missing value, give --null {shlex.quote(text)}" * (
        text in SURE_MARKERS
    )


def whole(numbers: NDArray[Any]) -> NDArray[Any]:
    """Return numbers that name vertices, unless one is a float that is not exactly whole."""
    if numbers.dtype.kind == "f":
        good = (np.abs(numbers) < EXACT_IN_A_FLOAT) & (numbers == np.rint(numbers))
        if not good.all():
            row = int(good.argmin())
            cause = f"the vertex {numbers[row]} is not a whole number below 2^53; see --columns"
            raise RowError(cause, row)
    return numbers


def spelled(numbers: NDArray[Any]) -> Texts:
    """Return whole numbers of any type as text."""
    if numbers.dtype == np.uint64 and numbers.max(initial=0) >= 2**63:
        return Texts.of(numbers.astype("S").tolist())
    return print_integers(numbers.astype(np.int64))


def rounded_rows(numbers: NDArray[Any]) -> int:
    """Return how many integers change when they become floats."""
    if numbers.dtype.kind not in "iu" or numbers.itemsize < 8:
        return 0
    sizes = np.abs(numbers).view(np.uint64)
    sizes = sizes[sizes > EXACT_IN_A_FLOAT]
    # What is left without the zeros at the end has to fit the 53 bits.
    return int(np.count_nonzero(sizes // (sizes & (~sizes + np.uint64(1))) >= EXACT_IN_A_FLOAT))


def _rounded_texts(texts: Spans, weights: Floats) -> int:
    """Return how many of these large weights are written as whole numbers, and are not exact."""
    negative = texts.data[texts.starts] == ord("-")
    numbers = keys_of(texts._replace(starts=texts.starts + negative), 0)[0]
    # Those beyond 63 bits take Python, so only some of them are looked at.
    longer = np.flatnonzero(numbers < 0)[:_LONG_WEIGHTS_TRIED]
    pairs = zip(texts.take(longer).tolist(), weights[longer].tolist(), strict=True)
    inexact = sum(
        text.lstrip(b"+-").isdigit() and len(text) < 400 and int(text) != value
        for text, value in pairs
    )
    return rounded_rows(numbers[numbers >= 0]) + inexact
