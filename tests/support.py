"""Graphs, oracles and ways to run the command, shared by the tests."""

import csv
import json
import random
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import strategies as st

ROOT = Path(__file__).parent.parent
TOWNS = ROOT / "fixtures" / "towns.tsv"
REAL_GRAPHS = ROOT.parent / "shared" / "graphs"
COMMAND = [sys.executable, "-m", "mr_graph"]
#: Reads random rows as they are, whatever they happen to look like.
PLAIN = {"format": "edgelist", "header": False}


def real_graph(name):
    """Return the path of a public graph and its known answers."""
    if not REAL_GRAPHS.is_dir():
        pytest.skip(f"the public graphs are not in {REAL_GRAPHS}")
    with open(REAL_GRAPHS / "expected.tsv") as table:
        known = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}
    return REAL_GRAPHS / name, known.get(name)


def known_graphs(column, least_edges=0, least_vertices=0):
    """Return the public graphs that have an answer in `column`."""
    if not REAL_GRAPHS.is_dir():
        return ["none"]
    with open(REAL_GRAPHS / "expected.tsv") as table:
        return [
            row["file"]
            for row in csv.DictReader(table, delimiter="\t")
            if row[column] != "-"
            and int(row["edges"]) > least_edges
            and int(row["vertices"]) > least_vertices
        ]


def mr_graph(*arguments, status=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def write_rows(path, rows):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return path


def result_lines(folder):
    parts = sorted(Path(folder).glob("part-*"))
    return sorted(line for part in parts for line in part.read_text().splitlines())


def report_of(folder):
    return json.loads((Path(folder) / "_report.json").read_text())


def random_rows(vertices, edges, seed=0, name=str, islands=3):
    """Rows with many ties, repeated pairs and loops, in a few components, and a lone vertex."""
    rng = random.Random(seed)
    rows = []
    for _ in range(edges):
        u = rng.randrange(vertices)
        v = rng.randrange(u % islands, vertices, islands)
        rows.append((name(u), name(v), rng.randrange(40) / 4))
    return [*rows, (name(vertices),)]


@st.composite
def small_graphs(draw, least_weight=-3):
    """Rows of a graph of up to 12 vertices, with every awkward feature likely."""
    pool = draw(
        st.sampled_from(
            [
                [str(number) for number in range(12)],
                ["0", "7", "007", "-7", "a", "b", "é", "x#1", str(2**53 + 1), str(2**64)],
            ]
        )
    )
    names = st.sampled_from(pool)
    weights = st.one_of(
        st.integers(least_weight, 3).map(float),
        st.floats(least_weight * 1e9, 1e9, allow_nan=False),
    )
    edges = draw(st.lists(st.tuples(names, names, weights), min_size=1, max_size=120))
    return edges + draw(st.lists(st.tuples(names), max_size=3))


def oracle_graph(rows, keep=min, directed=False):
    """Build the graph that the rows mean, keeping one weight of a repeated pair."""
    graph = nx.DiGraph() if directed else nx.Graph()
    for u, *rest in rows:
        graph.add_nodes_from([u, *rest[:1]])
        if rest and rest[0] != u:
            v, weight = rest[0], float(rest[1]) if len(rest) > 1 else 1.0
            known = graph.get_edge_data(u, v, {}).get("weight", weight)
            graph.add_edge(u, v, weight=keep(weight, known))
    return graph


def assert_minimum_forest(result_rows, rows):
    graph = oracle_graph(rows)
    forest = nx.Graph()
    forest.add_nodes_from(graph)
    for u, v, weight in result_rows:
        assert graph[u][v]["weight"] == float(weight)
        forest.add_edge(u, v)
    assert nx.number_connected_components(forest) == nx.number_connected_components(graph)
    # All minimum forests have the same weights, so this needs no tolerance.
    best = [data["weight"] for *_, data in nx.minimum_spanning_edges(graph)]
    assert sorted(float(row[2]) for row in result_rows) == sorted(best)


def assert_components(result_rows, rows):
    graph = oracle_graph(rows)
    groups = {}
    for vertex, label in result_rows:
        groups.setdefault(label, set()).add(vertex)
    assert len(result_rows) == len(graph)
    assert all(label in group for label, group in groups.items())
    assert set(map(frozenset, groups.values())) == set(
        map(frozenset, nx.connected_components(graph))
    )


def assert_within_budget(result, max_edges):
    assert max(done["max_task_edges"] for done in result.rounds) <= max_edges


def road_rows(side, name=str, seed=0):
    """Rows of a grid that lacks a quarter of its edges, with shuffled ids and whole weights."""
    rng = random.Random(seed)
    ids = rng.sample(range(side * side), side * side)
    edges = (e for e in nx.grid_2d_graph(side, side).edges if rng.random() < 0.75)
    return [
        (name(ids[x * side + y]), name(ids[i * side + j]), rng.randint(1, 999))
        for (x, y), (i, j) in edges
    ]


def names_of(result):
    return [done["name"] for done in result.rounds]


def starts_somewhere(problem):
    """Tell whether a problem takes a source by itself. That of `min-cut` needs a target."""
    return "source" in problem.options and problem.name != "min-cut"
