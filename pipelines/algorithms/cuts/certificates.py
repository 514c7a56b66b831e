"""The exact minimum cut of a connected graph, by merging vertices that no light cut separates.

The merges are those of Nagamochi, Ono and Ibaraki. They are found in parts of the edges that each
fit a task, and `jobs/cuts/certificates.py` says why a part is enough.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.duplicates import MRSumDuplicates
from mr_graph.jobs.core.reducing import TABLE, MRReduce
from mr_graph.jobs.core.whole import safe_share
from mr_graph.jobs.cuts.certificates import (
    MERGES,
    SIGNATURES,
    MRExactDegrees,
    MRFollow,
    MRHeavyEdges,
    MRMergeAlike,
    MRScanParts,
    MRSignatures,
)
from mr_graph.jobs.cuts.groups import MRContractGroups
from mr_graph.jobs.cuts.sides import MRExactCut
from mr_graph.kernels.cuts.exact_cut import CUT_COST
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..core.steps import join, rows_in, select, tabulate
from ..spanning.contraction import components_by_contraction
from .cut import Cut, factor_of, members

#: Contraction has stalled after `_PATIENCE` turns in a row that each remove less than the share
#: `_USEFUL_SHRINK` of the edges.
_PATIENCE, _USEFUL_SHRINK = 3, 0.02
#: The steps that `auto` allows the exact search of one task: a fixed number, and more for each
#: edge. A torus or a random regular graph takes a few hundred for each edge.
_MOST_STEPS, _MORE_FOR_AN_EDGE = 4_000_000_000, 1000


class Contracted(NamedTuple):
    edges: Stream
    #: The labels of each contraction that has led here.
    levels: tuple[Stream, ...] = ()


class CutSearch:
    """Keeps the lightest cut seen. Contraction then only has to preserve lighter ones."""

    def __init__(self, session: Session, exact: bool) -> None:
        """Unless it has to be `exact`, the search in one task has a limit on its work."""
        self.session, self.weight, self._turn, self.is_exact = session, math.inf, 0, exact
        #: A search that has reached that limit may have missed cuts of this weight or more.
        self.unproven = math.inf
        self._side: Stream | None = None
        self._levels: tuple[Stream, ...] = ()

    def begin_with(self, side: Stream, weight: float) -> None:
        """Take a first cut, of the graph before any contraction."""
        self._side, self.weight = side, weight

    def settle(self, graph: Contracted, most: float, patience: int) -> Contracted | None:
        """Look for a cut below `most` too. Return the graph that is left if contraction stalls."""
        session, idle = self.session, 0
        fitting = session.budget.edges_at(CUT_COST, session.vertex_estimate)
        while graph.edges.rows > fitting and self.weight > 0:
            if idle == patience:
                return graph
            shards = max(
                session.parallel_shards(graph.edges.rows),
                session.budget.shards(2 * session.vertex_estimate),
            )
            done = session.run(MRExactDegrees, "degrees", graph.edges, shards=shards)
            degrees, (least, vertex) = done.stream(TABLE), done.ledger.notes["least"]
            if least < self.weight:
                where = ("vertex", "eq", vertex)
                self._side = select(
                    session, "lightest", degrees, TABLE, {"vertex": "vertex"}, where=where
                )
                self.weight, self._levels = least, graph.levels
            before, self._turn = graph.edges.rows, self._turn + 1
            graph = self._merged(
                graph, _merges(session, graph.edges, degrees, min(most, self.weight), self._turn)
            )
            idle = idle + 1 if graph.edges.rows > before * (1 - _USEFUL_SHRINK) else 0
        if graph.edges.rows and self.weight > 0:
            steps = None if self.is_exact else _MOST_STEPS + _MORE_FOR_AN_EDGE * graph.edges.rows
            done = session.run(MRExactCut, "cut", graph.edges, most_edges=fitting, most_steps=steps)
            self.unproven = min([self.unproven, *done.ledger.notes.get("bound", ())])
            if (weight := done.ledger.notes["cut"][0]) < self.weight:
                self.weight, self._side, self._levels = weight, done.stream(TABLE), graph.levels
        return None

    def cut(self, threshold: float = math.inf) -> Cut:
        """Return the best cut, given that contraction has kept those below the `threshold`."""
        assert self._side
        side = [self._side]
        for labels in reversed(self._levels):
            side.append(members(self.session, labels, side, "component", found=True, others=True))
        if (bound := min(threshold, self.unproven)) >= self.weight:
            return Cut(side, self.weight)
        guarantee = factor_of(self.weight, bound)
        return Cut(side, self.weight, guarantee, bound, out_of_steps=self.unproven < threshold)

    def _merged(self, graph: Contracted, merges: list[Stream]) -> Contracted:
        if not rows_in(merges):
            return graph
        session = self.session
        pairs = select(session, "merges", merges, EDGES, {"u": "u", "v": "v"})
        labels = components_by_contraction(session, pairs)[0]
        return Contracted(between_groups(session, graph.edges, labels), (*graph.levels, labels))


def between_groups(session: Session, edges: Stream, labels: Stream) -> Stream:
    """Return the edges between the labelled groups, with parallel ones added up."""
    done = join(session, MRContractGroups, "merge", edges, labels, {"component": 0})
    return added_up(session, done.stream(EDGES))


def added_up(session: Session, rows: Stream) -> Stream:
    shards = session.budget.shards(2 * rows.rows)
    return session.run(MRSumDuplicates, "add up", rows, shards=shards).stream(EDGES)


def by_certificates(search: CutSearch, graph: Contracted) -> Cut:
    """Contract until the rest fits.

    Where that stalls, go on with a threshold that is halved until it works, as in Matula's
    approximation. A lighter cut that is found in this way may set the exact search going again.
    """
    stalled = search.settle(graph, math.inf, 1)
    while stalled:
        rest: Contracted | None = stalled
        threshold = before = search.weight
        while rest:
            threshold = min(threshold, search.weight) / 2
            rest = search.settle(rest, threshold, 1)
        if search.weight <= threshold or search.unproven < threshold:
            return search.cut(threshold)
        stalled = search.settle(stalled, math.inf, _PATIENCE)
        if stalled and search.weight == before:
            if search.is_exact:
                rows = stalled.edges.rows
                raise search.session.budget.too_small(
                    f"certificate needs the {rows:,} edges left", rows
                )
            return search.cut(threshold)
    return search.cut()


def _merges(
    session: Session, edges: Stream, degrees: Stream, threshold: float, turn: int
) -> list[Stream]:
    parts = math.ceil(edges.rows / safe_share(session.budget.max_edges))
    done = session.run(MRScanParts, "scan", edges, shards=parts, threshold=threshold, turn=turn)
    merges = [done.stream(MERGES)]
    signed = tabulate(
        session, MRSignatures, "sign", done.stream(SIGNATURES), 2 * degrees.rows, parts=parts
    )
    if (alike := signed.stream(SIGNATURES)).rows:
        firsts = tabulate(session, MRReduce, "firsts", alike, alike.rows).stream(TABLE)
        columns = {"member": 0, "second": 0}
        merges.append(
            join(session, MRMergeAlike, "alike", alike, firsts, columns, ["vertex"]).stream(MERGES)
        )
    if 2 * rows_in(merges) < degrees.rows:
        heavy = join(session, MRHeavyEdges, "heavy", edges, degrees, {"degree": 0.0})
        merges.append(tabulate(session, MRFollow, "follow", heavy.stream(TABLE)).stream(MERGES))
    return merges
