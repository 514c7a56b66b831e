"""`--linkage` and `--clusters` against SciPy, and `--max-size` against its definition."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.cluster import hierarchy

from mr_graph.errors import UsageError
from mr_graph.pipelines import cluster_pairs
from tests.clusters.oracles import (
    NO_PAIR,
    at_threshold,
    partition,
    scipy_linkage,
    scored_rows,
    within_size,
)
from tests.support import PLAIN, assert_within_budget, small_graphs, write_rows

NAMES = st.sampled_from([str, "v{}".format])
BUDGETS = st.sampled_from([8, 40, 1000])


def read_linkage(path):
    leaves = path.with_name(path.name + ".leaves").read_text().splitlines()
    return np.load(path) if path.suffix == ".npy" else np.loadtxt(path, ndmin=2), leaves


def flat(linkage, leaves, value, criterion):
    labels = hierarchy.fcluster(linkage, value, criterion)
    return {frozenset(np.array(leaves)[labels == label].tolist()) for label in labels}


@settings(max_examples=15)
@given(rows=small_graphs(least_weight=0), max_edges=BUDGETS)
def test_the_dendrogram_has_scipys_distances_also_with_ties(rows, max_edges, tmp_path):
    rows = [*rows, ("x", "y", 1.0)]
    path, file = write_rows(tmp_path / "graph.tsv", rows), tmp_path / "tree.tsv"
    result = cluster_pairs(path, 1, distance=True, linkage=file, max_edges=max_edges, **PLAIN)
    (ours, leaves), stated = read_linkage(file), result.report["linkage"]
    assert hierarchy.is_valid_linkage(ours, throw=True) and hierarchy.is_monotonic(ours)
    expected = hierarchy.cophenet(scipy_linkage(rows, leaves))
    expected[expected == NO_PAIR] = stated["pieces_join_at"]
    assert (hierarchy.cophenet(ours) == expected).all()
    assert hierarchy.to_tree(ours).count == len(leaves) == len(result)  # which checks every size
    assert (stated["height"], stated["pieces"]) == ("weight", len(at_threshold(rows)))
    assert partition(result) == at_threshold(rows, 1, distance=True)
    assert_within_budget(result, max_edges)


@pytest.mark.parametrize("max_edges", [30, None])
def test_without_ties_it_is_scipys_very_matrix(max_edges, tmp_path):
    rows = [(n, n * 7 % 101, 2 + n / 128) for n in range(101)] + scored_rows(101, 400)[:-2]
    rows = [(int(u), int(v), w) for u, v, w in rows]
    cluster_pairs(rows, distance=True, linkage=tmp_path / "tree.npy", max_edges=max_edges)
    ours, leaves = read_linkage(tmp_path / "tree.npy")
    assert leaves == list(map(str, range(101)))
    assert (ours == scipy_linkage(rows, range(101))).all()


@pytest.mark.parametrize(("scale", "height"), [(1, "1 - weight"), (40, "30 - weight")])
def test_scores_become_heights(scale, height, tmp_path):
    rows = [(u, v, w * scale) for u, v, w in [("a", "b", 0.75), ("b", "c", -0.5), ("d", "e", 0.25)]]
    report = cluster_pairs(rows, linkage=tmp_path / "tree").report["linkage"]
    (linkage, leaves), top = read_linkage(tmp_path / "tree"), float(height.split()[0])
    assert report["height"] == height and linkage[-1, 2] == report["pieces_join_at"]
    for _, _, score in rows:
        assert flat(linkage, leaves, top - score, "distance") == at_threshold(rows, score)


def test_leaves_have_their_sides_and_a_graph_may_have_no_edge(tmp_path):
    cluster_pairs([(1, 1, 0.5), (2, 1, 0.25)], bipartite=True, linkage=tmp_path / "tree")
    linkage, leaves = read_linkage(tmp_path / "tree")
    assert flat(linkage, leaves, 0.6, "distance") == {
        frozenset({"left:1", "right:1"}),
        frozenset({"left:2"}),
    }
    cluster_pairs([(1, 1, 1), (2, 2, 1), (3, 3, 1)], linkage=tmp_path / "tree")
    assert read_linkage(tmp_path / "tree")[0].tolist() == [[0, 1, 2, 2], [2, 3, 2, 3]]


def test_the_dendrogram_never_overwrites_an_input(tmp_path):
    path = write_rows(tmp_path / "tree.leaves", [(1, 2, 3)])
    with pytest.raises(UsageError, match="would overwrite"):
        cluster_pairs(path, linkage=tmp_path / "tree")


@settings(max_examples=12)
@given(seed=st.integers(0, 99), name=NAMES, more=st.integers(0, 20), max_edges=BUDGETS)
def test_so_many_clusters_are_those_of_scipy(seed, name, more, max_edges, tmp_path):
    rows = scored_rows(30, 60, seed, name)
    path, count = write_rows(tmp_path / "graph.tsv", rows), len(at_threshold(rows)) + more
    result = cluster_pairs(path, distance=True, clusters=count, max_edges=max_edges)
    leaves = [vertex for vertex, _ in result]
    assert partition(result) == flat(scipy_linkage(rows, leaves), leaves, count, "maxclust")
    assert result.value == count and not result.report["warnings"]
    assert_within_budget(result, max_edges)


@pytest.mark.parametrize(
    ("asked", "got", "why"), [(1, 2, "2 pieces"), (3, 3, ""), (9, 5, "5 vertices")]
)
def test_a_count_is_met_through_ties_or_else_warned_of(asked, got, why):
    result = cluster_pairs([(1, 2, 1), (2, 3, 1), (4, 5, 1)], clusters=asked, verify=True)
    assert result.value == got
    warning = f"--clusters {asked}: the graph has {why}, so the result has that many clusters"
    assert result.report["warnings"] == [warning] * bool(why)


@settings(max_examples=12)
@given(seed=st.integers(0, 99), name=NAMES, most=st.integers(1, 20), max_edges=BUDGETS)
def test_large_clusters_lose_their_weakest_links(seed, name, most, max_edges, tmp_path):
    rows = scored_rows(30, 50, seed, name)
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = cluster_pairs(path, [0.1, 0.5], max_size=most, max_edges=max_edges)
    assert partition(result, 1) == within_size(rows, most, 0.1)
    assert partition(result, 2) == within_size(rows, most, 0.5)
    assert_within_budget(result, max_edges)


@pytest.mark.parametrize(
    "runner", ["inline", *(pytest.param(r, marks=pytest.mark.cluster) for r in ("hadoop", "spark"))]
)
def test_other_runners_write_the_same_files(runner, tmp_path, request):
    path = write_rows(tmp_path / "graph.tsv", scored_rows(60, 70, name="v{}".format))
    arguments = [] if runner == "inline" else request.getfixturevalue(f"{runner}_args")
    cluster_pairs(path, linkage=tmp_path / "ours")
    cluster_pairs(
        path, linkage=tmp_path / "theirs", runner=runner, mrjob_args=arguments, max_edges=80
    )
    for suffix in ("", ".leaves"):
        assert (tmp_path / f"ours{suffix}").read_text() == (
            tmp_path / f"theirs{suffix}"
        ).read_text()
