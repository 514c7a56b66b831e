"""Strong components, against networkx and SciPy."""

import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph, csr_array

from mr_graph.pipelines import connected_components, strongly_connected_components
from tests.support import (
    PLAIN,
    assert_within_budget,
    mr_graph,
    names_of,
    oracle_graph,
    small_graphs,
    write_rows,
)


def shuffled(arcs):
    arcs = np.array(arcs)
    return np.random.default_rng(0).permutation(arcs.max() + 1)[arcs]


def chain_of_cycles(count, length):
    ring = [(n, n - n % length + (n + 1) % length) for n in range(count * length)]
    return shuffled(ring + [(n, n + length) for n in range(0, (count - 1) * length, length)])


def one_way_grid(side):
    right = [(n, n + 1) for n in range(side * side) if (n + 1) % side]
    return shuffled(right + [(n, n + side) for n in range(side * (side - 1))])


def clumps(count, size):
    """Random clumps of many arcs, with a few arcs to the next clump."""
    rng = random.Random(0)
    tails = [rng.randrange(count * size) for _ in range(5 * count * size)]
    return shuffled([(u, u - u % size + rng.randrange(size + 2)) for u in tails])


def downhill(count, size):
    """Blocks without a cycle, of too many arcs to bypass, and then a few arcs both ways."""
    pairs = [(u, v) for u in range(count * size) for v in range(u + 1, u - u % size + size)]
    return shuffled(pairs + [(u + 1, u) for u in range(size // 2, count * size, size)])


SHAPES = {
    "downhill": downhill(2, 90),
    "two-cycles": chain_of_cycles(200, 2),
    "one cycle": chain_of_cycles(1, 400),
    "grid": one_way_grid(16),
    "clumps": clumps(12, 20),
    "sparse": np.random.default_rng(0).integers(0, 300, (450, 2)),
    "hub": np.array([(0, n) for n in range(1, 300)] + [(n, 0) for n in range(1, 300, 2)]),
}


def by_scipy(arcs):
    size = arcs.max() + 1
    matrix = csr_array((np.ones(len(arcs)), tuple(arcs.T)), (size, size))
    labels = csgraph.connected_components(matrix, connection="strong")[1]
    least = np.unique(labels, return_index=True)[1]
    return {vertex: least[labels[vertex]] for vertex in np.unique(arcs).tolist()}


@settings(max_examples=20)
@given(small_graphs(), st.integers(1, 25), st.sampled_from([None, 24, 5]))
def test_awkward_graphs(tmp_path_factory, rows, count, max_edges):
    rows = rows[-count:]  # with more rows, most graphs are one component
    path = write_rows(tmp_path_factory.mktemp("graph") / "graph.tsv", rows)
    found, groups = strongly_connected_components(path, max_edges=max_edges, **PLAIN), {}
    for vertex, label in found:
        groups.setdefault(label, set()).add(vertex)
    expected = list(nx.strongly_connected_components(oracle_graph(rows, directed=True)))
    assert sorted(map(sorted, groups.values())) == sorted(map(sorted, expected))
    assert found.value == len(expected) and all(label in groups[label] for label in groups)
    assert_within_budget(found, max_edges or 10**7)


@pytest.mark.parametrize("max_edges", [None, 400, 80])
@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape, max_edges):
    found = strongly_connected_components(
        SHAPES[shape], max_edges=max_edges, verify=max_edges != 80
    )
    assert found.to_dict() == by_scipy(SHAPES[shape])
    assert (found.report["algorithm"] == "shrinking") == (max_edges == 80)
    assert_within_budget(found, max_edges or 10**7)


def test_a_long_chain_takes_few_rounds():
    arcs = chain_of_cycles(20_000, 2)
    found = strongly_connected_components(arcs, max_edges=2000)
    assert found.to_dict() == by_scipy(arcs) and len(found.rounds) <= 50


def test_the_classes_of_final_colours_are_finished_in_tasks():
    arcs = downhill(6, 90)
    found = strongly_connected_components(arcs, max_edges=300)
    assert found.to_dict() == by_scipy(arcs) and 1 <= names_of(found).count("search classes") <= 2
    assert_within_budget(found, 300)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_alone_with_its_stack_on_the_disk(shape, monkeypatch):
    monkeypatch.setattr("mr_graph.jobs.strong.paged._MOST_SWEEPS", 0)
    monkeypatch.setattr("mr_graph.jobs.strong.paged._STEPS", 7)
    monkeypatch.setattr(
        "mr_graph.jobs.core.page_job.PageJob.spare_bytes",
        lambda job, pages, each, threads=1: (6 - each) * pages.count,
    )
    assert strongly_connected_components(SHAPES[shape]).to_dict() == by_scipy(SHAPES[shape])


@pytest.mark.parametrize("max_edges", [None, 20])
@pytest.mark.parametrize("name", [str, "é {}".format])
def test_arcs_both_ways_give_the_rows_of_components(name, max_edges):
    edges = [(name(u), name(v)) for u, v in SHAPES["sparse"][:60].tolist()]
    arcs = edges + [(v, u) for u, v in edges]
    found = strongly_connected_components(arcs, sizes=True, max_edges=max_edges)
    assert sorted(found) == sorted(connected_components(edges, sizes=True))


def test_a_graph_that_calls_itself_undirected_is_followed_both_ways(tmp_path):
    assert strongly_connected_components(nx.path_graph(4)).value == 1
    assert strongly_connected_components(nx.path_graph(4, nx.DiGraph)).value == 4
    for kind, count in (("symmetric", 1), ("general", 3)):
        path = tmp_path / f"{kind}.mtx"
        path.write_text(f"%%MatrixMarket matrix coordinate pattern {kind}\n3 3 2\n2 1\n3 2\n")
        assert strongly_connected_components(path).value == count


def test_directions_outlast_packing_and_filters(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", [(1, 2), (2, 1), (2, 3), (3, 4), (4, 2), (4, 5)])
    mr_graph("pack", path, "-o", tmp_path / "packed")
    for graph in (path, tmp_path / "packed"):
        found = strongly_connected_components(graph)
        assert sorted(map("".join, found)) == ["11", "21", "31", "41", "55"]
        found = strongly_connected_components(graph, without=[3])
        assert sorted(map("".join, found)) == ["11", "21", "44", "55"]


def test_graphs_without_edges():
    assert len(strongly_connected_components(np.empty((0, 2), int), verify=True).to_arrow()) == 0
    lone = [(vertex, vertex) for vertex in range(30)]
    assert sorted(strongly_connected_components(lone, max_edges=5, verify=True)) == lone


@pytest.mark.parametrize("max_edges", [10_000, 80])
def test_a_dry_run_names_the_rounds(max_edges, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", SHAPES["two-cycles"])
    plan = mr_graph("strong-components", path, "--max-edges", max_edges, "--dry-run").stdout
    assert "search" in plan and ("bypass" in plan) == (max_edges == 80)


@pytest.mark.slow
def test_a_million_two_cycles():
    arcs = chain_of_cycles(1_000_000, 2)
    found = strongly_connected_components(arcs, max_edges=100_000)
    assert found.to_dict() == by_scipy(arcs) and len(found.rounds) <= 200
    assert_within_budget(found, 100_000)
