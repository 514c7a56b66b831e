"""The types of the arguments of the Python API: a graph, and the keywords of each function.

A keyword is the command-line flag of that name. docs/python-api.md explains those that differ.
"""

from __future__ import annotations

import os
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypedDict

from numpy.typing import NDArray

from mr_graph.runtime.progress import Progress

if TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack
else:  # Python 3.10 lacks it, and only annotations use it
    Unpack = getattr(typing, "Unpack", None)

FilePath = str | os.PathLike[str]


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


#: What a function takes as a graph. What is iterable gives paths, rows or data frames.
Graph = (
    FilePath
    | Iterable[Any]
    | NDArray[Any]
    | DataFrame
    | ArrowStream
    | ArrowDataset
    | LazyFrame
    | NetworkXGraph
    | IGraph
    | SparseMatrix
)
Thresholds = float | Sequence[float] | NDArray[Any] | None
ForestAlgorithm = Literal["auto", "filtering", "vertex-partition", "boruvka"]
#: The algorithms for a maximal matching, which both covers start from too.
MatchingAlgorithm = Literal["auto", "filtering", "israeli-itai", "streaming"]


class RunOptions(TypedDict, total=False):
    """What every function takes."""

    memory: int | str | None
    max_edges: int | None
    seed: int

    output: FilePath | None
    output_format: Literal["tsv", "csv", "parquet"]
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
    bipartite: bool | None
    nodes: FilePath | Sequence[FilePath] | None
    node_columns: str | int | None
    duplicates: Literal["sum"] | None

    runner: Literal["inline", "local", "hadoop", "emr", "spark"] | None
    num_cores: int | None
    mrjob_args: Sequence[str]
    progress: Progress | bool | None


class ForestOptions(RunOptions, total=False):
    maximum: bool


class LabelOptions(RunOptions, total=False):
    sizes: bool
    redundant: bool
    previous: FilePath | None


class ClusterOptions(LabelOptions, total=False):
    distance: bool
    clusters: int | None
    max_size: int | None
    linkage: FilePath | None


class SamplingOptions(RunOptions, total=False):
    sample_rate: float | None


class CoverOptions(SamplingOptions, total=False):
    certificate: bool


class DensestOptions(CoverOptions, total=False):
    epsilon: float | None


class CapacityOptions(RunOptions, total=False):
    capacity: int | Sequence[int] | None
    capacities: FilePath | Mapping[Any, int] | None


class MatchingOptions(DensestOptions, CapacityOptions, total=False):
    threshold: float | None


class CutOptions(RunOptions, total=False):
    trials: int | None
    failure_probability: float | None
    largest_component: bool
    cut_edges: FilePath | None


class ProgramOptions(RunOptions, total=False):
    directed: bool


class PathOptions(ProgramOptions, total=False):
    all_pairs: bool
    max_rows: int | None
    parents: bool


class CoreOptions(RunOptions, total=False):
    min_core: int | None


class CommunityOptions(ProgramOptions, total=False):
    iterations: int | None


class RankOptions(CommunityOptions, total=False):
    damping: float | None
    tolerance: float | None
    source: Any


class GridOptions(RunOptions, total=False):
    block: int | None
    draw: FilePath | None


class WeightedGridOptions(GridOptions, total=False):
    epsilon: float | None


class VerifyOptions(
    PathOptions,
    ForestOptions,
    ClusterOptions,
    CapacityOptions,
    CoreOptions,
    RankOptions,
    total=False,
):
    threshold: Thresholds
    largest_component: bool
