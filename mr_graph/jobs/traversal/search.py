"""Distances in one task, which holds the graph as compact lists of neighbours."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.attributes import cached_property
from mr_graph.budget import Cost
from mr_graph.formats.blocks import Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.kernels.core.adjacency import Adjacency, AdjacencyBuilder, count_arcs
from mr_graph.kernels.core.vertices import Census, Numbering, grown
from mr_graph.kernels.traversal.relaxation import choose_parents, lower_distances

#: Starts the name of the count of a source that is a vertex of the graph.
FOUND = "found "


def search_cost(unit: bool, directed: bool, parents: bool) -> Cost:
    """Return what `MRSearch` takes beside the numbering of the vertices.

    A vertex has the start of its list, a distance, and a place in the heap or the queue. An edge
    has its two numbered ends, and one or two arcs.
    """
    arc = 4 if unit else 12
    return Cost(vertex=8 + 8 + 16 + 24 * parents, edge=8 + arc * (1 if directed else 2))


class MRSearch(BlockJob):
    """Search a graph that fits one task.

    In: only the edges on the side.
    Out: the distances, as the `ANSWER`. The ledger counts each source that is `FOUND`.
    """

    #: The keys of the sources.
    sources: Sequence[int] = parameter()
    #: Whether each source has a search of its own. The shards share those.
    apart: bool = parameter()
    #: Whether every weight is 1.
    unit: bool = parameter()
    #: Whether an edge leads only from `u` to `v`.
    directed: bool = parameter()
    #: Whether each row also gets a `parent`.
    parents: bool = parameter()
    #: The vertices of the graph, from which their table is planned.
    census: Census = parameter()

    def steps(self) -> list[Any]:
        # nothing -> (each shard, nothing) -> the distances
        return [MRStep(mapper=self.wake_all, reducer=self.search)]

    def search(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        index, _, seen = self.graph
        keys = np.array(self.sources, np.int64)
        sources = index.find(keys).astype(np.int64)
        sources = sources[sources >= 0]
        sources = sources[seen[sources]]
        self.ledger.counts.update(f"{FOUND}{key}" for key in index.keys_of(sources).tolist())
        if not self.apart:
            yield from self._rows(sources)
            return
        for source in sources[shard :: self.plan.shards, np.newaxis]:
            for rows in self._rows(source):
                yield Block(ANSWER, source=index.keys_of(source).repeat(len(rows)), **rows.columns)

    @cached_property
    def graph(self) -> tuple[Numbering, Adjacency, Any]:
        """The numbering, the lists, and whether each number is a vertex. Edges are read twice."""
        census = self.census
        index = census.numbering(search_cost(self.unit, self.directed, self.parents))
        degrees, seen, ends, count = np.zeros(0, np.int32), np.zeros(0, bool), [], 0
        for block in self.side():
            a, b = index.add(block.ints("u")), index.add(block.ints("v"))
            degrees, seen = _extended(degrees, len(index)), _extended(seen, len(index))
            for source, target in self._ways(a, b):
                count_arcs(source, target, degrees)
            seen[b] = True
            ends.append((a, b))
            self.hold(count := count + len(block), census.vertices)
        degrees, seen = _extended(degrees, len(index)), _extended(seen, len(index))
        seen |= degrees > 0
        lists = AdjacencyBuilder(degrees[: len(index)], weighted=not self.unit)
        del degrees
        given = (block.floats("w") for block in self.side())
        weights = (np.empty(0) for _ in ends) if self.unit else given
        for (a, b), w in zip(ends, weights, strict=True):
            for source, target in self._ways(a, b):
                lists.add(source, target, w)
        return index, lists.finished(), seen

    def _ways(self, a: Any, b: Any) -> list[tuple[Any, Any]]:
        return [(a, b)] if self.directed else [(a, b), (b, a)]

    def _rows(self, sources: Ints) -> Iterator[Block]:
        index, arcs, _ = self.graph
        distance, columns = np.full(len(index), np.inf), {}
        distance[sources] = 0
        if self.parents:
            keys = index.keys_of(np.arange(len(index), dtype=np.int32))
            columns["parent"], hops = keys.copy(), distance if self.unit else distance.copy()
        if not (self.unit and self.parents):
            lower_distances(arcs, self.unit, distance, sources)
        if self.parents:
            choose_parents(arcs, distance, hops, keys, columns["parent"], sources)
        for start in range(0, len(index), self.plan.block_rows):
            rows = start + np.flatnonzero(distance[start : start + self.plan.block_rows] < np.inf)
            more = {name: column[rows] for name, column in columns.items()}
            yield Block(ANSWER, vertex=index.keys_of(rows), distance=distance[rows], **more)


def _extended(array: Any, size: int) -> Any:
    """Return `array`, or a longer one that goes on with zeros."""
    longer = grown(array, len(array), size)
    longer[len(array) :] = 0
    return longer
