"""The lightest cut between two sets: the plan, the chain of rounds, and its forecast."""

from __future__ import annotations

import math
from dataclasses import replace

from mr_graph.budget import format_size, memory_holding
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.flows.cutting import FLOWS, WHOLE, fits_whole
from mr_graph.kernels.flows.sparse import SPARSE_COST
from mr_graph.kernels.flows.whole import FLOW_COST
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ...definition.certificates import FLOW
from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook
from ..core.packed import opened
from ..core.pages import PAGES, may_page, paged_round
from ..core.sources import Sources, forecast_sources
from ..core.steps import read, select, weigh_restricted
from ..cuts.cut import factor_of, forecast_crossing, with_crossing
from .beyond import by_shrinking
from .network import Network, attempt, flow_of, is_solved, refuse_both

IN_MEMORY = Method("push-relabel", "the graph fits one task", PAGES)
SPARSE = Method("dinic", "the vertices and the edges that carry the flow fit one task", PAGES)
SHRUNK = Method("contraction", "the flow does not fit one task, so the graph is contracted first")
_ROLES = ("source", "target")
#: The nanoseconds that a flow takes for an edge. It may be several times as many.
_FLOWED = 400
#: A flow that is within this share of a cut is short of it only by rounding.
_ROUNDING = 1e-10


def plan(counts: Counts) -> Method:
    if fits_whole(counts.budget, counts.census.vertices, counts.edges):
        return IN_MEMORY
    return SPARSE if may_page(counts, SPARSE_COST.vertex) else SHRUNK


def solve(session: Session, graph: Data, options: Options) -> Solution:
    graph = opened(session, graph, options.directed)
    sources, targets = ends = [Sources.of(session, options, role=role) for role in _ROLES]
    tables = [*sources.side, *targets.side]
    whole = Network(graph, session.census.vertices, sources.keys, targets.keys, tables)
    if done := attempt(session, whole, options, options.certificate):
        for some in ends:
            some.check(session, done)
        refuse_both(session, done)
    if done and is_solved(done):
        method, weight = IN_MEMORY if done.ledger.counts[WHOLE] else SPARSE, flow_of(done)
        found = Solution(*method[:2], [done.stream(ANSWER)], weight, "exact", weight)
        return _with_proof(
            session, with_crossing(session, found, done.stream(EDGES), options), done, options
        )
    session.note_shortfall(FLOW_COST.of(whole.vertices, graph.rows))
    whole = replace(whole, edges=(graph := read(session, graph)))
    ends = [some if some.table else Sources.of(session, options, True, some.role) for some in ends]
    side, bound, proof, least = by_shrinking(session, whole, ends, options, done)
    crossing, weight = weigh_restricted(
        session, ("crossing rows", "weigh"), graph, side, inside=1, directed=options.directed
    )
    answer = select(session, "side", side, ANSWER, {"vertex": "vertex"})
    found = Solution(*SHRUNK[:2], [answer], weight, "exact", weight)
    if bound is not None and bound < (1 - _ROUNDING) * weight:
        enough = _budget_for(session, least)
        session.warnings.append(f"a lighter cut may exist; {enough} would make this exact")
        guarantee = factor_of(weight, bound) if bound else "a cut, with no lower bound above 0"
        found = replace(found, guarantee=guarantee, bound=bound, details={"exact_with": enough})
    return _with_proof(session, with_crossing(session, found, crossing, options), proof, options)


def _with_proof(
    session: Session, found: Solution, done: Round | None, options: Options
) -> Solution:
    if not options.certificate:
        return found
    flows: list[Stream] = [done.stream(FLOWS)] if done else []
    rows = select(session, "flows", flows, ANSWER, {name: name for name in FLOW.columns})
    return replace(found, certificate=[rows])


def _budget_for(session: Session, network: Network) -> str:
    """Return the flags with which the network would fit one task."""
    budget, edges = session.budget, network.edges.rows
    flags = [f"--max-edges {edges}"] * (budget.binding and edges > budget.max_edges)
    if (size := FLOW_COST.of(network.vertices, edges + 1)) > budget.kernel_bytes or not flags:
        flags.append(f"--memory {format_size(memory_holding(size))}")
    return " with ".join(flags)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    directed, rounds = outlook.options.directed, outlook.reading()
    for role in _ROLES:
        rounds += forecast_sources(outlook, role=role)
    flow = paged_round(outlook, "flow", SPARSE_COST.vertex, _FLOWED, has_plain_lists=not directed)
    if method is SPARSE:
        flow = flow.between(
            1,
            math.inf,
            "if the edges that carry the flow do not fit the task, the graph is contracted",
        )
    elif method is SHRUNK:
        level = ["capacities", *outlook.joined("offer merges", 2), "merges"]
        level += [*["components"] * 8, "regroup", *outlook.joined("contract", 1), "add up"]
        first = ["list sources", "list targets", "simplify", "ends", "vertices", "list roles"]
        last = ["expand", "crossing rows", "simplify", "weigh", "side"]
        flow = outlook.over_edges(*first, *level * 4) + flow + outlook.over_vertices(*last)
        flow = flow.between(12, math.inf, "the graph is contracted in levels, until it fits a task")
    return rounds + flow + forecast_crossing(outlook)
