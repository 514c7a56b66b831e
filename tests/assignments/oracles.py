"""Assignments with minimums and costs, by SciPy's linear programming."""

import collections

import numpy as np
from scipy import optimize, sparse

from tests.support import oracle_graph


def best_assignment(rows, limits_of, aim):
    """Return the pairs and the weight of the best assignment, or None if there is none.

    `limits_of` gives a vertex's minimum and capacity. The graph is bipartite, so the linear program
    has a whole optimum.
    """
    graph = oracle_graph(rows, keep=min if aim == "cheapest" else max)
    edges, numbers = list(graph.edges(data="weight")), {v: n for n, v in enumerate(graph)}
    least, most = np.array(list(map(limits_of, graph))).T
    if not edges:
        return None if least.any() else (0, 0)
    ends = [numbers[edge[end]] for end in (0, 1) for edge in edges]
    matrix = sparse.csr_array(
        (np.ones(len(ends)), (ends, [*range(len(edges))] * 2)), (len(graph), len(edges))
    )
    rules, weights = (
        [optimize.LinearConstraint(matrix, least, most)],
        np.array([e[2] for e in edges]),
    )

    def least_of(costs):
        return optimize.milp(costs, constraints=rules, bounds=(0, 1)).x

    if (chosen := least_of(-weights if aim == "heaviest" else -np.ones(len(edges)))) is None:
        return None
    if aim == "cheapest":
        rules.append(optimize.LinearConstraint(np.ones(len(edges)), round(chosen.sum())))
        chosen = least_of(weights)
    return round(chosen.sum()), float(weights @ np.round(chosen))


def assert_meets_quotas(chosen, rows, limits_of):
    graph = oracle_graph(rows)
    assert len({frozenset(row[:2]) for row in chosen}) == len(chosen)
    assert all(graph.has_edge(*row[:2]) for row in chosen)
    used = collections.Counter(end for row in chosen for end in row[:2])
    assert all(limits_of(v)[0] <= used[v] <= limits_of(v)[1] for v in graph)


def shortfall_of(vertices, rows, limits_of):
    """Return by how much the minimums of some vertices exceed the room at their neighbours."""
    graph = oracle_graph(rows)
    offered = collections.Counter(other for vertex in vertices for other in graph[vertex])
    room = sum(min(edges, limits_of(other)[1]) for other, edges in offered.items())
    return sum(limits_of(vertex)[0] for vertex in vertices) - room


def reviewers(seed=0, size=(400, 1200, 35_000)):
    """Return rows of reviewers, papers and costs. Some reviewers are cheap for every paper."""
    rng, (people, papers, count) = np.random.default_rng(seed), size
    u, v = np.divmod(rng.choice(people * papers, count, replace=False), papers)
    costs = np.round(rng.random(count) + rng.random(people)[u], 4)
    return [(f"r{a}", f"p{b}", w) for a, b, w in zip(u, v, costs.tolist(), strict=True)]
