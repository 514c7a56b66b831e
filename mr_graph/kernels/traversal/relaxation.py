"""Distances, and the tree of shortest paths, as vertex programs."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ints, Mask
from mr_graph.kernels.core.adjacency import Adjacency
from mr_graph.kernels.core.vertex_table import NO_KEY
from mr_graph.kernels.programs.vertex_program import Arcs, RelaxingProgram, Superstep, Values
from mr_graph.kernels.traversal.search import count_hops, dijkstra, mark_path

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

    With `unit`, every arc has the length 1. No vertex beyond the `cutoff` is reached.
    """

    state: ClassVar[Mapping[str, float]] = {"distance": np.inf}
    message: ClassVar[Mapping[str, type]] = {"distance": float}
    combiner = "min"
    COST = Cost(vertex=112, edge=24)

    def __init__(
        self,
        sources: Sequence[int],
        apart: bool = False,
        unit: bool = False,
        cutoff: float = np.inf,
    ) -> None:
        self.sources, self.apart, self.unit = np.array(sources, np.int64), apart, unit
        self.cutoff = cutoff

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
        is_source = np.isin(step.vertices, self.sources)
        is_source[step.listed[0]] = True
        return is_source

    def _limit(self, step: Superstep) -> float:
        """Return the greatest distance that may be of use."""
        return self.cutoff

    def _lower_all(self, step: Superstep, arcs: Callable[[], Adjacency]) -> Mask:
        distance = step.state["distance"]
        before = distance.copy()
        if len(seeds := np.flatnonzero(self._lower(step))):
            # A distance that is just beyond the limit takes no greater offer.
            far = math.nextafter(self._limit(step), math.inf)
            np.minimum(distance, far, out=distance)
            lower_distances(arcs(), self.unit, distance, seeds)
            distance[distance == far] = np.inf
        return distance < before

    def _lower(self, step: Superstep) -> Mask:
        distance = step.state["distance"]
        offered = (
            step.inbox["distance"] if step.number else np.where(self._is_source(step), 0, np.inf)
        )
        lowered: Mask = (offered < distance) & (offered <= self._limit(step))
        distance[lowered] = offered[lowered]
        return lowered


class PathTree(Distances):
    """A second stage gives each vertex the least parent on a shortest path of the fewest edges.

    Counting edges keeps a cycle of zero weight out of the tree. A source is its own parent.

    If the sources have ranks, the count of edges starts at the rank times the `spacing`, which is
    more than any path has. The least count then comes from the first of the nearest sources, and
    the result has its `rank`.
    """

    state: ClassVar[Mapping[str, float]] = {"distance": np.inf, "hops": np.inf, "parent": NO_KEY}
    message: ClassVar[Mapping[str, type]] = {"distance": float, "hops": float, "parent": int}
    stages = 2
    COST = Cost(vertex=152, edge=24)

    def __init__(
        self, sources: Sequence[int], unit: bool = False, cutoff: float = np.inf, spacing: int = 0
    ) -> None:
        super().__init__(sources, False, unit, cutoff)
        self.spacing = spacing

    def compute(self, step: Superstep) -> None:
        self._plant(step)
        self._send(step, self._adopt(step) if step.stage else self._lower(step))

    def relax(self, step: Superstep, arcs: Callable[[], Adjacency]) -> None:
        self._plant(step)
        if not step.stage:
            self._send(step, self._lower_all(step, arcs))
            return
        distance, hops, parent, *_ = step.state.values()
        before = hops.copy()
        if len(seeds := np.flatnonzero(is_seed := self._adopt(step))):
            choose_parents(arcs(), distance, hops, step.vertices, parent, seeds)
        self._send(step, is_seed | (hops < before))

    def result(self, step: Superstep) -> tuple[Any, Values]:
        reached, columns = super().result(step)
        columns["parent"] = step.state["parent"]
        if self.spacing:
            columns["rank"] = self._counts(step) // self.spacing
        return reached, columns

    def _counts(self, step: Superstep) -> Ints:
        return np.nan_to_num(step.state["hops"], posinf=0).astype(np.int64)

    def _plant(self, step: Superstep) -> None:
        """Make roots of the listed sources, which only the first superstep is told of."""
        rows, ranks = step.listed
        step.state["hops"][rows] = ranks * self.spacing
        step.state["parent"][rows] = step.vertices[rows]

    def _adopt(self, step: Superstep) -> Mask:
        """Take the better parents that are offered, and return whose count of edges fell."""
        distance, hops, parent, *_ = step.state.values()
        if not step.number:
            named = self._is_source(step) & (hops == np.inf)
            hops[named], parent[named] = 0, step.vertices[named]
            if self.unit and not self.spacing:  # the distances are the hops, so all can go on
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


class PathToTarget(PathTree):
    """The search goes no further than the `target`, and a third stage marks the path to it.

    Only the vertices of that path have rows, each with its `hops` from the source.
    """

    state: ClassVar[Mapping[str, float]] = {**PathTree.state, "on_path": 0}
    stages = 3
    COST = Cost(vertex=168, edge=24)

    def __init__(
        self, sources: Sequence[int], unit: bool, cutoff: float, spacing: int, target: int
    ) -> None:
        super().__init__(sources, unit, cutoff, spacing)
        self.target = target
        #: The least distance of the target that the driver has heard of.
        self._reached_at = math.inf

    def compute(self, step: Superstep) -> None:
        if step.stage == 2:
            return self._walk_back(step)
        super().compute(step)
        self._report(step)

    def relax(self, step: Superstep, arcs: Callable[[], Adjacency]) -> None:
        if step.stage == 2:
            return self._walk_back(step)
        super().relax(step, arcs)
        self._report(step)

    def halt(self, number: int, totals: Mapping[str, float]) -> bool:
        if totals.get("reached"):
            self._reached_at = min(self._reached_at, totals.get("distance", 0.0))
        return False

    def _announced(self) -> Mapping[str, float]:
        return {"limit": self._reached_at} if self._reached_at < math.inf else {}

    def result(self, step: Superstep) -> tuple[Any, Values]:
        hops = self._counts(step) % (self.spacing or step.count)
        return step.state["on_path"] > 0, {**super().result(step)[1], "hops": hops}

    def _limit(self, step: Superstep) -> float:
        return step.totals.get("limit", self.cutoff)

    def _is_reached_target(self, step: Superstep) -> Mask:
        return (step.vertices == self.target) & (step.state["distance"] < np.inf)  # type: ignore[no-any-return]

    def _report(self, step: Superstep) -> None:
        if not step.stage and (is_target := self._is_reached_target(step)).any():
            step.aggregate("reached", is_target * 1.0)
            step.aggregate("distance", np.where(is_target, step.state["distance"], 0.0))

    def _walk_back(self, step: Superstep) -> None:
        """Mark the path as far back as this part has it."""
        parent, on_path = step.state["parent"], step.state["on_path"]
        before = on_path.copy()
        starts = step.received if step.number else self._is_reached_target(step)
        for start in np.flatnonzero(starts).tolist():
            mark_path(step.vertices, parent, start, on_path)
        # Even a parent in this part is told, since it may be only the replica of a hub.
        step.send_to(parent, on_path > before, distance=0.0, hops=0.0, parent=0)
