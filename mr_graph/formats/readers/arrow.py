"""Converting Arrow columns to names, weights and samples.

These functions read Arrow's buffers directly. Arrow's own conversions import pandas, which takes 40
MB of a task's memory.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mr_graph.compiler import policy
from mr_graph.formats.blocks import Texts
from mr_graph.formats.detect.evidence import Column
from mr_graph.formats.layout import Layout
from mr_graph.formats.limits import BATCH_BYTES
from mr_graph.formats.output.printing import print_floats, whole_numbers
from mr_graph.formats.output.typed import WITHOUT_VIEW
from mr_graph.formats.readers.builder import EXACT_IN_A_FLOAT, Builder, spelled
from mr_graph.formats.readers.gaps import Gaps
from mr_graph.formats.readers.vertices import Names
from mr_graph.formats.scan.spans import Spans
from mr_graph.jit import Floats, Mask

_HEX = np.frombuffer(b"0123456789abcdef", np.uint8)
#: The places in the 32 digits of a UUID before which it has a hyphen.
_HYPHENS = (8, 12, 16, 20)


def leaves(names: Sequence[str], columns: Sequence[Any]) -> list[tuple[str, Any]]:
    """Return the columns with their names, and those inside a struct as `outer.inner`."""
    found = []
    for name, column in zip(names, columns, strict=True):
        if pa.types.is_struct(column.type):
            found += leaves([f"{name}.{field.name}" for field in column.type], column.flatten())
        else:
            column = without_views(column)
            is_coded = pa.types.is_dictionary(column.type)
            found.append((name, column.dictionary_decode() if is_coded else column))
    return found


def without_views(column: Any) -> Any:
    """Return text or categories from Polars in a form that all of Arrow's functions take.

    It gives text as views, and numbers its categories without a sign.
    """
    kind = column.type
    if pa.types.is_dictionary(kind) and (
        str(kind.value_type) in WITHOUT_VIEW or pa.types.is_unsigned_integer(kind.index_type)
    ):
        if isinstance(column, pa.ChunkedArray):
            return pa.chunked_array(map(without_views, column.chunks or [pa.nulls(0, kind)]))
        codes = column.indices.cast(pa.int32())
        return pa.DictionaryArray.from_arrays(codes, without_views(column.dictionary))
    return column.cast(WITHOUT_VIEW[str(kind)]) if str(kind) in WITHOUT_VIEW else column


def pieces(batch: Any) -> Iterator[Any]:
    """Cut a record batch so that the text of each piece has at most about `BATCH_BYTES`."""
    sizes = [found for column in batch.columns for found in _text_sizes(column)]
    if sum(int(found.sum()) for found in sizes) <= BATCH_BYTES:
        yield batch
        return
    totals = np.cumsum(np.sum(sizes, axis=0)) // BATCH_BYTES
    cuts = [0, *(np.flatnonzero(np.diff(totals)) + 1).tolist(), len(batch)]
    yield from (batch[start:stop] for start, stop in itertools.pairwise(cuts))


def _text_sizes(column: Any) -> Iterator[NDArray[Any]]:
    """Yield the bytes of each row, for the column or each of its fields that holds text."""
    kind = (column := without_views(column)).type
    if pa.types.is_struct(kind):
        yield from (sizes for field in column.flatten() for sizes in _text_sizes(field))
    elif pa.types.is_dictionary(kind):
        for sizes in filter(len, _text_sizes(column.dictionary)):
            yield sizes.take(numbers_in(column.indices).astype(np.int64), mode="clip")
    elif pa.types.is_fixed_size_binary(kind):
        yield np.full(len(column), kind.byte_width)
    elif len(column) and (is_binary(kind) or is_text(kind)):
        width = 8 if str(kind).startswith("large") else 4
        offsets = column.buffers()[1]
        yield np.diff(np.frombuffer(offsets, f"i{width}", len(column) + 1, width * column.offset))


def missing(column: Any) -> Mask:
    if column.null_count in (0, len(column)):
        return np.full(len(column), column.null_count > 0)
    valid = np.unpackbits(np.frombuffer(column.buffers()[0], np.uint8), bitorder="little")
    return np.asarray(valid[column.offset : column.offset + len(column)] == 0)


def names_in(column: Any, hex_ids: bool) -> Names:
    """Return a column of vertices. A number has one name, whatever type it is stored as."""
    kind = column.type
    if getattr(kind, "extension_name", "") == "arrow.uuid":
        return _hexadecimal(column.storage, _HYPHENS)
    if _is_number(kind) and not column.null_count:
        return numbers_in(column)
    if pa.types.is_decimal(kind) and kind.scale:
        return _decimals(column)
    return _hexadecimal(column) if hex_ids and is_binary(kind) else _spans(column)


def values_in(column: Any, hex_ids: bool) -> Spans:
    """Return the values of a key as a text file would have them. Nulls and NaN are empty."""
    if not _is_number(column.type):
        names = names_in(column, hex_ids)
        assert isinstance(names, Spans)
        return names
    numbers, absent = numbers_in(column), missing(column)
    if numbers.dtype.kind != "f":
        texts = spelled(numbers)
    else:
        absent |= np.isnan(numbers)
        numbers = np.where(absent, 0, numbers)
        if numbers.itemsize < 8 and whole_numbers(numbers) is None:  # 0.1, and not 0.100000001
            numbers = numbers.astype("S")
        texts = print_floats(numbers.astype(np.float64))
    return Spans.of(texts).emptied(absent)


def bytes_in(column: Any) -> Spans:
    """Return the values of a binary column, which need not be text."""
    return _without_missing(_bytes(column, pa.large_binary()), column)


def texts_in(column: Any, hex_ids: bool) -> Texts:
    """Return the names of a column of vertices that are not floats."""
    names = names_in(column, hex_ids)
    if not isinstance(names, Spans):
        return spelled(names)
    with policy.working_on_rows(len(column)):
        return names.texts()


def gaps_in(column: Any, gaps: Gaps, empty_is_missing: bool) -> Mask:
    """Tell which rows have no value, or one of `--null`."""
    absent = missing(column)
    if _is_number(column.type):
        return absent | gaps.are_null(numbers_in(column)) if gaps.layout.nulls else absent
    for sizes in _text_sizes(column) if empty_is_missing else ():
        absent |= sizes == 0
    if gaps.layout.nulls and (is_text(column.type) or pa.types.is_decimal(column.type)):
        absent |= gaps.are_null(_spans(column))
    return absent


def kept(column: Any, rows: Mask) -> Any:
    bits = pa.py_buffer(np.packbits(rows, bitorder="little"))
    return column.filter(pa.Array.from_buffers(pa.bool_(), len(rows), [None, bits]))


def weights_in(column: Any, absent: Mask, layout: Layout, builder: Builder) -> Floats:
    """Return a column of weights, in which those that are `absent` are 1."""
    if _is_number(column.type):
        numbers = numbers_in(column)
        return builder.checked(
            np.where(absent, builder.MISSING_WEIGHT, numbers) if absent.any() else numbers
        )
    # Only its text gives a decimal score the very float that the same threshold is.
    is_cast = pa.types.is_decimal(column.type) and not (layout.needs_weights or layout.nulls)
    if is_cast or pa.types.is_boolean(column.type):
        weights = floats_in(column, builder.MISSING_WEIGHT)
        if np.abs(weights).max(initial=0) < EXACT_IN_A_FLOAT:
            return builder.checked(weights)
        return builder.weights(_decimals(column), layout)  # as text, in which rounding is noticed
    return builder.weights(builder.gaps.blanked(_spans(column)), layout)


def floats_in(column: Any, absent: float) -> Floats:
    if column.type != pa.float64():
        column = column.cast(pa.float64(), safe=False)
    return np.where(missing(column), absent, numbers_in(column))


def is_text(kind: Any) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def is_binary(kind: Any) -> bool:
    return "binary" in str(kind).partition("[")[0].partition("<")[0]


def holds_text(column: Any) -> bool:
    """Say if the values of a binary column can be printed as they are."""
    try:
        return all(value.decode().isprintable() for value in column.to_pylist() if value)
    except UnicodeDecodeError:
        return False


def sampled(name: str, column: Any) -> Column:
    """Return a column as detection looks at it."""
    if pa.types.is_temporal(column.type):
        values = column.view(pa.int64() if column.type.bit_width == 64 else pa.int32())
        return Column(name, _texts(_spans(values)), "date")
    if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
        return Column(
            name, [""] * len(column), "empty" if pa.types.is_null(column.type) else "list"
        )
    if pa.types.is_floating(column.type):
        numbers = floats_in(column, np.nan).tolist()
        return Column(name, ["" if math.isnan(value) else repr(value) for value in numbers])
    try:
        names = names_in(column, is_binary(column.type) and not holds_text(column))
    except pa.ArrowException:
        return Column(name, [""] * len(column), "list")
    texts = _texts(names if isinstance(names, Spans) else Spans.of(spelled(names)))
    return Column(name, texts)


def _texts(spans: Spans) -> list[str]:
    return [text.decode(errors="replace") for text in spans.tolist()]


def _is_number(kind: Any) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def numbers_in(column: Any) -> NDArray[Any]:
    """Return a column of integers or floats. What it has for a missing value is arbitrary."""
    kind = (
        "f"
        if pa.types.is_floating(column.type)
        else "iu"[pa.types.is_unsigned_integer(column.type)]
    )
    width = column.type.bit_width // 8
    return np.frombuffer(
        column.buffers()[1] or b"", f"{kind}{width}", len(column), width * column.offset
    )


def _decimals(column: Any) -> Spans:
    """Leave out the zeros after the point, so that 2.000000000 is the vertex 2."""
    with contextlib.suppress(pa.ArrowInvalid):  # unless some value has a fraction
        return _spans(column.cast(pa.decimal256(76, 0)))
    texts = ("" if value is None else f"{value:f}" for value in column.to_pylist())
    plain = [(text.rstrip("0").rstrip(".") if "." in text else text).encode() for text in texts]
    return Spans.of(Texts.of(plain))


def _bytes(column: Any, kind: Any) -> Texts:
    if not (is_narrow := pa.types.is_string(column.type)):  # a cast imports much of PyArrow
        column = column.cast(kind)
    _, offsets, data = column.buffers()
    width = 4 if is_narrow else 8
    offsets = np.frombuffer(offsets, f"i{width}", len(column) + 1, width * column.offset)
    offsets = offsets.astype(np.int64, copy=False)
    return Texts(
        np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]], offsets - offsets[0]
    )


def _without_missing(texts: Texts, column: Any) -> Spans:
    spans = Spans.of(texts)
    return spans.emptied(missing(column)) if column.null_count else spans


def _spans(column: Any) -> Spans:
    return _without_missing(_bytes(column, pa.large_string()), column)


def _hexadecimal(column: Any, hyphens: Sequence[int] = ()) -> Spans:
    raw = _bytes(column, pa.large_binary())
    digits = np.column_stack([_HEX[raw.data >> 4], _HEX[raw.data & 15]]).ravel()
    if not hyphens:
        return _without_missing(Texts(digits, 2 * raw.offsets), column)
    digits = np.insert(digits.reshape(-1, 32), hyphens, ord("-"), axis=1).ravel()
    return _without_missing(Texts(digits, raw.offsets // 16 * 36), column)
