"""The rows of `--record` and `--keys`, each of which joins a record to its values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block, Texts
from mr_graph.formats.layout import Layout
from mr_graph.formats.output.printing import joined
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.vertices import Names, keys_of_names
from mr_graph.formats.scan.spans import Offsets, RowError, Spans, among
from mr_graph.formats.sides import LEFT
from mr_graph.intrinsics import PADDING, byte_at, padded, put_word, word_at
from mr_graph.jit import Bytes, Mask, borrowed, kernel, wide

_U: Any = np.uint64
_ZERO, _NINE, _POINT = b"09."
#: A word with 1 in each byte, and one with the highest bit of each byte.
_ONES, _HIGH_BITS = np.uint64(0x0101010101010101), np.uint64(0x8080808080808080)


def refuse_missing_records(absent: Mask) -> None:
    if absent.any():
        raise RowError(
            "the row has no value in the column of --record; --where \"COLUMN != ''\" leaves out "
            "such rows",
            int(absent.argmax()),
        )


def edges_of_records(
    records: Names, columns: Iterable[Spans], layout: Layout, builder: Builder
) -> Iterator[Block]:
    """Yield an edge from each record to each of its values, and a loop for a record with none.

    `columns` has the cells of each key. An empty cell has no value.
    """
    sources = keys_of_names(builder, layout, [records], LEFT, False)
    is_lone, found = np.ones(len(sources), bool), []
    for label, cells in zip(layout.key_names, columns, strict=True):
        rows = np.flatnonzero(cells.starts < cells.ends)
        names = _names_of(label, cells.take(rows), layout.ignore_case)
        if layout.nulls:
            nulls = Spans.of(Texts.of([text.encode() for text in layout.nulls]))
            are_null = builder.gaps.are_among(names, _names_of(label, nulls, layout.ignore_case))
            rows, names = rows[~are_null], names.take(np.flatnonzero(~are_null))
        with among(rows):
            found.append((rows, builder.keys(names)))
        is_lone[rows] = False
    # No edge leaves before all the names are known, since `pack` keeps only the latest names.
    for rows, targets in found:
        yield from builder.edges(sources.take(rows), targets)
    yield from builder.lone(sources[is_lone])


def as_whole_numbers(cells: Spans) -> Spans:
    """Return the cells with `123` in place of `123.0`."""
    ends = cells.ends.copy()
    _cut_zero_fractions(cells.data, cells.starts, ends)
    return cells._replace(ends=ends)


def _names_of(label: str, values: Spans, ignore_case: bool) -> Spans:
    """Return `label:value` for each value."""
    prefix = f"{label}:".encode()
    size = int((values.ends - values.starts).sum()) + len(prefix) * len(values.starts)
    data, offsets = np.empty(size + PADDING, np.uint8), np.zeros(len(values.starts) + 1, np.uint32)
    are_ascii = np.empty(len(values.starts), bool)
    _write_names(*values, padded(prefix), len(prefix), ignore_case, data, offsets, are_ascii)
    names = Spans(data, offsets[:-1], offsets[1:])
    if not ignore_case or are_ascii.all():
        return names
    # Folding may change the length of other text, so those names are written again at the end.
    rows = np.flatnonzero(~are_ascii)
    others = joined(prefix, _folded(values.take(rows).texts()))
    starts, ends = names.starts.copy(), names.ends.copy()
    starts[rows], ends[rows] = size + others.offsets[:-1], size + others.offsets[1:]
    return Spans(padded(np.append(data[:size], others.data)), starts, ends)


def _folded(values: Texts) -> Texts:
    """Fold the case of all the values in one call, with a NUL byte after each."""
    text = joined(values, b"\0").data.tobytes().decode(errors="surrogateescape")
    data = np.frombuffer(text.casefold().encode(errors="surrogateescape"), np.uint8)
    ends = np.flatnonzero(data == 0)
    if len(ends) > len(values):  # some value has a NUL byte itself, for which its name is refused
        return values
    return Texts.from_lengths(data[data != 0], np.diff(ends, prepend=-1) - 1)


@kernel
def _write_names(
    data: Bytes,
    starts: Offsets,
    ends: Offsets,
    prefix: Bytes,
    prefix_length: int,
    lower: bool,
    out: Bytes,
    offsets: Offsets,
    are_ascii: Mask,
) -> None:
    """Copy each value after the prefix, a word at a time. `lower` applies to ASCII letters."""
    data, prefix, out, at = borrowed(data), borrowed(prefix), borrowed(out), 0
    for row in range(len(starts)):
        for i in range(0, prefix_length, 8):
            put_word(out, at + i, word_at(prefix, i))
        at += prefix_length
        start, length = wide(starts[row]), wide(ends[row]) - wide(starts[row])
        seen = _U(0)
        for i in range(0, length, 8):
            word = word_at(data, start + i)
            seen |= word << _U(8 * max(0, i + 8 - length))
            if lower:  # a sum reaches the highest bit of its byte from `A` on, or after `Z`
                low = word & ~_HIGH_BITS
                capitals = (low + _ONES * _U(0x80 - 0x41)) & ~(low + _ONES * _U(0x7F - 0x5A))
                word |= (capitals & ~word & _HIGH_BITS) >> _U(2)
            put_word(out, at + i, word)
        at += length
        offsets[row + 1], are_ascii[row] = at, seen & _HIGH_BITS == _U(0)


@kernel
def _cut_zero_fractions(data: Bytes, starts: Offsets, ends: Offsets) -> None:
    for row in range(len(starts)):
        point, end = wide(starts[row]), wide(ends[row])
        while point < end and _ZERO <= byte_at(data, point) <= _NINE:
            point += 1
        at = point + 1
        while at < end and byte_at(data, at) == _ZERO:
            at += 1
        if wide(starts[row]) < point < end - 1 and at == end and byte_at(data, point) == _POINT:
            ends[row] = point
