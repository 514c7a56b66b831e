"""The file of `--capacities`. Tasks read it as loops whose weight is the capacity.

The driver reads it through once before any round, since only there does a row know its line.
"""

from __future__ import annotations

import collections
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.errors import InputError
from mr_graph.formats.detect.capacities import choose_capacity
from mr_graph.formats.detect.delimiters import split
from mr_graph.formats.detect.evidence import Column, columns_of
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sample import take_sample
from mr_graph.formats.layout import ABSENT, BY_LABEL, ONE_SET, Layout, Source
from mr_graph.formats.options import BLANKS, ReadOptions
from mr_graph.formats.readers.builder import Builder, Side
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.scan.decimals import is_number, parse_floats
from mr_graph.formats.scan.spans import RowError, Spans
from mr_graph.formats.splits import Split
from mr_graph.jit import Floats, Ints
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.inputs import Inputs
from mr_graph.storage import Entry

_ROWS = 1 << 16


def capacity_files(path: str, encoding: str | None, bipartite: bool, executor: Executor) -> Inputs:
    """Open rows `vertex capacity`, as text or Parquet. Refuse a capacity that is no count."""
    samples = (take_sample(file, encoding) for file in find_files([path]) if file.size)
    sample = next(samples, None)
    reading = ReadOptions(format="parquet", columns=("1", "2"), bipartite=False)
    if not (sample and sample.is_parquet):
        first = sample.rows[0].text if sample and sample.rows else ""
        delimiter = "\t" if "\t" in first else next((c for c in first[::-1] if c in ",;|"), BLANKS)
        second = [*split(first, delimiter), "", ""][1]
        header = second[:1].isalpha() and not is_number(second)
        reading = replace(
            reading, format="edgelist", encoding=encoding, delimiter=delimiter, header=header
        )
    files = Inputs([path], reading, executor)
    files.sources = [_as_loops(source, bipartite) for source in files.sources]
    files.repeats_names = True
    _read_through(files, _CapacityBuilder(0, None, ""))
    return files


def refuse_vertex(files: Inputs, salt: int, key: int, cause: str) -> None:
    """Raise the error for the first row that has this key. `cause` has a `{}` for its name."""
    _read_through(files, _CapacityBuilder(salt, key, cause))
    raise InputError(cause.format("of a row"), files.sources[0].path)


def _as_loops(source: Source, bipartite: bool) -> Source:
    table, notes = _table_of(source), list[str]()
    try:
        vertex, capacity = choose_capacity(table, notes)
    except InputError as error:
        raise InputError(error.cause, source.path) from None
    layout = replace(
        source.layout,
        columns=(vertex, ABSENT, capacity),
        fields=(table[vertex].name, "", table[capacity].name) if source.layout.fields else (),
        sets=BY_LABEL if bipartite else ONE_SET,
        weighted=True,
        empty_names=True,
    )
    return replace(source, layout=layout, assumed=None, notes=tuple(notes))


def _table_of(source: Source) -> list[Column]:
    """Return the first rows of all the columns, with the names that a header gives them."""
    layout = source.layout
    if layout.format == "parquet":
        from mr_graph.formats.readers.parquet import sampled_table

        return sampled_table(source.path)
    lines = take_sample(Entry(source.path, source.size), layout.encoding).rows
    above = [line for line in lines if line.start < layout.skip or line.text == layout.header]
    rows = [split(line.text, layout.delimiter) for line in lines if line not in above]
    if layout.fields and above:
        return columns_of(split(above[-1].text, layout.delimiter), rows)
    return columns_of([*layout.fields[:2], *[""] * 9][: max([2, *map(len, rows)])], rows)


def _read_through(files: Inputs, builder: Builder) -> None:
    for source in files.sources:
        reader = Reader(block_rows=_ROWS, builder=builder)
        collections.deque(reader.read_split(Split(source, 0, source.size)), maxlen=0)


class _CapacityBuilder(Builder):
    """Refuses a capacity that is no whole number from 0, and the vertex with one key."""

    MISSING_WEIGHT = np.nan

    def __init__(self, salt: int, key: int | None, cause: str) -> None:
        super().__init__(_ROWS, salt, None, True)
        self._key, self._cause = key, cause

    def keys(self, names: Spans, side: Side = None) -> Ints:
        if (found := (keys := super().keys(names, side)) == self._key).any():
            name = names.text(row := int(found.argmax()))
            advice = "; it is not UTF-8, see --encoding" * ("\ufffd" in name)
            raise RowError(self._cause.format(repr(name)) + advice, row)
        return keys

    def keys_of_numbers(self, values: NDArray[Any], side: Side = None) -> Ints:
        if (found := (keys := super().keys_of_numbers(values, side)) == self._key).any():
            raise RowError(self._cause.format(values[row := int(found.argmax())]), row)
        return keys

    def weights(self, texts: Spans, layout: Layout) -> Floats:
        values = np.where(
            texts.starts == texts.ends, np.nan, parse_floats(texts, layout.decimal_comma)
        )
        if (row := _first_bad(values)) is not None:
            raise RowError(_why(texts.text(row)), row)
        return values

    def checked(self, numbers: NDArray[Any]) -> Floats:
        if (row := _first_bad(values := numbers.astype(np.float64))) is not None:
            raise RowError(_why("" if np.isnan(values[row]) else f"{values[row]:g}"), row)
        return values


def _first_bad(values: Floats) -> int | None:
    good = (values >= 0) & (values < np.inf) & (values == np.rint(values))
    return None if good.all() else int(good.argmin())


def _why(text: str) -> str:
    if not text:
        return "the row has no capacity; a row is a vertex and its capacity"
    return f"the capacity {text!r} is not a whole number from 0"
