"""The one type that every function of the Python API returns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from mr_graph.errors import UsageError
from mr_graph.formats.blocks import Block, Texts
from mr_graph.formats.output.rows import with_coordinates

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """An answer and its report. Iterate over it for the rows, which stay on disk until then.

    Vertices come back as they went in: text from files, and the caller's own objects from an
    array, a data frame or a networkx graph.
    """

    def __init__(
        self,
        report: dict[str, Any],
        blocks: Iterable[Block] | None,
        vertex: Callable[[str], Any] = str,
        output: str | None = None,
        vertex_columns: Sequence[str] = (),
    ) -> None:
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
        if self._blocks is None:
            raise UsageError(f"the rows did not pass through this process; read {self.output}")
        for block in map(with_coordinates, self._blocks) if "x1" in self.columns else self._blocks:
            yield from zip(*(self._values(block, name) for name in self.columns), strict=True)

    def rows(self) -> list[tuple[Any, ...]]:
        """Return all the rows, in memory."""
        return list(self)

    def to_pandas(self) -> pd.DataFrame:
        """Return all the rows as a data frame."""
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=list(self.columns))

    def _values(self, block: Block, name: str) -> Iterable[Any]:
        column = block.columns[name]
        values = column.tolist()
        if name not in self._vertex_columns:
            return values
        return map(self._vertex, values if isinstance(column, Texts) else map(str, values))
