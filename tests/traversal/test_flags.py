"""`--cutoff`, `--nearest`, `--target` and `--threshold`, against networkx."""

import random

import networkx as nx
import pytest

from mr_graph.errors import GraphWarning, UsageError
from mr_graph.pipelines import breadth_first_search, cluster_pairs, shortest_path_length
from mr_graph.pipelines.commands.pack import run_pack
from mr_graph.runtime.options import Options
from tests.dividing import always_divide
from tests.support import (
    PLAIN,
    TOWNS,
    assert_within_budget,
    mr_graph,
    names_of,
    oracle_graph,
    report_of,
    road_rows,
    write_rows,
)
from tests.traversal.oracles import (
    NAMINGS,
    assert_is_path,
    graph_of,
    nearest_rows,
    pair_rows,
    tied_rows,
)

#: The vertices of `tied_rows` fit no task at the first budget.
SMALL, AMPLE = 16, 1000
SEEDS = [1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, *range(3, 48)))]


class Case:
    """A graph and some sources. Four seeds in a row have each choice both ways."""

    def __init__(self, seed, folder):
        self.rng = random.Random(seed)
        naming, self.directed = list(NAMINGS.values())[(seed + seed // 4) % 2], seed % 4 > 1
        weighted, unit = seed % 3 != 1, 0.25 if seed % 8 in (2, 5) else 1
        rows = tied_rows(seed, name=naming, unit=unit)
        self.graph, self.path = (
            graph_of(rows, self.directed, weighted),
            write_rows(folder / "graph.tsv", rows),
        )
        self.sources = self.rng.sample(sorted(self.graph), 4)
        self.function = shortest_path_length if weighted else breadth_first_search

    def solve(self, max_edges, sources=True, **options):
        given = self.sources if sources else None
        result = self.function(
            self.path, given, directed=self.directed, max_edges=max_edges, **PLAIN, **options
        )
        assert_within_budget(result, max_edges)
        assert any(name.startswith("search") for name in names_of(result)) == (max_edges == AMPLE)
        return result


@pytest.fixture
def case(seed, tmp_path):
    return Case(seed, tmp_path)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cutoff_keeps_the_vertices_within_it(seed, case):
    cutoff = (0, 1, 2.5, 2)[seed % 4]
    expected = nx.multi_source_dijkstra_path_length(case.graph, case.sources, cutoff)
    assert dict(case.solve(AMPLE, cutoff=cutoff, verify=True)) == expected
    assert dict(case.solve(SMALL, cutoff=cutoff)) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_the_nearest_source_is_the_least_and_parents_lead_to_it(seed, case):
    cutoff = (None, 2)[seed % 2]
    expected = nearest_rows(case.graph, case.sources, cutoff)
    found = case.solve(AMPLE, nearest=True, cutoff=cutoff, verify=True)
    assert {vertex: tuple(rest) for vertex, *rest in found} == expected
    trees = [
        sorted(case.solve(n, nearest=True, parents=True, cutoff=cutoff)) for n in (AMPLE, SMALL)
    ]
    assert trees[0] == trees[1]
    rows = {row[0]: row for row in trees[0]}
    assert {vertex: (row[1], row[3]) for vertex, row in rows.items()} == expected
    for vertex in rows:
        path = [rows[vertex]]
        while path[0][0] != path[0][2] and len(path) <= len(rows):
            path.insert(0, rows[path[0][2]])
        assert path[0][0] == expected[vertex][1]
        assert_is_path(case.graph, path)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_target_gives_one_path_at_any_budget(seed, case):
    expected, more = nearest_rows(case.graph, case.sources), {"nearest": seed % 4 in (1, 2)}
    target = max(sorted(expected), key=expected.get)
    found = case.solve(AMPLE, target=target, verify=True, **more)
    assert found.rows() == case.solve(SMALL, target=target, **more).rows()
    names = [row[0] for row in found]
    assert names[0] in case.sources and names[-1] == target
    assert_is_path(case.graph, found.rows())
    assert {row[2:] for row in found} == {expected[target][1:] * more["nearest"]}
    assert [found.report[name] for name in ("target", "distance", "path")] == [
        target,
        expected[target][0],
        names,
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_all_pairs_within_a_cutoff(seed, case):
    has_sources = seed % 4 in (0, 3)
    expected = pair_rows(case.graph, has_sources and case.sources, 2)
    options = {"all_pairs": True, "cutoff": 2, "max_rows": len(expected)}
    assert sorted(case.solve(AMPLE, has_sources, verify=True, **options)) == expected
    assert sorted(case.solve(SMALL, has_sources, **options)) == expected


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_checks_stay_within_a_small_budget(seed, case):
    target = case.rng.choice(sorted(nearest_rows(case.graph, case.sources)))
    for flags in (
        {"nearest": True},
        {"target": target, "parents": True},
        {"all_pairs": True, "cutoff": 1},
    ):
        assert case.solve(SMALL, verify=True, **flags).report["verified"]


@pytest.mark.parametrize("max_edges", [SMALL, AMPLE])
def test_the_limit_on_all_pairs_is_held_against_the_real_rows(max_edges):
    star = [(0, leaf) for leaf in range(1, 40)]
    options = {"all_pairs": True, "max_edges": max_edges}
    assert len(breadth_first_search(star, cutoff=1, max_rows=118, **options)) == 118
    for cutoff, most in ((1, 117), (2, 200)):
        with pytest.raises(UsageError, match=f"more than {most} rows within --cutoff {cutoff}"):
            breadth_first_search(star, cutoff=cutoff, max_rows=most, **options)


@pytest.mark.parametrize("max_edges", [SMALL, AMPLE])
def test_a_target_that_is_out_of_reach_or_unknown(max_edges):
    rows = [*((n, n + 1, 1) for n in range(6)), *((n, n + 1, 1) for n in range(10, 40))]
    for target, cutoff in ((10, None), (6, 5)):
        with pytest.warns(
            GraphWarning, match=f"no path leads from a source to the target '{target}'"
        ):
            found = shortest_path_length(
                rows,
                0,
                target=target,
                cutoff=cutoff,
                max_edges=max_edges,
                verify=max_edges == AMPLE,
            )
        assert (found.rows(), found.report["distance"], found.report["path"]) == ([], None, [])
    with pytest.raises(UsageError, match="the target '8' is not a vertex"):
        shortest_path_length(rows, 0, target=8, max_edges=max_edges)


def test_a_long_path_is_in_order_and_its_report_has_both_ends():
    found = breadth_first_search([(n, n + 1) for n in range(900)], 900, target=0, max_edges=700)
    assert found.rows() == [(900 - hops, hops) for hops in range(901)]
    assert found.report["path"] == [
        *map(str, range(900, 880, -1)),
        "...",
        *map(str, range(19, -1, -1)),
    ]


def test_on_parts_that_follow_the_edges_a_near_target_takes_fewer_supersteps(tmp_path):
    rows = road_rows(22)
    path, graph = write_rows(tmp_path / "roads.tsv", rows), oracle_graph(rows)
    source = min(max(nx.connected_components(graph), key=len))
    lengths = nx.single_source_dijkstra_path_length(graph, source)
    steps = []
    for target in (list(lengths)[5], list(lengths)[-1]):
        found = shortest_path_length(path, source, target=target, nearest=True, max_edges=230)
        assert found.report["partition"] == "edges" and found.report["distance"] == lengths[target]
        assert_is_path(graph, found.rows())
        steps.append(names_of(found).count("superstep"))
    assert 2 * steps[0] < steps[1]


def test_a_path_and_a_source_at_a_hub():
    rows = [(0, leaf, 1) for leaf in range(1, 200)] + [(199, 200, 1), (1, 201, 1)]
    found = shortest_path_length(rows, 200, target=201, max_edges=100)
    assert "spread hubs" in names_of(found)
    assert found.rows() == [(200, 0), (199, 1), (0, 2), (1, 3), (201, 4)]
    found = shortest_path_length(rows, [200, 0], nearest=True, max_edges=100)
    assert {vertex for vertex, _, source in found if source} == {200} and len(found) == 202


@pytest.mark.parametrize("flags", [{"cutoff": 2}, {"cutoff": 0}, {"target": 7}, {"nearest": True}])
def test_wide_levels_and_several_workers_change_no_row(flags, tmp_path, monkeypatch):
    graph = nx.gnm_random_graph(1500, 12_000, seed=1)
    path, sources = write_rows(tmp_path / "graph.tsv", graph.edges), [0, 1]
    alone = breadth_first_search(path, sources, verify=True, **flags)
    always_divide(monkeypatch)
    divided = breadth_first_search(path, sources, workers=3, **flags)
    assert "lay out" in names_of(divided) and sorted(divided) == sorted(alone)
    assert names_of(divided).count("level") == flags.get("cutoff", 0)


@pytest.mark.parametrize("distance", [False, True])
def test_a_threshold_leaves_the_edges_that_cluster_joins(distance, tmp_path):
    rows = tied_rows(5, edges=70, name=NAMINGS["mixed"])
    path, options = (
        write_rows(tmp_path / "pairs.tsv", rows),
        {"threshold": 1 + (not distance), "distance": distance, **PLAIN},
    )
    graph = oracle_graph(rows, keep=min if distance else max)
    graph.remove_edges_from(
        [(u, v) for u, v, w in graph.edges.data("weight") if (w > 1) == distance]
    )
    labels, source = dict(cluster_pairs(path, **options)), max(graph, key=graph.degree)
    hops = dict(breadth_first_search(path, source, verify=True, **options))
    assert hops == nx.single_source_shortest_path_length(graph, source)
    assert set(hops) == {vertex for vertex in labels if labels[vertex] == labels[source]}
    lengths = shortest_path_length(path, source, max_edges=SMALL, **options)
    assert dict(lengths) == nx.single_source_dijkstra_path_length(graph, source)


def test_the_ends_of_a_pair_below_the_threshold_are_still_vertices():
    pairs = [(1, 2, 0.95), (2, 3, 0.5), (4, 5, 0.1)]
    assert breadth_first_search(pairs, 5, threshold=0.9).rows() == [(5, 0)]
    with pytest.warns(GraphWarning, match="no path leads"):
        assert not breadth_first_search(pairs, 1, target=3, threshold=0.9).rows()


def test_a_bipartite_graph_and_its_packed_form(tmp_path, monkeypatch):
    monkeypatch.setattr("mr_graph.pipelines.commands.pack._FEWEST_PAGED", 0)
    path = write_rows(
        tmp_path / "graph.tsv", [("b", "x", 1), ("a", "x", 1), ("a", "a", 2), (7, "a", 1)]
    )
    run_pack([str(path)], Options(bipartite=True, output=tmp_path / "packed"))
    for graph in (path, tmp_path / "packed"):
        found = shortest_path_length(
            graph, ["left:b", "left:a"], target="right:x", nearest=True, bipartite=True, verify=True
        )
        assert found.rows() == [("left:a", 0, "left:a"), ("right:x", 1, "left:a")]
        assert found.report["path"] == ["left:a", "right:x"]
        assert len(shortest_path_length(graph, all_pairs=True, cutoff=1, bipartite=True)) == 11
    assert names_of(found)[0] == "open"


def test_the_command_gives_a_path_and_forecasts_its_rounds(tmp_path):
    flags = [
        "--source",
        "Corley",
        "--target",
        "Foxton",
        "--nearest",
        "--threshold",
        "99",
        "--distance",
    ]
    mr_graph("shortest-paths", TOWNS, *flags, "-o", tmp_path / "path")
    report, plan = (
        report_of(tmp_path / "path"),
        mr_graph("shortest-paths", TOWNS, *flags, "--dry-run").stdout,
    )
    assert (report["path"][0], report["path"][-1]) == ("Corley", "Foxton")
    for name in ("threshold", "list sources", "sort sources", "search", "order path"):
        assert name in plan and name in [done["name"] for done in report["rounds"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"all_pairs": True, "nearest": True}, "--nearest and --all-pairs exclude"),
        ({"all_pairs": True, "target": 0}, "--target and --all-pairs exclude"),
        ({"target": [1, 2]}, "takes one --target"),
        ({"cutoff": -1}, "--cutoff must be at least 0"),
        ({"cutoff": float("nan")}, "--cutoff takes a finite number"),
        ({"threshold": [1, 2]}, "takes one --threshold"),
        ({"distance": True}, "pass a --threshold, and none is given"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(UsageError, match=message):
        breadth_first_search(TOWNS, "Corley", **options)
