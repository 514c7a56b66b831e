"""The rows that the flags of a search should give, worked out with networkx."""

import itertools
import random

import networkx as nx

from tests.support import oracle_graph

#: Names that sort one way as numbers and another as text, and names that are hashed.
NAMINGS = {"numbers": lambda n: str(3 * n), "mixed": lambda n: f"é{n}" if n % 3 else str(n)}


def tied_rows(seed, vertices=30, edges=55, name=str, unit=1):
    """Rows with many ties, weights of 0, repeats, loops and a lone vertex."""
    rng = random.Random(seed)
    ends = [(rng.randrange(vertices), rng.randrange(vertices)) for _ in range(edges)]
    return [*((name(u), name(v), rng.randrange(4) * unit) for u, v in ends), (name(vertices),)]


def graph_of(rows, directed=False, weighted=True):
    graph = oracle_graph(rows, directed=directed)
    if not weighted:
        nx.set_edge_attributes(graph, 1.0, "weight")
    return graph


def source_order(name):
    return (0, int(name), "") if name.isdecimal() else (1, 0, name)


def nearest_rows(graph, sources, cutoff=None):
    """Return each vertex's distance, and the least source at that distance."""
    best = {}
    for source in sorted(sources, key=source_order):
        for vertex, distance in nx.single_source_dijkstra_path_length(
            graph, source, cutoff
        ).items():
            if vertex not in best or distance < best[vertex][0]:
                best[vertex] = distance, source
    return best


def pair_rows(graph, sources, cutoff):
    return sorted(
        (source, *row)
        for source in sources or graph
        for row in nx.single_source_dijkstra_path_length(graph, source, cutoff).items()
    )


def assert_is_path(graph, rows):
    """Each row has to be as far beyond the one before as the edge between them is long."""
    assert rows[0][1] == 0
    for (u, near, *_), (v, far, *_) in itertools.pairwise(rows):
        assert near + graph[u][v]["weight"] == far
