"""Results as rows of TSV, CSV or Parquet."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, BinaryIO

import numpy as np

from mr_graph.formats.blocks import Block, Column, Texts
from mr_graph.formats.coordinates import coordinates
from mr_graph.formats.detect.vocabulary import SURE_PAIRS
from mr_graph.formats.output.printing import (
    integer_lines,
    joined,
    print_floats,
    print_integers,
    whole_numbers,
)
from mr_graph.jit import Bytes, Ints, kernel, wide

_U: Any = np.uint64
_QUOTE, _APOSTROPHE, _HASH = b"\"'#"
_DELIMITERS = {"tsv": b"\t", "csv": b","}
#: Keeps the text in hand to a few megabytes.
_ROWS_AT_ONCE = 1 << 16

# Where a byte calls for quotes, and what else it may be.
_ANYWHERE, _FIRST, _LAST, _DIGIT, _NUMERIC, _SEPARATOR, _FORMULA = (1 << bit for bit in range(7))

#: A row of two names that would be read back as a header. Quotes around just one prevent that.
_LIKE_A_HEADER = "|".join(f"{u}\t{v}|{v}\t{u}" for u, v in SURE_PAIRS)
_LIKE_A_HEADER = rf"(?im)^(?=[a-z:][a-z _.:-]{{1,30}}\t)(?=(?:{_LIKE_A_HEADER})$)[^\t]+"


def render(block: Block, output_format: str = "tsv", guarded: bool = False) -> bytes:
    """Return a line for each row of `block`, as "tsv" or "csv". See `write_rows`."""
    if not len(block):
        return b""
    delimiter = _DELIMITERS[output_format]
    numbers = [None if isinstance(c, Texts) else whole_numbers(c) for c in block.columns.values()]
    if len(integers := [column for column in numbers if column is not None]) == len(numbers):
        return integer_lines(integers, delimiter)
    columns = [_printed(column, output_format, guarded) for column in block.columns.values()]
    ends = [delimiter] * (len(columns) - 1) + [b"\n"]
    out = joined(*(part for pair in zip(columns, ends, strict=True) for part in pair)).data
    named = [isinstance(column, Texts) for column in block.columns.values()]
    if output_format == "tsv" and named == [True, True]:
        return re.sub(_LIKE_A_HEADER.encode(), rb'"\g<0>"', out.tobytes())
    return out.tobytes()


def write_rows(
    stream: BinaryIO,
    blocks: Iterable[Block],
    output_format: str,
    columns: Sequence[str],
    id_types: Mapping[str, str] | None = None,
    guarded: bool = False,
    floats: Collection[str] = ("weight",),
) -> None:
    """Write a whole file of the named columns. The stream need not seek, and stays open.

    In Parquet, the columns of `id_types` get those types. If there is no row to show the types of
    the others, `floats` names those that are not whole; the default suits a file of edges. TSV that
    is `guarded` has the quotes and apostrophes of CSV too, by which a spreadsheet keeps each name
    as text.
    """
    pieces = (
        Block(piece.kind, **{name: piece.columns[name] for name in columns})
        for block in (map(with_coordinates, blocks) if "x1" in columns else blocks)
        for piece in block.pieces(_ROWS_AT_ONCE)
    )
    if output_format == "parquet":
        from mr_graph.formats.output.columnar import write_parquet

        write_parquet(stream, pieces, columns, id_types=id_types, floats=floats)
        return
    if output_format == "csv":
        stream.write(",".join(columns).encode() + b"\n")
    for piece in pieces:
        stream.write(render(piece, output_format, guarded))


def with_coordinates(edges: Block) -> Block:
    (x1, y1), (x2, y2) = coordinates(edges.ints("source")), coordinates(edges.ints("target"))
    return edges.having(x1=x1, y1=y1, x2=x2, y2=y2)


def _printed(column: Column, output_format: str, guarded: bool) -> Texts:
    if not isinstance(column, Texts):
        return print_floats(column) if column.dtype.kind == "f" else print_integers(column)
    kinds = np.zeros(256, np.uint8)
    csv = output_format == "csv"
    guarded = guarded or csv
    for kind, members in (
        (_ANYWHERE, b"\t\r\n\x18" + b',"' * guarded + b"\x01" * (not csv)),
        (_FIRST, b'"#% \x1a'),
        (_LAST, b" " if csv else b" ,;:"),
        (_DIGIT, b"0123456789"),
        (_NUMERIC, b"0123456789+-.eE ,;"),
        (_SEPARATOR, b" ,;"),
        (_FORMULA, b"=+-@\t\r" * guarded),
    ):
        kinds[list(members)] |= kind
    data, offsets = (
        np.require(column.data, None, ["C", "W"]),
        np.require(column.offsets, None, ["C", "W"]),
    )
    quoted = Texts(np.empty(2 * len(data) + 3 * len(column), np.uint8), np.zeros_like(offsets))
    _quote(data, offsets, kinds, quoted.data, quoted.offsets)
    return quoted


@kernel
def _needs(data: Bytes, start: int, end: int, kinds: Bytes) -> tuple[bool, bool]:
    """Say if a name needs quotes, and if it needs an apostrophe not to be taken for a formula."""
    if start == end:
        return True, False
    first, seen, numbers = kinds[data[start]], 0, start
    for i in range(start, end):
        kind = kinds[data[_U(i)]]
        seen |= kind
        if numbers == i and kind & _NUMERIC:
            numbers += 1
    # A reader takes `1 2` for two cells, and `1 #` for a cell and a comment.
    cells = first & _DIGIT and seen & _SEPARATOR and (numbers == end or data[numbers] == _HASH)
    # At the start of a file, these would be a byte-order mark and the mark of bzip2.
    two = wide(data[start]) << 8 | wide(data[start + 1]) if end - start >= 3 else 0
    marked = two == 0xEFBB or (two == 0x425A and end - start >= 10 and data[start + 2] == ord("h"))
    at = start
    while at < end - 1 and data[at] == _APOSTROPHE:
        at += 1
    formula = kinds[data[at]] & _FORMULA != 0
    if formula and data[start] == ord("-") and end - start > 1:  # a negative number is harmless
        at += 1
        while at < end and kinds[data[at]] & _DIGIT:
            at += 1
        formula = at < end
    edges = first & _FIRST or kinds[data[end - 1]] & _LAST
    return bool(seen & _ANYWHERE or edges or cells or marked or formula), formula


@kernel
def _quote(data: Bytes, offsets: Ints, kinds: Bytes, out: Bytes, ends: Ints) -> None:
    at = 0
    for row in range(len(offsets) - 1):
        quoted, formula = _needs(data, offsets[row], offsets[row + 1], kinds)
        out[at] = _QUOTE
        at += quoted
        out[at] = _APOSTROPHE
        at += formula
        for i in range(offsets[row], offsets[row + 1]):
            out[_U(at)] = data[_U(i)]
            at += 1
            if quoted and data[_U(i)] == _QUOTE:
                out[at] = _QUOTE
                at += 1
        out[at] = _QUOTE
        at += quoted
        ends[row + 1] = at
