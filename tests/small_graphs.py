"""Many small random graphs as arrays, for the tests of the kernels that solve in one task."""

import networkx as nx
import numpy as np

WEIGHTS = {
    "equal": lambda rng, count: np.ones(count),
    "whole": lambda rng, count: rng.integers(1, 6, count).astype(float),
    "floats": lambda rng, count: rng.random(count),
    "spread": lambda rng, count: 2.0 ** rng.uniform(-30, 30, count),
}


def graphs(trials, most_vertices, weights="equal"):
    rng = np.random.default_rng(0)
    for _ in range(trials):
        count = int(rng.integers(2, most_vertices))
        pairs = np.sort(rng.integers(0, count, (int(count * rng.uniform(0.5, 4)), 2)))
        pairs = np.unique([*pairs[pairs[:, 0] != pairs[:, 1]], (0, 1)], axis=0).astype(np.int32)
        yield count, pairs[:, 0].copy(), pairs[:, 1].copy(), WEIGHTS[weights](rng, len(pairs))


def network(a, b, w):
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(a.tolist(), b.tolist(), w.tolist(), strict=True))
    return graph
