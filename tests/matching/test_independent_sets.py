"""Independent sets, against igraph's largest one."""

import igraph
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mr_graph.errors import CheckFailedError
from mr_graph.pipelines import maximal_independent_set, verify
from tests.support import (
    PLAIN,
    assert_within_budget,
    oracle_graph,
    road_rows,
    small_graphs,
    write_rows,
)


def assert_maximal(result, graph):
    members = {vertex for (vertex,) in result}
    assert len(members) == len(result) and not graph.subgraph(members).size()
    assert nx.is_dominating_set(graph, members)


@settings(max_examples=25)
@given(rows=small_graphs(), max_edges=st.sampled_from([5, 12, 1000]))
def test_any_graph_at_any_budget(rows, max_edges, tmp_path):
    path, graph = write_rows(tmp_path / "graph.tsv", rows), oracle_graph(rows)
    result = maximal_independent_set(path, max_edges=max_edges, **PLAIN)
    assert_maximal(result, graph)
    best = igraph.Graph.from_networkx(graph).independence_number()
    assert result.value <= best <= result.bound
    assert result.guarantee == "maximal" or result.value == best
    assert_within_budget(result, max_edges)


@pytest.mark.parametrize("max_edges", [None, 6])
def test_low_degrees_come_first(max_edges):
    stars = [(hub, 10 * hub + leaf) for hub in (1, 2, 3) for leaf in range(6)] + [
        (1, 2),
        (2, 3),
        (3, 1),
    ]
    assert maximal_independent_set(stars, max_edges=max_edges).value == 18


def test_a_matching_proves_the_largest_set_of_a_bipartite_graph(tmp_path):
    rows = [*road_rows(20), ("lone",)]
    path, out = write_rows(tmp_path / "graph.tsv", rows), tmp_path / "out"
    result = maximal_independent_set(path, certificate=True, output=out)
    assert_maximal(result, oracle_graph(rows))
    assert "this is the optimum" in verify("independent-set", path, out, max_edges=50)["verified"]
    proof = (out / "_certificate.tsv").read_text().splitlines()
    (out / "_certificate.tsv").write_text("\n".join(proof[:-1]) + "\n")
    with pytest.raises(CheckFailedError, match=f"proves only {result.value + 1}"):
        verify("independent-set", path, out)


@pytest.mark.parametrize("max_edges", [None, 4])
@pytest.mark.parametrize(
    ("members", "message"),
    [
        ("abx", "'[ab]' and '[ab]' share an edge"),
        ("ax", "the vertex '[cd]' could be added"),
        ("ac", "the vertex 'x' could be added"),
        ("acxq", "'q' is not a vertex"),
        ("acxx", "more than one row"),
    ],
)
def test_a_wrong_set_has_a_witness(members, message, max_edges, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", ["ab", "bc", "cd", "xx"])
    assert verify("independent-set", path, write_rows(tmp_path / "right", "acx"))["value"] == 3
    with pytest.raises(CheckFailedError, match=message):
        verify("independent-set", path, write_rows(tmp_path / "rows", members), max_edges=max_edges)
