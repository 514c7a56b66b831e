"""Core numbers: peel level by level in parallel, until one task can finish."""

from __future__ import annotations

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.measures.cores import MRAfterLevel, MRCores
from mr_graph.kernels.measures.cores import PeelLevel
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Forecast, Outlook, PlannedRound, planned
from ..core.steps import read, restrict, simplify
from ..programs.supersteps import part_size, parts_for, run_program, store
from .one_task import VERTICES_FIT, in_one_task, vertices_fit

_BY_LEVELS = "the vertices fit no task, so the lowest levels are peeled in parallel"


def solve(session: Session, graph: Data, options: Options) -> Solution:
    least, edges = options.min_core or 0, read(session, graph)
    census, level, rounds, declared = session.census, max(1, least - 1), [], None
    while edges.rows:
        if done := in_one_task(session, MRCores, "peel", edges, census, min_core=least):
            rounds.append(done)
            break
        if declared is None:
            edges, *declared = simplify(session, edges, "max")
        stored = store(session, [edges, *declared], part_size(session.budget, PeelLevel), unit=True)
        peeled, declared = run_program(session, stored, PeelLevel(level)), []
        del stored
        shards = session.parallel_shards(peeled.rows)
        rounds.append(
            done := session.run(MRAfterLevel, "level", peeled, shards=shards, min_core=least)
        )
        # What is left is a core, so its own core numbers are those that it has in the graph.
        left, level = done.stream(TABLE), int(done.ledger.extremes("left")[0])
        if not left.rows:
            break
        edges, census = restrict(session, "core", edges, left, inside=2), census.at_most(left.rows)
    value = max((int(done.ledger.peaks.get("core", 0)) for done in rounds), default=0)
    answer, reason = (
        [done.stream(ANSWER) for done in rounds],
        VERTICES_FIT if declared is None else _BY_LEVELS,
    )
    return Solution(
        "peeling",
        reason,
        answer or [edges.round.stream(ANSWER)],
        value,
        "exact",
        value,
        has_every_vertex=not least,
    )


def forecast(outlook: Outlook) -> Forecast:
    plan, last = (
        outlook.over_edges("read").by("peeling"),
        Forecast([PlannedRound("peel", outlook.edges, 0, 1)]),
    )
    if vertices_fit(MRCores, outlook.budget, outlook.census, outlook.edges):
        return plan + last
    parts = parts_for(outlook.budget, outlook.vertices, 2 * outlook.edges)
    level = planned(["store parts"], 2 * outlook.edges, parts)
    level += planned([*["superstep"] * 10, "collect", "level"], outlook.vertices // 10, parts)
    why = "each level takes a superstep for each wave of its peeling, until the vertices fit"
    rest = (
        outlook.over_edges("simplify") + level + outlook.over_edges(*outlook.joined("core")) + last
    )
    return plan + rest.between(1, float("inf"), why)
