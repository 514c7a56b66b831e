"""Minimum and maximum spanning forests: the plan, and the chain of each method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...definition.problem import WEIGHTED_EDGE
from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook
from ..core.steps import read, rows_in, select
from . import contraction, filtering, semi_external
from .boruvka import forest_by_boruvka
from .costs import CostGraph, all_vertices, read_costs
from .filtering import by_vertex_partition
from .semi_external import STREAMED, first_round, needed_bytes

_CONTRACTED = Method("boruvka", contraction.REASON)
_LONE = ("linked", "eq", 0)


def plan(counts: Counts) -> Method:
    if counts.options.algorithm != "auto":
        return Method(counts.options.algorithm)
    return STREAMED if semi_external.suffices(counts, "mst") else _CONTRACTED


def solve(session: Session, graph: Data, options: Options) -> Solution:
    if not options.maximum:
        return _minimum(session, graph, options)
    costs = CostGraph.of(read_costs(session, graph, -1, thin=options.algorithm == "auto"))
    least = _minimum(session, costs.edges[0], options)
    columns = {name: name for name in WEIGHTED_EDGE}
    forest = select(session, "weights", least.answer, ANSWER, columns, negated="weight")
    lone = []
    if rows_in(costs.declared):
        vertices = all_vertices(session, [forest], costs.declared)
        lone = [select(session, "lone", vertices, ANSWER, {"vertex": "vertex"}, where=_LONE)]
    weight = 0.0 - least.value
    return replace(least, answer=[forest], value=weight, bound=weight, lone_vertices=lone)


def _minimum(session: Session, graph: Data, options: Options) -> Solution:
    method = plan(Counts.of(session, options, graph.rows))
    if method.algorithm == "boruvka":
        return _exact(method, *forest_by_boruvka(session, read(session, graph), True))
    if method is STREAMED:
        done = first_round(session, graph, "mst")
    elif method.algorithm == "vertex-partition":
        done = by_vertex_partition(session, graph, "mst")
    else:
        done = filtering.by_filtering(session, graph, "mst")
    if not done.ledger.counts["solved"]:
        edges = done.stream(EDGES)
        method = plan(Counts.of(session, options, edges.rows, has_room=False))
        if method is _CONTRACTED:
            session.note_shortfall(needed_bytes(session.census))
            return _exact(method, *forest_by_boruvka(session, edges, to_the_end=False))
        done = semi_external.finish(session, edges, session.census, "mst")
    return _exact(method, [done.stream(ANSWER)], done.ledger.total("weight"))


def _exact(method: Method, forest: Sequence[Stream], weight: float) -> Solution:
    return Solution(method.algorithm, method.reason, forest, weight, "exact", weight)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    rounds = _forecast_minimum(outlook, method)
    if not outlook.options.maximum:
        return rounds
    why = (
        "a graph with loops or lone vertices takes more rounds, to store the vertices that have "
        "no edge"
    )
    last = outlook.over_vertices("weights").between(1, 5, why)
    # The forest is then planned on exact counts, and on fewer edges if they were dense.
    return outlook.over_edges("read costs") + rounds.between(1, rounds.limits[1]) + last


def _forecast_minimum(outlook: Outlook, method: Method) -> Forecast:
    phase = ["pick", "hook", "jump", "jump", *outlook.joined("contract", 1)]
    if method is STREAMED:
        return semi_external.forecast("mst", outlook)
    if method is _CONTRACTED:
        phases = contraction.forecast(outlook, phase, 4, "mst")
        return outlook.over_edges("filter") + phases + outlook.over_edges("kruskal").between(0, 2)
    if method.algorithm == "boruvka":
        return outlook.over_edges("read") + contraction.forecast(outlook, phase, 5)
    return filtering.forecast(method.algorithm, outlook)
