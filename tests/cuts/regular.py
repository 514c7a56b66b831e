"""Graphs whose vertices are about equally well connected, so that scans contract little."""

import igraph
import networkx as nx
import numpy as np

from mr_graph.kernels.cuts.exact_cut import Graph


def torus(*sides):
    return igraph.Graph.Lattice(sides, circular=True)


def twice(graph, crossing):
    """Return two copies of a graph, with a few edges between them."""
    size, both = graph.vcount(), graph.disjoint_union(graph)
    both.add_edges([(7 * i, size + 11 * i) for i in range(crossing)])
    return both


REGULAR = {
    "torus": torus(17, 17),
    "torus in three dimensions": torus(7, 7, 7),
    "hypercube": torus(*[2] * 8),
    "prism": torus(150, 2),
    "circulant": igraph.Graph.from_networkx(nx.circulant_graph(300, [1, 2, 17])),
    "random": igraph.Graph.from_networkx(nx.random_regular_graph(5, 300, seed=1)),
    "clique": igraph.Graph.Full(60),
    "two tori, lightly joined": twice(torus(13, 13), 3),
    "two tori, well joined": twice(torus(13, 13), 5),
    "two hypercubes": twice(torus(*[2] * 7), 6),
}

WEIGHINGS = {
    "ones": lambda rng, count: np.ones(count),
    "tenths": lambda rng, count: np.full(count, 0.1),
    "nearly equal": lambda rng, count: rng.uniform(0.99, 1.01, count),
    "some zeros": lambda rng, count: (rng.random(count) > 0.005) / 3,
    "tiny": lambda rng, count: np.full(count, 5e-324),
    "huge": lambda rng, count: np.full(count, 1e300),
}


def arrays_of(graph, weighing="ones"):
    """Return the graph for a kernel, with its vertices in a random order."""
    rng = np.random.default_rng(0)
    number = rng.permutation(graph.vcount()).astype(np.int32)
    a, b = np.sort(number[np.array(graph.get_edgelist())]).T.copy()
    return Graph(graph.vcount(), a, b, WEIGHINGS[weighing](rng, len(a)))
