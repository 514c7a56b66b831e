"""Keeping the few best edges at each vertex, however the edges are ordered or repeated."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Ints, inlined, kernel
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.core.vertices import INDEX_BYTES, VertexIndex, grown

#: What every arc is held against, apart from the lists so that it stays in the cache.
_VERTEX = np.dtype([("share", "f8"), ("bar", "f8")])
_ARC = np.dtype([("score", "f8"), ("rank", "i8"), ("weight", "f8"), ("other", "i8")])
#: A list is prefetched into the cache this many items ahead of its use.
_AHEAD = 64
_U: Any = np.uint32


class Shortlist:
    """Keeps `length` arcs for each vertex: those of the highest score, and then the least rank.

    An arc's score is its weight less the `share` of each end, if any. It has to be above `floor`.
    """

    #: A vertex is in the table of shares too. An arc is there twice while the lists grow.
    COST = Cost(vertex=2 * INDEX_BYTES + 48, edge=2 * _ARC.itemsize)

    def __init__(self, length: int, shares: VertexTable, floor: float = -np.inf) -> None:
        self._length, self._shares, self._floor = length, shares, floor
        # In the order of first sight, the vertices of high degree lie together in the cache.
        self._index = VertexIndex()
        self._vertices: Any = np.empty(0, _VERTEX)
        self._last_ranks: Ints = np.empty(0, np.int64)
        self._lists: Any = np.empty(0, _ARC)

    def __len__(self) -> int:
        return self.vertices * self._length

    @property
    def vertices(self) -> int:
        return len(self._index)

    def add(self, u: Ints, v: Ints, w: Floats, rank: Ints, both_ways: bool) -> None:
        """Offer arcs to their sources `u`, or to both ends. Loops and weights up to 0 are lost."""
        a, b = self._rows(u), self._rows(v)
        _offer(
            a, b, w, rank, both_ways, self._length, self._vertices, self._last_ranks, self._lists
        )

    def best_scores(self) -> Floats:
        return np.asarray(self._lists["score"][: len(self) : self._length])

    def arcs(self, rows: int) -> Iterator[tuple[Ints, Ints, Floats]]:
        keys, lists = self._index.keys, self._lists[: len(self)]
        for start in range(0, len(self), rows):
            at = start + np.flatnonzero(lists["score"][start : start + rows] > -np.inf)
            yield keys[at // self._length], keys[lists["other"][at]], lists["weight"][at]

    def _rows(self, keys: Ints) -> Ids:
        known, listed, rows = self.vertices, len(self), self._index.add(keys)
        self._vertices = grown(self._vertices, known, self.vertices)
        self._last_ranks = grown(self._last_ranks, known, self.vertices, fill=-1)
        self._lists = grown(self._lists, listed, len(self), fill=(-np.inf, 0, 0.0, -1))
        new, shares = self._vertices[known : self.vertices], self._shares
        new["share"] = shares.get("share", shares.find(self._index.keys[known:]), 0.0)
        new["bar"] = self._floor
        return rows


@kernel
def _offer(
    a: Ids,
    b: Ids,
    w: Floats,
    rank: Ints,
    both_ways: bool,
    length: int,
    vertices: Any,
    last_ranks: Ints,
    lists: Any,
) -> None:
    # Each loop but the last is free of branches on what it loads, so its loads overlap.
    offers, count = np.empty(2 * len(a) + 1, np.uint32), 0
    for i in range(len(a)):
        x, y = vertices[_U(a[i])], vertices[_U(b[i])]
        score, proper = w[i] - (x.share + y.share), (a[i] != b[i]) & (w[i] > 0)
        for_x, for_y = score > x.bar, score > y.bar
        if (score == x.bar) | (score == y.bar):
            for_x |= (score == x.bar) & (rank[i] <= last_ranks[_U(a[i])])
            for_y |= (score == y.bar) & (rank[i] <= last_ranks[_U(b[i])])
        offers[_U(count)] = 2 * i
        count += proper & for_x
        offers[_U(count)] = 2 * i + 1
        count += proper & for_y & both_ways
    for start in range(0, count, _AHEAD):
        some = offers[start : min(count, start + _AHEAD)]
        for offer in some:  # only to bring the lists into the cache; the sum goes to a spare place
            first = (b[_U(offer >> 1)] if offer & 1 else a[_U(offer >> 1)]) * length
            offers[-1] += lists[_U(first)].other + lists[_U(first + length - 1)].other
        for offer in some:
            edge = _U(offer >> 1)
            row, other = (_U(b[edge]), _U(a[edge])) if offer & 1 else (_U(a[edge]), _U(b[edge]))
            score = w[edge] - (vertices[row].share + vertices[other].share)
            # The arc pushes out its own lighter copy, or else the last of the list.
            at = first = row * length
            while at < first + length - 1 and lists[_U(at)].other != other:
                at += 1
            arc = lists[_U(at)]
            if w[edge] > arc.weight if arc.other == other else _beats(score, rank[edge], arc):
                while at > first and _beats(score, rank[edge], lists[_U(at - 1)]):
                    lists[_U(at)] = lists[_U(at - 1)]
                    at -= 1
                arc, last = lists[_U(at)], lists[_U(first + length - 1)]
                arc.score, arc.rank, arc.weight, arc.other = score, rank[edge], w[edge], other
                if last.other >= 0:
                    vertices[row].bar, last_ranks[row] = last.score, last.rank


@inlined
def _beats(score: float, rank: int, arc: Any) -> bool:
    return bool((score > arc.score) | ((score == arc.score) & (rank < arc.rank)))
