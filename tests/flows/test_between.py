"""Cuts between two sets, against networkx's maximum flow."""

import random
import re

import networkx as nx
import pandas as pd
import pytest

from mr_graph.errors import UsageError
from mr_graph.pipelines import minimum_cut
from tests.support import (
    PLAIN,
    assert_within_budget,
    mr_graph,
    names_of,
    oracle_graph,
    random_rows,
    road_rows,
    write_rows,
)

WEIGHTS = [
    lambda rng: rng.randint(0, 2),
    lambda rng: rng.random(),
    lambda rng: 1,
    lambda rng: rng.choice([1e15, rng.random(), rng.random(), rng.random() / 1000]),
]


def lightest(rows, sources, targets, directed=False):
    """Return the weight of the cut. The weights are scaled to whole numbers, which are exact."""
    graph, scale = oracle_graph(rows, keep=max, directed=directed).to_directed(), 2**80
    for *_, data in graph.edges(data=True):
        data["capacity"] = int(data["weight"] * scale)
    graph.add_edges_from([*(("from", v) for v in sources), *((v, "to") for v in targets)])
    return nx.maximum_flow_value(graph, "from", "to") / scale


def assert_cut(result, rows, sources, targets, directed=False):
    graph, side = oracle_graph(rows, keep=max, directed=directed), {v for (v,) in result}
    assert set(sources) <= side and not side & set(targets) and len(side) == len(result)
    weight = sum(w for *_, w in nx.edge_boundary(graph, side, data="weight"))
    best = lightest(rows, sources, targets, directed)
    assert result.value == pytest.approx(weight, rel=1e-12)
    assert result.bound <= best * (1 + 1e-9) and best <= result.value * (1 + 1e-9)
    assert result.guarantee != "exact" or result.value == pytest.approx(best, rel=1e-9)
    return best


def random_case(seed, vertices, edges):
    rng, name = random.Random(seed), [str, "v{}".format][seed % 3 == 0]
    rows = [
        (*map(name, rng.choices(range(vertices), k=2)), WEIGHTS[seed % len(WEIGHTS)](rng))
        for _ in range(edges)
    ]
    ends = rng.sample(sorted({v for row in rows for v in row[:2]}), rng.randint(2, 5))
    middle = rng.randrange(1, len(ends))
    return rows, ends[:middle], ends[middle:]


def cut_of(folder, rows, sources, targets, **options):
    path = write_rows(folder / "graph.tsv", rows)
    return minimum_cut(
        path, source=sources, target=targets, output=folder / "out", **options, **PLAIN
    )


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("max_edges", "size", "algorithm"),
    [(None, (14, 40), "push-relabel"), (260, (40, 500), "dinic")],
)
def test_ties_zeros_and_enormous_weights(max_edges, size, algorithm, directed, tmp_path_factory):
    used = set()
    for seed in range(16):
        case, folder = random_case(seed, *size), tmp_path_factory.mktemp("case")
        options = {"directed": directed, "max_edges": max_edges, "certificate": True}
        result = cut_of(folder, *case, verify=True, **options)
        best = assert_cut(result, *case, directed)
        used.add(result.report["algorithm"])
        if result.report["algorithm"] != "contraction":
            assert (result.guarantee, result.bound) == ("exact", pytest.approx(best, rel=1e-9))
            assert_flow(folder / "out", *case[1:], best)
        assert_within_budget(result, max_edges or 1000)
    assert algorithm in used


def assert_flow(folder, sources, targets, value):
    flows = pd.read_csv(folder / "_certificate.tsv", sep="\t", dtype={0: str, 1: str})
    leaving, arriving = (flows.groupby(end).flow.sum() for end in ("vertex", "neighbour"))
    net = leaving.sub(arriving, fill_value=0)
    assert net[net.index.isin(sources)].sum() == pytest.approx(value, rel=1e-9)
    assert (net.drop([*sources, *targets], errors="ignore").abs() <= 1e-12 * value).all()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "seeds", [range(3), pytest.param(range(3, 24), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_vertices_that_fit_no_task(seeds, directed, tmp_path_factory):
    for seed in seeds:
        case, budget = random_case(seed, 40, 110), [16, 8, 20][seed % 3]
        options = {"directed": directed, "max_edges": budget, "certificate": seed % 2 == 0}
        result = cut_of(tmp_path_factory.mktemp("case"), *case, **options)
        assert_cut(result, *case, directed)
        assert_within_budget(result, budget)


def borders(rows):
    """Return the vertices near each of two that are far apart."""
    graph = oracle_graph(rows)
    centre, regions = min(max(nx.connected_components(graph), key=len)), []
    for _ in range(2):
        centre = list(nx.bfs_tree(graph, centre))[-1]
        regions.append(list(nx.bfs_tree(graph, centre))[:40])
    return regions


def test_dominant_edges_make_roads_fit(tmp_path):
    rows = road_rows(30)
    ends = borders(rows)
    result = cut_of(tmp_path, rows, *ends, max_edges=450, verify=True)
    assert_cut(result, rows, *ends)
    assert result.guarantee == "exact" and "offer merges" in names_of(result)


def test_a_cut_that_is_not_proven_names_a_budget_that_proves_it(tmp_path):
    rows = [
        (f"{u}", f"{v}", 1)
        for u, v in nx.convert_node_labels_to_integers(nx.grid_2d_graph(24, 24)).edges
    ]
    ends = [[str(n) for n in range(first, first + 24)] for first in (0, 552)]
    rough = cut_of(tmp_path, rows, *ends, max_edges=250)
    assert assert_cut(rough, rows, *ends) == 24 == rough.value > rough.bound > 0
    enough = int(
        re.search(r"--max-edges (\d+) would make this exact", rough.report["warnings"][0])[1]
    )
    exact = cut_of(tmp_path, rows, *ends, max_edges=enough, overwrite=True)
    assert (exact.guarantee, exact.value) == ("exact", 24)


def test_a_search_that_runs_out_of_work_keeps_its_flow(tmp_path, monkeypatch):
    monkeypatch.setattr("mr_graph.kernels.flows.sparse._FREE_LOOKS", 1000)
    monkeypatch.setattr("mr_graph.kernels.flows.sparse._PASSES", 0)
    rows = random_rows(200, 3000, islands=1)
    result = cut_of(tmp_path, rows, ["0"], ["1"], max_edges=900, certificate=True, verify=True)
    assert_cut(result, rows, ["0"], ["1"])
    assert result.report["algorithm"] == "contraction" and result.bound > 0


def test_the_command(tmp_path):
    rows = [("a", "b", 5), ("b", "c", 2), ("c", "b", 7), ("c", "d", 6), ("d", "end", 1), ("x",)]
    path, crossing = write_rows(tmp_path / "pipes.tsv", rows), tmp_path / "cut.tsv"
    listed = write_rows(tmp_path / "targets.txt", [("d",), ("nowhere",)])
    flags = "min-cut", path, "--source", "a", "--source", "x", "--target-file", listed
    done = mr_graph(*flags, "--directed", "--cut-edges", crossing)
    assert sorted(done.stdout.split()) == ["a", "b", "x"] and crossing.read_text() == "b\tc\t2\n"
    assert "lacks 1 of the 2 vertices in --target-file" in done.stderr
    assert "between 'a' and 'x' and the listed targets" in done.stderr


def test_places_that_no_path_joins():
    result = minimum_cut([(1, 2), (3, 4), (4, 1)], source=1, target=3, directed=True)
    assert (sorted(result), result.value, result.guarantee) == ([(1,), (2,)], 0, "exact")


@pytest.mark.parametrize("max_edges", [None, 4])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": 1}, "needs both"),
        ({"source": 1, "target": 99}, "the target '99' is not a vertex"),
        ({"source": [1, 2], "target": 2}, "the vertex 2 is both"),
        ({"directed": True}, "no --directed without --source"),
        (
            {"source": 1, "target": 2, "algorithm": "karger"},
            "--algorithm is for the cut of a whole",
        ),
        ({"source": 1, "target": 2, "largest_component": True}, "whole graph"),
    ],
)
def test_options_that_make_no_sense(options, message, max_edges):
    with pytest.raises(UsageError, match=message):
        minimum_cut([(n, n + 1) for n in range(12)], max_edges=max_edges, **options)


def test_only_a_cut_between_sets_doubts_the_direction():
    graph = nx.DiGraph([(1, 2), (2, 3)])
    assert not minimum_cut(graph).report["warnings"]
    assert "directed=True" in minimum_cut(graph, source=1, target=3).report["warnings"][0]


@pytest.mark.parametrize("weights", [(8e307, 5e-324), (5e-324, 1e-320), (0, 3), (1e300, 1e307)])
def test_the_extremes_of_a_float(weights, tmp_path):
    rows = [(1, 2, 4e307), (2, 3, weights[0]), (3, 4, weights[1]), (4, 5, 4e307)]
    result = cut_of(tmp_path, rows, [1], [5], certificate=True, verify=True)
    assert result.value == result.bound == min(weights)
