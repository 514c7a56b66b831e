"""Clusters of scored pairs. `python -m` on this module is `mr-graph cluster`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="cluster"))


import functools
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mr_graph.jobs.clusters.sizes import LARGEST, Sizes
from mr_graph.runtime.options import LEAVES_SUFFIX, Options
from mr_graph.runtime.session import Data, Session

from . import mst
from .algorithms.clusters import dendrogram, labels, thresholds
from .algorithms.clusters.findings import findings, warn_of_input
from .algorithms.clusters.thresholds import ANY_COST, Clustering
from .algorithms.core.forecast import Forecast, Outlook
from .algorithms.core.previous import previous_members
from .algorithms.core.steps import rows_in
from .algorithms.spanning import contraction, semi_external
from .algorithms.spanning.costs import CostGraph, read_costs
from .api import compute
from .catalog import CLUSTER, cluster_columns
from .checks.clusters import check_clusters
from .keywords import ClusterOptions, Graph, Thresholds, Unpack
from .result import Result
from .solution import Grouping, Solution

check = check_clusters


def cluster_pairs(
    graph: Graph, threshold: Thresholds = None, **options: Unpack[ClusterOptions]
) -> Result:
    """Label every vertex with its cluster: the vertices that a chain of strong pairs joins it to.

    This is single linkage. A cluster is named after one of its vertices, and a vertex without a
    strong pair is a cluster of its own. A pair that is listed several times counts with its best
    weight.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
        Or the folder of a stored `maximum_spanning_forest`, which gives the same clusters.
    threshold : float or list of floats, optional
        Only pairs of this weight or more count. Each threshold has a column of labels. Without
        one, all pairs count.
    distance : bool
        Weights are distances, so pairs of the threshold or less count.
    clusters : int, optional
        In place of a threshold, drop the weakest links until there are so many clusters.
    max_size : int, optional
        A larger cluster loses its weakest link, again and again, until no piece is larger.
    linkage : path, optional
        A file for the dendrogram of all the pairs, in the layout of SciPy's `linkage`.
    sizes : bool
        Add a last column with the size of the vertex's cluster, at the first threshold.
    redundant : bool
        Return only the vertices that their cluster is not named after: the list to delete.
    previous : path, optional
        The `output` of an earlier run, to which the pairs are added. Its labels stay.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(vertex, cluster, ...)`. The value is the number of clusters at the first threshold,
        and `report["clusterings"]` describes each column.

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
    return compute(CLUSTER, graph, Options(threshold=threshold, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    # From here on a weight is a cost, and the edges up to a column's limit join.
    sign, columns = 1 if options.distance else -1, cluster_columns(options)
    costs = [sign * threshold + 0.0 for threshold in options.thresholds] or [ANY_COST]
    limits = dict(zip(columns, costs, strict=True))
    read = [read_costs(session, graph, sign, None if options.linkage else max(costs))]
    warn_of_input(session, options)

    # An old cluster is a star of edges that are just within the limit of its column.
    members = previous_members(session, columns)
    for old, limit in zip(members, costs, strict=False):
        read.append(read_costs(session, old, sign, thin=False, cost=limit))
    edges, details, write_linkage = CostGraph.of(*read), dict[str, Any](), None
    del read
    if options.clusters or options.max_size or options.linkage:
        edges, write_linkage = _cut_forest(session, edges, max(costs), options, details)

    if thresholds.fits(session.budget, session.census, len(columns)):
        algorithm, reason = "filtering", semi_external.REASON
        rows, sizes, curve = thresholds.in_one_task(session, edges, limits, with_curve=not members)
    else:
        algorithm, reason = "contraction", contraction.REASON
        rows, sizes, curve = thresholds.by_contraction(session, edges, limits)
    del edges
    if members:
        rows, sizes = labels.with_previous_labels(session, rows, columns, members), {}
    counted = {c: labels.count_sizes(session, rows, c) for c in columns if c not in sizes}
    sizes |= {column: Sizes.of(done.ledger, column) for column, done in counted.items()}

    found = Clustering(rows, sizes, curve)
    count = found.clusters(columns[0])
    if options.clusters and count != options.clusters and not options.max_size:
        why = "pieces" if count > options.clusters else "vertices"
        session.warnings.append(f"--clusters {options.clusters}: the graph has {count:,} {why}")
    loosest = max(limits, key=limits.__getitem__)
    largest = [*sizes[loosest].largest, (1, 0)][:LARGEST]  # the rest may be lone vertices
    return Solution(
        algorithm,
        reason,
        [labels.as_asked(session, rows, columns[0], options, counted.get(columns[0]))],
        count,
        "exact",
        count,
        details,
        write_linkage,
        has_every_vertex=not options.redundant,
        grouping=None if options.redundant else Grouping(loosest, largest),
        mentioned=[label for known in sizes.values() for _, label in known.largest],
        named_details=functools.partial(findings, found, limits, sign),
    )


def _cut_forest(
    session: Session, graph: CostGraph, limit: float, options: Options, details: dict[str, Any]
) -> tuple[CostGraph, Callable[[], None] | None]:
    """Return what the options leave of the best forest, and a function that writes its linkage.

    `details` gains what the report says of that.
    """
    (edges,) = graph.edges
    forest = mst.solve(session, edges, Options()).answer
    tree = dendrogram.dendrogram_of(session, forest, graph.declared, bool(options.linkage))
    kept = dendrogram.cut(session, tree, limit, options)
    if not options.linkage:
        return kept, None
    path = os.fspath(options.linkage)
    heights = dendrogram.Heights.of(*edges.round.ledger.extremes("cost"), options.distance)
    details["linkage"] = {
        "file": path,
        "leaves": path + LEAVES_SUFFIX,
        "height": heights.formula(options.distance),
        "pieces": tree.vertices.rows - rows_in(forest),
        "pieces_join_at": heights.top,
    }
    return kept, functools.partial(dendrogram.write_linkage, session, tree, heights, options)


def forecast(outlook: Outlook) -> Forecast:
    options, columns = outlook.options, len(cluster_columns(outlook.options))
    plan = outlook.over_edges("read costs")
    if options.clusters or options.max_size or options.linkage:
        forest = mst.forecast(replace(outlook, options=Options()))
        forest = forest.between(1, len(forest.rounds) + forest.more).by("")
        plan += forest + dendrogram.forecast(outlook)
    plan += thresholds.forecast(outlook, columns) + labels.forecast_previous(outlook, columns)
    return plan + labels.forecast_as_asked(outlook)
