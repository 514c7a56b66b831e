"""Strong components of a graph whose vertices do not fit one task.

Each level takes vertices out or merges them, until one task can finish. A level either bypasses
vertices, which suits long chains and cycles, or colours them, which suits graphs with short paths.
On the way back, each level labels the vertices that it took out. A vertex that gets no label is a
component of its own.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.clusters.sizes import MRCopyColumn
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.votes import MROwnLabels
from mr_graph.jobs.strong.bypassing import (
    BYPASSED,
    NEIGHBOURS,
    PROPOSED,
    TRIMMED,
    VERTICES,
    MRAgreedArcs,
    MRBypass,
    MRRejoin,
)
from mr_graph.jobs.strong.classes import INSIDE, MRKeepInClasses, MRSearchClasses
from mr_graph.jobs.strong.colouring import (
    AGREED,
    COLOURS,
    HEIGHTS,
    LINKS,
    MRHighestColours,
    MRLinkArcs,
    MRMergeAgreed,
    MRPassColours,
)
from mr_graph.jobs.strong.paged import STRONG_BYTES, MRStrongComponents
from mr_graph.kernels.core.hashing import derive
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.forecast import Counts, Forecast, Outlook
from ..core.pages import may_page, on_pages
from ..core.steps import join, simplify, table_shards, tabulate
from ..spanning.contraction import expand, named_after_least

#: A level of bypasses must take out this share of the vertices, and may multiply the arcs by this.
_LEAST_TAKEN, _MOST_GROWTH = 1 / 20, 1.15
#: No level has more than this many times the arcs of the graph.
_MOST_ARCS = 3
#: Colouring ends early once the colours of this share of the vertices agree. It also ends at the
#: second share, if the last step has added little.
_PLENTY, _ENOUGH, _LITTLE = 1 / 2, 1 / 8, 1.25


def components_by_shrinking(
    session: Session, graph: Stream, options: Options
) -> tuple[Stream, int]:
    """Return the rows `vertex component`, and the number of components."""
    arcs, loops = simplify(session, graph, "max", directed=True)
    vertices = tabulate(session, MROwnLabels, "own labels", [arcs, loops]).stream(TABLE)
    levels, labels = _shrunk(session, arcs, vertices.rows, options)
    while levels:
        if (taken := levels.pop()).rows:
            labels.append(_labels_of(session, taken, labels))
    return named_after_least(session, expand(session, vertices, labels, "label"))


def _shrunk(
    session: Session, arcs: Stream, vertices: int, options: Options
) -> tuple[list[Stream], list[Stream]]:
    """Return what each level has taken out, and any labels of the vertices that were left."""
    levels, most_arcs = list[Stream](), _MOST_ARCS * arcs.rows
    # A hub's list may leave a task no room, and then it is tried again only on a smaller graph.
    worth_trying = math.inf
    while arcs.rows:
        done = session.run(
            MRBypass, "bypass", arcs, shards=table_shards(session, 4 * vertices, arcs.rows)
        )
        vertices, bypassed, trimmed = (done.ledger.counts[n] for n in (VERTICES, BYPASSED, TRIMMED))
        counts = Counts.of(session, options, arcs.rows)
        counts = replace(counts, census=counts.census.at_most(vertices))
        if vertices < worth_trying and may_page(counts, STRONG_BYTES):
            if solved := on_pages(
                session, MRStrongComponents, "search", arcs, counts, STRONG_BYTES, directed=True
            ):
                return levels, [solved.stream(ANSWER)]
            worth_trying = vertices / 2
        left = _agreed(session, done) if bypassed + trimmed >= _LEAST_TAKEN * vertices else None
        if left and left.rows <= min(most_arcs, _MOST_GROWTH * arcs.rows):
            taken, arcs = [done.stream(NEIGHBOURS)], left
        else:
            del done, left
            taken, arcs = _coloured(session, arcs, vertices)
        levels += taken
    return levels, []


def _coloured(session: Session, arcs: Stream, vertices: int) -> tuple[list[Stream], Stream]:
    """Return the vertices that have been merged into others, and the arcs that are left."""
    order, wide = derive(session.seed, "colours", len(session.rounds)), 2 * vertices
    done = tabulate(session, MRHighestColours, "colour", arcs, wide, order=order)
    links, are_final, agreed_before = None, False, 0
    while not are_final:
        agreed = done.stream(AGREED).rows
        if agreed >= _PLENTY * vertices or _ENOUGH * vertices <= agreed < _LITTLE * agreed_before:
            break
        shards, colours = session.parallel_shards(arcs.rows), done.stream(TABLE)
        links = links or session.run(MRLinkArcs, "link", arcs, shards=shards).stream(LINKS)
        rows, heights = [links, done.stream(LINKS)], done.ledger.counts[HEIGHTS]
        passed = join(session, MRPassColours, "pass colours", rows, colours, COLOURS, ["at"])
        rows = [colours, passed.stream(TABLE)]
        done = tabulate(session, MRHighestColours, "colour", rows, wide, order=order)
        are_final, agreed_before = done.ledger.counts[HEIGHTS] == heights, agreed
    colours = done.stream(TABLE)
    if not are_final:
        merged = join(session, MRMergeAgreed, "merge", arcs, colours, COLOURS, order=order)
        return [done.stream(AGREED)], _agreed(session, merged)
    inside = join(session, MRKeepInClasses, "part", arcs, colours, COLOURS).stream(INSIDE)
    shards = session.shards_for_pairs(inside.rows)
    searched = session.run(MRSearchClasses, "search classes", inside, shards=shards)
    return [done.stream(AGREED), searched.stream(AGREED)], searched.stream(EDGES)


def _agreed(session: Session, done: Round) -> Stream:
    proposed = done.stream(PROPOSED)
    shards = session.shards_for_pairs(proposed.rows)
    return session.run(MRAgreedArcs, "keep arcs", proposed, shards=shards).stream(EDGES)


def _labels_of(session: Session, taken: Stream, labels: list[Stream]) -> Stream:
    """Label the vertices that one level has taken out, given the `labels` of all later levels."""
    if taken.kind == AGREED:
        return expand(session, taken, labels, "label")
    columns = {"component": 0}
    done = join(
        session, MRCopyColumn, "look around", taken, labels, columns, ["other"], into="other"
    )
    shards = session.shards_for_pairs(taken.rows)
    return session.run(MRRejoin, "rejoin", done.stream(NEIGHBOURS), shards=shards).stream(ANSWER)


def forecast_shrinking(outlook: Outlook) -> Forecast:
    """Expect a chain, of which each level keeps two thirds."""
    sizes = (outlook.census.vertices * 2**level // 3**level for level in itertools.count())
    fitting = (
        not size or may_page(replace(outlook, census=outlook.census.at_most(size)), STRONG_BYTES)
        for size in sizes
    )
    levels = next(level for level, fits in enumerate(fitting) if fits)
    down, up = ["bypass", "keep arcs"] * levels, ["look around", "rejoin"] * levels
    rounds = outlook.over_edges("simplify", "own labels", *down, "bypass", "search", *up)
    rounds += outlook.over_vertices("expand", "least", "expand")
    return rounds.between(
        5, math.inf, "the number of levels depends on how quickly the graph shrinks"
    )
