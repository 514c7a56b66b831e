"""The first levels of Leiden's method as rounds, for a graph whose vertices do not fit one task.

Vertices move into groups, and the groups become the vertices of the next level, until one task can
take over. The communities that this task finds are carried back down the levels. The vertices of
the original graph then get a few more steps in which to move.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.clusters.sizes import MRCopyColumn
from mr_graph.jobs.communities.leiden import MRLeidenOnGroups
from mr_graph.jobs.communities.levels import LEIDEN_BYTES
from mr_graph.jobs.communities.moves import (
    GROUPS,
    MEMBERS,
    OFFERS,
    RESTLESS,
    STRENGTH,
    MRAddTotals,
    MRChooseCommunity,
    MROffer,
    MRRenameArcs,
    MRScaleArcs,
    MRStartAlone,
)
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.duplicates import MRSumDuplicates
from mr_graph.kernels.core.hashing import derive
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.forecast import Counts, Forecast, Outlook
from ..core.pages import may_page, on_pages
from ..core.steps import join, table_shards, tabulate
from .modularity import scale_of

#: The most steps in which the vertices of a level form groups, and the most steps in which the
#: vertices of the original graph move at the end.
_GROUPING_STEPS, _LAST_STEPS = 4, 4
#: The steps end sooner if fewer than one in this many vertices would gain from another step.
_SETTLED = 1000
#: A level is expected to divide the vertices by this.
_SHRINK = 3


class _Graph(NamedTuple):
    """What the rounds of all levels have in common."""

    session: Session
    options: Options
    resolution: float
    strength: int

    def counts(self, arcs: Stream, vertices: int) -> Counts:
        counts = Counts.of(self.session, self.options, arcs.rows)
        return replace(counts, census=counts.census.at_most(min(vertices, arcs.rows)))


def labels_by_levels(
    session: Session, edges: Stream, options: Options, resolution: float
) -> Stream:
    """Return a `label` for each `vertex` with an edge of some weight. The edges are simplified."""
    shards = session.parallel_shards(edges.rows)
    scaled = session.run(MRScaleArcs, "scale", edges, shards=shards, scale=scale_of(edges))
    arcs = scaled.stream(EDGES)
    alone = tabulate(session, MRStartAlone, "strengths", arcs)
    if not arcs.rows:
        return alone.stream(GROUPS)
    graph = _Graph(session, options, resolution, alone.ledger.counts[STRENGTH])
    labels = _labels_of_level(graph, arcs, alone.stream(GROUPS))
    return _moved(graph, arcs, _with_totals(session, labels).stream(MEMBERS), _LAST_STEPS)[0]


def _labels_of_level(graph: _Graph, arcs: Stream, groups: Stream) -> Stream:
    """Go up the levels until one task can finish or no vertex would move, and back down again."""
    session, levels, labels = graph.session, list[Stream](), None
    while not labels:
        members, formed = _moved(graph, arcs, groups, _GROUPING_STEPS, until_they_fit=True)
        levels.append(members)
        if not formed:
            break
        arcs, groups = _arcs_between(session, arcs, members), formed
        labels = _in_one_task(graph, arcs, groups)
    found, columns = labels or levels.pop(), {"label": 0}
    while levels:
        done = join(
            session, MRCopyColumn, "expand", levels.pop(), found, columns, ["label"], into="label"
        )
        found = done.stream(MEMBERS)
    return found


def _moved(
    graph: _Graph, arcs: Stream, members: Stream, steps: int, until_they_fit: bool = False
) -> tuple[Stream, Stream | None]:
    """Return the members after some steps, and their groups unless no vertex wanted to move."""
    session, groups, seed = (
        graph.session,
        None,
        derive(graph.session.seed, len(graph.session.rounds)),
    )
    for step in range(steps):
        offers = join(session, MROffer, "offer", arcs, members, {"label": 0, "total": 0}, ["v"])
        chosen = session.run(
            MRChooseCommunity,
            "choose",
            offers.stream(OFFERS),
            members,
            shards=table_shards(session, 12 * members.rows, arcs.rows),
            penalty=graph.resolution / graph.strength,
            step=step,
            order=derive(seed, step // 2),
        )
        restless = chosen.ledger.counts[RESTLESS]
        if not (restless or groups):
            return chosen.stream(MEMBERS), None
        done = _with_totals(session, chosen.stream(MEMBERS))
        members, groups = done.stream(MEMBERS), done.stream(GROUPS)
        fit = until_they_fit and may_page(graph.counts(arcs, groups.rows), LEIDEN_BYTES)
        if fit or restless * _SETTLED < members.rows:
            break
    return members, groups


def _with_totals(session: Session, members: Stream) -> Round:
    return session.run(MRAddTotals, "totals", members, shards=table_shards(session, members.rows))


def _arcs_between(session: Session, arcs: Stream, members: Stream) -> Stream:
    renamed = join(session, MRRenameArcs, "merge", arcs, members, {"label": 0}).stream(EDGES)
    shards = session.shards_for_pairs(renamed.rows)
    done = session.run(MRSumDuplicates, "add weights", renamed, shards=shards, directed=True)
    return done.stream(EDGES)


def _in_one_task(graph: _Graph, arcs: Stream, groups: Stream) -> Stream | None:
    counts = graph.counts(arcs, groups.rows)
    done = may_page(counts, LEIDEN_BYTES) and on_pages(
        graph.session,
        MRLeidenOnGroups,
        "leiden on groups",
        arcs,
        counts,
        LEIDEN_BYTES,
        beside=[groups],
        resolution=graph.resolution,
        iterations=graph.options.iterations,
        strength=graph.strength,
    )
    return done.stream(ANSWER) if done else None


def forecast_levels(outlook: Outlook) -> Forecast:
    step, levels, census = ["offer", "choose", "totals"], 1, outlook.census
    while census.vertices > _SHRINK**levels and not may_page(
        replace(outlook, census=census.at_most(census.vertices // _SHRINK**levels)), LEIDEN_BYTES
    ):
        levels += 1
    level = [*step * _GROUPING_STEPS, *outlook.joined("merge", 1), "add weights"]
    names = ["scale", "strengths", *level * levels, "leiden on groups", *["expand"] * levels]
    rounds = outlook.over_edges(*names, "totals", *step * _LAST_STEPS)
    return rounds.between(
        2, math.inf, "the number of levels depends on how quickly the vertices form groups"
    )
