"""Corridors: the part of a graph near the flow that was found in its contracted form.

A corridor is made as wide as one task can hold. A flow inside it is also a flow of the whole graph,
so it gives a lower bound on the cut. If all other vertices are merged into the source or the
target, a cut of the corridor is also a cut of the whole graph.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mr_graph.budget import Cost
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.flows.corridors import BANDS, MRBandVertices, MRMergeOutside
from mr_graph.kernels.flows.sparse import SPARSE_COST
from mr_graph.kernels.flows.whole import FLOW_COST
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.steps import join, restrict, select
from .network import Network, attempt, flow_of, is_solved
from .shrinking import contracted, inside

#: A corridor is planned to fill this share of a task, since its edges are not known yet.
_SHARE = 0.9
#: If a task keeps only a corridor's vertices, it leaves this share for the edges with flow.
_SPARSE_SHARE = 1 / 2


@dataclass(frozen=True)
class Corridor:
    session: Session
    options: Options
    network: Network
    edges: Stream
    #: A table of the vertices with their `band`, and the last band and the size of the corridor.
    bands: Stream
    last: int
    vertices: int

    @classmethod
    def both(
        cls, session: Session, options: Options, network: Network, groups: Stream, ranked: Round
    ) -> list[Corridor]:
        """Return a corridor whose edges fit a task, and any wider one whose vertices do.

        The `groups` of the network's vertices are the vertices that a round has `ranked`.
        """
        budget, edges, ranks = session.budget, network.edges, ranked.stream(TABLE)
        assert isinstance(edges, Stream)
        done = join(session, MRBandVertices, "corridor", groups, ranks, {"rank": 0}, ["component"])
        degree = max(1, edges.rows / max(1, network.vertices))
        with_edges = budget.edges_at(Cost(edge=FLOW_COST.of(1 / degree, 1))) / degree
        sizes = [0, *itertools.accumulate(done.ledger.counts[f"band {n}"] for n in range(BANDS))]
        limits = _SHARE * with_edges, _SPARSE_SHARE * budget.vertices_at(SPARSE_COST)
        fitting = sorted({sizes[bisect.bisect(sizes, most) - 1] for most in limits})
        bands = done.stream(TABLE)
        return [
            cls(session, options, network, edges, bands, sizes.index(size) - 1, size)
            for size in fitting
        ]

    def flow(self, certified: bool = False, ranked: bool = False) -> Round | None:
        session, within = self.session, ("band", "le", self.last)
        table = select(session, "near", self.bands, TABLE, {"vertex": "vertex"}, where=within)
        edges = restrict(session, "within", self.edges, table, inside=2)
        network = replace(self.network, edges=edges, vertices=self.vertices)
        return attempt(session, network, self.options, certified, ranked)

    def cut(self, side: Stream) -> Stream | None:
        """Return the sources' side of a cut that is no heavier than that of the groups' `side`."""
        session, terminals = self.session, self.network.terminals
        labels = join(
            session,
            MRMergeOutside,
            "merge outside",
            self.bands,
            side,
            {},
            ["component"],
            band=self.last,
            terminals=terminals,
        ).stream(TABLE)
        edges = contracted(session, self.edges, labels, self.options.directed)
        network = replace(self.network, edges=edges, vertices=self.vertices + 2)
        done = attempt(session, network, self.options)
        if not (done and is_solved(done)):
            return None
        return inside(session, labels, done.stream(ANSWER), terminals[0])


def greatest_flow(corridors: Sequence[Corridor], enough: float, **wanted: bool) -> Round | None:
    """Return the round with the greatest flow in some corridor, or the first that has `enough`."""
    best = None
    for corridor in corridors:
        if best is None or flow_of(best) < enough:
            best = max(corridor.flow(**wanted), best, key=flow_of)
    return best
