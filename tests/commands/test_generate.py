import collections
import gzip
import io

import networkx as nx
import pytest

from mr_graph.pipelines import connected_components, grid_max_weight_matching
from mr_graph.pipelines.commands import generate
from mr_graph.pipelines.commands.arguments import GRAPH_KINDS
from tests.support import mr_graph, oracle_graph


def rows(kind, **recipe):
    stream = io.BytesIO()
    generate.write(generate.Recipe(kind, **recipe), stream)
    return [tuple(line.split("\t")) for line in stream.getvalue().decode().splitlines()]


def graph(kind, **recipe):
    return nx.relabel_nodes(oracle_graph(rows(kind, **recipe)), int)


@pytest.mark.parametrize("kind", GRAPH_KINDS)
def test_the_seed_decides_the_graph(kind):
    first, again, other = (rows(kind, seed=seed, weights="int", shuffle=True) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("edges", [100, 1225])
def test_gnm_has_exactly_its_edges(edges, monkeypatch):
    monkeypatch.setattr(generate, "_BATCH", 64)
    made = graph("gnm", vertices=50, edges=edges)
    assert made.number_of_edges() == edges and set(made) <= set(range(50))


def test_rmat_has_the_quadrant_shares_of_graph500():
    quadrants = [(int(u) >= 512, int(v) >= 512) for u, v in rows("rmat", edges=40_000)]
    shares = [quadrants.count((a, b)) / 40_000 for a in (False, True) for b in (False, True)]
    assert shares == pytest.approx([0.57, 0.19, 0.19, 0.05], abs=0.01)


def test_fixed_shapes():
    assert nx.is_isomorphic(graph("path", vertices=77, shuffle=True), nx.path_graph(77))
    assert nx.is_isomorphic(graph("star", vertices=20), nx.star_graph(19))
    assert nx.is_isomorphic(graph("grid", width=5, height=3), nx.grid_2d_graph(5, 3))


def test_a_grid_with_holes_joins_all_neighbours_and_keeps_lone_cells():
    made = [tuple(map(int, row)) for row in rows("grid", width=40, holes=0.4, coordinates=True)]
    cells = oracle_graph([(row[:2], row[2:]) if row[2:] else (row,) for row in made])
    assert len(cells) == pytest.approx(960, abs=60) and nx.number_of_isolates(cells)
    assert nx.utils.edges_equal(cells.edges, nx.grid_2d_graph(40, 40).subgraph(cells).edges)


def test_the_planted_cut_is_the_minimum():
    cut, sides = nx.stoer_wagner(graph("planted-cut", vertices=60, edges=500, crossing=3))
    assert cut == 3 and set(range(30)) in map(set, sides)


def test_the_planted_part_is_dense():
    made = graph("planted-dense", vertices=400, edges=800, planted=21, density=0.5)
    assert (made.subgraph(range(21)).size(), made.size()) == (105, 905)


def test_most_rows_stay_inside_a_planted_community():
    made = rows("planted-communities", vertices=2030, edges=10_000, planted=50, mixing=0.2)
    inside = sum(int(u) // 50 == int(v) // 50 for u, v in made)
    assert len(made) == 10_000 and inside == pytest.approx(8050, abs=150)
    assert max(int(end) for row in made for end in row) == 2029


def test_text_names_float_weights_and_gzip(tmp_path):
    path = tmp_path / "star.tsv.gz"
    mr_graph("generate", "star", "-n", "1k", "--prefix", "v", "--weights", "float", "-o", path)
    made = [line.split() for line in gzip.decompress(path.read_bytes()).decode().splitlines()]
    assert [row[:2] for row in made] == [["v0", f"v{leaf}"] for leaf in range(1, 1000)]
    assert all(0 < float(row[2]) <= 1 for row in made)


def test_roads_are_three_quarters_of_a_shuffled_grid():
    made = graph("roads", width=60)
    assert made.number_of_edges() == pytest.approx(0.75 * 2 * 60 * 59, rel=0.03)
    assert nx.check_planarity(made)[0] and max(degree for _, degree in made.degree) == 4
    assert sum(abs(u - v) in (1, 60) for u, v in made.edges) < 50
    weights = {weight for *_, weight in made.edges(data="weight")}
    assert weights <= set(range(1, 1000)) and len(weights) > 900


def test_social_has_hubs_among_shuffled_ids():
    made = [tuple(map(int, row)) for row in rows("social", vertices=8000, edges=30_000)]
    ends = collections.Counter(end for row in made for end in row[:2])
    (hub, degree), (second, _) = ends.most_common(2)
    assert len(made) == 30_000 and max(ends) < 8000 and {hub, second} != {0, 1}
    assert degree == pytest.approx(60_000 * 8000 ** (-1 / 2.2), rel=0.1)
    assert {weight for *_, weight in made} == set(range(1, 1000))


def test_pairs_are_small_clusters_of_long_names():
    made = oracle_graph(rows("pairs", vertices=900))
    assert (len(made), made.number_of_edges()) == (900, 1000)
    assert {len(name) for name in made} == {32}
    sizes = [len(cluster) for cluster in nx.connected_components(made)]
    assert (len(sizes), min(sizes), max(sizes)) == (270, 2, 7)


@pytest.mark.parametrize(
    ("kind", "recipe"),
    [
        ("pairs", {"vertices": 90, "weights": "float"}),
        ("grid", {"width": 9, "holes": 0.5}),
        ("grid", {"width": 9, "holes": 0.5, "coordinates": True, "weights": "int"}),
    ],
)
def test_parquet_holds_the_graph_of_the_text(kind, recipe, tmp_path):
    solve = grid_max_weight_matching if "coordinates" in recipe else connected_components
    answers = []
    for name in ("graph.tsv", "graph.parquet"):
        generate.save(generate.Recipe(kind, **recipe), str(tmp_path / name))
        answers.append(sorted(solve(tmp_path / name)))
    assert answers[0] == answers[1] != []
