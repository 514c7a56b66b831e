"""Core numbers: peel level by level in parallel, until one task can finish."""

from __future__ import annotations

from dataclasses import replace

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.measures.cores import MRAfterLevel, MRCores
from mr_graph.kernels.measures.cores import PEELING_BYTES, PeelLevel
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...core_numbers import least_core
from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook, planned
from ..core.packed import opened
from ..core.pages import PAGES, paged_round, pages_first, plan_for
from ..core.steps import read, restrict, simplify
from ..programs.supersteps import part_size, parts_for, run_program, store

#: The nanoseconds that one task takes to peel an edge.
_PEELED = 30


def plan(counts: Counts) -> Method:
    return plan_for(counts, PEELING_BYTES, "peeling", "the lowest levels are peeled in parallel")


def solve(session: Session, graph: Data, options: Options) -> Solution:
    least, edges = least_core(options), opened(session, graph)
    counts = Counts.of(session, options, edges.rows)
    method, level, rounds, declared = plan(counts), max(1, least - 1), [], None
    while edges.rows:
        done, planned_now = pages_first(
            session, MRCores, "peel", edges, plan, counts, PEELING_BYTES, least=least
        )
        if done:
            rounds.append(done)
            break
        if declared is None:
            method = planned_now
            edges, *declared = simplify(session, edges, "max")
        stored = store(
            session,
            [read(session, edges), *declared],
            part_size(session.budget, PeelLevel),
            unit=True,
        )
        peeled, declared = run_program(session, stored, PeelLevel(level)), []
        del stored
        shards = session.parallel_shards(peeled.rows)
        rounds.append(
            done := session.run(MRAfterLevel, "level", peeled, shards=shards, least=least)
        )
        # What is left is a core, so its own core numbers are those that it has in the graph.
        left, level = done.stream(TABLE), int(done.ledger.extremes("left")[0])
        if not left.rows:
            break
        edges = restrict(session, "core", edges, left, inside=2)
        counts = replace(counts, edges=edges.rows, census=counts.census.at_most(left.rows))
    value = max((int(done.ledger.peaks.get("core", 0)) for done in rounds), default=0)
    return Solution(
        method.algorithm,
        method.reason,
        [done.stream(ANSWER) for done in rounds] or [session.rounds[0].stream(ANSWER)],
        value,
        "exact",
        value,
        has_every_vertex=not least,
    )


def forecast(outlook: Outlook, method: Method) -> Forecast:
    first, last = outlook.over_edges("read"), paged_round(outlook, "peel", PEELING_BYTES, _PEELED)
    if method.way == PAGES:
        return outlook.reading() + last
    parts = parts_for(outlook.budget, outlook.vertices, 2 * outlook.edges)
    level = planned(["store parts"], 2 * outlook.edges, parts)
    level += planned([*["superstep"] * 10, "collect", "level"], outlook.vertices // 10, parts)
    why = (
        "each level takes a superstep for each wave of its peeling, until the remaining vertices "
        "fit one task"
    )
    rest = (
        outlook.over_edges("simplify") + level + outlook.over_edges(*outlook.joined("core")) + last
    )
    return first + rest.between(1, float("inf"), why)
