"""Applying the options to the input rows, to get the graph for both a solver and its check."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.duplicates import MRSumDuplicates
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ..algorithms.subgraphs.records import records_joined
from ..algorithms.subgraphs.selection import selected
from ..catalog import Problem


def graph_of(session: Session, problem: Problem, options: Options) -> Data:
    """Return the edges to solve on. Algorithms themselves take a repeated pair's extreme weight."""
    inputs = session.inputs
    inputs.negative_weights, inputs.adds_weights = problem.negative_weights, problem.adds_weights
    graph = selected(session, options, problem.joins_records)
    if options.keys and problem.joins_records:
        graph = records_joined(session, graph)
    if options.duplicates == "sum":
        shards = session.budget.shards(2 * graph.rows)
        done = session.run(
            MRSumDuplicates, "sum repeats", graph, shards=shards, directed=options.directed
        )
        graph = done.stream(EDGES)
    return problem.usable_edges(session, graph, options) if problem.usable_edges else graph
