"""A large matching of a dense graph by many workers, each of which matches a part of the vertices.

A random part of a dense graph still has a few edges at each vertex, which is enough to match nearly
all its vertices. No matching has more pairs than half the vertices. A result close to that bound is
therefore proven to be good, and any other result is discarded.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.page_job import NO_ROOM
from mr_graph.jobs.matching.paged import AIM
from mr_graph.jobs.matching.random_parts import (
    FREE_VERTICES,
    MRLeaveFree,
    MRMatchFree,
    MRMatchWithin,
)
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.matching.leaves import LEAVES_BYTES
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session
from mr_graph.runtime.span import Workers

from ..core.forecast import Choice, Counts, Forecast, Method, PlannedRound, Work
from ..core.pages import may_page, on_pages, paged_round
from ..core.ranges import LAID_OUT, LOOKED_UP
from ..core.steps import join, side_table_fits
from .matching import Chosen, Goal, Matching, Prices
from .paged import MATCHED_EDGE

RANDOM_PARTS = Method(
    "random-parts", "the graph is dense, so the workers match random parts of its vertices"
)
#: With this many edges at a vertex within its part, few vertices have none.
_DEGREE_IN_A_PART = 12
#: The parts are given up if they match less than this share of the estimate of the vertices.
_PROMISING = 0.94
#: Nanoseconds to tell whether an edge lies within a part.
_HASHED = 8


def _parts(counts: Counts) -> int:
    degree = 2 * counts.edges // max(1, counts.vertices)
    return min(counts.workers.tasks, degree // _DEGREE_IN_A_PART)


def choice(counts: Counts, goal: Goal) -> Choice:
    """The rows depend on this choice, so it counts the same cost of a round on every runner."""
    counts = replace(counts, workers=Workers(counts.workers.tasks))
    edges, parts = counts.edges, max(1, _parts(counts))
    inner = (LAID_OUT + 2 * LOOKED_UP + MATCHED_EDGE) * edges / parts**2
    pruning = Work(2 * LOOKED_UP * edges, LOOKED_UP * counts.vertices)
    rounds = [
        PlannedRound("match within", edges, edges // parts, parts, Work(_HASHED * edges, inner)),
        PlannedRound("prune", edges, 0, counts.workers.tasks, pruning),
        PlannedRound("match free", 0, 0, 1),
    ]
    why = (
        "if the matching of the random parts is not provably near the largest, one task matches "
        "the whole graph"
    )
    divided = Forecast(rounds).between(2, math.inf, why)
    is_of_use = parts > 1 and goal.epsilon > 0 and not (goal.weighted or goal.with_cover)
    is_of_use &= side_table_fits(counts.budget, counts.vertex_estimate, 0)
    in_one_task = paged_round(counts, "leaves", LEAVES_BYTES, MATCHED_EDGE)
    return Choice("the matching", in_one_task, divided, counts.workers, is_of_use)


def by_random_parts(session: Session, edges: Stream, counts: Counts, goal: Goal) -> Chosen | None:
    """Return a maximal matching, if it is proven as near to the largest as one task would aim."""
    parts, found = _parts(counts), Matching(is_close=True)
    done = session.run(
        MRMatchWithin,
        "match within",
        edges,
        shards=parts,
        census=Census(math.ceil(counts.census.vertices / parts)),
        vertex_bytes=LEAVES_BYTES,
        epsilon=goal.epsilon,
        certified=False,
    )
    ends = found.add(done)
    if not done.ledger.counts[NO_ROOM] and ends.rows >= _PROMISING * counts.vertices:
        rest = join(session, MRLeaveFree, "prune", edges, ends).stream(EDGES)
        free = counts.census.at_most(max(1, counts.vertex_estimate - ends.rows))
        counts = replace(counts, edges=rest.rows, census=free)
        given: dict[str, Any] = {"epsilon": goal.epsilon, "certified": False}
        if may_page(counts, LEAVES_BYTES) and (
            last := on_pages(
                session, MRMatchFree, "match free", rest, counts, LEAVES_BYTES, **given
            )
        ):
            found.add(last)
            found.offer((ends.rows + last.ledger.counts[FREE_VERTICES]) // 2, Prices())
            found.is_exact, found.stopped_early = len(found) == found.bound, False
            if len(found) >= (1 - AIM * goal.epsilon) * found.bound:
                return Chosen.by(RANDOM_PARTS, found)
    session.divisions.append(
        "the random parts left too many vertices unmatched, so one task matched the whole graph"
    )
    return None
