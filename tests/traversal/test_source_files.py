"""`--source-file`, for distances and for PageRank."""

import networkx as nx
import numpy as np
import pytest

from mr_graph.errors import GraphWarning, InputError, UsageError
from mr_graph.pipelines import (
    breadth_first_search,
    min_weight_matching,
    pagerank,
    shortest_path_length,
    verify,
)
from tests.dividing import always_divide
from tests.support import PLAIN, assert_within_budget, names_of, oracle_graph, road_rows, write_rows
from tests.traversal.oracles import NAMINGS, graph_of, nearest_rows, pair_rows, tied_rows

NAME = NAMINGS["mixed"]
ROWS = tied_rows(1, vertices=90, edges=130, name=NAME)
#: More than a task holds at the least budget. Two more are in the file, and not in the graph.
SOURCES = sorted(graph_of(ROWS))[::2]
LACKS_TWO = f"lacks 2 of the {len(SOURCES) + 2} vertices in --source-file"


@pytest.fixture
def files(tmp_path):
    listed = [(name, "a depot") for name in (*SOURCES, "nobody", "1", *SOURCES[:3])]
    return write_rows(tmp_path / "graph.tsv", ROWS), write_rows(tmp_path / "sources.tsv", listed)


@pytest.mark.parametrize("max_edges", [20, 1000])
def test_the_nearest_of_more_sources_than_a_task_holds(max_edges, files):
    graph, other = graph_of(ROWS), sorted(graph_of(ROWS))[1]
    options = {"nearest": True, "max_edges": max_edges, "verify": max_edges > 20, **PLAIN}
    with pytest.warns(GraphWarning, match=LACKS_TWO):
        found = shortest_path_length(files[0], [other, SOURCES[0]], source_file=files[1], **options)
    assert {vertex: tuple(rest) for vertex, *rest in found} == nearest_rows(
        graph, [other, *SOURCES]
    )
    assert len(found.report["warnings"]) == 1
    assert_within_budget(found, max_edges)


@pytest.mark.filterwarnings("ignore:the graph lacks")
@pytest.mark.parametrize("max_edges", [pytest.param(40, marks=pytest.mark.slow), 1000])
@pytest.mark.parametrize(
    "flags",
    [
        {},
        {"parents": True},
        {"target": "é2"},
        {"all_pairs": True},
        {"all_pairs": True, "cutoff": 2},
    ],
)
def test_a_file_gives_the_rows_of_the_same_sources_named(flags, max_edges, files):
    options = {"max_edges": max_edges, **flags, **PLAIN}
    found = breadth_first_search(files[0], source_file=files[1], verify=True, **options)
    assert sorted(found) == sorted(breadth_first_search(files[0], SOURCES, **flags, **PLAIN))
    if "all_pairs" in flags:
        graph = graph_of(ROWS, weighted=False)
        assert sorted(found) == pair_rows(graph, SOURCES, flags.get("cutoff"))


def test_sources_reach_parts_that_follow_the_edges():
    rows = road_rows(16, name=int)
    sources = np.array(sorted(graph := oracle_graph(rows)))[::9]
    found = shortest_path_length(rows, source_file=sources, max_edges=130)
    assert "place sources" in names_of(found)
    assert dict(found) == nx.multi_source_dijkstra_path_length(graph, sources.tolist())


@pytest.mark.filterwarnings("ignore:the graph lacks")
def test_levels_in_ranges_start_from_a_file(tmp_path, monkeypatch):
    always_divide(monkeypatch)
    graph = nx.relabel_nodes(nx.gnm_random_graph(300, 1500, seed=1), lambda vertex: 2 * vertex)
    path = write_rows(tmp_path / "graph.tsv", graph.edges)
    found = breadth_first_search(path, source_file=[4, 5, 400, 401, 9999], workers=3)
    assert "level" in names_of(found) and "lacks 3 of the 5" in found.report["warnings"][0]
    assert {int(v): d for v, d in found} == nx.multi_source_dijkstra_path_length(graph, [4, 400])


@pytest.mark.filterwarnings("ignore::mr_graph.errors.GraphWarning")
@pytest.mark.parametrize(
    ("way", "options"), [("rank", {}), ("step", {"workers": 3}), ("superstep", {"max_edges": 40})]
)
def test_pagerank_gives_the_ranks_of_the_same_sources_named(way, options, files, monkeypatch):
    always_divide(monkeypatch)
    given = {"iterations": 2, **PLAIN}
    found = pagerank(files[0], source_file=files[1], verify=way == "rank", **given, **options)
    assert way in names_of(found) and any(LACKS_TWO in w for w in found.report["warnings"])
    assert dict(found) == pytest.approx(
        dict(pagerank(files[0], source=SOURCES, **given)), abs=1e-15
    )


def test_a_result_gives_the_sources_and_verify_finds_them_again(files, tmp_path):
    near = breadth_first_search(files[0], SOURCES[0], cutoff=1, output=tmp_path / "near", **PLAIN)
    options = {"cutoff": 1, "nearest": True, "output": tmp_path / "further", **PLAIN}
    further = breadth_first_search(files[0], source_file=tmp_path / "near", **options)
    within = nx.single_source_shortest_path_length(graph_of(ROWS), SOURCES[0], 2)
    assert {row[0] for row in further} == set(within) and len(near) < len(further)
    assert (
        "least of the nearest" in verify("bfs", files[0], tmp_path / "further", **PLAIN)["verified"]
    )


@pytest.mark.parametrize("solve", [breadth_first_search, pagerank])
def test_mistakes(solve):
    edges = [(n, n + 1) for n in range(40)]
    for max_edges in (16, 1000):
        with pytest.raises(UsageError, match="the graph has none of the 2"):
            solve(edges, source=0, source_file=[77, 78], max_edges=max_edges)
    with pytest.raises(UsageError, match="the source '77' is not a vertex"):
        solve(edges, source=77, source_file=[1])
    with pytest.raises(UsageError, match="--source-file has no vertex"):
        solve(edges, source_file=[])
    with pytest.raises(InputError, match="lacks 1 of the 2"):
        solve(edges, source_file=[1, 77], strict=True)


def test_the_distances_from_a_few_depots_are_the_costs_of_an_assignment(tmp_path):
    roads = [(n, n + 1, 1) for n in range(200)]
    shortest_path_length(roads, source_file=[0, 70, 140], all_pairs=True, output=tmp_path / "out")
    served = min_weight_matching(tmp_path / "out", capacity=(201, 1), strict=True)
    assert served.value == sum(min(abs(n - depot) for depot in (0, 70, 140)) for n in range(201))
