"""Finding the edges that a matching may choose, given `--exclude`, `--threshold` and capacities.

A solver and its check both get their edges from here.
"""

from __future__ import annotations

from mr_graph.errors import UsageError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.capacities import (
    CAPACITY,
    EXCLUDED,
    LIMITS,
    MOST_CAPACITY,
    STATED,
    STATED_MINIMUMS,
    MRCapacityTable,
    MRExcludePairs,
    MROpenEdges,
    Quota,
    Quotas,
)
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.capacities import refuse_vertex
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from .forecast import Forecast, Outlook
from .names import names_of
from .steps import join, read, select, tabulate


def quota_of(options: Options) -> Quota:
    return Quota(*(min(capacity, MOST_CAPACITY) for capacity in options.quota))


def quotas_of(options: Options) -> Quotas:
    least = Quota(*(min(minimum, MOST_CAPACITY) for minimum in options.least_quota))
    return Quotas(quota_of(options), least)


def has_minimums(options: Options, lists_minimums: object) -> bool:
    """Tell whether some vertex may have a minimum, given whether `--capacities` lists any."""
    return bool(lists_minimums or any(options.least_quota))


def usable_edges(session: Session, graph: Data, options: Options) -> Data:
    """Return the edges that may be chosen. The session then has the table of capacities."""
    quota, excluded = quota_of(options), session.excluded
    closed = 0 in quota
    if session.limits.files or excluded:
        graph = read(session, graph)
    if session.limits.files:
        session.capacities = [table := _capacity_table(session, graph, options)]
        closed = closed or table.round.ledger.counts["closed"] > 0
    needs_vertices = options.unmatched or has_minimums(options, session.limits.minimums)
    if needs_vertices and (options.thresholds or closed or excluded):
        session.all_edges = graph
    for threshold in options.thresholds:
        same, heavy = {name: name for name in "uvw"}, ("w", "ge", threshold)
        graph = select(session, "threshold", graph, EDGES, same, where=heavy)
    if excluded:
        graph = _without_pairs(session, graph, excluded, options)
    if closed:
        done = join(session, MROpenEdges, "open", graph, session.capacities, CAPACITY, quota=quota)
        graph = done.stream(EDGES)
    return graph


def _without_pairs(session: Session, graph: Data, files: Inputs, options: Options) -> Stream:
    pairs = select(session, "read exclude", files, EXCLUDED, {"u": "u", "v": "v"})
    rows, keep = graph.rows + pairs.rows, "min" if options.minimize else "max"
    shards = session.shards_for_pairs(rows)
    done = session.run(MRExcludePairs, "exclude", graph, pairs, shards=shards, keep=keep)
    dropped = done.ledger.counts["dropped"]
    session.preparation["excluded_edges"] = lambda _: dropped
    if pairs.rows and not dropped:
        hint = "; the source comes first in each pair" * session.inputs.is_bipartite
        session.doubt([f"--exclude: none of its pairs is an edge that could be chosen{hint}"])
    return done.stream(EDGES)


def _capacity_table(session: Session, graph: Data, options: Options) -> Stream:
    columns, limits = {"vertex": "u", "capacity": "w"}, session.limits
    stated = [
        select(session, name, files, kind, columns)
        for name, files, kind in (
            ("read capacities", limits.capacities, STATED),
            ("read minimums", limits.minimums, STATED_MINIMUMS),
        )
        if files
    ]
    # A row of this table is as wide as two vertices, or as three with minimums.
    most = (1 + len(stated)) * (session.vertex_estimate + stated[0].rows)
    rows, quotas = [read(session, graph), *stated], quotas_of(options)
    done = tabulate(session, MRCapacityTable, "capacities", rows, most, quotas=quotas)
    hint = "; a target is right:NAME" * session.inputs.is_bipartite
    causes = {
        "unknown": "{} is not in the graph" + hint,
        **{name: f"{{}} is listed again with another {name}" for name in LIMITS},
        "crossed": "{} has a capacity below its minimum; a column `minimum` in this file can give "
        "it a lower minimum",
    }
    if session.is_selected:  # the file may be of the whole graph
        del causes["unknown"]
    for fault, cause in causes.items():
        for key in done.ledger.notes.get(fault, ()):
            refuse_vertex(limits.files[0], session.salt, key, "the vertex " + cause)
    for key in done.ledger.notes.get("unstated", ()):
        raise UsageError(
            f"--minimum is above --capacity, and the vertex {names_of(session, [key], repr)[key]} "
            "has no capacity of its own"
        )
    return done.stream(TABLE)


def forecast_usable(outlook: Outlook) -> Forecast:
    options = outlook.options
    has_file, has_pairs = options.capacities is not None, options.exclude is not None
    names = ["read"] * (has_file or has_pairs) + ["read capacities"] * has_file
    names += ["read minimums"] * outlook.lists_minimums + ["capacities"] * has_file
    names += ["threshold"] * len(options.thresholds) + ["read exclude", "exclude"] * has_pairs
    names += ["open"] * (0 in options.quota)
    return outlook.over_edges(*names).between(len(names) - has_file, len(names) + 2 * has_file)
