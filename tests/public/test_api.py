import dataclasses
import doctest
import importlib
import os
import tempfile
import typing

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mr_graph import pipelines
from mr_graph.errors import GraphWarning, InputError, UsageError
from mr_graph.pipelines import connected_components, minimum_spanning_forest
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from mr_graph.selecting_options import SELECTING
from tests.support import TOWNS, assert_minimum_forest, result_lines

TRIANGLE = [(1, 2, 5.0), (2, 3, 1.0), (1, 3, 2.0)]


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=list(PROBLEMS))
def test_docstring_examples(problem):
    failed, tried = doctest.testmod(importlib.import_module(problem.pipeline.__name__))
    assert tried and not failed


def test_every_public_name_loads():
    assert all(getattr(pipelines, name).__doc__ for name in pipelines.__all__)


@pytest.mark.parametrize(
    "graph",
    [
        TRIANGLE,
        np.array(TRIANGLE),
        np.array(TRIANGLE, np.int32),
        np.array(TRIANGLE, [("a", "i8"), ("b", "u2"), ("c", "f4")]),
        pd.DataFrame(TRIANGLE),
        pd.DataFrame(TRIANGLE, columns=["Source", "Target", "Weight"]).iloc[:, ::-1],
        nx.MultiDiGraph([(u, v, {"weight": w}) for u, v, w in [*TRIANGLE, (3, 2, 9.0)]]),
    ],
    ids=["list", "floats", "ints", "records", "frame", "named frame", "networkx"],
)
def test_graphs_in_memory(graph):
    forest = minimum_spanning_forest(graph)
    assert sorted((*sorted(row[:2]), row[2]) for row in forest) == [(1, 3, 2.0), (2, 3, 1.0)]
    assert {type(row[0]) for row in forest} == {int}


def test_networkx_vertices_come_back_as_the_same_objects():
    graph = nx.grid_2d_graph(4, 4)
    graph.add_edges_from([(1, "1"), ("tab\there", "# line\nbreak"), ("", -5)])
    graph.add_node("alone")
    labels = dict(connected_components(graph))
    assert set(labels) == set(graph)
    assert len(set(labels.values())) == 5
    assert_minimum_forest(minimum_spanning_forest(graph).rows(), list(graph.edges))


def test_a_frame_keeps_long_ids_and_takes_columns():
    frame = pd.DataFrame({"km": [0.5, 2.0], "a": [2**53 + 1, 2**53], "b": ["x y", "x y"]})
    forest = minimum_spanning_forest(frame, columns=["a", "b", "km"]).to_pandas()
    assert list(forest.columns) == ["source", "target", "weight"]
    assert {*forest.source, *forest.target} == {2**53, 2**53 + 1, "x y"}
    assert forest.weight.sum() == 2.5


@pytest.mark.parametrize(
    ("graph", "error", "message"),
    [
        (np.array([[1, 2, 3], [2, 3, np.nan]]), InputError, "edge 1: its weight"),
        (np.array([[2.0**53, 1]]), InputError, "too large"),
        (np.arange(4), InputError, "a row"),
        (42, UsageError, "not int"),
    ],
)
def test_a_bad_graph_is_refused(graph, error, message):
    with pytest.raises(error, match=message):
        minimum_spanning_forest(graph)


def test_an_empty_array_has_an_empty_answer():
    assert connected_components(np.empty((0, 2), int)).rows() == []


def test_a_run_prints_nothing_and_leaves_only_its_output(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    forest = minimum_spanning_forest(TOWNS, output=tmp_path / "out")
    assert len(forest) == len(forest.rows()) == len(result_lines(tmp_path / "out")) == 7
    assert (forest.value, forest.bound, forest.guarantee) == (41.5, 41.5, "exact")
    assert os.listdir(tmp_path) == ["out"]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=list(PROBLEMS))
def test_the_types_and_the_docstring_name_what_a_function_takes(problem):
    functions = (getattr(pipelines, name) for name in pipelines.__all__)
    own = [function for function in functions if function.__module__ == problem.pipeline.__name__]
    function = min(own, key=lambda function: function.__code__.co_firstlineno)
    hints = typing.get_type_hints(function)
    typed = (typing.get_type_hints(function)["options"] for function in own)
    keywords = {name for each in typed for name in typing.get_type_hints(*typing.get_args(each))}
    common = {field.name for field in dataclasses.fields(Options)} - {"own", "algorithm"}
    common |= set(SELECTING)
    assert keywords | ({"source", "threshold"} & set(hints)) == common | set(problem.options)
    if problem.algorithms and problem.name != "communities":  # it has a function for each
        assert typing.get_args(hints["algorithm"]) == ("auto", *problem.algorithms)
    for part in (
        "Parameters\n",
        "Returns\n",
        "References\n",
        *(f"{o} : " for o in problem.options),
    ):
        assert any(part in function.__doc__ for function in own)


KARATE = nx.karate_club_graph()
ENDS = np.array(KARATE.edges)


@pytest.mark.parametrize(
    ("graph", "value"),
    [
        (nx.to_numpy_array(KARATE), 68),
        (nx.to_numpy_array(KARATE).tolist(), 68),
        (np.triu(nx.to_numpy_array(KARATE)), 68),
        (nx.to_numpy_array(KARATE) > 0, 33),
        (nx.to_pandas_adjacency(nx.relabel_nodes(KARATE, "v{}".format)), 68),
        (nx.to_pandas_adjacency(KARATE), 68),
        (nx.to_numpy_array(nx.path_graph(3)), 2),
        ((ENDS[:, 0], ENDS[:, 1]), 33),
        ([pd.Series(ENDS[:, 0]), pd.Series(ENDS[:, 1]), pd.Series([2] * len(ENDS))], 66),
        (np.array([[1, 2, 3], [2, 3, 4], [3, 4, 5]]), 12),
        (list(ENDS), 33),
    ],
)
def test_matrices_and_columns_are_not_taken_for_rows(graph, value):
    assert minimum_spanning_forest(graph).value == value


@pytest.mark.parametrize("graph", [ENDS.T, ENDS.T.tolist(), np.arange(36).reshape(6, 6)])
def test_an_array_of_another_shape_is_refused(graph):
    with pytest.raises(InputError, match="columns="):
        minimum_spanning_forest(graph)


def test_weight_chooses_an_attribute_or_a_column():
    graph = nx.Graph([(1, 2, {"km": 5, "weight": 3}), (2, 3, {"km": 7})])
    for given in (graph, nx.to_pandas_edgelist(graph)):
        assert minimum_spanning_forest(given, weight="km").value == 12
        assert minimum_spanning_forest(given, columns="source,target,km").value == 12
        assert minimum_spanning_forest(given, weight=None).value == 2
        with pytest.raises(UsageError, match="miles"):
            minimum_spanning_forest(given, weight="miles")
    assert "missing" in minimum_spanning_forest(graph).report["warnings"][0]


def test_a_directed_graph_warns_unless_it_is_followed_one_way(recwarn):
    graph = nx.DiGraph([(1, 2), (2, 3)])
    assert pipelines.breadth_first_search(graph, 2, directed=True).value == 2
    assert not [w for w in recwarn if w.category is GraphWarning]
    with pytest.warns(GraphWarning, match="directed=True") as caught:
        assert "directed=True" in pipelines.shortest_path_length(graph, 2).report["warnings"][0]
    assert caught[0].filename == __file__


def test_a_frame_of_two_kinds_and_a_file_of_nodes(tmp_path):
    frame = pd.DataFrame({"userId": [1, 1, 2], "movieId": [1, 2, 1], "rating": [5, 3, 4]})
    assert sorted(pipelines.max_weight_matching(frame)) == [(1, 2, 3), (2, 1, 4)]
    assert dict(pipelines.breadth_first_search(frame, "right:2"))["left:2"] == 3
    (tmp_path / "nodes").write_text("9\nx\n")
    assert set(dict(connected_components([(1, 2)], nodes=tmp_path / "nodes"))) == {1, 2, 9, "x"}
