"""What the report shows of a result's rows: the top few, and a histogram of their values.

The code that names or writes the rows records these in a ledger as it goes, so no extra round is
needed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_graph.formats.blocks import Block, Texts
from mr_graph.formats.names import NameTable
from mr_graph.formats.output.rows import with_coordinates
from mr_graph.formats.sides import with_labels
from mr_graph.jit import Ints
from mr_graph.jobs.core.histograms import count_values, histogram_in
from mr_graph.jobs.core.ledger import LONGEST_NAME, MOST_RANKED, Ledger

#: In the ledger: the top rows, and the count of all the rows that have been noted.
_TOP, _NOTED = "top rows", "rows in the digest"


class Digest(NamedTuple):
    """Says which rows of a result are its top ones. Ties go to the least keys."""

    #: Those of the result, and those of them that hold vertices.
    columns: Sequence[str]
    vertices: Sequence[str]
    #: The column whose highest values are wanted. Without one, all the rows are tied.
    measure: str | None

    def noting(
        self, ledger: Ledger, blocks: Iterable[Block], names: NameTable | None = None
    ) -> Iterator[Block]:
        """Pass on rows that still have keys, and note them. Without `names`, all are numbers."""
        for block in blocks:
            ledger.counts[_NOTED] += len(block)
            if len(block):
                self._note(ledger, block, names)
            yield block

    def entries(self, ledger: Ledger, rows: int) -> dict[str, Any]:
        """Return the entries of the report. A round of an earlier release has noted no rows."""
        if ledger.counts[_NOTED] != rows:
            return {}
        top = [dict(zip(self.columns, row, strict=True)) for _, row in ledger.ranked.get(_TOP, ())]
        if histogram := histogram_in(ledger):
            return {"top_rows": top, "histogram": {"column": self.measure, **histogram}}
        return {"top_rows": top}

    def _note(self, ledger: Ledger, rows: Block, names: NameTable | None) -> None:
        known = ledger.ranked.get(_TOP, [])
        to_beat = known[-1][0] if len(known) == MOST_RANKED else [math.inf]
        order = []
        if self.measure and not isinstance(rows.columns[self.measure], Texts):
            values = np.asarray(rows.floats(self.measure), np.float64)
            if not (is_finite := np.isfinite(values)).all():
                rows, values = rows.where(is_finite), values[is_finite]
            count_values(ledger, ordered := np.sort(values))
            if not len(rows) or -ordered[-1] > to_beat[0]:
                return
            rows = rows.where(values >= ordered[-MOST_RANKED:][0])
            order.append(-np.asarray(rows.floats(self.measure), np.float64))
        if "x1" in self.columns:
            rows = with_coordinates(rows)
        # Beside its own columns, a row of a bipartite graph has the sides of its vertices.
        for name in dict.fromkeys([*self.vertices, *self.columns, *sorted(rows.columns)]):
            if not isinstance(column := rows.columns[name], Texts) and column.dtype.kind == "i":
                order.append(column)
        chosen = _least(order, len(rows))
        places = [[column[row].item() for column in order] for row in chosen]
        if min(places) < to_beat:
            ledger.rank(_TOP, map(list, zip(places, self._cells(rows[chosen], names), strict=True)))

    def _cells(self, rows: Block, names: NameTable | None) -> list[list[Any]]:
        """Return a few rows as the report has them, with text for each vertex."""
        if names is not None:
            rows = rows.having(**{name: names.lookup(rows.ints(name)) for name in self.vertices})
        columns = with_labels(rows).columns
        cells = [
            [_cell(value, name in self.vertices) for value in columns[name].tolist()]
            for name in self.columns
        ]
        return list(map(list, zip(*cells, strict=True)))


def _cell(value: Any, is_vertex: bool) -> Any:
    if is_vertex or isinstance(value, str):
        return str(value)[:LONGEST_NAME]
    return value if math.isfinite(value) else None  # JSON has no infinity


def _least(order: Sequence[NDArray[Any]], count: int) -> Ints:
    """Return the few rows that would come first if all were sorted by these columns in turn."""
    sure, tied = np.empty(0, np.int64), np.arange(count)
    for column in order:
        if len(tied) <= (wanted := MOST_RANKED - len(sure)):
            break
        values = column if len(tied) == count else column.take(tied)
        last = np.partition(values, wanted - 1)[wanted - 1]
        sure, tied = np.append(sure, tied[values < last]), tied[values == last]
    return np.append(sure, tied[: MOST_RANKED - len(sure)])
