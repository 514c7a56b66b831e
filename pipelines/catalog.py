"""The problems, as the command line presents them. Importing this is cheap."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from mr_graph.errors import UsageError
from mr_graph.runtime.options import Options, check_choice

from .conflicts import check_clustering, check_matching

_EDGE, _WEIGHTED_EDGE = ("source", "target"), ("source", "target", "weight")
_CELLS = ("x1", "y1", "x2", "y2")
_MATCHINGS = ("filtering", "israeli-itai", "streaming")
_PATH_OPTIONS = ("source", "all_pairs", "max_rows", "parents", "directed")
_CUT_OPTIONS = ("threshold", "distance", "clusters", "max_size")
_LABEL_OPTIONS = ("sizes", "redundant", "previous")
_CAPACITIES = ("capacity", "capacities")
_MATCHING_OPTIONS = ("sample_rate", "epsilon", "threshold", *_CAPACITIES, "certificate")
_RANK_OPTIONS = ("damping", "tolerance", "iterations")
#: The options without which a result cannot be checked.
MEANING_OPTIONS = (
    *(*_PATH_OPTIONS, "maximum", *_CUT_OPTIONS, *_LABEL_OPTIONS, *_CAPACITIES),
    *("min_core", *_RANK_OPTIONS),
)


@dataclass(frozen=True, kw_only=True)
class Problem:
    name: str
    columns: tuple[str, ...]
    summary: str = ""
    #: Beside `auto`.
    algorithms: tuple[str, ...] = ()
    #: What the report's `value` is.
    value: str = "rows"
    example: str = ""
    #: Those of `OWN_OPTIONS` that it takes.
    options: tuple[str, ...] = ()
    #: The columns that hold numbers, not vertices.
    measures: tuple[str, ...] = ("weight", "distance", "size", *_CELLS)
    negative_weights: bool = True
    #: Whether a solver or its check may add up any of the weights, and not only those of an answer.
    adds_weights: bool = False
    #: Whether `mr_graph.scripts` has a module of its name.
    has_script: bool = True
    #: In place of the `solve` of the module that is named after the problem.
    solver: Callable[..., Any] | None = None

    @property
    def vertex_columns(self) -> list[str]:
        return [name for name in self.columns if name not in self.measures]

    @property
    def has_edges(self) -> bool:
        """Whether the rows of a result are edges."""
        return self.vertex_columns == list(_EDGE)

    @property
    def has_labels(self) -> bool:
        """Whether a row is a vertex, with one or more labels of the vertices that it is among."""
        return "previous" in self.options

    @property
    def is_grid(self) -> bool:
        return self.columns[:4] == _CELLS

    @property
    def pipeline(self) -> Any:
        """The module with the problem's `solve`, `forecast` and `check`."""
        return importlib.import_module("." + self.name.replace("-", "_"), __package__)

    def given(self, options: Options) -> Problem:
        """Check the options, and return the problem with the columns that they lead to."""
        check_choice("algorithm", options.algorithm, ("auto", *self.algorithms))
        if options.certificate and "certificate" not in self.options:
            needless = self.name in (
                "mst",
                "components",
                "cluster",
                "bfs",
                "shortest-paths",
                "core-numbers",
            )
            why = (
                "`verify` proves its result exact without one"
                if needless
                else "its bound has no short proof here"
            )
            raise UsageError(f"{self.name} takes no --certificate: {why}")
        if others := [name for name in options.given() if name not in self.options]:
            raise UsageError(f"{self.name} takes no --{others[0].replace('_', '-')}")
        if options.verify and self.solver:
            raise UsageError(f"there is no check for {self.name}")
        if "all_pairs" in self.options and not (options.sources or options.all_pairs):
            raise UsageError(f"{self.name} needs --source VERTEX, or --all-pairs")
        if options.all_pairs and options.parents:
            raise UsageError("--parents and --all-pairs exclude each other")
        (check_matching if "capacity" in self.options else check_clustering)(options)
        columns = ("vertex", *cluster_columns(options)) if self.name == "cluster" else self.columns
        before = ("source",) * options.all_pairs
        after = ("parent",) * options.parents + ("size",) * options.sizes
        return replace(self, columns=(*before, *columns, *after))


def cluster_columns(options: Options) -> list[str]:
    """Return `cluster`, or for several thresholds names such as `cluster_0_9`."""
    if len(options.thresholds) < 2:
        return ["cluster"]
    words = (repr(value).removesuffix(".0").replace("+", "") for value in options.thresholds)
    return ["cluster_" + word.replace(".", "_").replace("-", "minus_") for word in words]


MST = Problem(
    name="mst",
    summary="find a minimum or maximum spanning forest",
    algorithms=("filtering", "vertex-partition", "boruvka"),
    columns=_WEIGHTED_EDGE,
    value="total weight",
    example="mr-graph mst roads.tsv -o forest --memory 512M",
    options=("maximum",),
)
COMPONENTS = Problem(
    name="components",
    summary="label each vertex with its connected component",
    algorithms=("filtering", "greater-to-min", "self-to-min", "contraction"),
    columns=("vertex", "component"),
    value="components",
    example="mr-graph components follows.txt.gz > labels.tsv",
    options=_LABEL_OPTIONS,
)
CLUSTER = Problem(
    name="cluster",
    summary="join scored pairs into clusters, as record linkage and deduplication do",
    columns=("vertex", "cluster"),
    value="clusters",
    example="mr-graph cluster predictions.parquet --threshold 0.9 --threshold 0.99 -o clusters",
    options=(*_CUT_OPTIONS, "linkage", *_LABEL_OPTIONS),
    has_script=False,
)
MATCHING = Problem(
    name="matching",
    summary="find many edges that share no vertex",
    algorithms=_MATCHINGS,
    columns=_EDGE,
    value="size",
    example="mr-graph matching follows.txt.gz -o pairs --verify",
    options=_MATCHING_OPTIONS,
)
WEIGHTED_MATCHING = Problem(
    name="weighted-matching",
    adds_weights=True,
    summary="find heavy edges that share no vertex",
    algorithms=("weight-classes", "local-ratio"),
    columns=_WEIGHTED_EDGE,
    value="total weight",
    example="mr-graph weighted-matching bids.csv > pairs.tsv",
    options=_MATCHING_OPTIONS,
)
VERTEX_COVER = Problem(
    name="vertex-cover",
    summary="find few vertices that touch every edge",
    algorithms=_MATCHINGS,
    columns=("vertex",),
    value="size",
    example="mr-graph vertex-cover routers.txt > monitors.txt",
    options=("sample_rate", "certificate"),
)
EDGE_COVER = Problem(
    name="edge-cover",
    summary="find few edges that touch every vertex",
    algorithms=_MATCHINGS,
    columns=_EDGE,
    value="size",
    example="mr-graph edge-cover routers.txt > links.tsv",
    options=("sample_rate", "certificate"),
)
MIN_CUT = Problem(
    name="min-cut",
    adds_weights=True,
    summary="find the smaller side of a lightest cut",
    algorithms=("karger", "certificate"),
    columns=("vertex",),
    value="cut weight",
    example="mr-graph min-cut grid.csv --largest-component --cut-edges weak.tsv",
    options=("trials", "failure_probability", "largest_component", "cut_edges"),
    negative_weights=False,
)
DENSEST = Problem(
    name="densest",
    adds_weights=True,
    summary="find the vertices with the most edge weight for their number",
    algorithms=("peeling", "sampling", "charikar", "exact"),
    columns=("vertex",),
    value="density",
    example="mr-graph densest follows.txt.gz --unweighted > core.txt",
    options=("epsilon", "sample_rate", "certificate"),
    negative_weights=False,
)
BFS = Problem(
    name="bfs",
    summary="count the edges on the way from a source to each vertex",
    columns=("vertex", "distance"),
    value="vertices reached",
    example="mr-graph bfs follows.txt.gz --source 42 --directed",
    options=_PATH_OPTIONS,
    has_script=False,
)
SHORTEST_PATHS = Problem(
    name="shortest-paths",
    summary="find the distance from a source to each vertex",
    columns=("vertex", "distance"),
    value="vertices reached",
    example="mr-graph shortest-paths roads.gr --source 1 --parents",
    options=_PATH_OPTIONS,
    has_script=False,
    negative_weights=False,
)
CORE_NUMBERS = Problem(
    name="core-numbers",
    summary="find the highest core that each vertex is in",
    columns=("vertex", "core"),
    measures=("core",),
    value="largest core",
    example="mr-graph core-numbers follows.txt.gz --min-core 10",
    options=("min_core",),
    has_script=False,
)
TRIANGLES = Problem(
    name="triangles",
    summary="count the triangles at each vertex, with its clustering coefficient",
    columns=("vertex", "triangles", "coefficient"),
    measures=("triangles", "coefficient"),
    value="triangles",
    example="mr-graph triangles friends.csv -o triangles",
    options=("directed",),
    has_script=False,
)
PAGERANK = Problem(
    name="pagerank",
    adds_weights=True,
    summary="rank the vertices by how often a random walk is at each",
    columns=("vertex", "rank"),
    measures=("rank",),
    value="vertices",
    example="mr-graph pagerank links.tsv --directed --unweighted",
    options=(*_RANK_OPTIONS, "source", "directed"),
    has_script=False,
    negative_weights=False,
)
COMMUNITIES = Problem(
    name="communities",
    summary="label each vertex with its community, by label propagation",
    columns=("vertex", "label"),
    value="labels",
    example="mr-graph communities friends.csv --iterations 5",
    options=("iterations", "directed"),
    has_script=False,
)
GRID_MATCHING = Problem(
    name="grid-matching",
    summary="pair neighbouring cells of a grid",
    algorithms=("blocks",),
    columns=_CELLS,
    value="size",
    example="mr-graph grid-matching floor.map --block 64 --draw tiles.png",
    options=("block", "draw"),
)
GRID_EDGE_COVER = Problem(
    name="grid-edge-cover",
    summary="find few edges of a grid that touch every cell",
    algorithms=("blocks",),
    columns=_CELLS,
    value="size",
    example="mr-graph grid-edge-cover floor.png > cover.tsv",
    options=("block", "draw"),
)
GRID_WEIGHTED_MATCHING = Problem(
    name="grid-weighted-matching",
    adds_weights=True,
    summary="pair neighbouring cells of a grid along heavy edges",
    algorithms=("border", "shifting"),
    columns=(*_CELLS, "weight"),
    value="total weight",
    example="mr-graph grid-weighted-matching bonds.grid --algorithm shifting --epsilon 0.05",
    options=("block", "draw", "epsilon"),
)

PROBLEMS = {
    problem.name: problem
    for problem in (
        *(MST, COMPONENTS, CLUSTER, MATCHING, WEIGHTED_MATCHING, VERTEX_COVER, EDGE_COVER),
        *(MIN_CUT, DENSEST, BFS, SHORTEST_PATHS),
        *(CORE_NUMBERS, TRIANGLES, PAGERANK, COMMUNITIES),
        *(GRID_MATCHING, GRID_EDGE_COVER, GRID_WEIGHTED_MATCHING),
    )
}
