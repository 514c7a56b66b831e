"""Converting the vertices of a graph in memory to columns that tasks can read, and back again.

In a table, as in a file, an id is its text, so the number 2 and the string "2" are one vertex. In a
list of rows or a networkx graph, ids are Python objects, so 2 and "2" are two vertices.
"""

from __future__ import annotations

import contextlib
import datetime
import functools
import uuid
from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.id_types import TEXT
from mr_graph.formats.output.typed import arrow_column, type_name
from mr_graph.formats.readers.arrow import holds_text, is_binary, is_text, texts_in
from mr_graph.formats.readers.builder import EXACT_IN_A_FLOAT

from .edge_columns import refuse
from .table_columns import SAMPLED_ROWS
from .typed_columns import is_arrow, text_of, texts_of

#: A column of one of these classes comes back from Arrow with equal values.
_TYPED = (str, int, bytes, Decimal, datetime.date)
#: What the cell of a file can hold. Other objects may differ, and yet have the same text.
_CELLS = (*_TYPED, Real, uuid.UUID)


class Objects(NamedTuple):
    """The vertices of a graph that are any objects, each with its name."""

    vertices: dict[str, Any]
    #: False if files add vertices, which are known only by their text.
    are_all: bool = True

    def typed(self, columns: Sequence[str]) -> Callable[[Any], Any]:
        """Return what puts the vertices in place of names in a batch, or else their text."""
        if not self.are_all:
            return lambda batch: batch
        try:
            values = pa.array(list(self.vertices.values()))
        except (pa.ArrowException, OverflowError, TypeError):
            values = pa.array(map(str, self.vertices.values()), pa.string())
        places = {name: place for place, name in enumerate(self.vertices)}

        def convert(batch: Any) -> Any:
            arrays = dict(zip(batch.column_names, batch.columns, strict=True))
            for column in columns:
                found = [places[name] for name in arrays[column].cast(pa.string()).to_pylist()]
                arrays[column] = values.take(pa.array(found, pa.int64()))
            return pa.record_batch(arrays)

        return convert


class Naming(NamedTuple):
    #: Gives the caller's vertex behind a name. Without it, that is the value of the ids' type.
    vertex: Callable[[str], Any] | None = str
    #: Gives the name of a vertex.
    name: Callable[[Any], str] = str
    objects: Objects | None = None
    #: Two vertices that have the same text, which no file could tell apart.
    twins: tuple[Any, ...] = ()


def whole_ids(ends: Any, first_row: int = 0) -> Any:
    """Return ids as integers where a column of weights, or a missing one, has made them floats."""
    if is_arrow(ends) and pa.types.is_floating(ends.type):
        ends = np.asarray(ends)
    if is_arrow(ends) or ends.dtype.kind != "f":
        return ends
    if (ends != np.floor(ends)).any():
        return ends
    refuse(abs(ends) >= EXACT_IN_A_FLOAT, "a vertex is too large to be exact as a float", first_row)
    return ends.astype(np.int64)


def typed_end(ends: Any, first_row: int = 0) -> Any:
    """Return the sources or the targets as a column that tasks can read, if they have one type."""
    if not is_arrow(ends):
        if ends.dtype.kind in "iu":
            return arrow_column(ends.astype(ends.dtype.newbyteorder("="), copy=False))
        kinds = set(map(type, ends)) if ends.dtype == object else set()
        if ends.dtype.kind not in "OUSM" or len(kinds) > 1 or not kinds <= {*_TYPED}:
            return None
        try:
            ends = pa.array(ends, None if len(ends) else pa.string(), from_pandas=True)
        except (pa.ArrowException, OverflowError, UnicodeError):
            return None
    if pa.types.is_dictionary(ends.type):
        ends = ends.cast(ends.type.value_type)
    if pa.types.is_floating(ends.type):  # as the categories of a frame may be
        return typed_end(whole_ids(ends, first_row), first_row)
    return ends if is_text(ends.type) or type_name(ends.type) != TEXT else None


def text_end(ends: Any) -> Any:
    """Return the sources or the targets as their text, whatever types they have."""
    return texts_of(map(text_of, _listed(ends)))


def needs_hex(*ends: Any) -> bool:
    """Tell whether ids that are bytes have to be named in hexadecimal."""
    return not all(holds_text(end[:SAMPLED_ROWS]) for end in ends if is_binary(end.type))


def plain_naming(u: Any, v: Any) -> Naming | None:
    """Return the naming of two columns if each of their ids is a Python object as it is named."""
    if pa.types.is_integer(u.type) and pa.types.is_integer(v.type):
        return Naming(int, text_of)
    if is_text(u.type) and is_text(v.type):
        return Naming()
    if u.type == v.type == pa.uuid():
        return typed_naming(u, v)._replace(vertex=_uuid_bytes)
    return None


def typed_naming(*columns: Any) -> Naming:
    """Return the naming of a table's columns, whose ids come back in the type that they have."""
    kinds = [column.type for column in columns]
    return Naming(None, functools.partial(_name_in, kinds, needs_hex(*columns)))


def _name_in(kinds: Sequence[Any], hex_ids: bool, vertex: Any) -> str:
    """Spell a vertex as the readers do in a column of one of these types."""
    for kind in kinds if isinstance(vertex, bytes | datetime.date | np.datetime64) else ():
        with contextlib.suppress(pa.ArrowException, TypeError, ValueError):
            return texts_in(pa.array([vertex], kind), hex_ids).tolist()[0]
    return text_of(vertex)


def _uuid_bytes(name: str) -> bytes:
    return uuid.UUID(name).bytes


def object_ends(u: Any, v: Any, by_text: bool) -> tuple[Any, Any, Naming]:
    """Name any vertices by their text. With `by_text`, those that have the same are one."""
    ends = [*_listed(u), *_listed(v)]
    vertices = _distinct(ends, len(u))
    numbers = dict(zip(vertices, range(len(vertices)), strict=True))
    rows = arrow_column(np.fromiter(map(numbers.__getitem__, ends), np.int64, len(ends)))
    by_text = by_text and all(issubclass(kind, _CELLS) for kind in set(map(type, vertices)))
    names = list(map(text_of if by_text else str, vertices))
    if by_text and len(set(names)) < len(names):
        ids, naming = texts_of(names), Naming(str, text_of)
    else:
        ids, naming = _with_own_objects(vertices, numbers, names)
    return ids.take(rows[: len(u)]), ids.take(rows[len(u) :]), naming


def _with_own_objects(
    vertices: list[Any], numbers: dict[Any, int], names: list[str]
) -> tuple[Any, Naming]:
    """Return an id for each vertex, and the naming by which it comes back as the same object."""
    by_name, twins = dict[str, Any](), tuple[Any, ...]()
    for number, vertex in enumerate(vertices):
        while names[number] in by_name:  # as with 1 and "1"
            twins = twins or (by_name[names[number]], vertex)
            names[number] += f" #{number}"
        by_name[names[number]] = vertex

    def name(vertex: Any) -> str:
        if vertex not in numbers:
            raise UsageError(f"{vertex!r} is not a vertex of the graph")
        return names[numbers[vertex]]

    kinds = set(map(type, vertices))
    naming = Naming(int if kinds == {int} else by_name.__getitem__, name, twins=twins)
    if (
        all(issubclass(kind, Integral) for kind in kinds)
        and bool not in kinds
        and all(-(2**63) <= vertex < 2**63 for vertex in vertices)
    ):
        return arrow_column(np.array(vertices, np.int64)), naming
    if kinds == {uuid.UUID}:
        return pa.array([vertex.bytes for vertex in vertices], pa.uuid()), naming
    return texts_of(names), naming._replace(objects=Objects(by_name))


def _listed(ends: Any) -> list[Any]:
    is_uuid = is_arrow(ends) and ends.type == pa.uuid()
    return list(ends.to_pylist() if is_uuid else np.asarray(ends).tolist())


def _distinct(ends: list[Any], edges: int) -> list[Any]:
    """Return each vertex once. `ends` has the sources of all the `edges`, then their targets."""
    try:
        return list(dict.fromkeys(ends))
    except TypeError:
        for row, end in enumerate(ends):
            try:
                hash(end)
            except TypeError:
                cause = f"a vertex is one value, such as a number or a string, not {end!r:.60}"
                raise InputError(f"edge {row % edges}: {cause}") from None
        raise
