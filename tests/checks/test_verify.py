"""`verify` accepts right results, and names a witness against each kind of wrong one."""

import random

import networkx as nx
import pytest

from mr_graph.errors import CheckFailedError
from mr_graph.pipelines import verify
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from tests.support import TOWNS, mr_graph, oracle_graph, random_rows, starts_somewhere, write_rows

EDGES = "a b 1,b c 2,a c 3,c d 4,d e 0,e f 0,d f 0,x y 1,z"
FOREST = "a b 1,b c 2,c d 4,d e 0,e f 0,x y 1"
LABELS = "a a,b a,c a,d a,e a,f a,x x,y x,z z"
DISTANCES = "a 0,b 1,c 3,d 7,e 7,f 7"
PAIRS = "a b,c d,e f,x y"
RIGHT = {
    "mst": FOREST,
    "components": LABELS,
    "strong-components": "a a,b b,c c,d d,e e,f f,x x,y y,z z",
    "shortest-paths": DISTANCES,
    "bfs": "a 0,b 1,c 1,d 2,e 3,f 3",
    "matching": PAIRS,
    "weighted-matching": "a b 1,c d 4",
    "vertex-cover": "a,c,d,e,x",
    "independent-set": "a,e,x,z",
    "edge-cover": PAIRS,
    "min-cut": "z",
    "densest": "a,b,c,d",
}
WRONG = [
    ("mst", FOREST.replace("c d 4,", ""), "does not join the ends of the edge 'c' 'd'"),
    ("mst", FOREST + ",a c 3", "on a cycle"),
    ("mst", FOREST + ",b a 1", "twice"),
    ("mst", FOREST + ",z x 1", "not an edge"),
    ("mst", FOREST.replace("b c 2", "a c 3"), "'b' 'c' of weight 2 is lighter"),
    ("mst", FOREST.replace("c d 4", "c d 1"), "the edge has 4"),
    ("components", LABELS.replace(",z z", ""), "'z' is in no row"),
    ("components", LABELS + ",a x", "'a' is in more than one row"),
    ("components", LABELS + ",q q", "'q' is not a vertex"),
    ("components", LABELS.replace("f a", "f f"), "joins two components"),
    ("components", LABELS.replace("z z", "z x"), "no path joins them"),
    ("shortest-paths", DISTANCES.replace(",f 7", ""), "'f' has no row"),
    ("shortest-paths", DISTANCES.replace("a 0,", ""), "the source 'a' has no row"),
    ("shortest-paths", DISTANCES + ",b 1", "'b' is in two rows"),
    ("shortest-paths", DISTANCES + ",q 9", "gives 'q' its distance"),
    ("shortest-paths", DISTANCES.replace("c 3", "c 3.5"), "'c' has the distance 3.5"),
    ("shortest-paths", DISTANCES.replace("7", "6"), "no path from a source"),
    ("bfs", RIGHT["bfs"].replace("c 1", "c 2"), "'c' has the distance 2"),
    ("matching", "a b,c d,e f", "could be added"),
    ("matching", PAIRS + ",b c", "more than one row"),
    ("matching", "a b,c d,e f,x z", "not an edge"),
    ("weighted-matching", "a b 1,b c 2", "'b' is in more than one row"),
    ("weighted-matching", "a b 9", "the edge has 1"),
    ("vertex-cover", "a,c,d,e", "not covered"),
    ("vertex-cover", "a,c,d,e,x,q", "'q' is not a vertex"),
    ("edge-cover", "a b,c d,e f", "is in no row"),
    ("edge-cover", PAIRS + ",a z", "not an edge"),
    ("min-cut", "a,b,c,d,e,f", "not the smaller side"),
    ("densest", "a,q", "'q' is not a vertex"),
]


def check(problem, result, folder, **options):
    graph = write_rows(folder / "graph.tsv", map(str.split, EDGES.split(",")))
    rows = write_rows(folder / "result.tsv", map(str.split, result.split(",")))
    source = {"source": "a"} if starts_somewhere(PROBLEMS[problem]) else {}
    return verify(problem, graph, rows, **source, **options)


@pytest.mark.parametrize("problem", RIGHT)
def test_a_right_result_passes(problem, tmp_path):
    values = {"mst": 8, "components": 3, "weighted-matching": 5, "min-cut": 0, "densest": 2.5}
    report = check(problem, RIGHT[problem], tmp_path)
    assert report["value"] == values.get(problem, RIGHT[problem].count(",") + 1)


@pytest.mark.parametrize("max_edges", [None, 5])
@pytest.mark.parametrize(("problem", "result", "witness"), WRONG)
def test_a_wrong_result_has_a_witness(problem, result, witness, max_edges, tmp_path):
    with pytest.raises(CheckFailedError) as failure:
        check(problem, result, tmp_path, max_edges=max_edges)
    assert set(witness.split()) <= set(str(failure.value).replace(",", "").split())


def test_parents_must_lead_to_the_source(tmp_path):
    tree = "a 0 a,b 1 a,c 3 b,d 7 c,e 7 d,f 7 e"
    assert check("shortest-paths", tree, tmp_path, parents=True)["value"] == 6
    with pytest.raises(CheckFailedError, match="by way of its parent"):
        check("shortest-paths", tree.replace("e 7 d", "e 7 f"), tmp_path, parents=True)


@pytest.mark.parametrize("name", [int, "v{}".format])
@pytest.mark.parametrize("problem", ["mst", "components"])
def test_no_change_to_one_row_gets_past_the_check_in_one_round(problem, name, tmp_path):
    """Weights differ, so the forest is the only one. Some names are of no vertex."""
    rng = random.Random(5)
    rows = [(*map(name, rng.sample(range(60), 2)), w) for w in rng.sample(range(999), 70)]
    rows += [(name(70), name(71), 1000), (name(72), name(73), 1001)]
    path = write_rows(tmp_path / "graph.tsv", rows)
    right = compute(PROBLEMS[problem], path, Options()).rows()
    report = verify(problem, path, write_rows(tmp_path / "result.tsv", right))
    assert len(report["rounds"]) == 4
    labels = sorted({row[1] for row in right})
    for turn in range(40):
        wrong = rng.sample(right, len(right))
        row = wrong.pop()
        if problem == "mst":
            other = rng.choice([r for r in rows if r[2] != row[2]])
            changed = [other, (row[0], name(rng.choice([61, 2**40])), row[2]), (*row[:2], -1)]
        else:
            other = rng.choice([label for label in labels if label != row[1]])
            changed = [(row[0], other), (name(rng.choice([61, 2**40])), row[1]), wrong[0]]
        wrong += [[], [row, row], *([new] for new in changed)][turn % 5]
        with pytest.raises(CheckFailedError):
            verify(problem, path, write_rows(tmp_path / "result.tsv", wrong))


@pytest.mark.parametrize("damage", ["none", "dropped", "added", "worse", "merged"])
def test_results_whose_vertices_fit_no_task(damage, tmp_path):
    rows = random_rows(600, 900)
    graph, path = oracle_graph(rows), write_rows(tmp_path / "graph.tsv", rows)
    problem, forest = "mst", nx.minimum_spanning_tree(graph)
    u, v, data = max(
        (e for e in graph.edges(data=True) if e[:2] not in forest.edges),
        key=lambda e: e[2]["weight"],
    )
    if damage in ("dropped", "worse"):
        way = nx.utils.pairwise(nx.shortest_path(forest, u, v))
        forest.remove_edge(*min(way, key=lambda edge: forest.edges[edge]["weight"]))
    if damage in ("added", "worse"):
        forest.add_edge(u, v, **data)
    result = list(forest.edges(data="weight"))
    if damage == "merged":
        pieces = sorted(nx.connected_components(graph), key=len, reverse=True)
        problem, result = (
            "components",
            [(v, max(1, n)) for n, piece in enumerate(pieces) for v in piece],
        )
    write_rows(tmp_path / "result.tsv", result)
    if damage == "none":
        rounds = verify(problem, path, tmp_path / "result.tsv", max_edges=250)["rounds"]
        assert max(done["max_task_edges"] for done in rounds) <= 250
    else:
        with pytest.raises(CheckFailedError):
            verify(problem, path, tmp_path / "result.tsv", max_edges=250)


@pytest.mark.parametrize("output_format", ["tsv", "csv", "parquet"])
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("mst", {"duplicates": "sum"}),
        ("bfs", {"source": "=1", "parents": True, "directed": True}),
        ("shortest-paths", {"source": ["=1", "x y"], "all_pairs": True}),
        ("vertex-cover", {}),
        ("grid-weighted-matching", {}),
    ],
)
def test_a_folder_says_how_to_read_and_check_it(problem, options, output_format, tmp_path):
    rows = [("=1", "x y", 2), ("x y", "=1", 3), ("x y", "#z", 1), ("=1", "#z", 4)]
    rows = [(0, 0, 0, -1, 2.5)] if problem.startswith("grid") else rows
    path = write_rows(tmp_path / "graph.tsv", rows)
    given = Options(output=tmp_path / "out", output_format=output_format, **options)
    result = compute(PROBLEMS[problem], path, given)
    assert verify(problem, path, tmp_path / "out")["value"] == result.value > 0


@pytest.mark.parametrize(("problem", "change"), [("weighted-matching", -1), ("vertex-cover", 1)])
def test_a_feasible_result_must_still_be_the_one_reported(problem, change, tmp_path):
    mr_graph(problem, TOWNS, "-o", tmp_path / "out")
    assert "verified" in mr_graph("verify", problem, TOWNS, "--result", tmp_path / "out").stdout
    part = tmp_path / "out" / "part-00000"
    lines = part.read_text().splitlines()
    extra = next(name for name in ("Holm Quay", "Isle End") if name not in lines)
    part.write_text("\n".join([*lines, extra] if change > 0 else lines[1:]))
    failed = mr_graph("verify", problem, TOWNS, "--result", tmp_path / "out", status=1)
    assert "the report gives" in failed.stderr
