"""Label propagation, against its definition, and what its summary tells the user."""

import networkx as nx
import pytest

from mr_graph.pipelines import label_propagation_communities
from tests.communities.oracles import groups_of, modularity
from tests.measures.oracles import labels
from tests.support import assert_within_budget, mr_graph, oracle_graph, random_rows, write_rows

ROWS = random_rows(60, 260, islands=2)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("max_edges", [None, 150, 30])
def test_the_labels_their_sizes_and_their_modularity(max_edges, directed, tmp_path):
    path, expected = write_rows(tmp_path / "graph.tsv", ROWS), labels(ROWS, 3, directed)
    found = label_propagation_communities(
        path, iterations=3, max_edges=max_edges, directed=directed, sizes=True, verify=True
    )
    groups = groups_of(expected.items())
    assert sorted(found) == sorted((v, label, len(groups[label])) for v, label in expected.items())
    assert found.value == len(groups)
    # With directions, a pair that is listed both ways is two edges.
    graph = nx.MultiGraph(list(oracle_graph(ROWS, directed=directed).edges))
    graph.add_nodes_from(expected)
    assert found.report["modularity"] == pytest.approx(modularity(graph, found, weight=None))
    assert_within_budget(found, max_edges or 10**7)


def test_the_iterations_and_the_modularity_share_their_simplified_edges(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", ROWS)
    found = label_propagation_communities(path, iterations=1, max_edges=30)
    names = [done["name"] for done in found.rounds]
    assert "elect" in names and names.count("simplify") == 1


def test_the_summary_has_the_modularity_and_names_leiden(tmp_path):
    triangles = write_rows(tmp_path / "graph.tsv", ["12", "23", "13", "45", "56", "46"])
    summary = mr_graph("communities", triangles).stderr
    assert "a modularity of 0.5000" in summary and "--algorithm leiden" in summary
    assert "not settled" not in summary
    assert "not settled" in mr_graph("communities", write_rows(triangles, ["12"])).stderr
    assert (
        "--algorithm"
        not in mr_graph("communities", triangles, "--algorithm", "leiden").stderr.splitlines()[-1]
    )
