"""For each script: a graph, flags that force several steps and reducers, and an oracle."""

import importlib
import inspect
import itertools
import random

import networkx as nx
import pytest

from mr_graph.scripts.core.script import Script
from tests.grids.test_grids import grid_rows
from tests.support import assert_components, assert_minimum_forest, oracle_graph, random_rows


def matching_in(lines, graph):
    pairs = [tuple(row[:2]) for row in lines]
    assert len(set(pairs)) == len(pairs) and nx.is_matching(graph, set(pairs))
    return set(pairs)


def largest_matching(graph):
    return len(nx.max_weight_matching(graph, maxcardinality=True, weight=None))


def assert_maximal(lines, rows):
    graph = oracle_graph(rows)
    assert nx.is_maximal_matching(graph, matching_in(lines, graph))


def assert_heavy(lines, rows, factor=8):
    graph = oracle_graph(rows, max)
    matching_in(lines, graph)
    assert all(graph[u][v]["weight"] == float(w) > 0 for u, v, w in lines)
    best = sum(graph[u][v]["weight"] for u, v in nx.max_weight_matching(graph))
    assert factor * sum(float(w) for *_, w in lines) >= best * (1 - 1e-12)


def assert_vertex_cover(lines, rows):
    graph, cover = oracle_graph(rows), {vertex for (vertex,) in lines}
    assert all(u in cover or v in cover for u, v in graph.edges)
    assert len(cover) == len(lines) <= 2 * largest_matching(graph)


def assert_edge_cover(lines, rows):
    graph = oracle_graph(rows)
    joined = {vertex for vertex in graph if graph[vertex]}
    assert all(graph.has_edge(u, v) for u, v in lines) and set().union(*lines) == joined
    assert 2 * len(lines) <= 3 * (len(joined) - largest_matching(graph))


def assert_cut(lines, rows):
    graph, side = oracle_graph(rows, max), {vertex for (vertex,) in lines}
    lightest = nx.stoer_wagner(graph)[0] if nx.is_connected(graph) else 0
    assert 0 < len(side) == len(lines) <= len(graph) / 2
    assert nx.cut_size(graph, side, weight="weight") == pytest.approx(lightest)


def assert_dense(lines, rows):
    """By Goldberg's network: no set is over 2.2 times as dense."""
    graph, chosen = oracle_graph(rows, max), {vertex for (vertex,) in lines}
    assert len(chosen) == len(lines)
    limit = 2.2 * graph.subgraph(chosen).size("weight") / max(1, len(chosen))
    network = nx.DiGraph([(0, 1, {"capacity": 0})])
    for u, v, weight in graph.edges(data="weight"):
        network.add_edge(0, (u, v), capacity=weight)
        network.add_edges_from([((u, v), u), ((u, v), v)])
    network.add_edges_from(((vertex, 1) for vertex in graph), capacity=limit)
    assert nx.maximum_flow_value(network, 0, 1) == pytest.approx(graph.size("weight"))


def on_cells(oracle, **options):
    def named(rows):
        return [
            (*(f"{row[at]},{row[at + 1]}" for at in range(0, min(4, len(row)), 2)), *row[4:])
            for row in rows
        ]

    return lambda lines, rows: oracle(named(lines), named(rows), **options)


NAMED = random_rows(40, 600, name="é {}".format)
HALVES = [
    *(
        (f"{side}{u}", f"{side}{v}", 3)
        for side in "ab"
        for u, v in itertools.combinations(range(14), 2)
    ),
    *(("a0", "b0", 1), ("a1", "b5", 0.5)),
]
CORE = [
    *((f"c{u}", f"c{v}", 2.5) for u, v in itertools.combinations(range(12), 2)),
    *random_rows(120, 200, name=str, islands=1),
]
GRID = grid_rows(9, 9, random.Random(0), lambda rng: rng.randint(1, 5))
TILES = ["--max-edges", 250, "--block", 3]

CASES = {
    "mst": (NAMED, ["--max-edges", 250], assert_minimum_forest),
    "components": (NAMED, ["--max-edges", 250], assert_components),
    "matching": (NAMED, ["--max-edges", 350], assert_maximal),
    "weighted_matching": (NAMED, ["--max-edges", 350], assert_heavy),
    "vertex_cover": (NAMED, ["--max-edges", 350], assert_vertex_cover),
    "edge_cover": (NAMED, ["--max-edges", 350], assert_edge_cover),
    "min_cut": (HALVES, ["--max-edges", 150], assert_cut),
    "densest": (CORE, ["--max-edges", 230], assert_dense),
    "grid_matching": (GRID, TILES, on_cells(assert_maximal)),
    "grid_edge_cover": (GRID, TILES, on_cells(assert_edge_cover)),
    "grid_weighted_matching": (GRID, TILES, on_cells(assert_heavy, factor=2)),
}


def script_of(name):
    module = importlib.import_module(f"mr_graph.scripts.{name}")
    classes = (kind for _, kind in inspect.getmembers(module, inspect.isclass))
    return next(k for k in classes if issubclass(k, Script) and k.__module__ == module.__name__)


def cells_of(text):
    return [line.split("\t") for line in text.splitlines()]


def cases(*in_ci):
    """Return every script for `make test-cluster`. Those `in_ci` are among the safeguards too."""
    cluster, both = [pytest.mark.cluster], [pytest.mark.cluster, pytest.mark.safeguard]
    return [pytest.param(name, marks=both if name in in_ci else cluster) for name in CASES]
