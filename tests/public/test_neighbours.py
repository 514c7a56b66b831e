"""Nearest neighbours as a graph: the pair `(distances, indices)`."""

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree, distance_matrix

from mr_graph.errors import GraphWarning, InputError
from mr_graph.pipelines import cluster_pairs, max_weight_matching, minimum_spanning_forest, subgraph

POINTS = np.random.default_rng(0).random((80, 2))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("library", ["faiss", "SciPy", "hnswlib"])
def test_near_points_are_one_cluster(library):
    distances, indices = KDTree(POINTS).query(POINTS, 12, distance_upper_bound=0.1)
    if library != "SciPy":
        indices = np.where(distances == np.inf, -1, indices)
        distances = np.minimum(distances, np.finfo(np.float32).max).astype(np.float32)
    pair = (indices, distances) if library == "hnswlib" else (distances, indices)
    graph = nx.from_numpy_array(distance_matrix(POINTS, POINTS) <= 0.07)
    expected = {v: min(group) for group in nx.connected_components(graph) for v in group}
    assert dict(cluster_pairs(pair, 0.07, distance=True)) == expected


def test_all_the_neighbours_give_the_forest_of_the_points():
    forest = nx.minimum_spanning_tree(nx.from_numpy_array(distance_matrix(POINTS, POINTS)))
    found = minimum_spanning_forest(KDTree(POINTS).query(POINTS, len(POINTS)))
    assert found.value == pytest.approx(forest.size("weight"))


def test_the_order_of_the_neighbours_tells_distances_from_similarities(recwarn):
    indices = np.array([[1, 2], [0, 2], [1, 0]])
    falling = np.array([[0.9, 0.1], [0.9, 0.2], [0.2, 0.1]], np.float32)
    assert cluster_pairs((falling, indices), 0.9).value == 2 and not recwarn
    with pytest.warns(GraphWarning, match="distance"):
        cluster_pairs((1 - falling, indices), 0.5)


def test_queries_may_be_a_second_set():
    pair = np.array([[0.9, 0.5], [0.8, -1e38]]), np.array([[0, 1], [0, -1]])
    assert sorted(max_weight_matching(pair, bipartite=True)) == [(0, 1, 0.5), (1, 0, 0.8)]


@pytest.mark.parametrize(
    ("indices", "message"),
    [([[1], [0]], "one shape"), ([[0.0, 1], [1, 0]], "whole"), ([[0, 1], [1, -2]], "point 1")],
)
def test_mistakes_are_named(indices, message):
    with pytest.raises(InputError, match=message):
        subgraph((np.ones((2, 2)), np.array(indices)))
