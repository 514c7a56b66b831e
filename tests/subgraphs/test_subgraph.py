"""The problem `subgraph`: its rows, its check, and its GraphML as networkx reads it."""

import io

import networkx as nx
import pytest

from mr_graph.errors import CheckFailedError, GraphWarning, InputError, UsageError
from mr_graph.pipelines import (
    breadth_first_search,
    connected_components,
    core_number,
    densest_subgraph,
    label_propagation_communities,
    load_result,
    minimum_spanning_forest,
    pagerank,
    subgraph,
    verify,
)
from tests.support import assert_within_budget, mr_graph, oracle_graph, random_rows, write_rows

ROWS = [(1, 2, 5), (2, 1, 7), (2, 3, -1), (3, 3, 9), (4,)]


def document_of(graph, folder, **options):
    result = subgraph(graph, output=folder, output_format="graphml", verify=True, **options)
    return result, nx.read_graphml(folder / "part-00000.graphml")


def test_repeats_and_directions(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", ROWS)
    with pytest.warns(GraphWarning, match="lack 1 vertex"):
        assert sorted(subgraph(path)) == [("1", "2", 7), ("2", "3", -1)]
    assert sorted(subgraph(ROWS[:3], duplicates="sum")) == [(1, 2, 12), (2, 3, -1)]
    assert sorted(subgraph(ROWS[:3], directed=True, verify=True)) == ROWS[:3]


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([(1, 2, 7)], {}),
        ([(1, 2, 5), (2, 3, -1)], {}),
        ([(1, 2, 7), (2, 3, -1), (1, 3, 1)], {}),
        ([(1, 2, 7), (2, 1, 7), (2, 3, -1)], {}),
        ([(1, 2, 7), (2, 3, -1), (3, 3, 9)], {}),
        ([(1, 2, 5), (2, 1, 7), (3, 2, -1)], {"directed": True}),
    ],
)
def test_an_altered_result_is_rejected(rows, options, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", ROWS)
    with pytest.raises(CheckFailedError):
        verify("subgraph", path, write_rows(tmp_path / "rows.tsv", rows), **options)


@pytest.mark.parametrize(("name", "max_edges"), [(str, 3000), ('<é {} & "'.format, 40)])
def test_results_become_attributes(name, max_edges, tmp_path):
    rows = random_rows(120, 200, name=name)
    graph, path = oracle_graph(rows, max), tmp_path / "graph.graphml"
    nx.write_graphml(graph, path)
    results = [
        pagerank(path, output=tmp_path / "ranks", output_format="parquet"),
        connected_components(path, sizes=True),
        breadth_first_search(path, name(0), output=tmp_path / "near", output_format="csv"),
        breadth_first_search(path, name(1), output=tmp_path / "far"),
        densest_subgraph(path),
    ]
    result, found = document_of(path, tmp_path / "out", attributes=results, max_edges=max_edges)
    assert_within_budget(result, max_edges)
    assert not found.is_directed() and set(found) == set(graph)
    assert nx.utils.edges_equal(found.edges(data="weight"), graph.edges(data="weight"))
    ranks, labels, near, far, dense = (result.to_dict() for result in results)
    for vertex, values in found.nodes(data=True):
        expected = {"rank": ranks[vertex], **labels[vertex], "densest": vertex in dense}
        expected |= {"near_distance": near[vertex]} if vertex in near else {}
        expected |= {"far_distance": far[vertex]} if vertex in far else {}
        assert values == expected and type(values["size"]) is int


def test_a_label_need_not_be_in_the_graph(tmp_path):
    labels = connected_components([("1", "far away"), ("2", "further"), ("far away", "further")])
    _, found = document_of([(1, 2)], tmp_path / "out", attributes=labels)
    assert dict(found.nodes(data="component")) == {v: dict(labels)[v] for v in "12"}


@pytest.mark.parametrize("options", [{}, {"directed": True}, {"bipartite": True}])
def test_a_document_is_checked_and_read_again(options, tmp_path):
    path, out = write_rows(tmp_path / "graph.tsv", ROWS), tmp_path / "out"
    result, found = document_of(path, out, **options)
    assert found.is_directed() == ("directed" in options) and found.size() == len(result)
    assert ("right:1" in found) == ("bipartite" in options)
    assert verify("subgraph", path, out)["value"] == len(result)
    assert len(core_number(out)) == len(found)
    assert len(core_number(path, within=out, bipartite="bipartite" in options)) == len(found)
    with pytest.raises(UsageError, match="holds graphml"):
        load_result(out)
    part = out / "part-00000.graphml"
    part.write_text(part.read_text().replace(">7<", ">8<"))
    with pytest.raises(CheckFailedError, match="weight"):
        verify("subgraph", path, out)


def test_an_attribute_called_label_renames_no_vertex(tmp_path):
    labels = label_propagation_communities([(1, 2)], iterations=1)
    document_of([(1, 2), (1, 1)], tmp_path / "out", attributes=labels, directed=True)
    assert subgraph(tmp_path / "out", directed=True).rows() == [("1", "2", 1)]


def test_any_name_survives_or_is_refused(tmp_path):
    names = ["a\tb", "c\nd\r", " e ", "]]>", "&amp;", "'", "😀", "007"]
    _, found = document_of([(name, "hub") for name in names], tmp_path / "out")
    assert set(found["hub"]) == set(names)
    with pytest.raises(InputError, match="control character"):
        document_of([("a\x02", "b")], tmp_path / "bad")
    assert not list(tmp_path.glob("bad/part*"))


def test_an_empty_graph_is_printed_as_a_document(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", ROWS)
    text = mr_graph("subgraph", path, "--max-degree", 0, "--output-format", "graphml").stdout
    found = nx.read_graphml(io.BytesIO(text.encode()))
    assert (len(found), found.size()) == (4, 0)


def test_mistakes_are_named(tmp_path):
    with pytest.raises(UsageError, match="needs --output-format graphml"):
        subgraph(ROWS[:3], attributes=core_number(ROWS[:3]))
    with pytest.raises(InputError, match="a row for each vertex"):
        document_of(ROWS[:3], tmp_path / "out", attributes=minimum_spanning_forest(ROWS[:3]))
    with pytest.raises(UsageError, match="subgraph can"):
        core_number(ROWS[:3], output_format="graphml")
