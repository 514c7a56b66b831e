"""`--top`: disjoint sets, each the densest that remains when the earlier sets are removed."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.density.dense_sets import SETS, SETS_BYTES, UNFINISHED, MRDenseSets, MRRankSet
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts
from ..core.packed import opened
from ..core.pages import VERTICES_FIT, on_pages
from ..core.steps import read, restrict
from .plans import shares_pages


def densest_sets(
    session: Session,
    graph: Data,
    options: Options,
    densest: Callable[[Session, Data, Options], Solution],
) -> Solution:
    """Find the sets on shared pages. Any that have no room there take the rounds of `densest`."""
    graph, sets, rows = opened(session, graph), list[dict[str, Any]](), list[Stream]()
    counts, is_done = Counts.of(session, options, session.graph_rows), False
    if shares_pages(counts) and (
        done := on_pages(
            session, MRDenseSets, "dense sets", graph, counts, SETS_BYTES, top=options.top
        )
    ):
        rows, is_done = [done.stream(ANSWER)], not done.ledger.counts[UNFINISHED]
        sets = sorted(_entries(done.stream(SETS)), key=lambda entry: entry["rank"])
    algorithm = "exact" if _least_share(sets) == 1 else "load-balancing"
    reason, taken = VERTICES_FIT, rows[:]
    while not is_done and len(sets) < options.top:
        graph = read(session, graph)
        graph = restrict(session, "take out", graph, taken, inside=0) if taken else graph
        if not (graph.rows and (found := densest(session, graph, options)).value):
            break
        (vertices,), rank = found.answer, len(sets) + 1
        taken = [session.run(MRRankSet, "rank", vertices, rank=rank).stream(ANSWER)]
        rows += taken
        sets.append(
            {"rank": rank, "vertices": vertices.rows, "density": found.value, "bound": found.bound}
        )
        if rank == 1 or found.guarantee != "exact":
            algorithm, reason = found.algorithm, found.reason
    if len(sets) < options.top:
        session.warnings.append(
            f"no edge with a weight is left for set {len(sets) + 1:,}, so there are fewer sets "
            "than --top asks for"
        )
    share, first = _least_share(sets), sets[0] if sets else {"density": 0.0, "bound": 0.0}
    guarantee = f"each at least {math.floor(1000 * share) / 1000:g} of the densest that was left"
    guarantee = "exact" if share == 1 else guarantee
    return Solution(
        algorithm, reason, rows, first["density"], guarantee, first["bound"], {"sets": sets}
    )


def _entries(sets: Stream) -> list[dict[str, Any]]:
    return [
        {name: block.ints(name)[row].item() for name in block.columns}
        for block in sets.blocks()
        for row in range(len(block))
    ]


def _least_share(sets: list[dict[str, Any]]) -> float:
    return min((entry["density"] / entry["bound"] for entry in sets), default=1.0)
