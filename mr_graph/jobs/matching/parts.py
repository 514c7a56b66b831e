"""Matching within each part of a graph, for one partition of the vertices after another.

Each edge carries whether it is `matched`, and the `portion` of its weight that the price of `u` has
to cover. The price of `v` covers the rest, so the sum of all prices bounds every matching. An edge
between two parts keeps both values unchanged, until a later partition puts it inside a part.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, Spool, scatter
from mr_graph.jobs.core.whole import whole_graph
from mr_graph.jobs.matching.matched import PRICES, effort_at, matched
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.matching.maximum import FREE
from mr_graph.kernels.matching.parts import Part, best_mates, least_prices


class MRMatchParts(BlockJob):
    """Match each part of one division.

    In: distinct edges, with the parts of their ends in each division.
    Out: the `MATCHED` edges, a `TABLE` of their ends, the `PRICES`, and `EDGES` for the next
        division. The ledger has the matching's `weight`, the sum of the `prices`, the number of
        edges `cut`, and the parts whose matching is `not largest` or may not be, and whose search
        has `stopped early`.
    """

    #: The columns of this division and of those to come.
    divisions: Sequence[str] = parameter()
    #: The vertices with too many edges for a part.
    hubs: Sequence[int] = parameter()
    #: Otherwise every weight is 1.
    weighted: bool = parameter()
    epsilon: float = parameter()
    #: The most edges that may arrive, if the driver has gone by the kernel's cost and not by η.
    most_edges: int | None = parameter(None)

    def steps(self) -> list[Any]:
        # edges -> (the part of each end, edges) -> the matching, and edges for the next division
        return [MRStep(mapper=self.partition_edges, reducer=self.match)]

    def _parts(self, edges: Block) -> tuple[Ints, Ints]:
        name = self.divisions[0]
        return edges.ints(f"u_{name}"), edges.ints(f"v_{name}")

    def partition_edges(self, blocks: Iterator[Block]) -> Routed:
        for block in self.batched(blocks):
            block = block if "matched" in block.columns else self._unmatched(block)
            at_u, at_v = self._parts(block)
            yield from scatter(block, at_u, self.plan.shards)
            yield from scatter(block.where(at_u != at_v), at_v[at_u != at_v], self.plan.shards)

    def _unmatched(self, edges: Block) -> Block:
        """Share weights evenly, except that a hub takes them whole."""
        hubs = np.array(self.hubs, np.int64)
        w = edges.floats("w") if self.weighted else np.ones(len(edges))
        halves = 1 + np.isin(edges.ints("u"), hubs) - np.isin(edges.ints("v"), hubs)
        return edges.having(w=w, portion=w * (halves / 2), matched=np.zeros(len(w), np.int64))

    def match(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        border, old, later = VertexTable(), list[Block](), self.divisions[1:]
        with Spool() as edges:
            inner = self._inner(shard, edges.keeping(self.batched(blocks)), border, old)
            solved = self._solved(*whole_graph(self, inner, self.most_edges), border, old)
            border.declare("floor", 0.0, np.float64)
            outer = Block(PRICES, vertex=border.keys, share=border["floor"])
            outer = outer.where(solved.find(border.keys) < 0)
            for prices in (Block(PRICES, vertex=solved.keys, share=solved["price"]), outer):
                self.ledger.add("prices", prices.floats("share"))
                yield prices
            for block in edges:
                at_u, at_v = self._parts(block)
                self.ledger.counts["cut"] += int(np.count_nonzero(at_v != shard))
                renewed = _renewed(block.where(at_u == at_v), solved)
                for rows in (renewed, block.where(at_v != shard)):
                    chosen = rows.where(rows.ints("matched") > 0)
                    self.ledger.add("weight", chosen.floats("w"))
                    yield from matched(chosen)
                    if later:
                        names = [f"{end}_{name}" for name in later for end in "uv"]
                        names += ["u", "v", "w", "portion", "matched"]
                        yield Block(EDGES, **{name: rows.columns[name] for name in names})

    def _inner(
        self, shard: int, blocks: Iterator[Block], border: VertexTable, old: list[Block]
    ) -> Iterator[Block]:
        """Yield the edges inside the part. Note the matched ones in `old`, and the `border`."""
        for block in blocks:
            at_u, at_v = self._parts(block)
            across, own = block.where(at_u != at_v), at_u[at_u != at_v] == shard
            portion = np.where(
                own, across.floats("portion"), across.floats("w") - across.floats("portion")
            )
            rows = border.add(np.where(own, across.ints("u"), across.ints("v")))
            border.combine("max", rows, {"floor": portion, "taken": across.ints("matched")})
            inside = Block(EDGES, **{name: block.columns[name] for name in "uvw"})
            old.append(inside[np.flatnonzero((at_u == at_v) & (block.ints("matched") > 0))])
            yield inside.where(at_u == at_v)

    def _solved(
        self, keys: Ints, a: Any, b: Any, w: Any, border: VertexTable, old: list[Block]
    ) -> VertexTable:
        """Return the `mate` and the `price` of each vertex with an edge inside the part."""
        table, mate, rows = (
            VertexTable(len(keys)),
            np.full(len(keys), FREE, np.int32),
            border.find(keys),
        )
        table.add(keys)
        while old:
            x, y = (table.find(old[-1].ints(end)) for end in "uv")
            mate[x], mate[y] = y, x
            old.pop()
        part = Part(a, b, w, mate, border.get("taken", rows, 0) > 0, border.get("floor", rows, 0.0))
        mate, finished = best_mates(part, self.weighted, effort_at(self.epsilon))
        prices = least_prices(part)
        self.ledger.counts["not largest"] += self.weighted or not finished
        self.ledger.counts["stopped early"] += not finished
        table.put(keys, {"mate": mate.astype(np.int64), "price": prices})
        return table


def _renewed(edges: Block, solved: VertexTable) -> Block:
    """Mark the edges that are matched now, and leave each end half of what its price spares."""
    a, b, w = solved.find(edges.ints("u")), solved.find(edges.ints("v")), edges.floats("w")
    portion = np.clip(w / 2 + (solved["price"][a] - solved["price"][b]) / 2, 0, w)
    return edges.having(portion=portion, matched=(solved["mate"][a] == b).astype(np.int64))
