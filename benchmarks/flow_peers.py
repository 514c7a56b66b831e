"""Exact assignments with capacities, and cuts, by other programs. The weights are whole numbers.

An assignment takes the capacities as `L,R`, for the sources and the targets.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np


class Network(NamedTuple):
    """Users send flow to a sink, through items or past them. The first arcs are the edges."""

    tails: Any
    heads: Any
    capacities: Any
    costs: Any
    supplies: Any


def network_of(size: int, u: Any, v: Any, w: Any, capacity: str) -> Network:
    left, right = map(int, capacity.split(","))
    users, items = (np.flatnonzero(np.bincount(ends, minlength=size)) for ends in (u, v))
    supplies = np.zeros(size + 1, np.int64)
    supplies[users], supplies[size] = left, -left * len(users)
    counts = [len(u), len(users), len(items)]
    return Network(
        np.concatenate([u, users, items]),
        np.concatenate([v, np.full(len(users) + len(items), size)]),
        np.repeat([1, left, right], counts),
        np.append(-w.astype(np.int64), np.zeros(sum(counts[1:]), np.int64)),
        supplies,
    )


def by_ortools(size: int, u: Any, v: Any, w: Any, capacity: str) -> Any:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    network, flow = network_of(size, u, v, w, capacity), SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(*network[:4])
    flow.set_nodes_supplies(np.arange(size + 1), network.supplies)
    assert flow.solve() == flow.OPTIMAL
    return flow.flows(arcs[: len(u)]) > 0


def cheapest_by_ortools(size: int, u: Any, v: Any, w: Any, capacity: str) -> Any:
    """Choose the most edges, at the least cost."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flow, supplies = SimpleMinCostFlow(), np.zeros(size, np.int64)
    supplies[u], supplies[v] = np.array(capacity.split(","), int) * (1, -1)
    arcs = flow.add_arcs_with_capacity_and_unit_cost(u, v, np.ones_like(u), w.astype(np.int64))
    flow.set_nodes_supplies(np.arange(size), supplies)
    assert flow.solve_max_flow_with_min_cost() == flow.OPTIMAL
    return flow.flows(arcs) > 0


def cut_by_ortools(u: Any, v: Any, w: Any, sources: Any, targets: Any) -> tuple[int, Any]:
    """Return the weight of a lightest cut between two sets, and the sources' side."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    flow, source, w = SimpleMaxFlow(), int(max(u.max(), v.max())) + 1, w.astype(np.int64)
    flow.add_arcs_with_capacity(np.append(u, v), np.append(v, u), np.append(w, w))
    degrees = (np.bincount(u, w, source) + np.bincount(v, w, source)).astype(np.int64)
    flow.add_arcs_with_capacity(np.full(len(sources), source), sources, degrees[sources] + 1)
    flow.add_arcs_with_capacity(targets, np.full(len(targets), source + 1), degrees[targets] + 1)
    assert flow.solve(source, source + 1) == flow.OPTIMAL
    side = np.array(flow.get_source_side_min_cut())
    return flow.optimal_flow(), side[side != source]


def by_lemon(size: int, u: Any, v: Any, w: Any, capacity: str) -> Any:
    """Its network simplex. The wrapper takes arcs in order, and no negative cost."""
    import pylmcf

    network = network_of(size, u, v, w, capacity)
    costs = network.costs + int(w.max()) * (network.supplies[network.tails] > 0)
    order = np.argsort(network.tails * (size + 1) + network.heads, kind="stable")
    graph = pylmcf.Graph(size + 1, network.tails[order], network.heads[order])
    graph.set_edge_capacities(network.capacities[order])
    graph.set_edge_costs(costs[order])
    graph.set_node_supply(network.supplies)
    graph.solve()
    return (graph.result() > 0)[order < len(u)]


def by_scipy(size: int, u: Any, v: Any, w: Any, capacity: str) -> Any:
    """Only for the capacity 1. Each item may take a spare user, so that all are matched."""
    from scipy.sparse import csgraph, csr_array

    assert capacity == "1,1"
    first, items = int(v.min()), size - int(v.min())
    rows, columns = np.append(v - first, np.arange(items)), np.append(u, first + np.arange(items))
    costs = np.append(w.max() + 1 - w, np.full(items, w.max() + 1))
    _, taken = csgraph.min_weight_full_bipartite_matching(csr_array((costs, (rows, columns))))
    return taken[v - first] == u
