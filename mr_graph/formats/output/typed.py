"""The columns of a result as Arrow arrays, with the ids in the type that they had in the input."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from mr_graph.compiler import policy
from mr_graph.formats.blocks import Block, Column, Texts
from mr_graph.formats.id_types import HEX, TEXT
from mr_graph.formats.output.printing import print_integers

UUID = "extension<arrow.uuid>"
#: Arrow cannot join on a view, or write one to Parquet in every version.
WITHOUT_VIEW = {"string_view": "large_string", "binary_view": "large_binary"}
_PLAIN = re.compile(r"u?int\d+|float|double|(large_)?(string|binary)|date32\[day\]")
_WITH_ARGUMENTS = re.compile(r"(decimal\d+|fixed_size_binary|timestamp)[(\[](.+)[)\]]")
_DIGIT_VALUES = np.zeros(256, np.uint8)
_DIGIT_VALUES[list(b"0123456789abcdef")] = range(16)


def type_name(kind: Any) -> str:
    """Return the type in which ids from a column of this type come back."""
    name = str(kind.value_type if pa.types.is_dictionary(kind) else kind)
    name = WITHOUT_VIEW.get(name, name)
    return (
        name if name == UUID or _PLAIN.fullmatch(name) or _WITH_ARGUMENTS.fullmatch(name) else TEXT
    )


def arrow_type(name: str) -> Any:
    if (name := name.removeprefix(HEX)) == UUID:
        return pa.uuid()
    if not (found := _WITH_ARGUMENTS.fullmatch(name)):
        return pa.type_for_alias(name)
    arguments = found[2].replace("tz=", "").split(", ")
    if found[1] == "timestamp":
        return pa.timestamp(*arguments)
    return getattr(pa, found[1].removeprefix("fixed_size_"))(*map(int, arguments))


def batch_of(block: Block, id_types: Mapping[str, str]) -> Any:
    """Return a block as a record batch. `id_types` has those of some of its columns."""
    typed = [
        _as(column, id_types[name]) if name in id_types else arrow_column(column)
        for name, column in block.columns.items()
    ]
    return pa.RecordBatch.from_arrays(typed, list(block.columns))


def empty_schema(
    columns: Sequence[str], id_types: Mapping[str, str], floats: Collection[str]
) -> Any:
    """Return the schema of a result that has no rows to show it.

    A column that is neither among the `floats` nor in `id_types` holds whole numbers.
    """
    kinds = {name: pa.float64() if name in floats else pa.int64() for name in columns}
    return pa.schema(
        kinds | {name: arrow_type(id_types[name]) for name in kinds if name in id_types}
    )


def arrow_column(column: Column) -> Any:
    """Go by buffers, since Arrow's own conversions import pandas, which takes 40 MB."""
    if not isinstance(column, Texts):
        values = pa.py_buffer(np.ascontiguousarray(column))
        return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), [None, values])
    buffers = (
        pa.py_buffer(column.offsets.astype(np.int32)),
        pa.py_buffer(np.ascontiguousarray(column.data)),
    )
    return pa.StringArray.from_buffers(len(column), *buffers)


def _as(column: Column, name: str) -> Any:
    """Undo the naming of `readers/arrow.py`. Names that are all numbers come as integers."""
    kind = arrow_type(name)
    if not (isinstance(column, Texts) or pa.types.is_integer(kind) or pa.types.is_floating(kind)):
        with policy.working_on_rows(len(column)):
            column = print_integers(column)
    names = arrow_column(column)
    if name == UUID:
        return pa.ExtensionArray.from_storage(kind, _from_hexadecimal(names).cast(pa.binary(16)))
    if "binary" in name:
        names = _from_hexadecimal(names) if name.startswith(HEX) else names.cast(pa.binary())
    if names.type == kind:  # a cast would import much of PyArrow
        return names
    return names.cast(kind, safe=not pa.types.is_floating(kind))


def _from_hexadecimal(names: Any) -> Any:
    _, offsets, data = names.buffers()
    ends = np.frombuffer(offsets, np.int32, len(names) + 1)
    text = np.frombuffer(data or b"", np.uint8, ends[-1])
    hyphens = text == ord("-")
    ends = (ends - np.searchsorted(np.flatnonzero(hyphens), ends)) // 2
    digits = _DIGIT_VALUES[text[~hyphens]]
    buffers = map(pa.py_buffer, (ends.astype(np.int32), digits[::2] << 4 | digits[1::2]))
    return pa.Array.from_buffers(pa.binary(), len(names), [None, *buffers])
