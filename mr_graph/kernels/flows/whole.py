"""A maximum flow in a graph that is all in memory."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Ids, Ints, Mask, kernel, prefetch
from mr_graph.kernels.core.lists import arcs_of
from mr_graph.kernels.core.push_relabel import Network, drain, reached_by_surplus
from mr_graph.kernels.flows.capacities import SOURCE, TARGET, Amounts, Lists, Units

#: With the numbering of the vertices. An edge is two arcs.
FLOW_COST = Cost(vertex=52, edge=34)
#: More room than all the surplus.
_AMPLE = 1 << 61
#: A target's cursor is prefetched into the cache this many arcs ahead of its use.
_AHEAD = 16


class WholeFlow:
    """Each source has a surplus of more than its arcs can carry, and each target as much room."""

    def __init__(self, lists: Lists, starts: Ints, units: Units) -> None:
        self._lists, self._units = lists, units
        roles, arcs, first = lists.roles, int(starts[-1]), 0
        targets, held = np.empty(arcs, np.int32), np.empty(arcs, np.int64)
        surplus = (roles == SOURCE).astype(np.int64) - (roles == TARGET)
        for a, b, capacity in self._capacities():
            targets[first : first + len(b)], held[first : first + len(b)] = b, capacity
            first += len(b)
            for ends, role, sign in ((a, SOURCE, 1), (b, TARGET, -1)):
                rows = np.flatnonzero(roles.take(ends) == role)
                np.add.at(surplus, ends[rows], sign * capacity[rows])
        narrow = starts.astype(np.int32)
        self._network = Network(narrow, targets, _twins(narrow, targets), held, surplus)

    def _capacities(self) -> Iterator[tuple[Ids, Ids, Ints]]:
        """Yield all the arcs in order. None leads into a source, or out of a target."""
        (reader, roles, directed), units = self._lists, self._units
        for a, b, w in arcs_of(reader, np.ones(len(roles), bool)):
            is_open = (b & directed == 0) & (roles.take(a) != TARGET)
            is_open &= roles.take(heads := b >> directed) != SOURCE
            yield a, heads, units.in_units(w) * is_open

    def side(self) -> Mask | None:
        """Return the least side of a lightest cut that has the sources."""
        drain(self._network)
        return reached_by_surplus(self._network)

    def flows(self) -> Iterator[Amounts]:
        """Yield the flow, once the surplus and the room that were stranded have been sent back."""
        network, roles, first = self._network, self._lists.roles, 0
        for role in (SOURCE, TARGET):
            network.surplus[roles > 0] = 0
            network.surplus[roles == role] = -_AMPLE
            drain(network, moves_room=False)
            network.reverse()
        for a, b, capacity in self._capacities():
            flow, first = capacity - network.held[first : first + len(a)], first + len(a)
            rows = np.flatnonzero(flow > 0)
            yield a[rows], b[rows], self._units.as_weights(flow[rows])


@kernel
def _twins(starts: Ids, targets: Ids) -> Ids:
    """Each list is in the order of its targets, so the twins of arcs in order are in order too."""
    twins, following = np.empty(len(targets), np.int32), starts.copy()
    for arc in range(len(targets)):
        prefetch(following, targets[min(arc + _AHEAD, len(targets) - 1)])
        twins[arc] = following[targets[arc]]
        following[targets[arc]] += 1
    return twins
