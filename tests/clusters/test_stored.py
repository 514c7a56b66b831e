"""Stored forests as input, and results that `--previous` adds to."""

import collections
import shutil

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mr_graph.errors import InputError, UsageError
from mr_graph.pipelines import (
    cluster_pairs,
    connected_components,
    maximum_spanning_forest,
    minimum_spanning_forest,
    verify,
)
from mr_graph.pipelines.catalog import COMPONENTS, MST
from tests.clusters.oracles import at_threshold, partition, scored_rows
from tests.runtime.test_failures import AfterRound, interrupt
from tests.support import (
    PLAIN,
    ROOT,
    TOWNS,
    oracle_graph,
    report_of,
    result_lines,
    small_graphs,
    write_rows,
)

FORMATS = ["tsv", "csv", "parquet"]


@pytest.mark.parametrize("algorithm", ["auto", *MST.algorithms])
@settings(max_examples=5)
@given(rows=small_graphs(), max_edges=st.sampled_from([14, 1000]))
def test_forests_are_maximum(algorithm, rows, max_edges, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", rows)
    forest = maximum_spanning_forest(path, algorithm, max_edges=max_edges, **PLAIN)
    graph = oracle_graph(rows, max)
    best = nx.maximum_spanning_tree(graph)
    assert sorted(w for *_, w in forest) == sorted(w for *_, w in best.edges(data="weight"))
    assert all(graph[u][v]["weight"] == w for u, v, w in forest)
    assert nx.is_forest(nx.Graph([row[:2] for row in forest] or [(0, 1)]))
    assert forest.value == pytest.approx(best.size("weight"))


@pytest.mark.parametrize("output_format", FORMATS)
@pytest.mark.parametrize("kind", ["numbers", "text", "bipartite"])
def test_a_stored_forest_stands_for_its_graph(kind, output_format, tmp_path):
    rows = scored_rows(60, 150, name="v {}".format if kind == "text" else str, ties=True)
    path, folder = write_rows(tmp_path / "graph.tsv", rows), tmp_path / "forest"
    nodes = write_rows(tmp_path / "nodes.csv", [("id",), ("900",), ("901",)])
    reading = {"nodes": nodes, "bipartite": kind == "bipartite"}
    forest = maximum_spanning_forest(path, output=folder, output_format=output_format, **reading)
    assert forest.report["lone_vertices"] >= 2
    assert verify("mst", path, folder, nodes=nodes)["value"] == forest.value
    for options in ({"threshold": [0.3, 0.8]}, {"clusters": 20}, {"max_size": 4}):
        assert sorted(cluster_pairs(folder, **options)) == sorted(
            cluster_pairs(path, **options, **reading)
        )


def test_lone_vertices_are_never_lost_in_silence(tmp_path):
    rows, folder = [(1, 2, 0.5), (3, 3, 1)], tmp_path / "forest"
    assert "the rows lack 1 vertex" in maximum_spanning_forest(rows).report["warnings"][0]
    maximum_spanning_forest(rows, output=folder)
    shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns("_lone*"))
    with pytest.raises(InputError, match="has lost its file _lone_vertices"):
        cluster_pairs(tmp_path / "copy")
    maximum_spanning_forest(rows[:1], output=folder, overwrite=True)
    assert len(cluster_pairs(folder)) == 2 and not (folder / "_lone_vertices").exists()


def test_a_forest_of_the_wrong_kind_gets_a_warning(tmp_path):
    minimum_spanning_forest(TOWNS, output=tmp_path / "forest")
    assert "only with --distance" in cluster_pairs(tmp_path / "forest", 5).report["warnings"][0]
    assert not cluster_pairs(tmp_path / "forest", 5, distance=True).report["warnings"]


def assert_labels_stay(before, after, column):
    """Each cluster has the label of the largest old one in it, and of several the least."""
    old, new = ({row[0]: row[column] for row in rows} for rows in (before, after))
    offers = collections.defaultdict(list)
    for label, size in collections.Counter(old.values()).items():
        is_number = label.isdigit() and str(int(label)) == label and int(label) < 2**63
        offers[new[label]].append(
            (-size, not is_number, int(label) if is_number else 0, label.encode())
        )
    assert all(label.encode() == min(offered)[-1] for label, offered in offers.items())


@settings(max_examples=10)
@given(rows=small_graphs(), data=st.data())
def test_batches_give_the_clusters_of_all_pairs_at_once(rows, data, tmp_path_factory):
    folder, before, previous = tmp_path_factory.mktemp("days"), [], None
    thresholds = data.draw(st.sampled_from([[1.0], [2.0, -1.0], None]))
    options = {
        "distance": data.draw(st.booleans()),
        "max_edges": data.draw(st.sampled_from([8, 1000])),
    }
    days = [rows[:4], rows[4:9], rows[9:]]
    for day, batch in enumerate(days):
        result = cluster_pairs(
            write_rows(folder / f"{day}.tsv", batch),
            thresholds,
            previous=previous,
            output=folder / str(day),
            output_format=data.draw(st.sampled_from(FORMATS)),
            sizes=day == 0,
            **options,
            **PLAIN,
        )
        so_far = [row for batch in days[: day + 1] for row in batch]
        for column, threshold in enumerate(thresholds or [None], 1):
            assert partition(result, column) == at_threshold(so_far, threshold, options["distance"])
            assert_labels_stay(before, result, column)
        before, previous = result.rows(), result.output


@pytest.mark.parametrize("name", ["{}".format, "id-{}".format], ids=["numbers", "text"])
@pytest.mark.parametrize("algorithm", ["auto", *COMPONENTS.algorithms])
def test_components_keep_their_labels_too(algorithm, name, tmp_path):
    rows = scored_rows(80, 70, name=name)
    old, new = (write_rows(tmp_path / f"{n}.tsv", rows[n::2]) for n in range(2))
    before = connected_components(old, output=tmp_path / "old")
    after = connected_components(new, algorithm, previous=before.output, max_edges=120, sizes=True)
    assert partition(after) == at_threshold(rows)
    assert_labels_stay(before, after, 1)


def test_thresholds_may_come_in_another_order_and_the_result_is_verified(tmp_path):
    rows = scored_rows(50, 80, name="v{}".format)
    old, new = (write_rows(tmp_path / f"{n}.tsv", rows[n::2]) for n in range(2))
    cluster_pairs(
        old, [0.3, 0.7], output=tmp_path / "old", linkage=tmp_path / "old" / "tree", bipartite=True
    )
    options = {"previous": tmp_path / "old", "output": tmp_path / "new", "bipartite": True}
    result = cluster_pairs(new, [0.7, 0.3], verify=True, **options)
    whole = cluster_pairs([old, new], [0.7, 0.3], bipartite=True)
    assert [partition(result, n) for n in (1, 2)] == [partition(whole, n) for n in (1, 2)]
    assert result.report["clusterings"][0]["sizes"] == whole.report["clusterings"][0]["sizes"]
    assert verify("cluster", new, tmp_path / "new")["value"] == whole.value


@pytest.mark.parametrize("output_format", FORMATS)
def test_a_result_of_the_first_release_is_added_to(output_format):
    stored = ROOT / "fixtures" / "version-1" / f"components-{output_format}"
    new = [("Isle End", "Corley", 0.9), ("Isle End", "New Town", 0.1)]
    towns = [line.split("\t") for line in TOWNS.read_text().splitlines() if line[0] != "#"]
    old = [(*row[:2], 1) for row in towns]
    (label,) = {dict(connected_components(TOWNS))["Corley"]}
    components = connected_components(new, previous=stored)
    assert (
        partition(components) == at_threshold(old + new) and dict(components)["New Town"] == label
    )
    clusters = cluster_pairs(new, [0.5, 0.95], previous=stored)
    assert partition(clusters) == at_threshold(old + new, 0.5)
    assert "with no threshold" in "".join(clusters.report["warnings"])


@pytest.mark.parametrize(
    ("made", "added", "message"),
    [
        ({"threshold": 0.5}, {"threshold": 0.6}, "made with --threshold 0.5, and this run has"),
        (
            {"threshold": [0.5, 0.6]},
            {"threshold": 0.5},
            "made with --threshold 0.5 --threshold 0.6",
        ),
        ({"threshold": 0}, {}, "this run has no threshold"),
        ({}, {"threshold": 0}, "made with no threshold"),
        ({"threshold": 1, "distance": True}, {"threshold": 1}, "--distance, and this run"),
        ({"redundant": True}, {}, "made with --redundant"),
        ({"max_size": 3}, {}, "made with --max-size"),
        ({"bipartite": True}, {}, "give --bipartite"),
    ],
)
def test_a_result_that_was_made_otherwise_is_refused(made, added, message, tmp_path):
    cluster_pairs(TOWNS, output=tmp_path / "old", **made)
    with pytest.raises(UsageError, match=message):
        cluster_pairs(TOWNS, previous=tmp_path / "old", **added)


def test_only_a_whole_result_is_added_to(tmp_path):
    old = tmp_path / "old"
    with pytest.raises(InputError, match="No such file"):
        cluster_pairs(TOWNS, previous=old)
    with pytest.raises(InputError, match="folder of a finished run"):
        cluster_pairs(TOWNS, previous=TOWNS)
    with pytest.raises(UsageError, match="a forest as one more INPUT"):
        cluster_pairs(TOWNS, previous=ROOT / "fixtures" / "version-1" / "forest")
    cluster_pairs(TOWNS, output=old)
    with pytest.raises(UsageError, match="in the output folder"):
        cluster_pairs(TOWNS, previous=old, output=old, overwrite=True)
    (old / "part-00000").write_text("".join((old / "part-00000").read_text().splitlines(True)[1:]))
    with pytest.raises(InputError, match="has 8 rows, and its report says 9"):
        cluster_pairs(TOWNS, previous=old)


@pytest.mark.parametrize("case", ["dendrogram", "previous", "forest"])
def test_a_run_that_stops_after_any_round_is_resumed(case, tmp_path):
    rows = scored_rows(40, 60, name="v{}".format)
    old, new = (write_rows(tmp_path / f"{n}.tsv", rows[n::2]) for n in range(2))
    cluster_pairs(old, 0.5, output=tmp_path / "old")

    def run(folder, **options):
        options["output"] = folder
        if case == "forest":
            return maximum_spanning_forest([old, new], **options)
        if case == "previous":
            return cluster_pairs(new, 0.5, previous=tmp_path / "old", **options)
        return cluster_pairs([old, new], 0.5, max_size=3, linkage=folder / "tree", **options)

    def stored(folder):
        beside = {path.name: path.read_bytes() for path in folder.glob("[t_][rl]*")}
        del beside["_report.json"]
        return result_lines(folder), beside, report_of(folder).get("clusterings")

    rounds = len(run(tmp_path / "whole").rounds)
    for number in range(1, rounds + 1):
        with pytest.raises(KeyboardInterrupt):
            run(tmp_path / str(number), progress=AfterRound(number, interrupt))
        run(tmp_path / str(number), resume=True, progress=(progress := AfterRound()))
        assert progress.ran == list(range(number + 1, rounds + 1))
        assert stored(tmp_path / str(number)) == stored(tmp_path / "whole")
