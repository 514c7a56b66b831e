"""The connectivity that the checks use."""

import itertools

import networkx as nx
import numpy as np

from mr_graph.kernels.checks.links import APART, Links
from mr_graph.kernels.core.vertices import Census
from tests.small_graphs import graphs, network


def test_links_know_the_last_on_each_path():
    for count, a, b, w in graphs(100, 20, "whole"):
        forest, links = nx.minimum_spanning_tree(network(a, b, w)), Links(Census(count, count))
        nx.set_edge_attributes(forest, {edge: n for n, edge in enumerate(forest.edges)}, "link")
        assert links.join(*np.array(forest.edges, np.int32).T.copy()).all()
        for x, y in itertools.combinations(range(count), 2):
            joined = x in forest and y in forest and nx.has_path(forest, x, y)
            path = nx.utils.pairwise(nx.shortest_path(forest, x, y)) if joined else ()
            expected = max((forest.edges[edge]["link"] for edge in path), default=APART)
            assert links.last_link(*np.array([[x], [y]], np.int32))[0] == expected
