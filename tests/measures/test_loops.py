"""`pagerank --loops` on every way to the ranks, beside networkx."""

import json

import networkx as nx
import pytest
import scipy.sparse

from mr_graph.errors import CheckFailedError, InputError
from mr_graph.pipelines import pagerank, verify
from mr_graph.pipelines.commands.cli import main
from tests.dividing import always_divide
from tests.support import names_of, oracle_graph, random_rows, write_rows

#: A hub has a loop, one vertex has only a loop, and one is declared beside its edges.
ROWS = [
    *random_rows(90, 200),
    *((0, n, 1) for n in range(90)),
    (5, 5, 7),
    (5, 5, 2),
    (99, 99, 3),
    (4,),
]
ROWS = [(*map(str, row[:2]), *row[2:]) for row in ROWS]


def expected(directed):
    graph = oracle_graph(ROWS, max, directed)
    loops = sorted(row for row in ROWS if row[1:2] == row[:1])
    graph.add_weighted_edges_from(loops)
    return nx.pagerank(graph, alpha=0.5, tol=1e-12)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("options", "way"), [({}, "rank"), ({"workers": 3}, "step"), ({"max_edges": 40}, "spread hubs")]
)
def test_loops_count_as_in_networkx(directed, options, way, tmp_path, monkeypatch):
    always_divide(monkeypatch)
    path = write_rows(tmp_path / "graph.tsv", ROWS)
    result = pagerank(path, loops=True, directed=directed, damping=0.5, verify=True, **options)
    assert way in names_of(result)
    assert result.to_dict() == pytest.approx(expected(directed), abs=1e-6)


def test_a_lone_vertex_is_no_loop_in_any_form(tmp_path):
    graph = nx.DiGraph([(0, 1), (1, 1), (1, 2)])
    graph.add_node(3)
    ranks = list(nx.pagerank(graph, tol=1e-12, max_iter=999).values())
    path = write_rows(tmp_path / "graph.tsv", [*graph.edges, (3,)])
    packed = tmp_path / "packed"
    assert main(["pack", str(path), "-qo", str(packed)]) == 0
    nx.write_graphml(graph, tmp_path / "graph.xml")
    matrix = scipy.sparse.csr_array(nx.to_numpy_array(graph))
    for given in (graph, matrix, packed, tmp_path / "graph.xml"):
        result = pagerank(given, loops=True, directed=True, unweighted=True)
        assert [rank for _, rank in sorted(result)] == pytest.approx(ranks, abs=1e-6)
        assert pagerank(given, directed=True).report["warnings"][0].startswith("1 loop is")
    report = json.loads((packed / "_report.json").read_text())
    del report["marks_lone"]  # as an earlier release has packed it
    (packed / "_report.json").write_text(json.dumps(report))
    with pytest.raises(InputError, match="pack it again"):
        pagerank(packed, loops=True)


def test_verify_knows_whether_loops_counted(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", ROWS)
    pagerank(path, loops=True, output=tmp_path / "out")
    assert verify("pagerank", path, tmp_path / "out")["verified"]
    (part,) = (tmp_path / "out").glob("part-*")
    with pytest.raises(CheckFailedError):
        verify("pagerank", path, part.rename(tmp_path / "ranks.tsv"))
