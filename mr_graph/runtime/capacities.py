"""Reading the file of `--capacities`.

Tasks read each row as a loop whose weight is a capacity or a minimum. The driver reads the whole
file before any round, because only the driver knows the line number of a row for an error message.
"""

from __future__ import annotations

import collections
import copy
import unicodedata
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_graph.errors import InputError
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.builder import Builder, Side
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.scan.decimals import parse_floats
from mr_graph.formats.scan.spans import RowError, Spans
from mr_graph.formats.splits import Split
from mr_graph.jit import Floats, Ints
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.vertex_sets import named_as, warn_of_unlabelled_targets

_ROWS = 1 << 16


class Limits(NamedTuple):
    """The two columns of one file. Minimums that are all 0 count as none."""

    capacities: Inputs | None = None
    minimums: Inputs | None = None

    @classmethod
    def of(cls, path: str, graph: Inputs, executor: Executor, expects_minimums: bool) -> Limits:
        """Open the table, and refuse a number that is no count."""
        reading = ReadOptions(
            encoding=graph.options.encoding,
            bipartite=False,
            lists_vertices=True,
            lists_capacities=True,
            expects_minimums=expects_minimums,
        )
        capacities = named_as(graph, Inputs([path], reading, executor))
        minimums = copy.copy(capacities)
        found = [replace(s, layout=replace(s.layout, empty_names=True)) for s in capacities.sources]
        capacities.sources = [s for s in found if s.layout.columns[2] != ABSENT]
        minimums.sources = [
            replace(s, layout=s.minimums.as_weights(s.layout), notes=())
            for s in found
            if s.minimums
        ]
        # A reader gives one number for each row, so each column is checked in a pass of its own.
        _read_through(capacities, _CapacityBuilder(0, None, ""))
        _read_through(minimums, seen := _CapacityBuilder(0, None, "", "minimum"))
        warn_of_unlabelled_targets(graph, capacities if capacities.sources else minimums)
        return cls(capacities if capacities.sources else None, minimums if seen.greatest else None)

    @property
    def files(self) -> list[Inputs]:
        return [files for files in self if files]


def refuse_vertex(files: Inputs, salt: int, key: int, cause: str) -> None:
    """Raise the error for the first row that has this key. `cause` has a `{}` for its name."""
    _read_through(files, _CapacityBuilder(salt, key, cause))
    raise InputError(cause.format("of a row"), files.sources[0].path)


def _read_through(files: Inputs, builder: Builder) -> None:
    for source in files.sources:
        reader = Reader(block_rows=_ROWS, builder=builder)
        collections.deque(reader.read_split(Split(source, 0, source.size)), maxlen=0)


class _CapacityBuilder(Builder):
    """Refuses a limit that is no whole number from 0, and the vertex with one key."""

    MISSING_WEIGHT = np.nan

    def __init__(self, salt: int, key: int | None, cause: str, what: str = "capacity") -> None:
        super().__init__(_ROWS, salt, None, True)
        self._key, self._cause, self._what = key, cause, what
        self.greatest = 0.0

    def keys(self, names: Spans, side: Side = None) -> Ints:
        if (found := (keys := super().keys(names, side)) == self._key).any():
            name = names.text(row := int(found.argmax()))
            advice = "; it is not UTF-8, see --encoding" * ("\ufffd" in name)
            if not unicodedata.is_normalized("NFC", name):
                advice += (
                    "; its accents are separate combining characters, as in Unicode's form NFD, so "
                    "it differs from the same name with composed accents"
                )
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
            raise RowError(_why(self._what, texts.text(row)), row)
        self.greatest = values.max(initial=self.greatest)
        return values

    def checked(self, numbers: NDArray[Any]) -> Floats:
        if (row := _first_bad(values := numbers.astype(np.float64))) is not None:
            text = "" if np.isnan(values[row]) else f"{values[row]:g}"
            raise RowError(_why(self._what, text), row)
        self.greatest = values.max(initial=self.greatest)
        return values


def _first_bad(values: Floats) -> int | None:
    good = (values >= 0) & (values < np.inf) & (values == np.rint(values))
    return None if good.all() else int(good.argmin())


def _why(what: str, text: str) -> str:
    if not text:
        return f"the row has no {what}; each row needs a vertex and its {what}"
    return f"the {what} {text!r} is not a whole number from 0 up"
