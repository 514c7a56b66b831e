"""Core numbers, triangles, PageRank and communities, against their definitions and igraph."""

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mr_graph import pipelines
from mr_graph.errors import InputError, UsageError
from mr_graph.pipelines import core_number, label_propagation_communities, pagerank, triangles
from tests.formats.reading import read
from tests.measures import oracles
from tests.support import (
    PLAIN,
    assert_within_budget,
    known_graphs,
    names_of,
    random_rows,
    real_graph,
    road_rows,
    small_graphs,
    write_rows,
)

#: In one page, in several, and with vertices that fit no task.
BUDGETS = [None, 150, 30]
ROWS = random_rows(60, 260, islands=2)


def distance(found, expected):
    assert found.keys() == expected.keys()
    return sum(abs(found[vertex] - expected[vertex]) for vertex in found)


@settings(max_examples=12)
@given(small_graphs(least_weight=0), st.booleans(), st.sampled_from([None, 24]))
def test_awkward_graphs(tmp_path_factory, rows, directed, max_edges):
    path = write_rows(tmp_path_factory.mktemp("graph") / "graph.tsv", rows)
    how = {"max_edges": max_edges, **PLAIN}
    assert core_number(path, **how).to_dict() == oracles.cores(rows)
    assert triangles(path, directed=directed, **how).to_dict() == oracles.triangles(rows, directed)
    rows = [(*row[:2], max(row[2], 1e-200) if row[2] else 0) if row[2:] else row for row in rows]
    found = pagerank(write_rows(path, rows), directed=directed, **how)
    assert (
        distance(found.to_dict(), oracles.ranks(rows, directed))
        <= found.report["error_bound"] + 1e-12
    )


@pytest.fixture
def path(tmp_path):
    return write_rows(tmp_path / "graph.tsv", ROWS)


@pytest.mark.parametrize("max_edges", BUDGETS)
def test_cores(path, max_edges):
    expected = oracles.cores(ROWS)
    found = core_number(path, max_edges=max_edges, verify=True)
    assert (found.to_dict(), found.value) == (expected, max(expected.values()))
    assert found.report["verified"] == "each core number is exact"
    assert ("level" in names_of(found)) == (max_edges == 30)
    assert_within_budget(found, max_edges or 10**7)
    for least in (4, 99):
        high = core_number(path, max_edges=max_edges, min_core=least, verify=least == 4)
        assert high.to_dict() == {v: core for v, core in expected.items() if core >= least}


def test_roads_are_peeled_inside_their_parts(tmp_path):
    rows = road_rows(40)
    found = core_number(write_rows(tmp_path / "roads.tsv", rows), max_edges=700)
    assert found.to_dict() == oracles.cores(rows)
    assert names_of(found).count("superstep") < 30


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("max_edges", [None, 60])
def test_triangles(path, max_edges, directed):
    expected = oracles.triangles(ROWS, directed)
    found = triangles(path, max_edges=max_edges, directed=directed, verify=True)
    assert found.to_dict() == expected
    assert 3 * found.value == sum(row["triangles"] for row in expected.values()) > 0
    assert_within_budget(found, max_edges or 10**7)
    assert (found.report["replication_rate"] > 1) == bool(max_edges)
    assert found.report["replication_rate"] <= max(1, found.report["replication_bound"])


def test_a_hub_swamps_no_task():
    wheel = nx.wheel_graph(2000)
    found = triangles(np.array(wheel.edges), max_edges=300)
    assert {v: row["triangles"] for v, row in found.to_dict().items()} == nx.triangles(wheel)
    assert_within_budget(found, 300)


@pytest.mark.parametrize(
    ("max_edges", "options"),
    [
        *((most, {"directed": directed}) for most in BUDGETS[:2] for directed in (False, True)),
        (150, {"source": ["0", "60"], "tolerance": 1e-10}),
        (None, {"damping": 0.99, "source": ["1"]}),
        (None, {"damping": 0}),
        (30, {"damping": 0.5, "tolerance": 1e-3, "source": ["0", "60"]}),
        (30, {"damping": 0.3, "tolerance": 1e-3, "directed": True}),
    ],
)
def test_ranks(path, max_edges, options):
    found = pagerank(path, max_edges=max_edges, verify=True, **options)
    given = options.get("directed", False), options.get("damping", 0.85), options.get("source")
    off = distance(found.to_dict(), oracles.ranks(ROWS, *given))
    assert off - 1e-12 <= found.report["error_bound"] < options.get("tolerance", 1e-6)
    assert float(found.report["verified"].split()[-1]) <= 1.1 * options.get("tolerance", 1e-6)
    assert ("superstep" in names_of(found)) == (max_edges == 30)
    assert_within_budget(found, max_edges or 10**7)


def test_ranks_start_again_with_plain_steps_if_extrapolation_fails(path, monkeypatch):
    monkeypatch.setattr("mr_graph.kernels.measures.ranks.Schedule._extrapolated", 3)
    assert distance(pagerank(path).to_dict(), oracles.ranks(ROWS)) < 1e-6


@pytest.mark.parametrize("max_edges", [None, 30])
def test_what_pagerank_refuses(path, max_edges):
    with pytest.raises(UsageError, match="'nobody' is not a vertex"):
        pagerank(path, source="nobody", max_edges=max_edges)
    with pytest.raises(InputError, match="negative"):
        pagerank([(1, 2, -1)])
    with pytest.raises(UsageError, match="below 1"):
        pagerank(path, damping=1)


def test_threads_and_gaps_in_the_ids_change_nothing(monkeypatch):
    monkeypatch.setattr("mr_graph.jobs.core.layout._PIECE", 500)
    monkeypatch.setattr("mr_graph.jobs.core.layout._PAGE_ARCS", 200)
    monkeypatch.setattr("mr_graph.jobs.core.page_job._ROWS_FOR_A_THREAD", 1000)
    monkeypatch.setattr("mr_graph.runtime.executor.usable_cores", lambda: 3)
    edges = np.random.default_rng(0).integers(0, 200, (4000, 3)) * [10**9, 10**9, 1]
    rows = edges.tolist()
    for solve, expected in (
        (triangles, oracles.triangles(rows)),
        (label_propagation_communities, oracles.labels(rows, 10)),
        (pagerank, pagerank(edges[::-1], num_cores=1).to_dict()),
    ):
        assert solve(edges, num_cores=3).to_dict() == expected


@pytest.mark.parametrize(("spare", "sources"), [(30, None), (12, [3, 4]), (5, None)])
def test_ranks_are_the_same_with_their_state_on_disk_and_in_several_passes(
    spare, sources, monkeypatch
):
    edges = np.random.default_rng(0).integers(0, (3000, 3000, 9), (9000, 3))
    expected = pagerank(edges, source=sources).to_dict()
    monkeypatch.setattr("mr_graph.jobs.core.layout._PIECE", 100)
    monkeypatch.setattr("mr_graph.jobs.core.layout._PIECE_VERTICES", 50)
    monkeypatch.setattr("mr_graph.jobs.core.layout._PAGE_ARCS", 400)
    monkeypatch.setattr(
        "mr_graph.jobs.core.page_job.PageJob.spare_bytes",
        lambda job, pages, each, threads=1: (spare - each) * pages.count,
    )
    found = pagerank(edges, source=sources)
    assert found.rounds[-1]["name"] == "rank" and found.to_dict() == expected


@pytest.mark.parametrize("solve", [core_number, triangles, pagerank, label_propagation_communities])
def test_graphs_without_edges(solve):
    assert len(solve(np.empty((0, 2), int), verify=True).to_arrow()) == 0
    assert len(solve([(5, 5)], verify=True)) == 1


def test_a_function_stays_one_when_its_module_is_imported():
    assert callable(pipelines.pagerank) and callable(pipelines.triangles)


@pytest.mark.parametrize("max_edges", [None, pytest.param(5, marks=pytest.mark.slow)])
@pytest.mark.parametrize("directed", [False, True])
def test_the_official_answers_of_graphalytics(directed, max_edges):
    name = f"example-{'un' * (not directed)}directed"
    path, source = real_graph(f"{name}.e")[0], 2 - directed

    def official(algorithm):
        pairs = map(str.split, path.with_name(f"{name}-{algorithm}").read_text().splitlines())
        return {vertex: float(value) for vertex, value in pairs if float(value) < 9e18}

    how = {"directed": directed, "max_edges": max_edges, "verify": True}
    found = {
        "BFS": pipelines.breadth_first_search(path, source, **how),
        "SSSP": pipelines.shortest_path_length(path, source, **how),
        "WCC": pipelines.connected_components(path, max_edges=max_edges),
        "PR": pagerank(path, iterations=2, unweighted=True, **how),
        "CDLP": label_propagation_communities(path, iterations=2, **how),
        "LCC": triangles(path, **how),
    }
    for algorithm, result in found.items():
        ours = {row[0]: float(row[-1]) for row in result}
        assert ours == pytest.approx(official(algorithm), rel=1e-12), algorithm


@pytest.mark.slow
@pytest.mark.parametrize("share", [None, 4])
@pytest.mark.parametrize("name", known_graphs("edges"))
def test_public_graphs_agree_with_igraph(name, share):
    path, known = real_graph(name)
    (vertices, rows), edges = read(path)[:2], {}
    for u, v, w in rows:
        pair = min(u, v), max(u, v)
        edges[pair] = max(w, edges.get(pair, w))
    vertices = sorted(vertices)
    graph = igraph.Graph(len(vertices), vertex_attrs={"name": vertices})
    graph.add_edges(edges)
    how = {"max_edges": share and max(4, int(known["edges"]) // share)}

    def by_name(values):
        return dict(zip(vertices, values, strict=True))

    assert core_number(path, **how).to_dict() == by_name(graph.coreness())
    rows = triangles(path, **how).to_dict()
    counts = np.bincount(np.ravel(graph.list_triangles()).astype(int), minlength=len(vertices))
    assert {v: row["triangles"] for v, row in rows.items()} == by_name(counts)
    shares = by_name(graph.transitivity_local_undirected(mode="zero"))
    assert {v: row["coefficient"] for v, row in rows.items()} == pytest.approx(shares)
    weights = list(edges.values()) if min(edges.values()) >= 0 else None
    found = pagerank(path, unweighted=weights is None, **how)
    assert distance(found.to_dict(), by_name(graph.pagerank(weights=weights))) < 1e-6


def test_a_well_connected_graph_takes_few_iterations_and_a_path_no_more_than_expected():
    dense, path = random_rows(300, 15_000, islands=1)[:-1], [(n, n + 1) for n in range(500)]
    assert pagerank(dense).report["iterations"] <= 11
    assert 15 < pagerank(path).report["iterations"] <= 28
