"""Finding lighter cuts by flows, for a graph in which scans find little to contract.

A set of sinks grows by one vertex at a time, and each vertex first sends a flow to the set. If the
flow reaches the weight of the best cut so far, no lighter cut separates the vertex from the set.
Otherwise the flow is stopped by a lighter cut. Earlier flows can stay in the network, since they
only run from sink to sink.

The vertices join in a random order, so the sinks are spread over the whole graph. Whatever the
graph's shape, the k-th vertex tends to find enough sinks by searching 1/k of the graph.
"""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, Mask, kernel
from mr_graph.kernels.core.hashing import RANKS, vertex_ranks
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.cuts.flows import SINK, Network, network_of, send


def grow_sinks(
    count: int, a: Ids, b: Ids, w: Floats, best: float, most_steps: int
) -> tuple[Ints, Mask, int]:
    """Look for a cut lighter than `best`, for about `most_steps` steps.

    Return vertices that may be merged, one side of the lightest cut found, and the steps taken.
    The side is empty if there was none. No cut lighter than both divides those vertices.
    """
    # Many searches pass a vertex with many arcs, so it joins that much sooner. The one with the
    # most is the first sink: after an earlier call, it stands for all the sinks of that call.
    arcs = np.maximum(1, np.bincount(a, minlength=count) + np.bincount(b, minlength=count))
    turns = vertex_ranks(np.arange(count), count) % RANKS // arcs
    turns[arcs.argmax()] = -1
    order, side = order_by(turns), np.zeros(count, bool)
    del arcs, turns
    joined, steps = _grow(*network_of(count, a, b, w, best), order, side, most_steps)
    return order[:joined], side, steps


@kernel
def _grow(network: Network, best: int, order: Ints, side: Mask, most_steps: int) -> tuple[int, int]:
    """Return how many vertices of the `order` have become sinks, and the steps taken."""
    network.level[order[0]] = SINK
    joined, steps, wanted = 1, 0, best
    while joined < len(order):
        sent, reached, taken = send(network, order[joined], wanted, most_steps - steps)
        steps += taken
        if reached:
            wanted, steps = sent, steps + len(side) // 64
            side[:] = False
            for i in range(reached):
                side[network.queue[i]] = True
        # After a far lighter cut, scans will contract more, and the network needs a finer unit.
        if sent < wanted or wanted <= best // 2:
            break
        network.level[order[joined]] = SINK
        joined += 1
    return joined, steps
