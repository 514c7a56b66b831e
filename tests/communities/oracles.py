"""What networkx and igraph make of a graph's communities."""

import random

import igraph
import networkx as nx

from tests.support import oracle_graph


def groups_of(rows):
    groups = {}
    for vertex, label, *_ in rows:
        groups.setdefault(label, set()).add(vertex)
    return groups


def modularity(graph, rows, resolution=1, weight="weight"):
    if not graph.size(weight):
        return 0
    return nx.community.modularity(graph, groups_of(rows).values(), weight, resolution)


def assert_connected_communities(result, rows):
    """Each vertex has one row. A community has the vertex that names it, and holds together."""
    graph, groups = oracle_graph(rows, max), groups_of(result)
    graph.remove_edges_from([(u, v) for u, v, w in graph.edges(data="weight") if not w])
    assert sorted(row[0] for row in result) == sorted(graph) and result.value == len(groups)
    for label, members in groups.items():
        assert label in members and nx.is_connected(graph.subgraph(members))


def by_igraph(graph, resolution=1):
    """Return the rows of igraph's Leiden, once it has converged."""
    random.seed(0)
    peer = igraph.Graph.from_networkx(graph)
    weights = "weight" if nx.is_weighted(graph) else None
    found = peer.community_leiden("modularity", weights, resolution, n_iterations=-1)
    return list(zip(graph, found.membership, strict=True))


def shared_information(rows, planted):
    """Return the normalised mutual information of some rows and the `planted` labels."""
    numbers = {}
    labels = [numbers.setdefault(label, len(numbers)) for _, label in rows]
    return igraph.compare_communities(labels, [planted[vertex] for vertex, _ in rows], "nmi")
