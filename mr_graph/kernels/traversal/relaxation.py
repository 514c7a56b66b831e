"""Distances, and the tree of shortest paths, as vertex programs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ints, Mask
from mr_graph.kernels.core.adjacency import Adjacency
from mr_graph.kernels.core.vertex_table import NO_KEY
from mr_graph.kernels.programs.vertex_program import Arcs, RelaxingProgram, Superstep, Values
from mr_graph.kernels.traversal.search import count_hops, dijkstra

_NO_WEIGHTS, _NO_KEYS = np.empty(0), np.empty(0, np.int64)


def lower_distances(arcs: Adjacency, unit: bool, distance: Floats, seeds: Ints) -> None:
    """Spread the distances of `seeds`. With `unit`, every arc has the length 1."""
    if unit:
        seeds = seeds[np.argsort(distance[seeds])]
        count_hops(*arcs[:2], _NO_WEIGHTS, distance, distance, _NO_KEYS, _NO_KEYS, seeds)
    else:
        dijkstra(*arcs, distance, seeds)


def choose_parents(
    arcs: Adjacency, distance: Floats, hops: Floats, keys: Ints, parent: Ints, seeds: Ints
) -> None:
    """Spread the `hops` of `seeds` along shortest paths, and choose each vertex's `parent`."""
    count_hops(*arcs, distance, hops, keys, parent, seeds[np.argsort(hops[seeds])])


class Distances(RelaxingProgram):
    """The distance from the nearest source or, `apart`, from each source in a copy of its own.

    With `unit`, every arc has the length 1.
    """

    state: ClassVar[Mapping[str, float]] = {"distance": np.inf}
    message: ClassVar[Mapping[str, type]] = {"distance": float}
    combiner = "min"
    COST = Cost(vertex=112, edge=24)

    def __init__(self, sources: Sequence[int], apart: bool = False, unit: bool = False) -> None:
        self.sources, self.apart, self.unit = np.array(sources, np.int64), apart, unit

    def compute(self, step: Superstep) -> None:
        step.send(self._lower(step), distance=step.state["distance"])

    def relax(self, step: Superstep, arcs: Callable[[], Adjacency]) -> None:
        step.send(self._lower_all(step, arcs), distance=step.state["distance"])

    def along(self, values: Values, arcs: Arcs, step: Superstep) -> Values:
        with np.errstate(over="ignore"):  # the driver refuses a distance that overflows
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

    def _lower_all(self, step: Superstep, arcs: Callable[[], Adjacency]) -> Mask:
        distance = step.state["distance"]
        before = distance.copy()
        if len(seeds := np.flatnonzero(self._lower(step))):
            lower_distances(arcs(), self.unit, distance, seeds)
        return distance < before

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
    COST = Cost(vertex=152, edge=24)

    def compute(self, step: Superstep) -> None:
        self._send(step, self._adopt(step) if step.stage else self._lower(step))

    def relax(self, step: Superstep, arcs: Callable[[], Adjacency]) -> None:
        if not step.stage:
            self._send(step, self._lower_all(step, arcs))
            return
        distance, hops, parent = step.state.values()
        before = hops.copy()
        if len(seeds := np.flatnonzero(self._adopt(step))):
            choose_parents(arcs(), distance, hops, step.vertices, parent, seeds)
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
            if self.unit:  # the distances are the hops, so all vertices can go on at once
                hops[:] = distance
            return hops < np.inf
        offered = step.inbox
        tight = step.received & (offered["distance"] == distance)
        fewer: Mask = tight & (offered["hops"] < hops)
        better = fewer | (tight & (offered["hops"] == hops) & (offered["parent"] < parent))
        hops[better], parent[better] = offered["hops"][better], offered["parent"][better]
        return fewer

    def _send(self, step: Superstep, where: Mask) -> None:
        hops, parent = (step.state["hops"] + 1, step.vertices) if step.stage else (0.0, 0)
        step.send(where, distance=step.state["distance"], hops=hops, parent=parent)
