"""Clusters of scored pairs: the plan, and the chain of rounds."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mr_graph.jobs.clusters.sizes import Sizes
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...cluster import LEAVES_SUFFIX, cluster_columns
from ...solution import Grouping, Solution
from ..core.forecast import Counts, Forecast, Method, Outlook, planned
from ..core.previous import previous_members
from ..core.steps import rows_in
from ..spanning import forest
from ..spanning.contraction import CONTRACTED
from ..spanning.costs import CostGraph, read_costs
from ..spanning.semi_external import STREAMED
from . import contraction, dendrogram, labels, thresholds
from .findings import findings, warn_of_input
from .thresholds import ANY_COST, Clustering


def plan(counts: Counts) -> Method:
    columns = len(cluster_columns(counts.options))
    return STREAMED if thresholds.fits(counts.budget, counts.census, columns) else CONTRACTED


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

    if (method := plan(Counts.of(session, options, rows_in(edges.edges)))) is STREAMED:
        rows, sizes, curve = thresholds.in_one_task(
            session, edges, session.census, limits, with_curve=not members
        )
    else:
        rows, sizes, curve = contraction.by_contraction(session, edges, limits)
    del edges
    if members:
        rows, sizes = labels.with_previous_labels(session, rows, columns, members), {}
    counted = {c: labels.count_sizes(session, rows, c) for c in columns if c not in sizes}
    sizes |= {column: Sizes.of(done.ledger, column) for column, done in counted.items()}

    found = Clustering(rows, sizes, curve)
    count = found.clusters(columns[0])
    if options.clusters and count != options.clusters and not options.max_size:
        why = "pieces" if count > options.clusters else "vertices"
        session.warnings.append(
            f"--clusters {options.clusters}: the graph has {count:,} {why}, "
            "so the result has that many clusters"
        )
    loosest = max(limits, key=limits.__getitem__)
    return Solution(
        method.algorithm,
        method.reason,
        [labels.as_asked(session, rows, columns[0], options, counted.get(columns[0]))],
        count,
        "exact",
        count,
        details,
        write_linkage,
        has_every_vertex=not (options.redundant or options.keys),
        grouping=None if options.redundant else Grouping(loosest, sizes[loosest].leading),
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
    best = forest.solve(session, edges, Options()).answer
    tree = dendrogram.dendrogram_of(session, best, graph.declared, bool(options.linkage))
    kept = dendrogram.cut(session, tree, limit, options)
    if not options.linkage:
        return kept, None
    path = os.fspath(options.linkage)
    heights = dendrogram.Heights.of(*edges.round.ledger.extremes("cost"), options.distance)
    details["linkage"] = {
        "file": path,
        "leaves": path + LEAVES_SUFFIX,
        "height": heights.formula(options.distance),
        "pieces": tree.vertices.rows - rows_in(best),
        "pieces_join_at": heights.top,
    }
    return kept, functools.partial(dendrogram.write_linkage, session, tree, heights, options)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    options, columns = outlook.options, len(cluster_columns(outlook.options))
    rounds = outlook.over_edges("read costs")
    if options.clusters or options.max_size or options.linkage:
        plain = replace(outlook, options=Options())
        best = forest.forecast(plain, forest.plan(plain))
        rounds += best.between(1, best.limits[1]) + dendrogram.forecast(outlook)
    if method is STREAMED:
        rounds += planned(["unite levels"], min(outlook.edges, 5 * outlook.vertices), 1)
    else:
        rounds += contraction.forecast(outlook, columns)
    return rounds + labels.forecast_previous(outlook, columns) + labels.forecast_as_asked(outlook)
