"""Contracting a graph in parallel, with a source and a target that are never merged."""

from __future__ import annotations

from dataclasses import dataclass, replace

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.duplicates import MRSumDuplicates
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.sources import SOURCES, TARGETS, MRListSources
from mr_graph.jobs.cuts.groups import MRContractGroups
from mr_graph.jobs.density.units import scale_for
from mr_graph.jobs.flows.corridors import MRInsideGroups
from mr_graph.jobs.flows.shrinking import (
    TERMINALS,
    MRAddUpCapacities,
    MRListRoleOfEach,
    MROfferMerges,
    MRPairArcs,
    MRRegroup,
    MRTakeMerges,
)
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.sources import vertices_of
from ..core.steps import join, tabulate
from ..spanning import components
from .network import Network, refuse_both


@dataclass(frozen=True)
class Shrunk:
    """A contracted graph, whose edges are distinct and have no loops."""

    session: Session
    directed: bool
    edges: Stream
    network: Network
    #: The `component` and the `role` of each vertex of the graph that this has been made from.
    groups: Stream

    @classmethod
    def of(cls, session: Session, edges: Stream, listed: list[Stream], directed: bool) -> Shrunk:
        """Merge the sources, and the targets. `listed` are the tables of all vertices and those."""
        vertices = listed[0].rows
        roles = tabulate(session, MRListRoleOfEach, "list roles", listed, 2 * vertices)
        refuse_both(session, roles)
        regrouped = _regrouped(session, roles.stream(TABLE), [], _terminals(roles))
        vertices -= sum(table.rows - 1 for table in listed[1:])
        return cls.merged(session, directed, edges, regrouped.stream(TABLE), regrouped, vertices)

    @classmethod
    def merged(
        cls,
        session: Session,
        directed: bool,
        edges: Stream,
        labels: Stream,
        groups: Round,
        vertices: int,
    ) -> Shrunk:
        """Contract by the `labels`. The round of the `groups` has noted the terminals."""
        edges, (source, target) = contracted(session, edges, labels, directed), _terminals(groups)
        network = Network(edges, min(vertices, 2 * edges.rows), [source], [target])
        return cls(session, directed, edges, network, groups.stream(TABLE))

    def afresh(self) -> Shrunk:
        """Return the same graph, with each of its own vertices as a group."""
        session, tables = self.session, list[Stream]()
        for kind, named in ((SOURCES, self.network.sources), (TARGETS, self.network.targets)):
            done = tabulate(session, MRListSources, f"list {kind}", [], 1, named=named, kind=kind)
            tables.append(done.stream(kind))
        listed, most = [vertices_of(session, self.edges), *tables], 2 * self.network.vertices + 4
        roles = tabulate(session, MRListRoleOfEach, "list roles", listed, most)
        return replace(self, groups=roles.stream(TABLE))

    def smaller(self, is_lossy: bool) -> Shrunk:
        """Merge along the dominant edges. If that `is_lossy`, every other vertex merges too."""
        session, pairs = self.session, self.edges
        scale = scale_for(2 * pairs.rows, pairs.round.ledger.extremes("weight")[1])
        if self.directed:
            shards = session.shards_for_pairs(pairs.rows)
            pairs = session.run(MRPairArcs, "pair arcs", pairs, shards=shards).stream(EDGES)
        most = 3 * self.network.vertices  # the rows of these tables are wide
        totals = tabulate(session, MRAddUpCapacities, "capacities", pairs, most, scale=scale)
        offers = join(
            session,
            MROfferMerges,
            "offer merges",
            pairs,
            totals.stream(TABLE),
            {"leaving": 0, "arriving": 0},
            scale=scale,
            terminals=self.network.terminals,
            is_lossy=is_lossy,
        )
        merges = tabulate(session, MRTakeMerges, "merges", offers.stream(TABLE), most)
        del pairs, totals, offers
        found = components.labelled(session, merges.stream(EDGES), Options())
        (labels,) = found.answer
        groups = _regrouped(session, self.groups, [labels], [])
        return self.merged(session, self.directed, self.edges, labels, groups, int(found.value))

    def inside(self, side: Stream) -> Stream:
        """Return a table of the first graph's vertices whose groups are on the sources' `side`."""
        return inside(self.session, self.groups, side, self.network.sources[0])


def inside(session: Session, groups: Stream, side: Stream, source: int) -> Stream:
    done = join(session, MRInsideGroups, "expand", groups, side, {}, ["component"], source=source)
    return done.stream(TABLE)


def contracted(session: Session, edges: Stream, labels: Stream, directed: bool) -> Stream:
    """Return the edges between groups, with the weights of parallel ones added up."""
    wanted = {"component": 0}
    done = join(session, MRContractGroups, "contract", edges, labels, wanted, directed=directed)
    rows = done.stream(EDGES)
    shards = session.shards_for_pairs(rows.rows)
    return session.run(MRSumDuplicates, "add up", rows, shards=shards, directed=directed).stream(
        EDGES
    )


def _regrouped(
    session: Session, groups: Stream, labels: list[Stream], terminals: list[int]
) -> Round:
    wanted, ends = {"component": 0}, ["component"]
    return join(session, MRRegroup, "regroup", groups, labels, wanted, ends, terminals=terminals)


def _terminals(done: Round) -> list[int]:
    return [done.ledger.notes[name][0] for name in TERMINALS.values()]
