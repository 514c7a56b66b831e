"""Removing from a graph the vertices in a set, the vertices outside it, or only the set's edges."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Mask
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.core.survey import KEPT_KEY
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.subgraphs.key_sets import KeySet


class Rule(NamedTuple):
    """What becomes of a row, given which of its ends are in a set.

    An edge that loses an end is replaced by a loop at each end that stays, which declares it.
    """

    #: Whether the vertices in the set keep their edges, or the others do.
    keeps_members: bool
    #: Whether a vertex that loses its edges stays in the graph.
    keeps_vertices: bool = False
    #: Whether targets are held against the set, and whether one stays when its edge goes.
    tests_targets: bool = True
    declares_targets: bool = True
    #: That of a loop which only declares its vertex.
    lone_weight: float = 1.0


class CuttingJob(BlockJob):
    """Applies a `Rule`. The ledger has the `KEPT_KEY`, and counts the `kept edges`."""

    rule: Rule = parameter()

    def cut(self, rows: Block, has_source: Mask, has_target: Mask) -> Iterator[Block]:
        rule, u, v = self.rule, rows.ints("u"), rows.ints("v")
        u_stays = has_source == rule.keeps_members
        v_stays = has_target == rule.keeps_members if rule.tests_targets else u_stays
        whole = u_stays & v_stays
        kept = Block(EDGES, u=u, v=v, w=rows.floats("w")).where(whole)
        self.ledger.counts["kept edges"] += int(np.count_nonzero(kept.ints("u") != kept.ints("v")))
        yield self._noted(kept)
        if len(kept) < len(rows):
            lone = u[~whole & (u_stays | rule.keeps_vertices)]
            if rule.declares_targets:
                lone = np.append(lone, v[~whole & (v_stays | rule.keeps_vertices) & (u != v)])
            yield self._noted(Block(EDGES, u=lone, v=lone, w=np.full(len(lone), rule.lone_weight)))

    def _noted(self, edges: Block) -> Block:
        for end in "uv":
            self.ledger.span(KEPT_KEY, edges.ints(end))
        return edges


class MRCutInMappers(CuttingJob):
    """Cut by a set that fits a task.

    In: edges, and on the side the set.
    Out: the `EDGES` that are left.
    """

    #: The vertices of the set, from which it is planned.
    census: Census = parameter()

    def steps(self) -> list[Any]:
        # edges, with the whole set at hand -> (any shard, what is left)
        return [MRStep(mapper=self.cut_edges, reducer=self.pass_on)]

    def cut_edges(self, blocks: Iterator[Block]) -> Routed:
        members = KeySet(self.census)
        for block in self.side():
            members.add(block.ints("vertex"))

        def left() -> Iterator[Block]:
            for rows in blocks:
                self.hold(len(rows), self.census.vertices)
                yield from self.cut(rows, members.has(rows.ints("u")), members.has(rows.ints("v")))

        return self.spread(left())


class MRCutByJoin(JoinJob, CuttingJob):
    """Cut by a set of any size.

    In: edges, with the set as a table.
    Out: the `EDGES` that are left.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for rows in blocks:
            yield from self.cut(rows, rows.ints("u_found") > 0, rows.ints("v_found") > 0)
