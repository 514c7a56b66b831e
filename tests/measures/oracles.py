"""The four measures as their definitions give them, on a graph of networkx."""

import collections

import networkx as nx

from tests.support import oracle_graph


def cores(rows):
    return nx.core_number(oracle_graph(rows))


def triangles(rows, directed=False):
    """Give each vertex's count, and Graphalytics' coefficient."""
    graph, arcs = oracle_graph(rows), oracle_graph(rows, directed=directed).to_directed()
    counts, found = nx.triangles(graph), {}
    for vertex in graph:
        pairs = graph.degree(vertex) * (graph.degree(vertex) - 1)
        links = arcs.subgraph(graph[vertex]).number_of_edges()
        found[vertex] = {"triangles": counts[vertex], "coefficient": links / (pairs or 1)}
    return found


def ranks(rows, directed=False, damping=0.85, sources=None):
    graph, start = oracle_graph(rows, max, directed), sources and dict.fromkeys(sources, 1)
    return nx.pagerank(graph, damping, start, max_iter=10_000, tol=1e-15)


def labels(rows, iterations, directed=False):
    """The names have to be numbers."""
    arcs = oracle_graph(rows, directed=directed).to_directed()
    label = {vertex: vertex for vertex in arcs}
    for _ in range(iterations):
        votes = {
            v: collections.Counter(label[u] for u in [*arcs.pred[v], *arcs.succ[v]]) for v in arcs
        }
        label = {
            v: min(votes[v], key=lambda x, v=v: (-votes[v][x], int(x)), default=label[v])
            for v in arcs
        }
    return label
