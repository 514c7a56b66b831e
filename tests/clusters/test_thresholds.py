"""Clusters at thresholds against networkx, and what the report says of them."""

import collections
import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mr_graph.errors import UsageError
from mr_graph.kernels.clusters.nested import NestedClusters
from mr_graph.kernels.core.vertices import Census
from mr_graph.pipelines import cluster_pairs, connected_components
from tests.clusters.oracles import at_threshold, partition, scored_rows
from tests.support import (
    PLAIN,
    assert_within_budget,
    mr_graph,
    names_of,
    report_of,
    small_graphs,
    write_rows,
)


@settings(max_examples=25)
@given(rows=small_graphs(), data=st.data())
def test_each_column_is_the_components_at_its_threshold(rows, data, tmp_path):
    weights = st.sampled_from([row[2] for row in rows if len(row) == 3])  # so that some tie with it
    thresholds = data.draw(
        st.lists(weights | st.floats(-4, 4), min_size=1, max_size=3, unique=True)
    )
    distance, max_edges = data.draw(st.booleans()), data.draw(st.sampled_from([6, 30, 1000]))
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = cluster_pairs(path, thresholds, distance=distance, max_edges=max_edges, **PLAIN)
    for column, threshold in enumerate(thresholds, 1):
        assert partition(result, column) == at_threshold(rows, threshold, distance)
    assert result.value == len(partition(result))
    assert_within_budget(result, max_edges)


@pytest.mark.parametrize("max_edges", [60, None])
def test_the_report_describes_each_threshold(max_edges, tmp_path):
    rows = scored_rows(300, 400, name="v{}".format, ties=True)
    path, thresholds = write_rows(tmp_path / "graph.tsv", rows), [0.8, 0.2, 0.6]
    result = cluster_pairs(path, thresholds, max_edges=max_edges)
    assert result.columns == ("vertex", "cluster_0_8", "cluster_0_2", "cluster_0_6")
    assert result.algorithm == ("contraction" if max_edges else "filtering")
    for column, found in enumerate(result.report["clusterings"], 1):
        sizes = sorted(map(len, at_threshold(rows, found["threshold"])), reverse=True)
        assert found["threshold"] == thresholds[column - 1]
        assert (found["clusters"], found["lone_vertices"]) == (len(sizes), sizes.count(1))
        assert [one["size"] for one in found["largest"]] == sizes[:5]
        by_label = collections.Counter(row[column] for row in result)
        assert all(by_label[one["label"]] == one["size"] for one in found["largest"])
        for bar in found["sizes"]:
            assert bar["clusters"] == sum(bar["from"] <= size <= bar["to"] for size in sizes)
        assert sum(bar["clusters"] for bar in found["sizes"]) == len(sizes)
    curve = result.report["curve"]
    assert len(curve) == 3 if max_edges else len(curve) > 10
    assert [point["threshold"] for point in curve] == sorted({p["threshold"] for p in curve})
    for point in curve:
        sizes = list(map(len, at_threshold(rows, point["threshold"])))
        assert (point["clusters"], point["largest"]) == (len(sizes), max(sizes))


@pytest.mark.parametrize("function", [cluster_pairs, connected_components])
@pytest.mark.parametrize("max_edges", [40, None])
def test_sizes_and_the_list_to_delete(function, max_edges, tmp_path):
    rows = scored_rows(150, 100, name="v{}".format)
    path = write_rows(tmp_path / "graph.tsv", rows)
    sized = function(path, sizes=True, max_edges=max_edges).rows()
    expected = {(v, len(cluster)) for cluster in at_threshold(rows) for v in cluster}
    assert {(vertex, size) for vertex, _, size in sized} == expected
    redundant = function(path, sizes=True, redundant=True, max_edges=max_edges, verify=True)
    assert sorted(redundant) == sorted(row for row in sized if row[0] != row[1])
    assert redundant.value == len(at_threshold(rows))


def test_pairs_below_the_threshold_are_dropped_as_they_are_read(tmp_path):
    rows = scored_rows(40, 5000)
    result = cluster_pairs(write_rows(tmp_path / "graph.tsv", rows), 0.99, max_edges=400)
    assert result.rounds[0]["edges_left"] == sum(u != v and w >= 0.99 for u, v, w in rows[:-1])
    assert result.rounds[1]["rows_in"] < len(rows) / 5  # and their ends are listed about once
    assert names_of(result) == ["read costs", "unite levels"]


def test_nodes_are_clusters_of_their_own(tmp_path):
    nodes = write_rows(tmp_path / "nodes.tsv", [("a",), ("q",)])
    result = cluster_pairs([("a", "b", 0.9), ("b", "c", 0.1)], 0.5, nodes=nodes)
    assert partition(result) == set(map(frozenset, ["ab", "c", "q"]))


@pytest.mark.parametrize("giant", [0, 3000])
def test_tasks_that_name_whole_clusters_give_the_same_rows(giant, tmp_path, monkeypatch):
    monkeypatch.setattr("mr_graph.runtime.session._ROWS_FOR_A_TASK", 1000)
    rows = [(f"a{n}", f"a{n + 1}", n % 7 / 7) for n in range(8000) if n % 4]
    rows += [(f"b{n}", f"b{n // 2}", 0.2 + n % 5 / 7) for n in range(giant)]
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = cluster_pairs(path, [0.5, 0.1], mrjob_args=["--num-cores", "3"])
    assert result.rounds[-1]["reduce_tasks"] == 3 and "find names" not in names_of(result)
    assert [partition(result, 1), partition(result, 2)] == [
        at_threshold(rows, t) for t in (0.5, 0.1)
    ]


@pytest.mark.parametrize("output_format", ["tsv", "csv", "parquet"])
def test_as_many_thresholds_as_a_run_takes(output_format, tmp_path):
    rows, thresholds = scored_rows(30, 60, name="v{}".format), [n / 99 - 0.01 for n in range(100)]
    path = write_rows(tmp_path / "graph.tsv", rows)
    options = {"output": tmp_path / "out", "output_format": output_format}
    result = cluster_pairs(path, thresholds, bipartite=output_format == "csv", **options)
    assert len(set(result.columns)) == 101 and all(map(str.isidentifier, result.columns))
    assert output_format == "csv" or partition(result, 50) == at_threshold(rows, thresholds[49])


@pytest.mark.parametrize("max_edges", [200, None])
def test_many_thresholds_share_their_rounds(max_edges, tmp_path):
    rows = scored_rows(600, 900)[:-2]
    path, thresholds = (
        write_rows(tmp_path / "graph.tsv", rows),
        [n * 7 % 30 / 30 for n in range(30)],
    )
    few, many = (cluster_pairs(path, t, max_edges=max_edges) for t in (thresholds[:3], thresholds))
    assert len(many.rounds) <= len(few.rounds) + 3
    for column, threshold in enumerate(thresholds, 1):
        least = {v: min(c, key=int) for c in at_threshold(rows, threshold) for v in c}
        assert {row[0]: row[column] for row in many} == least
    assert not max_edges or max(done["max_task_edges"] for done in many.rounds) <= max_edges


def test_the_vertices_that_fit_a_task_do_not_depend_on_the_thresholds():
    census = Census(1_000_000)
    assert NestedClusters.cost(census, 100) == NestedClusters.cost(census, 2)


def test_a_file_from_splink_needs_only_the_threshold(tmp_path):
    pairs = pd.DataFrame(
        {
            "match_weight": [9.9, -3.2, 4.1],
            "match_probability": [0.999, 0.1, 0.95],
            "source_dataset_l": ["crm", "crm", "crm"],
            "source_dataset_r": ["shop", "shop", "crm"],
            "unique_id_l": [1, 2, 1],
            "unique_id_r": [1, 2, 3],
            "first_name_l": ["Ann", "Bob", "Ann"],
            "first_name_r": ["Anne", "Rob", "Ann"],
            "gamma_first_name": [1, 0, 2],
        }
    )
    pairs.to_parquet(tmp_path / "predictions.parquet")
    result = cluster_pairs(tmp_path / "predictions.parquet", 0.9)
    expected = [{"crm:1", "shop:1", "crm:3"}, {"crm:2"}, {"shop:2"}]
    assert partition(result) == set(map(frozenset, expected))
    assert not result.report["warnings"]


def test_the_summary_and_the_page(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", scored_rows(300, 400, name="<v{}>".format))
    flags = ("--threshold", 0.9, "--threshold", 0.25)
    said = mr_graph("cluster", path, *flags, "-o", tmp_path / "out").stderr
    for found in report_of(tmp_path / "out")["clusterings"]:
        line = "at {threshold}: {clusters} clusters, of which {lone_vertices} are".format(**found)
        assert re.search(line + rf".* the largest: {found['largest'][0]['size']} \('<v", said)
    mr_graph("report", tmp_path / "out")
    page = (tmp_path / "out" / "_report.html").read_text()
    for title in ("Clusters", "Vertices in the largest cluster", "Clusters of each size at 0.25"):
        assert f"<title>{title}</title>" in page
    assert "<v" not in page.replace('<meta name="viewport"', "")


def test_a_threshold_without_weights_gets_a_warning(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", [("a", "b")])
    assert "no weights" in cluster_pairs(path, 0.5).report["warnings"][0]
    assert not cluster_pairs(path).report["warnings"]


@pytest.mark.parametrize("weights", [(-1.7e308, 1.7e308), (0, 5e-324), (1, 1 + 2**-52), (3, 3)])
def test_the_curve_of_extreme_weights(weights):
    rows = [(1, 2, weights[0]), (2, 3, weights[1])]
    for point in cluster_pairs(rows, weights[0]).report["curve"]:
        assert point["clusters"] == len(at_threshold(rows, point["threshold"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": float("nan")}, "finite numbers"),
        ({"threshold": "high"}, "finite numbers"),
        ({"threshold": []}, "finite numbers"),
        ({"threshold": [0.5, 0.50]}, "given twice"),
        ({"threshold": range(101)}, "up to 100"),
        ({"threshold": 0, "clusters": 2}, "in place of"),
        ({"clusters": 0}, "at least 1"),
        ({"max_size": 2.5}, "whole number"),
        ({"previous": "out", "max_size": 3}, "needs the earlier pairs"),
        ({"previous": "out", "threshold": 1, "duplicates": "sum"}, "needs the earlier pairs"),
    ],
)
def test_options_that_make_no_sense(options, message):
    with pytest.raises(UsageError, match=message):
        cluster_pairs([(1, 2, 0.5)], **options)
