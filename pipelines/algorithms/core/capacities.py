"""What `--threshold` and capacities leave of a matching's graph, for solvers and checks alike."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.capacities import (
    CAPACITY,
    MOST_CAPACITY,
    STATED,
    MRCapacityTable,
    MROpenEdges,
    Quota,
)
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.capacities import refuse_vertex
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from .forecast import Forecast, Outlook
from .steps import join, read, select, tabulate


def quota_of(options: Options) -> Quota:
    return Quota(*(min(capacity, MOST_CAPACITY) for capacity in options.quota))


def usable_edges(session: Session, graph: Data, options: Options) -> Data:
    """Return the edges that may be chosen. The session then has the table of capacities."""
    quota = quota_of(options)
    closed = 0 in quota
    if files := session.capacity_files:
        session.capacities = [
            table := _capacity_table(session, graph := read(session, graph), files)
        ]
        closed = closed or table.round.ledger.counts["closed"] > 0
    for threshold in options.thresholds:
        same, heavy = {name: name for name in "uvw"}, ("w", "ge", threshold)
        graph = select(session, "threshold", graph, EDGES, same, where=heavy)
    if closed:
        done = join(session, MROpenEdges, "open", graph, session.capacities, CAPACITY, quota=quota)
        graph = done.stream(EDGES)
    return graph


def _capacity_table(session: Session, graph: Stream, files: Inputs) -> Stream:
    stated = select(session, "read capacities", files, STATED, {"vertex": "u", "capacity": "w"})
    # A row of this table is as wide as two vertices.
    most = 2 * (session.vertex_estimate + stated.rows)
    done = tabulate(session, MRCapacityTable, "capacities", [graph, stated], most)
    hint = "; a target is right:NAME" * session.inputs.is_bipartite
    causes = {"unknown": "{} is not in the graph" + hint, "twice": "{} has another capacity too"}
    if session.is_selected:  # the file may be of the whole graph
        del causes["unknown"]
    for fault, cause in causes.items():
        for key in done.ledger.notes.get(fault, ()):
            refuse_vertex(files, session.salt, key, "the vertex " + cause)
    return done.stream(TABLE)


def forecast_usable(outlook: Outlook) -> Forecast:
    options = outlook.options
    names = ["read", "read capacities", "capacities"] * (options.capacities is not None)
    names += ["threshold"] * len(options.thresholds) + ["open"] * (0 in options.quota)
    return outlook.over_edges(*names).between(len(names), len(names) + 2 * bool(options.capacities))
