"""The ends of a graph in memory as columns that tasks can read, and the way back from them."""

from __future__ import annotations

import functools
import uuid
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.output.typed import arrow_column
from mr_graph.formats.readers.arrow import holds_text, is_binary
from mr_graph.formats.readers.builder import EXACT_IN_A_FLOAT

from .edge_columns import Array, is_arrow, is_text, refuse

#: Whether binary ids are text is judged by so many, as in a file.
_SAMPLED_ROWS = 2000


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


def named_ends(u: Any, v: Any) -> tuple[Any, Any, Naming]:
    """Return the sources and the targets of a whole graph as columns of Arrow's."""
    u, v = _whole(u), _whole(v)
    if (a := _without_objects(u)) is not None and (b := _without_objects(v)) is not None:
        kinds = a.type, b.type
        if all(map(pa.types.is_integer, kinds)):
            return a, b, Naming(int, _name_of)
        if all(map(is_text, kinds)):
            return a, b, Naming()
        if kinds == (pa.uuid(), pa.uuid()):
            return a, b, Naming(_uuid_bytes, functools.partial(_name_of, hex_ids=None))
    return _of_objects([*np.asarray(u).tolist(), *np.asarray(v).tolist()])


def streamed_end(ends: Any, first_row: int) -> Any:
    """Return the sources or the targets of one chunk as a column of Arrow's."""
    if not is_arrow(ends := _whole(ends, first_row)):
        try:
            ends = pa.array(ends, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError) as error:
            raise mixed_ids(first_row, error) from None
    if ends.null_count:
        refuse(np.asarray(ends.is_null()), "a vertex is missing", first_row)
    return ends.cast(ends.type.value_type) if pa.types.is_dictionary(ends.type) else ends


def mixed_ids(first_row: int, error: Exception) -> InputError:
    return InputError(
        f"from edge {first_row} on: the ids in a column of a stream must have one type ({error}); "
        "a list of rows may have any"
    )


def streamed_naming(*ends: Any) -> Naming:
    """Return the naming of a stream, given the ends of its first chunk."""
    binary = [end[:_SAMPLED_ROWS] for end in ends if is_binary(end.type)]
    hex_ids = None if ends[0].type == pa.uuid() else not all(map(holds_text, binary))
    return Naming(None, functools.partial(_name_of, hex_ids=hex_ids))


def _name_of(vertex: Any, hex_ids: bool | None = False) -> str:
    """Spell a vertex as the readers do. With None for `hex_ids`, bytes are a UUID."""
    if not isinstance(vertex, bytes):
        is_whole = isinstance(vertex, float | np.floating) and float(vertex).is_integer()
        return str(int(vertex) if is_whole else vertex)
    if hex_ids is None and len(vertex) == 16:
        return str(uuid.UUID(bytes=vertex))
    return vertex.decode(errors="replace") if hex_ids is False else vertex.hex()


def _uuid_bytes(name: str) -> bytes:
    return uuid.UUID(name).bytes


def _whole(ends: Any, first_row: int = 0) -> Any:
    """Return ids as integers where a column of weights, or a missing one, has made them floats."""
    if is_arrow(ends) and pa.types.is_floating(ends.type):
        ends = np.asarray(ends)
    if is_arrow(ends) or ends.dtype.kind != "f":
        return ends
    refuse(np.isnan(ends), "a vertex is missing", first_row)
    if (ends != np.floor(ends)).any():
        return ends
    refuse(abs(ends) >= EXACT_IN_A_FLOAT, "a vertex is too large to be exact as a float", first_row)
    return ends.astype(np.int64)


def _without_objects(ends: Any) -> Any:
    """Return the column as Arrow's, unless each vertex has to be looked at."""
    if not is_arrow(ends):
        if ends.dtype.kind in "iu":
            return arrow_column(ends.astype(ends.dtype.newbyteorder("="), copy=False))
        if ends.dtype.kind not in "OU" or (ends.dtype == object and not _all_are(str, ends)):
            return None
        ends = pa.array(ends, pa.string())
    if pa.types.is_dictionary(ends.type):
        ends = ends.cast(ends.type.value_type)
    if ends.null_count:
        refuse(np.asarray(ends.is_null()), "a vertex is missing")
    is_empty = is_text(ends.type) and pc.min(pc.binary_length(ends)).as_py() == 0
    return None if is_empty else ends


def _all_are(kind: type, values: Array) -> bool:
    return set(map(type, values)) <= {kind}


def _of_objects(ends: list[Any]) -> tuple[Any, Any, Naming]:
    """Name any vertices by their text. `ends` has all the sources, and then all the targets."""
    count, vertices = len(ends) // 2, list(dict.fromkeys(ends))
    for vertex in vertices:
        if vertex is None or str(vertex != vertex) != "False":  # NaN, NaT and pandas' NA
            row = next(row for row, end in enumerate(ends) if end is vertex)
            raise InputError(f"edge {row % count}: a vertex is missing")
    names = list(map(str, vertices))
    if len(set(names)) < len(names) or "" in names:  # as with 1 and "1"
        names = list(map(str, range(len(vertices))))
    numbers = dict(zip(vertices, range(len(vertices)), strict=True))
    rows = arrow_column(np.fromiter(map(numbers.__getitem__, ends), np.int64, len(ends)))
    kinds, by_name = set(map(type, vertices)), dict(zip(names, vertices, strict=True))

    def name(vertex: Any) -> str:
        if vertex not in numbers:
            raise UsageError(f"{vertex!r} is not a vertex of the graph")
        return names[numbers[vertex]]

    naming = Naming(int if kinds == {int} else by_name.__getitem__, name)
    if (
        all(issubclass(kind, Integral) for kind in kinds)
        and bool not in kinds
        and all(-(2**63) <= vertex < 2**63 for vertex in vertices)
    ):
        ids = arrow_column(np.array(vertices, np.int64))
    elif kinds == {uuid.UUID}:
        ids = pa.array([vertex.bytes for vertex in vertices], pa.uuid())
    else:
        ids, naming = pa.array(names, pa.large_string()), naming._replace(objects=Objects(by_name))
    return ids.take(rows[:count]), ids.take(rows[count:]), naming
