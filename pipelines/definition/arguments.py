"""The types of what every function of the Python API takes: a graph, and the common keywords."""

from __future__ import annotations

import typing
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypedDict

from mr_graph.option import FilePath
from mr_graph.runtime.progress import Progress
from mr_graph.selecting_options import Label, MaxDegree, Within, Without
from mr_graph.shared_options import Directed

if TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack
else:  # Python 3.10 lacks it, and only annotations use it
    Unpack = getattr(typing, "Unpack", None)


class DataFrame(Protocol):
    """A table of pandas, Polars or PyArrow."""

    @property
    def columns(self) -> Any: ...

    @property
    def shape(self) -> Any: ...


class NetworkXGraph(Protocol):
    @property
    def adj(self) -> Any: ...

    @property
    def edges(self) -> Any: ...


class ArrowStream(Protocol):
    """Such as a relation of DuckDB, a reader of PyArrow, or a `Result`."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


class ArrowDataset(Protocol):
    def to_batches(self) -> Any: ...


class LazyFrame(Protocol):
    """A query of Polars."""

    def collect_batches(self) -> Any: ...


class IGraph(Protocol):
    def get_edgelist(self) -> Any: ...


class SparseMatrix(Protocol):
    def tocsr(self) -> Any: ...


#: What a function takes as a graph. What is iterable gives paths, rows or data frames,
#: and may be an array.
Graph = (
    FilePath
    | Iterable[Any]
    | DataFrame
    | ArrowStream
    | ArrowDataset
    | LazyFrame
    | NetworkXGraph
    | IGraph
    | SparseMatrix
)


class RunOptions(TypedDict, total=False):
    """What every function takes."""

    memory: int | str | None
    max_edges: int | None
    seed: int

    output: FilePath | None
    output_format: Literal["tsv", "csv", "parquet", "graphml"]
    overwrite: bool
    resume: bool
    report: FilePath | None
    verify: bool

    format: str | None
    delimiter: str | None
    encoding: str | None
    header: bool | None
    columns: Sequence[str | int] | str | None
    weight: str | None
    unweighted: bool
    record: str | int | None
    keys: Sequence[str | int] | str | None
    ignore_case: bool
    bipartite: bool | None
    nodes: FilePath | Sequence[FilePath] | None
    node_columns: str | int | None
    null: str | float | Sequence[str | float] | None
    where: str | Sequence[str] | None
    duplicates: Literal["sum"] | None
    strict: bool

    within: Within
    without: Without
    label: Label
    max_degree: MaxDegree

    runner: Literal["inline", "local", "hadoop", "emr", "spark"] | None
    workers: int | None
    num_cores: int | None
    mrjob_args: Sequence[str]
    progress: Progress | bool | None


class ProgramOptions(RunOptions, total=False):
    directed: Directed


def own_options(keywords: type) -> tuple[str, ...]:
    """Return the names that a subclass of `RunOptions` adds to it."""
    return tuple(
        name for name in keywords.__annotations__ if name not in RunOptions.__annotations__
    )
