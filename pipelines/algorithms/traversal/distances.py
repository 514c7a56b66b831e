"""The plan and the chain of rounds that `bfs` and `shortest-paths` share."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from mr_graph.budget import Cost
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.page_job import Wanted
from mr_graph.jobs.spanning.filtering import MRFilter
from mr_graph.jobs.traversal.detours import GAVE_UP, MRDropDetours
from mr_graph.jobs.traversal.levels import DENSE, SHORTCUTS, MRSweep
from mr_graph.jobs.traversal.search import MRSearch, search_bytes
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook, planned
from ..core.packed import opened, stored_pages
from ..core.pages import VERTICES_FIT, layout_choice, may_page, note_no_room, on_pages, paged_round
from ..core.ranges import IN_RANGES, Ranges
from ..core.sources import Sources, check_sources, forecast_sources, source_keys
from ..core.steps import read, rows_in
from ..programs.supersteps import part_size, store
from . import all_pairs, range_levels, supersteps, threshold
from .paths import as_path

#: A graph of small diameter fits a task by then. On any other, more sweeps would gain as little.
_MOST_SWEEPS = 6
#: A mapper can only filter its own edges. With more mappers than this, they drop too few edges, and
#: building the pages at once is quicker.
_MOST_FILTERS = 3
#: The nanoseconds that a search with weights takes for an edge.
_RELAXED = 40
#: Edges are few if they would fit a task at this cost.
_QUICK = Cost(vertex=32, edge=32)

_SEARCH = Method("relaxation", VERTICES_FIT)
_SUPERSTEPS = Method(
    "relaxation", "each task relaxes its own vertices to a fixed point in every superstep"
)


def _vertex_bytes(options: Options, distance_bytes: int = 4) -> float:
    return search_bytes(
        options.parents or options.target is not None, distance_bytes, options.nearest
    )


def _gives_only_distances(options: Options) -> bool:
    """Tell whether there is one search, and nothing is asked of its paths."""
    return not (options.all_pairs or options.parents or options.nearest) and options.target is None


def plan(counts: Counts) -> Method:
    if all_pairs.are_within_cutoff(counts.options):
        return all_pairs.plan(counts)
    return _SEARCH if may_page(counts, _vertex_bytes(counts.options)) else _SUPERSTEPS


def _goes_by_levels(counts: Counts, unit: bool) -> bool:
    """Tell whether a search could take a round for each level. That gives only plain hops."""
    is_plain = unit and not counts.options.directed and _gives_only_distances(counts.options)
    return is_plain and may_page(counts, search_bytes(False), in_ranges=True)


def _first_round(counts: Counts, weighted: bool) -> str:
    """Return the name of the round that reads the input. It may leave fewer edges to plan for."""
    options = counts.options
    if counts.edges <= counts.budget.room // 2 or all_pairs.are_within_cutoff(options):
        return "read"
    is_for_pages = plan(counts) is _SEARCH or _goes_by_levels(counts, not weighted)
    is_divided = layout_choice(counts, _vertex_bytes(options), "search").divides
    if counts.workers.tasks > _MOST_FILTERS and is_for_pages and is_divided:
        return "read"
    if weighted:
        return "read" if options.directed else "filter"
    # A sweep drops edges that paths would need, and each of its mappers holds all the sources.
    return "sweep" if _gives_only_distances(options) and options.source_file is None else "read"


def solve(session: Session, graph: Data, options: Options, weighted: bool) -> Solution:
    if all_pairs.are_within_cutoff(options):
        return all_pairs.solve(session, graph, options, weighted)
    edges, unit = _first_edges(session, graph, options, weighted)
    del graph
    sources = Sources.of(session, options, with_table=options.nearest)
    if options.nearest:
        sources = sources.in_order(session)
    if options.all_pairs:
        streams = [read(session, data) for data in edges]
        sources = all_pairs.every_source(session, streams, sources, options)
    targets = source_keys(session, options, "target")
    if not (found := _on_pages(session, edges, sources, targets, options, unit)):
        size = part_size(session.budget, supersteps.program_class(options))
        edges = [read(session, data) for data in edges]
        stored = store(session, edges, size, options.directed, unit)
        del edges
        rows = supersteps.in_supersteps(session, stored, sources, targets, options, unit)
        details = {"parts": stored.parts, "partition": "edges" if stored.partition else "hash"}
        found = Solution(*_SUPERSTEPS[:2], [rows], rows.rows, "exact", rows.rows, details)
    return as_path(session, found, options) if targets else found


def _first_edges(
    session: Session, graph: Data, options: Options, weighted: bool
) -> tuple[Sequence[Data], bool]:
    """Read the input. Return the edges to search, and whether each has the length 1."""
    if not (options.directed or options.all_pairs) and stored_pages(session, graph):
        return [opened(session, graph)], not weighted
    counts = Counts.of(session, options, graph.rows)
    first = _first_round(counts, weighted)
    if first == "sweep":
        edges = _swept(session, graph, sorted(source_keys(session, options)), options)
        return edges, not edges[-1].rows
    if first == "filter":
        return [_without_detours(session, graph, plan(counts) is _SEARCH)], False
    return [read(session, graph)], not weighted


def _on_pages(
    session: Session,
    edges: Sequence[Data],
    sources: Sources,
    targets: Mapping[int, str],
    options: Options,
    unit: bool,
) -> Solution | None:
    """Search by levels or in one task, unless the vertices have no room."""
    counts = Counts.of(session, options, rows_in(edges))
    ranges, is_stored = None, stored_pages(session, edges[0])
    if (
        _goes_by_levels(counts, unit)
        and not is_stored
        and range_levels.choice(counts).made(session)
    ):
        streams = [read(session, data) for data in edges]
        ranges = Ranges.of(session, streams, counts, search_bytes(False), Wanted())
        if ranges and (rows := range_levels.by_levels(session, ranges, counts, sources)):
            return Solution(_SEARCH.algorithm, IN_RANGES, [rows], rows.rows, "exact", rows.rows)
    copies = max(1, sources.count) if options.all_pairs else 1
    done = plan(counts) is _SEARCH and on_pages(
        session,
        MRSearch,
        "search",
        edges,
        counts,
        _vertex_bytes(options),
        shards=min(copies, session.parallel_shards(copies * counts.edges)),
        ranges=ranges,
        beside=sources.side,
        sources=sources.keys,
        apart=options.all_pairs,
        unit=unit,
        directed=options.directed,
        parents=options.parents,
        nearest=options.nearest,
        cutoff=options.cutoff,
        target=next(iter(targets), None),
    )
    if not done:
        note_no_room(session, counts, _vertex_bytes(options, 4 if unit else 8))
        return None
    sources.check(session, done)
    check_sources(session, done, targets, "target")
    rows = done.stream(ANSWER)
    return Solution(*_SEARCH[:2], [rows], rows.rows, "exact", rows.rows)


def _are_few(session: Session, edges: int) -> bool:
    """Tell whether one task lays out the `edges` sooner than another round would shrink them."""
    return edges <= session.budget.edges_beside(_QUICK, session.census.vertices)


def _without_detours(session: Session, graph: Data, may_give_up: bool) -> Stream:
    """Filter where the input is read and, if a large and dense graph is left, once more.

    If a mapper has given up, the reducers of a second round would gain no more than it did.
    """
    budget, problem = session.budget, "shortest-paths"
    done = session.run(
        MRDropDetours,
        "filter",
        graph,
        shards=session.parallel_shards(graph.rows),
        problem=problem,
        may_give_up=may_give_up,
    )
    edges, census = done.stream(EDGES), session.census
    is_dense = edges.rows > DENSE * census.vertices
    if is_dense and not done.ledger.counts[GAVE_UP] and not _are_few(session, edges.rows):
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
    options = outlook.options
    if options.thresholds:
        outlook = replace(outlook, has_pages=False)
    name, first = _first_round(outlook, weighted), threshold.forecast(outlook, weighted)
    if name != "read" or not first.rounds:
        is_dense = outlook.edges > DENSE * outlook.vertices
        most = {"read": 1, "sweep": _MOST_SWEEPS, "filter": 1 + is_dense}
        first += outlook.reading(name).between(1, 1 if outlook.has_pages else most[name])
    if all_pairs.are_within_cutoff(options):
        return first + all_pairs.forecast(outlook, method)
    first += forecast_sources(outlook, options.nearest)
    first += outlook.over_vertices(*["ends", "vertices"] * options.all_pairs)
    rounds = first + _forecast_search(outlook, method, weighted)
    return (
        rounds if options.target is None else rounds + planned(["order path"], 0, 1).between(0, 1)
    )


def _forecast_search(outlook: Outlook, method: Method, weighted: bool) -> Forecast:
    if _goes_by_levels(outlook, not weighted) and not outlook.has_pages:
        choice = range_levels.choice(outlook)
        if choice.divides:
            return choice.forecast()
    if method is not _SEARCH:
        return supersteps.forecast(outlook, weighted)
    each = _RELAXED if weighted else range_levels.SEARCHED
    search = paged_round(outlook, "search", _vertex_bytes(outlook.options), each)
    # A distance that is no small whole number takes twice the bytes.
    if may_page(outlook, _vertex_bytes(outlook.options, 8 if weighted else 4)):
        return search
    why = (
        "fractional or very large distances need more memory than one task has, and supersteps "
        "then take over"
    )
    return search.between(1, math.inf, why)
