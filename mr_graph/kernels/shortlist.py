"""The few best edges at each vertex, whatever the order in which they come."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel
from mr_graph.kernels.vertices import VertexIndex, grown


class Shortlist:
    """Keeps `length` arcs for each vertex: those of the highest score, and then the least rank."""

    def __init__(self, length: int) -> None:
        self._length, self._index = length, VertexIndex()
        self._bars: Floats = np.empty(0)  # by vertex, the last score: small enough to stay cached
        self._scores: Floats = np.empty(0)
        self._ranks: Ints = np.empty(0, np.int64)
        self._others: Ints = np.empty(0, np.int64)
        self._weights: Floats = np.empty(0)

    def __len__(self) -> int:
        return len(self._index) * self._length

    def add(self, u: Ints, v: Ints, w: Floats, score: Floats, rank: Ints) -> None:
        """Offer arcs to their sources `u`."""
        known, rows = len(self), self._index.add(u)
        self._bars = grown(self._bars, known // self._length, len(self._index))
        self._bars[known // self._length : len(self._index)] = -np.inf
        self._scores = grown(self._scores, known, len(self))
        self._ranks = grown(self._ranks, known, len(self))
        self._others = grown(self._others, known, len(self))
        self._weights = grown(self._weights, known, len(self))
        self._scores[known : len(self)] = -np.inf
        lists = (self._bars, self._scores, self._ranks, self._others, self._weights)
        _insert(rows, v, w, score, rank, self._length, *lists)

    def arcs(self, rows: int) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
        for start in range(0, len(self), rows):
            at = start + np.flatnonzero(
                self._scores[start : min(len(self), start + rows)] > -np.inf
            )
            yield (
                self._index.keys[at // self._length],
                self._others[at],
                self._weights[at],
                self._scores[at],
            )


@kernel
def _insert(
    rows: Ids,
    v: Ints,
    w: Floats,
    score: Floats,
    rank: Ints,
    length: int,
    bars: Floats,
    scores: Floats,
    ranks: Ints,
    others: Ints,
    weights: Floats,
) -> None:
    for i in range(len(rows)):
        if score[i] < bars[np.uint32(rows[i])]:
            continue
        first = rows[i] * length
        at = first + length
        while at > first and (
            score[i] > scores[at - 1] or (score[i] == scores[at - 1] and rank[i] < ranks[at - 1])
        ):
            at -= 1
            if at + 1 < first + length:
                scores[at + 1], ranks[at + 1] = scores[at], ranks[at]
                others[at + 1], weights[at + 1] = others[at], weights[at]
        if at < first + length:
            scores[at], ranks[at], others[at], weights[at] = score[i], rank[i], v[i], w[i]
            bars[rows[i]] = scores[first + length - 1]
