"""Checking that the ends of every probe are joined by a path of links no heavier than the probe.

*Links* and *probes* are two sets of edges. To check a forest, its rows are the links and the
graph's edges are the probes. To check components, the roles are reversed. Rows are `u v w a b`,
where `a` and `b` are the ends before any merging.

While there are too many vertices for one task, each vertex tosses a coin. A vertex that gets tails
is merged along its lightest link, if that link leads to a vertex that got heads. Every path out of
the merged vertex starts with a link at least as heavy as that link, so a probe at the vertex must
not be lighter. A path through the merged vertex keeps another link that is at least as heavy, so
the merge never hides the heaviest link of a path.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block, concatenate
from mr_graph.jobs.checks.claims import CLAIMS, CYCLE, LIGHTER, NO_PATH, NOT_JOINED, object_to
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed, Spool, both_ways
from mr_graph.kernels.checks.links import APART, Links
from mr_graph.kernels.core.hashing import vertex_parts
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.core.vertices import Census

LINKS, PROBES = "links", "probes"


class MRStartLinks(BlockJob):
    """Give links and probes one form.

    In: edges and `CLAIMS`.
    Out: `LINKS` and `PROBES`.
    """

    #: Whether the claims are the links, and the edges the probes. Otherwise it is the reverse.
    forest: bool = parameter()

    def steps(self) -> list[Any]:
        return [MRStep(mapper=self.mark, reducer=self.pass_on)]

    def mark(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(map(self._marked, blocks))

    def _marked(self, block: Block) -> Block:
        forest, u, v = self.forest, block.ints("u"), block.ints("v")
        kind = LINKS if (block.kind == CLAIMS) == forest else PROBES
        w = block.floats("w") if forest else np.zeros(len(u))
        return Block(kind, u=u, v=v, w=w, a=u, b=v).where(u != v)


class MRLightestLinks(ReduceJob):
    """Find the lightest link of each vertex, and toss the coins.

    In: `LINKS`.
    Out: a `TABLE` with that link, and the vertex that each merges `into`. The ledger counts the
        `vertices` that will be left.
    """

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for arcs in both_ways(blocks, LINKS):
            columns = {name: arcs.columns[name] for name in ("w", "a", "b")}
            yield Block(TABLE, vertex=arcs.ints("u"), **columns, into=arcs.ints("v"))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        seed, keys = self.seed_for("coins"), table.keys
        moves = vertex_parts(keys, 2, seed) > vertex_parts(table["into"], 2, seed)
        self.ledger.counts["vertices"] += len(table) - int(moves.sum())
        yield Block(TABLE, vertex=keys, **table.columns).having(
            into=np.where(moves, table["into"], keys)
        )


class MRMergeLinks(JoinJob):
    """Judge the probes at the merged vertices, and rename the ends of all rows.

    In: `LINKS` and `PROBES`, with the table of `MRLightestLinks`.
    Out: those whose ends are still apart, and perhaps a `WITNESS`.
    """

    #: Whether the claims are the links, and the edges the probes. Otherwise it is the reverse.
    forest: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v = block.ints("u_into"), block.ints("v_into")
            if block.kind == PROBES:
                heaviest = np.maximum(block.floats("u_w"), block.floats("v_w"))
                _judge(self, block, heaviest)
            elif self.forest:
                used = np.zeros(len(block), bool)
                for end in "uv":
                    same = (block.ints(f"{end}_{name}") == block.ints(name) for name in "ab")
                    used |= np.logical_and(*same) & (block.ints(f"{end}_into") != block.ints(end))
                object_to(self, block, (u == v) & ~used, CYCLE, "a", "b")
            yield without_joins(block, "u", "v").having(u=u, v=v).where(u != v)


class MRProbeLinks(BlockJob):
    """Judge the probes that are left, once the links fit a task.

    In: `LINKS` and `PROBES`.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    #: Whether the claims are the links, and the edges the probes. Otherwise it is the reverse.
    forest: bool = parameter()

    def steps(self) -> list[Any]:
        # links and probes -> (each shard, all the links and some probes) -> nothing but the ledger
        return [MRStep(mapper=self.copy_links, reducer=self.probe)]

    def copy_links(self, blocks: Iterator[Block]) -> Routed:
        for block in blocks:
            if block.kind == LINKS:
                yield from ((shard, block) for shard in range(self.plan.shards))
            else:
                yield from self.spread([block])

    def probe(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        links, forest = Links(Census(0)), self.forest
        weights = [np.empty(0)]  # of the links that have joined two trees
        with Spool() as probes:
            arrived: Any = probes.keep_all_but(LINKS, blocks)
            if forest and (arrived := list(arrived)):
                whole = concatenate(arrived)
                arrived = [whole[np.argsort(whole.floats("w"))]]
            for block in arrived:
                joined = links.join(links.number(block.ints("u")), links.number(block.ints("v")))
                weights.append(block.floats("w")[joined])
                self.hold(len(block), links.vertices)
                if forest:
                    object_to(self, block, ~joined, CYCLE, "a", "b")
            by_link = np.concatenate([*weights, [np.inf]])
            for block in probes:
                last = links.last_link(links.find(block.ints("u")), links.find(block.ints("v")))
                _judge(self, block, by_link[np.where(last == APART, -1, last)])
        return iter(())


def _judge(job: MRMergeLinks | MRProbeLinks, probes: Block, heaviest: Any) -> None:
    apart = heaviest == np.inf
    object_to(job, probes, apart, NOT_JOINED if job.forest else NO_PATH, "a", "b")
    object_to(job, probes, ~apart & (probes.floats("w") < heaviest), LIGHTER, "a", "b", "w")


class MRCheckLabels(JoinJob):
    """Check that the ends of every edge have one label.

    In: edges, with a table of `label`.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            differ = block.ints("u_label") != block.ints("v_label")
            object_to(self, block, differ, "the edge {} {} joins two components", "u", "v")
        return iter(())
