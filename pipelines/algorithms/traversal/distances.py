"""What `bfs` and `shortest-paths` share."""

from __future__ import annotations

import math
from collections.abc import Sequence

from mr_graph.budget import Cost
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.page_job import Wanted
from mr_graph.jobs.spanning.filtering import MRFilter
from mr_graph.jobs.traversal.detours import MRDropDetours
from mr_graph.jobs.traversal.levels import DENSE, SHORTCUTS, MRSweep
from mr_graph.jobs.traversal.search import MRSearch, search_bytes
from mr_graph.kernels.traversal.relaxation import Distances, PathTree
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook, planned
from ..core.packed import opened, stored_pages
from ..core.pages import VERTICES_FIT, layout_choice, may_page, note_no_room, on_pages, paged_round
from ..core.ranges import IN_RANGES, Ranges
from ..core.sources import all_sources, source_keys
from ..core.steps import read, rows_in
from ..partition.multilevel import forecast_partition, may_pay
from ..programs.supersteps import check_sources, part_size, run_program, store
from . import range_levels

#: A graph of small diameter fits a task by then. On any other, more sweeps would gain as little.
_MOST_SWEEPS = 6
#: A mapper knows only its own edges. More than so many drop too few to beat the pages.
_MOST_FILTERS = 3
#: The nanoseconds that a search with weights takes for an edge.
_RELAXED = 40
#: On a road graph, a shortest path crosses about so many borders for each part along one side.
_CROSSINGS = 8
#: Edges are few if they would fit a task at this cost.
_QUICK = Cost(vertex=32, edge=32)

_SEARCH = Method("relaxation", VERTICES_FIT)
_SUPERSTEPS = Method(
    "relaxation", "each task relaxes its own vertices to a fixed point in every superstep"
)


def plan(counts: Counts) -> Method:
    return _SEARCH if may_page(counts, search_bytes(counts.options.parents)) else _SUPERSTEPS


def _goes_by_levels(counts: Counts, unit: bool) -> bool:
    """Tell whether a search could take a round for each level. That gives only plain hops."""
    options = counts.options
    is_plain = unit and not (options.directed or options.all_pairs or options.parents)
    return is_plain and may_page(counts, search_bytes(False), in_ranges=True)


def _first_round(counts: Counts, weighted: bool) -> str:
    """Return the name of the round that reads the input. It may leave fewer edges to plan for."""
    options = counts.options
    if counts.edges <= counts.budget.room // 2:
        return "read"
    is_for_pages = plan(counts) is _SEARCH or _goes_by_levels(counts, not weighted)
    is_divided = layout_choice(counts, search_bytes(options.parents), "search").divides
    if counts.workers.tasks > _MOST_FILTERS and is_for_pages and is_divided:
        return "read"
    if weighted:
        return "read" if options.directed else "filter"
    # A sweep drops edges that parents, or the distances from each source by itself, would need.
    return "read" if options.all_pairs or options.parents else "sweep"


def solve(session: Session, graph: Data, options: Options, weighted: bool) -> Solution:
    budget, required = session.budget, source_keys(session, options)
    sources, unit = sorted(required), not weighted
    first = _first_round(Counts.of(session, options, graph.rows), weighted)
    edges: Sequence[Data]
    if not (options.directed or options.all_pairs) and stored_pages(session, graph):
        edges = [opened(session, graph)]
    elif first == "sweep":
        edges = _swept(session, graph, sources, options)
        unit = not edges[-1].rows
    elif first == "filter":
        edges = [_without_detours(session, graph)]
    else:
        edges = [read(session, graph)]
    if options.all_pairs:
        sources = all_sources(session, [read(session, data) for data in edges], sources, options)
    copies = max(1, len(sources)) if options.all_pairs else 1
    counts = Counts.of(session, options, rows_in(edges))
    ranges, is_stored = None, stored_pages(session, edges[0])
    if (
        _goes_by_levels(counts, unit)
        and not is_stored
        and range_levels.choice(counts).made(session)
    ):
        streams = [read(session, data) for data in edges]
        ranges = Ranges.of(session, streams, counts, search_bytes(False), Wanted())
        if ranges and (rows := range_levels.by_levels(session, ranges, counts, required)):
            return Solution(_SEARCH.algorithm, IN_RANGES, [rows], rows.rows, "exact", rows.rows)
    done = plan(counts) is _SEARCH and on_pages(
        session,
        MRSearch,
        "search",
        edges,
        counts,
        search_bytes(options.parents),
        shards=min(copies, session.parallel_shards(copies * counts.edges)),
        ranges=ranges,
        sources=sources,
        apart=options.all_pairs,
        unit=unit,
        directed=options.directed,
        parents=options.parents,
    )
    if done:
        check_sources(done, required)
        rows = done.stream(ANSWER)
        return Solution(*_SEARCH[:2], [rows], rows.rows, "exact", rows.rows)
    note_no_room(session, counts, search_bytes(options.parents, 4 if unit else 8))
    program = (PathTree if options.parents else Distances)(sources, options.all_pairs, unit)
    edges = [read(session, data) for data in edges]
    stored = store(session, edges, part_size(budget, type(program)), options.directed, unit)
    del graph, edges
    rows = run_program(session, stored, program, copies=copies, required=required)
    details = {"parts": stored.parts, "partition": "edges" if stored.partition else "hash"}
    return Solution(*_SUPERSTEPS[:2], [rows], rows.rows, "exact", rows.rows, details)


def _are_few(session: Session, edges: int) -> bool:
    """Tell whether one task lays out so many edges sooner than another round would shrink them."""
    return edges <= session.budget.edges_beside(_QUICK, session.census.vertices)


def _without_detours(session: Session, graph: Data) -> Stream:
    """Filter where the input is read and, if a large and dense graph is left, once more."""
    budget, problem = session.budget, "shortest-paths"
    done = session.run(
        MRDropDetours, "filter", graph, shards=session.parallel_shards(graph.rows), problem=problem
    )
    edges, census = done.stream(EDGES), session.census
    if edges.rows > DENSE * census.vertices and not _are_few(session, edges.rows):
        shards = max(2, budget.shards(edges.rows))
        edges = session.run(MRFilter, "filter", edges, shards=shards, problem=problem).stream(EDGES)
    return edges


def _swept(session: Session, graph: Data, sources: list[int], options: Options) -> list[Stream]:
    """Return fewer edges, with weights, that have the same distances from the sources."""
    budget, shortcuts, level = session.budget, list[Stream](), 1
    for number in range(_MOST_SWEEPS):
        done = session.run(
            MRSweep,
            "sweep",
            graph,
            side=shortcuts,
            shards=session.parallel_shards(graph.rows),
            sources=sources,
            directed=options.directed,
            level=level,
            if_dense=not number,
            merge_shortcuts=not session.executor.slots,  # one machine has few mappers
        )
        graph, shortcuts = done.stream(EDGES), [done.stream(SHORTCUTS)]
        vertices, left, counts = (
            session.vertex_estimate,
            graph.rows + shortcuts[0].rows,
            done.ledger.counts,
        )
        if (
            counts["unswept"]
            or vertices > budget.room
            or not (shortcuts[0].rows or counts["sparse"])
        ):
            break
        if _are_few(session, 2 * left) or left < DENSE * vertices:
            break
        level += not counts["sparse"]
    return [done.stream(EDGES), *shortcuts]


def forecast(outlook: Outlook, method: Method, weighted: bool) -> Forecast:
    options, budget, edges, census = outlook.options, outlook.budget, outlook.edges, outlook.census
    name, few = _first_round(outlook, weighted), DENSE * census.vertices
    most = {"read": 1, "sweep": _MOST_SWEEPS, "filter": 1 + (edges > DENSE * outlook.vertices)}
    first = outlook.reading(name).between(1, 1 if outlook.has_pages else most[name])
    first += outlook.over_vertices(*["ends", "vertices"] * options.all_pairs)
    if _goes_by_levels(outlook, not weighted) and not outlook.has_pages:
        choice = range_levels.choice(outlook)
        if choice.divides:
            return first + choice.forecast()
    each = _RELAXED if weighted else range_levels.SEARCHED
    search = paged_round(outlook, "search", search_bytes(options.parents), each)
    if method is _SEARCH:
        # A distance that is no small whole number takes twice the bytes.
        is_sure = may_page(outlook, search_bytes(options.parents, 8 if weighted else 4))
        why = "if the distances are fractions or very large, supersteps follow"
        return first + (search if is_sure else search.between(1, math.inf, why))
    size = part_size(budget, PathTree if options.parents else Distances)
    parts, rest = size.parts(census.vertices, edges), Forecast()
    supersteps = math.ceil(math.log2(census.vertices + 2))
    if may_pay(budget, size, census.vertices, edges) and edges <= few:
        rest, supersteps = forecast_partition(outlook), math.ceil(_CROSSINGS * math.sqrt(parts))
    rest += planned(["store parts"], 2 * edges, parts)
    steps = ["superstep"] * supersteps * (2 if options.parents and weighted else 1)
    why = "there is a superstep for each border between parts that a shortest path crosses"
    rest += planned([*steps, "collect"], outlook.vertices // supersteps, parts)
    return first + rest.between(1, math.inf, why)
