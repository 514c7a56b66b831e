"""Distances, and the tree of shortest paths, as vertex programs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from mr_graph.kernels.adjacency import Adjacency
from mr_graph.kernels.paths import dijkstra
from mr_graph.kernels.tables import NO_KEY
from mr_graph.kernels.vertex_program import Arcs, Mask, RelaxingProgram, Superstep, Values


class Distances(RelaxingProgram):
    """The distance from the nearest source or, `apart`, from each source in a copy of its own."""

    state: ClassVar[Mapping[str, float]] = {"distance": np.inf}
    message: ClassVar[Mapping[str, type]] = {"distance": float}
    combiner = "min"

    def __init__(self, sources: Sequence[int], apart: bool = False) -> None:
        self.sources, self.apart = np.array(sources, np.int64), apart

    def compute(self, step: Superstep) -> None:
        step.send(self._lower(step), distance=step.state["distance"])

    def relax(self, step: Superstep, arcs: Adjacency) -> None:
        distance = step.state["distance"]
        before = distance.copy()
        dijkstra(*arcs, distance, np.flatnonzero(self._lower(step)))
        step.send(distance < before, distance=distance)

    def along(self, values: Values, arcs: Arcs, step: Superstep) -> Values:
        return {**values, "distance": values["distance"] + arcs.weight}

    def result(self, step: Superstep) -> tuple[Any, Values]:
        source = (
            {"source": np.full(len(step.vertices), self.sources[step.copy])} if self.apart else {}
        )
        distance = step.state["distance"]
        return distance < np.inf, {**source, "vertex": step.vertices, "distance": distance}

    def _is_source(self, step: Superstep) -> Mask:
        if self.apart:
            return np.equal(step.vertices, self.sources[step.copy])  # type: ignore[no-any-return]
        return np.isin(step.vertices, self.sources)

    def _lower(self, step: Superstep) -> Mask:
        distance = step.state["distance"]
        offered = (
            step.inbox["distance"] if step.number else np.where(self._is_source(step), 0, np.inf)
        )
        lowered: Mask = offered < distance
        distance[lowered] = offered[lowered]
        return lowered


class PathTree(Distances):
    """A second stage gives each vertex the least parent on a shortest path of the fewest edges.

    Counting edges keeps a cycle of zero weight out of the tree. A source is its own parent.
    """

    state: ClassVar[Mapping[str, float]] = {"distance": np.inf, "hops": np.inf, "parent": NO_KEY}
    message: ClassVar[Mapping[str, type]] = {"distance": float, "hops": float, "parent": int}
    stages = 2

    def compute(self, step: Superstep) -> None:
        self._send(step, self._adopt(step) if step.stage else self._lower(step))

    def relax(self, step: Superstep, arcs: Adjacency) -> None:
        distance, hops, parent = step.state.values()
        if not step.stage:
            super().relax(step, arcs)
            self._send(step, step.broadcasts.pop()[0])
            return
        before = hops.copy()
        sources = np.repeat(np.arange(len(hops), dtype=np.int32), np.diff(arcs.starts))
        tight = distance[sources] + arcs.weights == distance[arcs.targets]
        steps = np.where(tight, 1.0, np.inf)
        seeds = np.flatnonzero(self._adopt(step))
        adopted = hops.copy()
        dijkstra(arcs.starts, arcs.targets, steps, hops, seeds)
        parent[hops < adopted] = NO_KEY
        tight &= (hops[sources] + 1 == hops[arcs.targets]) & (hops[sources] < np.inf)
        np.minimum.at(parent, arcs.targets[tight], step.vertices[sources[tight]])
        self._send(step, hops < before)

    def result(self, step: Superstep) -> tuple[Any, Values]:
        reached, columns = super().result(step)
        return reached, {**columns, "parent": step.state["parent"]}

    def _adopt(self, step: Superstep) -> Mask:
        """Take the better parents that are offered, and return whose count of edges fell."""
        distance, hops, parent = step.state.values()
        if not step.number:
            sources = self._is_source(step)
            hops[sources], parent[sources] = 0, step.vertices[sources]
            return sources
        offered = step.inbox
        tight = step.received & (offered["distance"] == distance)
        fewer: Mask = tight & (offered["hops"] < hops)
        better = fewer | (tight & (offered["hops"] == hops) & (offered["parent"] < parent))
        hops[better], parent[better] = offered["hops"][better], offered["parent"][better]
        return fewer

    def _send(self, step: Superstep, where: Mask) -> None:
        hops, parent = (step.state["hops"] + 1, step.vertices) if step.stage else (0.0, 0)
        step.send(where, distance=step.state["distance"], hops=hops, parent=parent)
