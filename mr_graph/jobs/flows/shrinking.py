"""Merging vertices that a minimum cut between two terminals does not need to separate.

An edge is *dominant* at a vertex if it weighs at least as much as all the vertex's other edges
together. Moving the vertex to the side of the edge's other end then makes no cut heavier, so the
two ends can be merged. All vertices except the terminals can be merged in this way at once. This
removes dead ends and chains, among other things.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Floats, Ints
from mr_graph.jobs.core.duplicates import PairJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.core.sources import SOURCES, TARGETS
from mr_graph.kernels.core.hashing import derive, edge_ranks
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.flows.capacities import SOURCE, TARGET

#: A vertex prefers a dominant edge, then one to any vertex but a terminal, and then any.
_DOMINANT, _HEAVY, _TO_TERMINAL, _NONE = range(4)
#: In the ledger: the group of the sources, and that of the targets.
TERMINALS = {SOURCE: "source group", TARGET: "target group"}


def _in_units(weights: Floats, scale: int, rounding: Any) -> Ints:
    return np.asarray(rounding(np.ldexp(weights, scale)), np.int64)


def _both_weights(edges: Block) -> tuple[Floats, Floats]:
    """Return what each pair can carry from `u` to `v`, and back."""
    return edges.floats("w"), edges.floats("back" if "back" in edges.columns else "w")


class MRListRoleOfEach(ReduceJob):
    """List every vertex, as a group of its own.

    In: a `TABLE` of the vertices, and the `SOURCES` and `TARGETS` among them.
    Out: a `TABLE` of `component` and `role`. The ledger notes the least of either `TERMINALS`, and
        any vertex that is `both`.
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            role = {SOURCES: SOURCE, TARGETS: TARGET}.get(block.kind, 0)
            yield Block(TABLE, vertex=block.ints("vertex"), role=np.full(len(block), role))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for role, name in {**TERMINALS, SOURCE | TARGET: "both"}.items():
            if len(keys := table.keys[table["role"] == role]):
                self.ledger.note(name, [int(keys.min())])
        yield Block(TABLE, vertex=table.keys, component=table.keys, role=table["role"])


class MRRegroup(JoinJob):
    """Move each vertex to the new group of its group, and each terminal to that of its kind.

    In: a table of `component` and `role` as rows, with a table of the groups' new `component`.
    Out: the same `TABLE`. The ledger notes the groups of the `TERMINALS`.
    """

    #: The groups for the sources and for the targets, if they are not together yet.
    terminals: Sequence[int] = parameter(())

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            new, role = block.ints("component_component"), block.ints("role")
            group = np.where(block.ints("component_found"), new, block.ints("component"))
            for own, key in zip(TERMINALS, self.terminals, strict=False):
                group[role == own] = key
            for own, name in TERMINALS.items():
                for key in group[role == own][:1].tolist():
                    self.ledger.note(name, [key])
            yield Block(TABLE, vertex=block.ints("vertex"), component=group, role=role)


class MRPairArcs(PairJob):
    """Bring the two arcs between each pair together.

    In: distinct arcs.
    Out: `EDGES` with the weight `w` from `u` to `v`, and the weight `back`.
    """

    def steps(self) -> list[Any]:
        # arcs -> (hash of the pair, arcs) -> a row for each pair
        return [MRStep(mapper=self.partition_arcs, reducer=self.pair_up)]

    def partition_arcs(self, blocks: Iterator[Block]) -> Routed:
        def with_back(arcs: Block) -> Block:
            w, rises = arcs.floats("w"), arcs.ints("u") < arcs.ints("v")
            return arcs.having(w=w * rises, back=w * ~rises)

        return self.partition_edges(map(with_back, blocks))

    def pair_up(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        return folded(self, blocks, ("u", "v"), w=np.maximum, back=np.maximum)


class MRAddUpCapacities(ReduceJob):
    """Add up what can leave each vertex and what can arrive, in whole units and rounded up.

    In: distinct edges, or the rows of `MRPairArcs`.
    Out: a `TABLE` of `leaving` and `arriving`.
    """

    #: A weight of 1 is 2 to this power in units.
    scale: int = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            there, back = (_in_units(w, self.scale, np.ceil) for w in _both_weights(block))
            yield Block(TABLE, vertex=block.ints("u"), leaving=there, arriving=back)
            yield Block(TABLE, vertex=block.ints("v"), leaving=back, arriving=there)


class MROfferMerges(JoinJob):
    """Offer each edge to both its ends, as the one to merge along.

    In: the same edges, with the table of `MRAddUpCapacities`.
    Out: rows of `vertex` that sort by preference, and end with the `other` end or the vertex.
    """

    scale: int = parameter()
    #: These two merge along no edge of their own.
    terminals: Sequence[int] = parameter()
    #: Whether a vertex without a dominant edge takes its heaviest, which may lose the best cut.
    is_lossy: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.combined((rows for block in blocks for rows in self._offers(block)), "least")

    def _offers(self, edges: Block) -> Iterator[Block]:
        weights, ends = _both_weights(edges), (edges.ints("u"), edges.ints("v"))
        order, scale = edge_ranks(*ends, derive(self.plan.seed, "merges")), self.scale
        for end, (own, other), (away, back) in zip(
            "uv", (ends, ends[::-1]), (weights, weights[::-1]), strict=True
        ):
            leaving = edges.ints(f"{end}_leaving") - _in_units(away, scale, np.ceil)
            arriving = edges.ints(f"{end}_arriving") - _in_units(back, scale, np.ceil)
            is_dominant = _in_units(back, scale, np.floor) >= leaving
            is_dominant &= _in_units(away, scale, np.floor) >= arriving
            otherwise = np.where(np.isin(other, self.terminals), _TO_TERMINAL, _HEAVY)
            choice = np.where(is_dominant, _DOMINANT, otherwise if self.is_lossy else _NONE)
            choice[np.isin(own, self.terminals)] = _NONE
            other = np.where(choice == _NONE, own, other)
            lightness = -np.maximum(away, back)
            yield Block(TABLE, vertex=own, choice=choice, w=lightness, order=order, other=other)


class MRTakeMerges(ReduceJob):
    """Each vertex takes its first offer.

    In: the rows of `MROfferMerges`.
    Out: those `EDGES`, and a loop at each vertex that takes none.
    """

    def finish(self, table: VertexTable) -> Iterator[Block]:
        edges = Block(EDGES, u=table.keys, v=table["other"], w=np.ones(len(table)))
        return edges.pieces(self.plan.block_rows)
