"""The one type that every function of the Python API returns.

Every problem's definition imports this module, so it has to be quick to import. Anything that needs
NumPy or Numba is therefore imported inside the method that uses it.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from mr_graph.errors import UsageError
from mr_graph.formats.id_types import TEXT

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import polars as pl
    import pyarrow as pa

    from mr_graph.formats.blocks import Block


class Result:
    """An answer and its report. Its rows stay on disk until they are read.

    In `to_arrow`, `to_polars`, `to_batches`, `to_dict` and `to_networkx`, ids have the type that
    they had in the input. If the input was a file, of any format, then iteration, `rows` and
    `to_pandas` give the ids as text.
    """

    def __init__(
        self,
        report: dict[str, Any],
        blocks: Iterable[Block] | None,
        vertex: Callable[[str], Any] | None = str,
        output: str | None = None,
        vertex_columns: Sequence[str] = (),
        id_types: Mapping[str, str] | None = None,
        objects: Any = None,
        floats: Collection[str] = ("weight",),
    ) -> None:
        """`vertex` gives the caller's object behind a name. None means the value of its id type.

        `objects` are the names and the vertices of a graph whose ids have no type of Arrow's.
        `floats` are the columns whose numbers need not be whole, for a result without rows.
        """
        #: The same as `_report.json`.
        self.report = report
        self.problem: str = report["problem"]
        self.algorithm: str = report["algorithm"]
        self.value: float = report["value"]
        self.guarantee: str = report["guarantee"]
        self.bound: float | None = report["bound"]
        self.rounds: list[dict[str, Any]] = report["rounds"]
        self.columns: tuple[str, ...] = tuple(report["columns"])
        #: The output folder, if there is one.
        self.output = output
        self._blocks = blocks
        self._vertex = vertex
        self._vertex_columns = vertex_columns
        typed = report.get("id_types", {}) if id_types is None else id_types
        self._id_types = {name: typed.get(name, TEXT) for name in vertex_columns}
        self._objects = objects
        self._floats = floats

    def __repr__(self) -> str:
        warned = len(self.report.get("warnings", ()))
        return (
            f"<Result of {self.problem} by {self.algorithm}: value {self.value}, "
            f"{len(self)} rows, {len(self.rounds)} rounds"
            + f", {warned} in report['warnings']" * bool(warned)
            + ">"
        )

    def __len__(self) -> int:
        return int(self.report["rows"])

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        if self._vertex is None:
            yield from self._typed_rows()
            return
        for block in self._named_blocks():
            yield from zip(*(self._values(block, name) for name in self.columns), strict=True)

    def __getstate__(self) -> dict[str, Any]:
        """Take the rows along, so that a worker of a `multiprocessing.Pool` can return this."""
        return {**vars(self), "_blocks": None if self._blocks is None else list(self._blocks)}

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        """Let DuckDB, Polars and PyArrow read the rows as a stream."""
        return self.to_batches().__arrow_c_stream__(requested_schema)

    def rows(self) -> list[tuple[Any, ...]]:
        """Return all the rows, in memory."""
        return list(self)

    def to_pandas(self) -> pd.DataFrame:
        """Return all the rows as a data frame. `to_arrow().to_pandas()` is far quicker."""
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=list(self.columns))

    def to_arrow(self) -> pa.Table:
        """Return all the rows as a table."""
        return self.to_batches().read_all()

    def to_polars(self) -> pl.DataFrame:
        """Return all the rows as a data frame of Polars."""
        return importlib.import_module("polars").from_arrow(self.to_arrow())

    def to_batches(self, rows: int = 1 << 16) -> pa.RecordBatchReader:
        """Return a reader of record batches, each with at most `rows` rows.

        The reader does not hold the whole result in memory: it reads the rows as they are needed.
        """
        import pyarrow as pa

        from mr_graph.formats.blocks import Block
        from mr_graph.formats.output.typed import batch_of, empty_schema

        if rows < 1:
            raise UsageError(f"a batch has at least 1 row, not {rows}")
        typed = self._objects.typed(self._vertex_columns) if self._objects else lambda same: same

        def batches() -> Iterator[Any]:
            for block in self._named_blocks():
                ordered = Block(block.kind, **{name: block.columns[name] for name in self.columns})
                batch = typed(batch_of(ordered, self._id_types))
                yield from (batch.slice(start, rows) for start in range(0, len(batch), rows))

        first = next(batches(), None)
        if first is None:
            schema = empty_schema(self.columns, self._id_types, self._floats)
            first = typed(pa.RecordBatch.from_pylist([], schema))
        return pa.RecordBatchReader.from_batches(first.schema, batches())

    def to_dict(self) -> dict[Any, Any]:
        """Return a dictionary from each vertex, or each edge `(u, v)`, to the rest of its row.

        If the row has one more column, the entry is that column's value. If it has several, the
        entry is a dictionary by column name, and if it has none, the entry is True. With
        `all_pairs`, the result is nested: `result[source][vertex]`.
        """
        from .execution.shapes import as_dict

        return as_dict(self.columns, self._typed_rows())

    def to_networkx(self) -> nx.Graph:
        """Return the rows as the edges or the nodes of a graph, with other columns as attributes.

        If the run had `parents`, the graph also has an edge from each vertex's parent to the
        vertex. The nodes of a bipartite graph have the attribute `bipartite`, and if an id is on
        both sides they are named `left:ID` and `right:ID`.
        """
        from .execution.shapes import as_networkx

        return as_networkx(self.columns, self._typed_rows(), "bipartite" in self.report)

    def _named_blocks(self) -> Iterable[Block]:
        from mr_graph.formats.output.rows import with_coordinates

        if self._blocks is None:
            raise UsageError(
                "the rows are in the output folder, and did not pass through this process; read "
                f"{self.output} with load_result"
            )
        return (
            with_coordinates(block) if "x1" in self.columns and "x1" not in block.columns else block
            for block in self._blocks
        )

    def _typed_rows(self) -> Iterator[tuple[Any, ...]]:
        if self._objects:
            yield from self
            return
        for batch in self.to_batches():
            yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)

    def _values(self, block: Block, name: str) -> Iterable[Any]:
        from mr_graph.formats.blocks import Texts

        column = block.columns[name]
        values = column.tolist()
        if name not in self._vertex_columns or not self._vertex:
            return values
        return map(self._vertex, values if isinstance(column, Texts) else map(str, values))
