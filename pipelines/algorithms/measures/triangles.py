"""Counting triangles: in one task if the graph fits, or else in many tasks.

In the second case the vertices are given colours. Each pair of colours is a cell, whose task gets
some of the arcs.
"""

from __future__ import annotations

import math

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.counting import MRCountNeighbours
from mr_graph.jobs.core.duplicates import LOOPS
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.measures.cells import (
    CREDITS,
    MRAddCredits,
    MRCountInCells,
    MRLinks,
    MROrient,
    colours_for,
)
from mr_graph.jobs.measures.triangles import MRTriangles
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook, PlannedRound
from ..core.pages import on_pages, paged_round
from ..core.steps import join, read, tabulate

_VERTEX_BYTES = MRTriangles.COST.vertex
#: The nanoseconds that counting takes for an edge of a sparse graph.
_COUNTED = 100
_IN_MEMORY = Method("in-memory", "the graph fits one task")
_IN_CELLS = Method(
    "cells",
    "the graph does not fit one task, so the vertices are given colours, and each pair of colours "
    "gets a task",
)


def plan(counts: Counts) -> Method:
    census = counts.census.at_most(2 * counts.edges)
    fitting = counts.budget.edges_at(census.cost(MRTriangles.COST), census.vertices)
    return _IN_MEMORY if counts.edges <= fitting else _IN_CELLS


def solve(session: Session, graph: Data, options: Options) -> Solution:
    edges = read(session, graph)
    counts, directed, done = Counts.of(session, options, edges.rows), options.directed, None
    if plan(counts) is _IN_MEMORY:
        done = on_pages(
            session, MRTriangles, "count", edges, counts, _VERTEX_BYTES, directed=directed
        )
    algorithm, reason, _ = _IN_MEMORY if done else _IN_CELLS
    done, counting, rate = (done, done, 1.0) if done else _in_cells(session, edges, directed)
    rows, value = done.stream(ANSWER), done.ledger.counts["corners"] // 3
    # Spangler's thesis, section 2.5: n/√(2q), for tasks of q edges and any graph.
    bound = rows.rows / math.sqrt(2 * max(1, counting.ledger.peaks.get("edges", 0)))
    details = {"replication_rate": rate, "replication_bound": bound}
    return Solution(
        algorithm, reason, [rows], value, "exact", value, details, has_every_vertex=True
    )


def _in_cells(session: Session, graph: Stream, directed: bool) -> tuple[Round, Round, float]:
    """Return the round with the answer, the one that counted, and how often it sent each edge."""
    shards = session.shards_for_pairs(graph.rows)
    links = session.run(MRLinks, "links", graph, shards=shards)
    edges, count = links.stream(EDGES), links.stream(EDGES).rows
    degrees = tabulate(session, MRCountNeighbours, "degrees", [edges, links.stream(LOOPS)]).stream(
        TABLE
    )
    arcs = join(session, MROrient, "orient", edges, degrees, {"degree": 0}).stream(EDGES)
    del links, edges
    colours = colours_for(session.budget, arcs.rows)
    counting = session.run(
        MRCountInCells,
        "count",
        arcs,
        shards=math.comb(colours + 1, 2),
        colours=colours,
        directed=directed,
    )
    tables = [counting.stream(CREDITS), degrees]
    done = tabulate(session, MRAddCredits, "add up", tables, 2 * degrees.rows, directed=directed)
    return done, counting, counting.ledger.flow("sent")[0] / max(1, count)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    first, edges = outlook.over_edges("read"), outlook.edges
    if method is _IN_MEMORY:
        return first + paged_round(
            outlook, "count", _VERTEX_BYTES, 0, _COUNTED, has_plain_lists=False
        )
    colours = colours_for(outlook.budget, edges)
    rest = outlook.over_edges("links", "degrees", *outlook.joined("orient", 1))
    rest += Forecast([PlannedRound("count", edges, colours * edges, math.comb(colours + 1, 2))])
    return first + (rest + outlook.over_vertices("add up")).between(1, 6)
