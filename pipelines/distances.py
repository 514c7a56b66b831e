"""What `bfs` and `shortest-paths` share."""

from __future__ import annotations

import math
from typing import Any

from mr_graph.budget import Budget
from mr_graph.errors import UsageError
from mr_graph.formats.blocks import EDGES
from mr_graph.formats.names import vertex_key
from mr_graph.jobs.filtering import MRDropDetours
from mr_graph.jobs.levels import SHORTCUTS, MRSweep
from mr_graph.kernels.path_programs import Distances, PathTree
from mr_graph.kernels.vertices import Census
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from .solution import Forecast, Solution, repeated
from .supersteps import partition, parts_for, run_program
from .tables import read

#: The default of `--max-rows`.
MOST_ROWS = 100_000_000
#: Sweeps pay on a graph of small diameter, as one with so many edges for each vertex tends to be.
_DENSE, _MOST_SWEEPS = 4, 6


def source_keys(session: Session, options: Options) -> dict[int, str]:
    return {vertex_key(name, session.salt): name for name in options.given().get("source", ())}


def check_size(sources: int, vertices: int, options: Options) -> None:
    most = MOST_ROWS if options.max_rows is None else options.max_rows
    if sources * vertices > most:
        raise UsageError(
            f"--all-pairs may give {sources * vertices:,} rows here, and the limit is {most:,}; "
            "raise --max-rows, or choose some sources with --source"
        )


def keys_in(vertices: Stream) -> list[int]:
    """Return the keys of a table. The limit on rows keeps it to the root of that."""
    return sorted({key for block in vertices.blocks() for key in block.ints("vertex").tolist()})


def solve(session: Session, graph: Data, options: Options, weighted: bool) -> Solution:
    required = source_keys(session, options)
    sources, large = sorted(required), _is_large(session.budget, graph.rows)
    if large and not (weighted or options.all_pairs or options.parents):
        edges = _swept(session, graph, sources, options.directed)
        stored = partition(session, edges, options.directed)
    else:
        if large and weighted and not options.directed:
            graph = _without_detours(session, graph)
        stored = partition(session, read(session, graph), options.directed, unit=not weighted)
    if options.all_pairs:
        check_size(len(sources) or stored.count, stored.count, options)
        sources = sources or keys_in(stored.vertices)
    program = (PathTree if options.parents else Distances)(sources, apart=options.all_pairs)
    copies = max(1, len(sources)) if options.all_pairs else 1
    rows = run_program(session, stored, program, copies=copies, required=required)
    reason = "each task relaxes its own vertices to a fixed point in every superstep"
    return Solution("relaxation", reason, [rows], rows.rows, "exact", rows.rows)


def _is_large(budget: Budget, edges: int) -> bool:
    return edges > budget.room // 2


def _without_detours(session: Session, graph: Data) -> Stream:
    shards = min(session.budget.shards(graph.rows), session.inputs.map_tasks())
    done = session.run(MRDropDetours, "filter", graph, shards=shards, problem="shortest-paths")
    return done.stream(EDGES)


def _swept(session: Session, graph: Data, sources: list[int], directed: bool) -> list[Stream]:
    """Return fewer edges, with weights, that have the same distances from the sources."""
    budget, shortcuts = session.budget, list[Stream]()
    for level in range(1, _MOST_SWEEPS + 1):
        params: dict[str, Any] = {"sources": sources, "level": level, "directed": directed}
        shards = session.spread(graph.rows)
        done = session.run(MRSweep, "sweep", graph, side=shortcuts, shards=shards, **params)
        graph, shortcuts = done.stream(EDGES), [done.stream(SHORTCUTS)]
        vertices, left = session.most_vertices, graph.rows + shortcuts[0].rows
        if done.ledger.counts["unswept"] or vertices > budget.room or not shortcuts[0].rows:
            break
        if parts_for(budget, vertices, 2 * left) == 1 or left < _DENSE * vertices:
            break
    return [done.stream(EDGES), *shortcuts]


def forecast(
    algorithm: str, budget: Budget, edges: int, census: Census, mappers: int, weighted: bool
) -> Forecast:
    vertices = census.vertices
    parts = parts_for(budget, vertices, 2 * edges)
    first = ("filter" if weighted else "sweep") if _is_large(budget, edges) else "read"
    rounds = repeated([first], edges, budget.shards(edges))
    rounds += repeated(["partition"], 2 * edges, parts)
    if parts == 1:
        return Forecast("relaxation", rounds + repeated(["superstep"], vertices, 1))
    remark = "the supersteps grow with the diameter, and filtering may leave only one"
    supersteps = ["superstep"] * math.ceil(math.log2(vertices + 2))
    rounds += repeated([*supersteps, "collect"], min(2 * edges, parts * vertices), parts)
    return Forecast("relaxation", rounds, remark)
