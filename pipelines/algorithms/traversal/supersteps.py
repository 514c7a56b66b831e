"""Distances as a vertex program, for a graph whose vertices do not fit one task."""

from __future__ import annotations

import math
from collections.abc import Mapping

from mr_graph.errors import BudgetError
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.joins import MRJoin
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.traversal.levels import DENSE
from mr_graph.kernels.traversal.relaxation import Distances, PathToTarget, PathTree
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..core.forecast import Forecast, Outlook, planned
from ..core.sources import Sources
from ..core.steps import join, select
from ..partition.multilevel import forecast_partition, may_pay
from ..programs.supersteps import StoredGraph, part_size, run_program

#: On a road graph, a shortest path crosses about this many borders for each part along one side.
_CROSSINGS = 8
#: A float holds every whole number up to this.
_EXACT = 2**53


def program_class(options: Options) -> type[Distances]:
    if options.target is not None:
        return PathToTarget
    return PathTree if options.parents or options.nearest else Distances


def in_supersteps(
    session: Session,
    graph: StoredGraph,
    sources: Sources,
    targets: Mapping[int, str],
    options: Options,
    unit: bool,
) -> Stream:
    """Return the rows that `MRSearch` would give."""
    table = sources.among(session, graph.vertices).table
    program = _program(graph, sources, targets, options, unit)
    copies = max(1, sources.count) if options.all_pairs else 1
    rows = run_program(session, graph, program, copies, sources.named, table, targets)
    if not isinstance(program, PathTree):
        return rows
    kept = ["vertex", "distance", *["parent"] * options.parents, *["hops"] * bool(targets)]
    columns = {name: name for name in kept}
    if table and options.nearest:
        ranks = select(session, "ranks", table, TABLE, {"vertex": "rank", "key": "vertex"})
        rows = join(session, MRJoin, "nearest", rows, ranks, {"key": 0}, ["rank"]).stream(ANSWER)
        columns["nearest"] = "rank_key"
    elif options.parents:
        return rows
    return select(session, "columns", rows, ANSWER, columns)


def _program(
    graph: StoredGraph, sources: Sources, targets: Mapping[int, str], options: Options, unit: bool
) -> Distances:
    cutoff = math.inf if options.cutoff is None else options.cutoff
    if program_class(options) is Distances:
        return Distances(sources.keys, options.all_pairs, unit, cutoff)
    spacing = graph.count * options.nearest
    if sources.count * spacing > _EXACT:
        raise BudgetError(
            f"--nearest takes at most {_EXACT // spacing:,} sources in a graph of {spacing:,} "
            "vertices, unless the vertices fit one task; give fewer sources, or a larger --memory"
        )
    if targets:
        return PathToTarget(sources.keys, unit, cutoff, spacing, *targets)
    return PathTree(sources.keys, unit, cutoff, spacing)


def forecast(outlook: Outlook, weighted: bool) -> Forecast:
    options, budget, edges, census = outlook.options, outlook.budget, outlook.edges, outlook.census
    size = part_size(budget, program_class(options))
    parts, rounds = size.parts(census.vertices, edges), Forecast()
    supersteps = math.ceil(math.log2(census.vertices + 2))
    if may_pay(budget, size, census.vertices, edges) and edges <= DENSE * census.vertices:
        rounds, supersteps = forecast_partition(outlook), math.ceil(_CROSSINGS * math.sqrt(parts))
    rounds += planned(["store parts"], 2 * edges, parts)
    # Without weights, all the parents are chosen at once.
    stages = (
        program_class(options).stages
        if weighted or options.nearest
        else 1 + (options.target is not None)
    )
    why = "there is a superstep for each border between parts that a shortest path crosses"
    steps = ["superstep"] * supersteps * stages
    rounds += planned([*steps, "collect"], outlook.vertices // supersteps, parts)
    rounds += outlook.over_vertices(*["ranks", "nearest", "columns"] * options.nearest)
    return rounds.between(1, math.inf, why)
