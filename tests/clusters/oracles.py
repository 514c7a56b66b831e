"""What clusters should be, by networkx and SciPy, and graphs of scored pairs."""

import random

import networkx as nx
import numpy as np
from scipy.cluster import hierarchy

from tests.support import oracle_graph

#: Far beyond any distance in the tests.
NO_PAIR = 1e12


def partition(rows, column=1):
    """Return the clusters in a column, each of which has to be named after a member."""
    groups = {}
    for row in rows:
        groups.setdefault(row[column], set()).add(row[0])
    assert sum(map(len, groups.values())) == len(list(rows))
    assert all(label in group for label, group in groups.items())
    return set(map(frozenset, groups.values()))


def strong_graph(rows, threshold=None, distance=False):
    graph = oracle_graph(rows, min if distance else max)
    if threshold is not None:
        graph.remove_edges_from(
            (u, v)
            for u, v, w in list(graph.edges(data="weight"))
            if (w > threshold if distance else w < threshold)
        )
    return graph


def at_threshold(rows, threshold=None, distance=False):
    return set(map(frozenset, nx.connected_components(strong_graph(rows, threshold, distance))))


def within_size(rows, most, threshold=None):
    """Follow the definition: a larger cluster loses its weakest forest edge, again and again."""
    forest = nx.maximum_spanning_tree(strong_graph(rows, threshold))
    while large := [piece for piece in nx.connected_components(forest) if len(piece) > most]:
        for piece in large:
            edges = forest.subgraph(piece).edges(data="weight")
            forest.remove_edge(*min(edges, key=lambda edge: edge[2])[:2])
    return set(map(frozenset, nx.connected_components(forest)))


def scipy_linkage(rows, leaves):
    """Return SciPy's single linkage of distances, with `NO_PAIR` where there is no edge."""
    matrix = nx.to_numpy_array(oracle_graph(rows), leaves, nonedge=NO_PAIR)
    return hierarchy.linkage(matrix[np.triu_indices(len(leaves), 1)], "single")


def scored_rows(vertices, edges, seed=0, name=str, ties=False):
    """Return pairs with scores from 0 to 1, a loop and a lone vertex. Without `ties` all differ."""
    rng = random.Random(seed)
    scores = (
        rng.choices(range(0, 10_001, 1000), k=edges) if ties else rng.sample(range(10_000), edges)
    )
    rows = [
        (name(rng.randrange(vertices)), name(rng.randrange(vertices)), score / 10_000)
        for score in scores
    ]
    return [*rows, (name(vertices), name(vertices), 1.0), (name(vertices + 1),)]
