"""PageRank: the plan, and the chain of rounds.

If the vertices fit one task, that task runs all the iterations, or several workers take one round
for each iteration, on pages in ranges. Otherwise PageRank runs as a vertex program.
"""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.measures.ranks import RANK_BYTES, MROutWeights, MRRank, MRShares
from mr_graph.kernels.measures.ranks import RankProgram, Schedule
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...pagerank import damping_and_tolerance
from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook, planned
from ..core.packed import opened
from ..core.pages import PAGES, pages_first, plan_for
from ..core.ranges import IN_RANGES
from ..core.sources import Sources, forecast_sources
from ..core.steps import join, read, simplify
from ..programs.supersteps import parts_for, run_program, store
from . import range_ranks


def plan(counts: Counts) -> Method:
    is_plain = counts.options.iterations or counts.options.directed
    algorithm = "power-iteration" if is_plain else "chebyshev"
    return plan_for(counts, RANK_BYTES, algorithm, "each iteration is a round", in_ranges=True)


def schedule_of(options: Options) -> Schedule:
    damping, tolerance = damping_and_tolerance(options)
    return Schedule(damping, options.iterations or 0, tolerance, options.directed)


def solve(session: Session, graph: Data, options: Options) -> Solution:
    schedule, edges = schedule_of(options), opened(session, graph, options.directed)
    sources, counts = Sources.of(session, options), Counts.of(session, options, edges.rows)
    found, method = None, plan(counts)
    if method.way == PAGES and range_ranks.choice(counts, schedule).made(session):
        edges = read(session, edges)
        found = range_ranks.in_ranges(session, edges, counts, schedule, sources)
        method = method._replace(reason=IN_RANGES)
    if not found:
        done, method = pages_first(
            session,
            MRRank,
            "rank",
            edges,
            plan,
            counts,
            RANK_BYTES,
            beside=sources.side,
            schedule=schedule,
            sources=sources.keys,
            from_all=not sources.count,
            directed=options.directed,
            loops=options.loops,
        )
        if done:
            sources.check(session, done)
            peaks = done.ledger.peaks
            found = done.stream(ANSWER), int(peaks.get("steps", 0)), peaks.get("error", 0.0)
    if not found:
        arcs = _shares(session, edges, options.directed, options.loops)
        del edges
        stored = store(session, arcs, directed=True, least_parts=2, loops=options.loops)
        sources = sources.among(session, stored.vertices)
        program = RankProgram(
            schedule, sources.keys, arcs[0].rows + 2 * stored.count, sources.count
        )
        del arcs
        rows = run_program(session, stored, program, required=sources.named, sources=sources.table)
        course = program.course
        found = rows, course.steps, course.error if course.steps else 0.0
    (rows, steps, error), (algorithm, reason, _) = found, method
    if options.iterations:
        guarantee = f"the ranks after {options.iterations} iterations"
    elif error < schedule.tolerance:
        guarantee = f"a summed error under {schedule.tolerance:g}"
    else:
        guarantee = f"a summed error of {error:.2g}"
        session.warnings.append(
            "floating-point rounding keeps the proven error above --tolerance; the guarantee "
            "states the error that was proven"
        )
    details = {"iterations": steps, "error_bound": error}
    return Solution(
        algorithm, reason, [rows], rows.rows, guarantee, None, details, has_every_vertex=True
    )


def _shares(session: Session, graph: Data, directed: bool, with_loops: bool) -> list[Stream]:
    """Return each arc with its share of its source's weight, and loops for the other vertices."""
    edges, loops = simplify(session, graph, "max", directed, with_loops=with_loops)
    shards = max(
        session.budget.shards(2 * session.vertex_estimate), session.parallel_shards(edges.rows)
    )
    totals = session.run(MROutWeights, "out weights", edges, shards=shards, directed=directed)
    ends = ["u", "v"][: 2 - directed]
    done = join(
        session,
        MRShares,
        "shares",
        edges,
        totals.stream(TABLE),
        {"total": 0.0},
        ends,
        directed=directed,
    )
    return [done.stream(EDGES), loops]


def forecast(outlook: Outlook, method: Method) -> Forecast:
    schedule, edges = schedule_of(outlook.options), outlook.edges
    first = outlook.over_edges("read") + forecast_sources(outlook)
    if method.way == PAGES:
        steps = range_ranks.choice(outlook, schedule).forecast()
        return outlook.reading() + forecast_sources(outlook) + steps
    parts = max(2, parts_for(outlook.budget, outlook.vertices, 2 * edges))
    rest = outlook.over_edges("simplify", "out weights", *outlook.joined("shares", 1))
    rest += planned(
        ["store parts", *["superstep"] * (1 + schedule.expected), "collect"], 2 * edges, parts
    )
    return first + rest.between(1, float("inf"), "there is a superstep for each iteration")
