"""Single-linkage clusters of scored pairs.

This module defines the command `mr-graph cluster` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

from typing import Annotated

from mr_graph.errors import UsageError
from mr_graph.option import PATH_TO_WRITE, SWITCH, WHOLE, FilePath, Option, at_least, flag_of
from mr_graph.runtime.options import Options
from mr_graph.shared_options import Threshold

from .components import LabelOptions
from .definition.arguments import Graph, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, Problem
from .reporting.clusters import clusters_in_words
from .result import Result

__all__ = ["cluster_pairs"]

#: Appended to the name of a dendrogram's file, this names the file with its leaves.
LEAVES_SUFFIX = ".leaves"
#: Each threshold adds a column to every row.
_MOST_THRESHOLDS = 100

Distance = Annotated[
    bool,
    Option(
        "distance",
        SWITCH,
        "weights are distances, so join the pairs that weigh the threshold or less",
    ),
]
Clusters = Annotated[
    int | None,
    Option(
        "clusters",
        WHOLE,
        "in place of a threshold, drop the weakest links until there are this many clusters",
        "K",
        at_least(1),
    ),
]
MaxSize = Annotated[
    int | None,
    Option(
        "max_size",
        WHOLE,
        "split any cluster with more vertices than this at its weakest link, and repeat until no "
        "piece is larger",
        "N",
        at_least(1),
    ),
]
Linkage = Annotated[
    FilePath | None,
    Option(
        "linkage",
        PATH_TO_WRITE,
        "also write the dendrogram of all the pairs to FILE, as a SciPy linkage matrix, and the "
        "names of its leaves to FILE.leaves",
        "FILE",
        second_file=LEAVES_SUFFIX,
    ),
]


class ClusterOptions(LabelOptions, total=False):
    distance: Distance
    clusters: Clusters
    max_size: MaxSize
    linkage: Linkage


def _check_options(options: Options) -> None:
    thresholds = options.thresholds
    if len(set(thresholds)) < len(thresholds):
        raise UsageError("the same --threshold is given twice; give each value once")
    if len(thresholds) > _MOST_THRESHOLDS:
        raise UsageError(
            f"a run takes up to {_MOST_THRESHOLDS} thresholds; --linkage writes a dendrogram, "
            "which can be cut at any threshold"
        )
    if options.clusters and thresholds:
        raise UsageError("--clusters is in place of a --threshold; give one of them")
    if options.keys and options.duplicates:
        raise UsageError(
            "with --keys, any shared value joins records, so cluster takes no --duplicates sum; "
            "write the summed edges with `mr-graph subgraph`, and cluster its result"
        )
    for name in ("clusters", "max_size", "linkage", *["duplicates"] * bool(thresholds)):
        if options.previous and getattr(options, name):
            raise UsageError(
                f"{flag_of(name)} needs the earlier pairs, which the --previous result does not "
                "keep; give them as one more INPUT"
                + ", or give their spanning forest from `mr-graph mst`"
                * (name != "duplicates")
            )


def cluster_columns(options: Options) -> list[str]:
    """Return `cluster`, or for several thresholds names such as `cluster_0_9`."""
    if len(options.thresholds) < 2:
        return ["cluster"]
    words = (repr(value).removesuffix(".0").replace("+", "") for value in options.thresholds)
    return ["cluster_" + word.replace(".", "_").replace("-", "minus_") for word in words]


def _columns(options: Options) -> tuple[str, ...]:
    return "vertex", *cluster_columns(options)


_ROUNDS = Deferred("algorithms.clusters.single_linkage")


PROBLEM = Problem(
    name="cluster",
    place=3,
    summary="join scored pairs into clusters, as record linkage and deduplication do",
    columns=("vertex", "cluster"),
    value="clusters",
    in_words=clusters_in_words,
    group="cluster",
    example="mr-graph cluster predictions.parquet --threshold 0.9 --threshold 0.99 -o clusters",
    has_script=False,
    columns_for=_columns,
    has_labels=True,
    joins_records=True,
    options=("threshold", *own_options(ClusterOptions)),
    wording={
        "threshold": "join only the pairs of this weight or more; with several thresholds, each "
        "gets its own column of cluster labels",
        "sizes": "add a last column with the size of the vertex's cluster, at the first threshold",
    },
    check_options=_check_options,
    check_previous=Deferred("algorithms.clusters.previous").check_previous,
    is_exact=True,
    doubts=(DOUBTS.of_distances,),
    needs_weights=True,
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.clusters").check_clusters,
    is_proved_exact=True,
)


@PROBLEM.documents
def cluster_pairs(
    graph: Graph, threshold: Threshold = None, **options: Unpack[ClusterOptions]
) -> Result:
    """Label every vertex with its single-linkage cluster.

    Two vertices are in the same cluster if a chain of pairs that pass the threshold joins them. A
    cluster is named after one of its vertices, and a vertex with no such pair is a cluster of its
    own. A pair that is listed several times counts with its greatest weight, or with its least if
    `distance` is true.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
        It may also be the output folder of a stored `maximum_spanning_forest`, which gives the same
        clusters.

    Returns
    -------
    Result
        Rows `(vertex, cluster, ...)`, with a column of labels for each threshold. The value is the
        number of clusters at the first threshold, and `report["clusterings"]` describes each
        column.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 2.4, for the forest.
    docs/clustering.md has the method, and docs/algorithms.md the full citation.

    Examples
    --------
    >>> clusters = cluster_pairs([(1, 2, 0.95), (2, 3, 0.6), (4, 5, 0.1)], [0.9, 0.5])
    >>> clusters.value, clusters.rows()
    (4, [(1, 1, 1), (2, 1, 1), (3, 3, 1), (4, 4, 4), (5, 5, 5)])
    """
    return PROBLEM.compute(graph, threshold=threshold, **options)


if __name__ == "__main__":
    PROBLEM.main()
