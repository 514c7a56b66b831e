"""The sentence that ends a summary, and the lines before it."""

import json

import pytest

from mr_graph.pipelines.catalog import PROBLEMS, Problem
from mr_graph.pipelines.commands.cli import main
from mr_graph.pipelines.reporting.summary import finding_lines, selection_lines, summary
from tests.releases import STORED
from tests.support import TOWNS, write_rows


def sizes(*largest):
    return {"clusterings": [{"largest": [{"label": "a", "size": size} for size in largest]}]}


def top(**row):
    return {"top_rows": [row]}


# fmt: off
SENTENCES = [
    ("components", 500293, 600000, {}, sizes(1204, 7),
     "found 500,293 components; the largest has 1,204 vertices"),
    ("components", 1, 2, {}, sizes(2), "found 1 component; it has 2 vertices"),
    ("components", 3, 3, {}, sizes(), "found 3 components; each has 1 vertex"),
    ("components", 0, 0, {}, sizes(), "found no components"),
    ("components", 2, 1, {"redundant": True, "keys": ["email"]}, sizes(2),
     "found 2 entities; the largest has 2 records; 1 record is redundant"),
    ("cluster", 2, 5, {"threshold": [0, 3], "distance": True, "max_size": 4}, {},
     "found 2 clusters at a distance of 0 or less, with none larger than 4"),
    ("communities", 2, 5, {"keys": ["email"]}, sizes(3),
     "found 2 communities; the largest has 3 vertices"),
    ("communities", 2, 5, {}, {**sizes(3), "modularity": 0.25},
     "found 2 communities, with a modularity of 0.2500; the largest has 3 vertices"),
    ("strong-components", 3, 4, {}, sizes(2),
     "found 3 strong components; the largest has 2 vertices"),
    ("mst", -2.5, 1, {"maximum": True}, {},
     "found a maximum spanning forest of 1 edge, with a total weight of -2.5"),
    ("mst", 0, 0, {}, {}, "found a minimum spanning forest with no edges"),
    ("matching", 1, 1, {"capacity": [2, 2]}, {},
     "matched 1 pair of vertices, at most 2 for a vertex"),
    ("matching", 0, 0, {"capacity": [2, 2]}, {}, "matched no pairs of vertices"),
    ("weighted-matching", 9, 2, {"capacity": [3, 1], "threshold": [0.5]}, {},
     "matched 2 pairs of vertices along edges of weight 0.5 or more, at most 3 for a source and 1 "
     "for a target, with a total weight of 9"),
    ("independent-set", 2, 2, {}, {}, "found 2 vertices, no two of which share an edge"),
    ("vertex-cover", 1, 1, {}, {}, "found 1 vertex that touches every edge"),
    ("min-cut", 12.0, 1, {}, {"crossing_edges": 2},
     "found a cut of weight 12, across 2 edges, that parts 1 vertex from the rest of the graph"),
    ("densest", 7 / 3, 6, {}, {}, "found 6 vertices with a density of 2.33333"),
    ("core-numbers", 12, 40, {"min_core": 10}, {},
     "found 40 vertices in the 10-core; the highest core is 12"),
    ("triangles", 0, 2, {}, top(vertex="a", triangles=0), "counted no triangles among 2 vertices"),
    ("pagerank", 200000, 200000, {}, top(vertex="a", rank=0.01204),
     "ranked 200,000 vertices; the highest is 'a', at 0.012"),
    ("bfs", 9, 9, {"source": ["a", "b", "c"], "cutoff": 1}, top(vertex="z", distance=1),
     "reached 9 vertices from 3 sources within 1 hop; the farthest is 'z', at 1 hop"),
    ("bfs", 1, 1, {"source": ["a"], "cutoff": 0}, top(vertex="a", distance=0),
     "reached 1 vertex from 'a' within 0 hops"),
    ("bfs", 4, 4, {"all_pairs": True}, top(source="a", vertex="b", distance=2),
     "found 4 distances from every vertex; the longest way is from 'a' to 'b', with 2 hops"),
    ("shortest-paths", 2, 2, {"source": ["a", "b"], "target": "z"},
     {"target": "z", "distance": 1.5, "path": ["b", "z"]},
     "found a shortest path from 'b' to 'z', with a distance of 1.5"),
    ("shortest-paths", 0, 0, {"source": ["a"], "target": "z", "cutoff": 5},
     {"target": "z", "distance": None, "path": []},
     "found no path from 'a' to 'z' within a distance of 5"),
]
# fmt: on


@pytest.mark.parametrize(("problem", "value", "rows", "asked", "more", "sentence"), SENTENCES)
def test_the_sentence(problem, value, rows, asked, more, sentence):
    report = {"value": value, "rows": rows, "request": asked, **more}
    assert PROBLEMS[problem].answer(report) == sentence


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_every_problem_has_words_that_need_only_the_value_and_the_rows(problem):
    assert problem.in_words and "1,234" in problem.answer({"value": 1234, "rows": 1234})


def test_a_problem_without_words_has_a_plain_sentence():
    report = {"value": 7.5, "rows": 1, "histogram": {"column": "weight", "greatest": 7.5}}
    said = Problem(name="own", columns=(), value="total cost").answer(report)
    assert said == "found 1 row, with 7.5 as the total cost; the highest weight is 7.5"
    assert Problem(name="own", columns=()).answer({"value": 2, "rows": 2}) == "found 2 rows"


def test_the_report_of_an_earlier_release_has_a_summary():
    report = json.loads((STORED / "cores" / "_report.json").read_text())
    assert summary(report, PROBLEMS["core-numbers"], None).endswith("highest core is 2 (exact)")


def test_what_was_selected():
    hubs = [{"vertex": name, "degree": 900} for name in "abcd"]
    found = {"edges_in": 5000, "edges_out": 1, "set_entries": 7, "label": "x"}
    assert selection_lines({"selection": {**found, "hubs": 9, "largest_hubs": hubs}}) == [
        "selection: the set has 7 entries with the label 'x'; kept 1 edge of 5,000 rows",
        "9 vertices lost their edges to --max-degree, above all: 'a' (900 neighbours), "
        "'b' (900 neighbours) and 'c' (900 neighbours)",
    ]
    assert selection_lines({"selection": {"edges_in": 3, "edges_out": 0, "hubs": 1}}) == [
        "selection: kept no edges of 3 rows",
        "1 vertex lost its edges to --max-degree",
    ]
    assert selection_lines({}) == []


def test_the_joining_values_and_a_long_path():
    values = [{"value": f"email:{n}", "records": 5120 - n} for n in range(5)]
    joined, path = finding_lines({"joining_values": values, "path": list(range(100))})
    assert "'email:0' (5,120 records)" in joined and "email:2" in joined and "email:3" not in joined
    assert "--null" in joined and "--max-degree" in joined
    assert "'5' -> (88 more) -> '94'" in path and path.endswith("'99'")
    (path,) = finding_lines({"rows": 100, "path": [*range(20), "...", *range(80, 100)]})
    assert "'5' -> (88 more) -> '94'" in path


def test_a_name_or_a_path_cannot_control_the_terminal(tmp_path, capsys):
    hub = "x" * 100 + "\x1b[2J\u202e"
    path = write_rows(tmp_path / "\x1b[31m.tsv", [("a", hub), ("b", hub)])
    assert main(["pagerank", str(path), "--format", "edgelist", "-o", str(tmp_path / "out")]) == 0
    said = capsys.readouterr().err
    assert r"\x1b[31m.tsv as" in said and r"x...x" in said and r"x\x1b[2J\u202e', at" in said
    assert "\x1b" not in said and "\u202e" not in said


def test_verify_says_what_it_has_checked(capsys):
    assert main(["verify", "densest", str(TOWNS), "--result", str(STORED / "loads")]) == 0
    printed, said = capsys.readouterr()
    assert printed.startswith("densest: density 13, verified: ")
    assert said.splitlines()[-1] == "checked 6 vertices with a density of 13"
