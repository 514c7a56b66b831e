"""The solver of `subgraph`: the distinct selected edges, as rows or as a GraphML document."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from mr_graph.formats.blocks import Block
from mr_graph.formats.options import GRAPHML
from mr_graph.formats.output.graphml import write_graphml
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.counting import MRCountNeighbours
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...execution.naming import blocks_of, with_names
from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook
from ..core.steps import select, simplify, tabulate
from .attributes import stored_columns, with_attributes

_VERTEX = {"vertex": "vertex"}


def plan(counts: Counts) -> Method:
    return Method("distinct pairs")


def solve(session: Session, graph: Data, options: Options) -> Solution:
    columns = stored_columns(session, options)
    # A record never is the target of a row, and so can stay first.
    edges, loops = simplify(session, graph, "max", options.directed or bool(options.keys))
    rows = select(session, "edges", edges, ANSWER, {"source": "u", "target": "v", "weight": "w"})
    method = plan(Counts.of(session, options, edges.rows))
    found = Solution(*method[:2], [rows], rows.rows, "exact", rows.rows)
    if options.output_format != GRAPHML:
        if not loops.rows:
            return found
        degrees, is_lone = _degrees(session, edges, loops), ("degree", "eq", 0)
        lone = select(session, "lone", degrees, ANSWER, _VERTEX, where=is_lone)
        return replace(found, lone_vertices=[lone])

    vertices = select(session, "nodes", _degrees(session, edges, loops), ANSWER, _VERTEX)
    attributes = [column.attribute for column in columns]
    labels = [attribute.column for attribute in attributes if attribute.type == "string"]
    vertices = with_attributes(session, vertices, columns)
    named = with_names(session, [vertices], ["vertex", *labels], checked=True)

    def write(stream: BinaryIO, rows: Iterator[Block]) -> None:
        is_bipartite = session.inputs.is_bipartite
        write_graphml(stream, blocks_of(named), attributes, rows, options.directed, is_bipartite)

    details = {"vertices": vertices.rows, "attributes": [a.name for a in attributes]}
    return replace(found, document=write, details=details)


def _degrees(session: Session, edges: Stream, loops: Stream) -> Stream:
    return tabulate(session, MRCountNeighbours, "degrees", [edges, loops]).stream(TABLE)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    rounds, options = outlook.over_edges("simplify", "edges"), outlook.options
    if options.output_format != GRAPHML:
        why = "a graph with lone vertices takes more rounds, to store those vertices"
        return rounds.between(2, 7, why)
    each = ["read attribute", "attribute"] * len(options.attributes or ())
    rounds += outlook.over_edges("degrees") + outlook.over_vertices("nodes", *each)
    why = "each column of an attribute takes two rounds, and naming the vertices takes up to three"
    return rounds.between(len(rounds.rounds), math.inf, why)
