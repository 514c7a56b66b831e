"""`stats`, `pack`, `report`, `--dry-run`, and the other output formats."""

import csv
import json
import re
import shutil

import networkx as nx
import pandas as pd
import pytest

from mr_graph.errors import InputError, NameCollisionError
from mr_graph.formats import keys
from mr_graph.formats.readers import builder
from mr_graph.pipelines import connected_components, minimum_spanning_forest
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.pipelines.commands.dry_run import describe_plan
from mr_graph.pipelines.commands.pack import run_pack
from mr_graph.pipelines.commands.stats import run_stats
from mr_graph.runtime.options import Options
from tests.formats.reading import read, saved
from tests.support import (
    ROOT,
    TOWNS,
    assert_components,
    mr_graph,
    oracle_graph,
    random_rows,
    result_lines,
    starts_somewhere,
    write_rows,
)


@pytest.mark.parametrize("max_edges", [50, 10_000])
def test_stats_are_exact(max_edges, tmp_path):
    rows = random_rows(80, 900, name="v{}".format)
    graph, loops = oracle_graph(rows), sum(row[0] == row[1] for row in rows[:-1])
    report = run_stats(
        [str(write_rows(tmp_path / "graph.tsv", rows))], Options(max_edges=max_edges)
    )
    expected = {
        "vertices": len(graph),
        "edges": graph.size(),
        "repeats": 900 - loops - graph.size(),
        "self_loops": loops,
        "isolated_vertices": nx.number_of_isolates(graph),
        "max_degree": max(degree for _, degree in graph.degree),
        "density": pytest.approx(nx.density(graph)),
    }
    assert {name: report[name] for name in expected} == expected


def test_stats_say_how_the_file_was_read():
    assert "tab-separated" in mr_graph("stats", TOWNS).stdout


@pytest.mark.parametrize(
    "content",
    [
        "1 2 0.5\n2 3 -1\n9\n",
        'source,target\n"a\tb",007\n7,é\n',
        "# GMT now\nhub " + " ".join(f"leaf{i}" for i in range(40)) + "\n",
        "*Vertices 30\n" + "".join(f"{i} n{i}\n" for i in range(1, 31)) + "*Edges\n1 30 2\n",
    ],
    ids=["numbers", "names", "adjacency", "pajek"],
)
def test_a_packed_graph_is_the_same_graph(content, tmp_path):
    path = saved(tmp_path, content)
    run_pack([str(path)], Options(output=tmp_path / "packed", max_edges=40))
    assert read(tmp_path / "packed", cuts=[0.3, 0.6], block_rows=2)[:2] == read(path)[:2]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-9], "cut short"),
        (lambda data: data.replace(b" 1\n", b" 9\n", 1), "newer mr-graph"),
        (lambda data: data.replace(b"edges 0", b"edges 1", 1), "damaged"),
        (lambda data: b"".join(data.splitlines(True)[::2]), "declares"),
    ],
)
def test_a_damaged_packed_graph_is_refused(damage, cause, tmp_path):
    run_pack([str(TOWNS)], Options(output=tmp_path / "packed"))
    (part,) = (tmp_path / "packed").glob("part-*")
    part.write_bytes(damage(part.read_bytes()))
    with pytest.raises(InputError, match=cause):
        minimum_spanning_forest(tmp_path / "packed")


def test_version_1_of_the_stored_formats_opens(tmp_path):
    stored = ROOT / "fixtures" / "version-1"
    assert sorted(minimum_spanning_forest(stored / "packed")) == sorted(
        minimum_spanning_forest(TOWNS)
    )
    assert "verified" in mr_graph("verify", "mst", TOWNS, "--result", stored / "forest").stdout
    mr_graph("report", stored / "forest", "-o", tmp_path / "page.html")
    assert "41.5" in (tmp_path / "page.html").read_text()


def test_version_2_of_a_packed_graph_has_two_sets_of_names():
    labels = connected_components(ROOT / "fixtures" / "version-2" / "packed")
    assert {vertex for vertex, _ in labels} == {"left:1", "left:2", "right:1", "right:x"}
    assert labels.value == 2


def test_version_1_of_a_checkpoint_is_resumed(tmp_path):
    shutil.copytree(ROOT / "fixtures" / "version-1" / "stopped", out := tmp_path / "out")
    done = mr_graph("mst", "-", "-o", out, "--resume", input=TOWNS.read_text())
    assert "resuming after round 1" in done.stderr
    assert result_lines(out) == result_lines(ROOT / "fixtures" / "version-1" / "forest")


@pytest.mark.parametrize(("version", "first"), [(1, 2), (2, 4)])
def test_a_checkpoint_goes_on_from_the_last_round_in_common(version, first, tmp_path):
    shutil.copytree(
        ROOT / "fixtures" / f"version-{version}" / "stopped-search", out := tmp_path / "out"
    )
    command = ["bfs", "-", "--source", "Brill", "--max-edges", 8]
    done = mr_graph(*command, "-o", out, "--resume", input=TOWNS.read_text())
    assert re.search(r"round (\d+) \(", done.stderr)[1] == str(first)
    assert result_lines(out) == sorted(
        mr_graph(*command, input=TOWNS.read_text()).stdout.splitlines()
    )


def test_csv_and_parquet_have_a_header_and_no_formula(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", [("=1+1", "007", 2.5)])
    lines = mr_graph("mst", path, "--output-format", "csv").stdout.splitlines()
    (row,) = csv.DictReader(lines)
    assert sorted(row.values()) == ["'=1+1", "007", "2.5"]
    minimum_spanning_forest(path, output=tmp_path / "out", output_format="parquet")
    frame = pd.read_parquet(tmp_path / "out")
    assert ({frame.source[0], frame.target[0]}, frame.weight[0]) == ({"=1+1", "007"}, 2.5)


@pytest.mark.parametrize("split", [100, 10**6])
def test_two_names_with_one_hash_are_never_merged(split, tmp_path, monkeypatch):
    rows = [(f"a{i}", f"b{i}") for i in range(12)]
    path = write_rows(tmp_path / "graph.tsv", rows)
    monkeypatch.setattr("mr_graph.runtime.inputs._LEAST_SPLIT", split)
    bad_salts = range(1)

    def keys_of(names, salt):
        found, hashed = keys.keys_of(names, salt)
        return found | -16 if salt in bad_salts else found, hashed

    monkeypatch.setattr(builder, "keys_of", keys_of)
    assert_components(connected_components(path).rows(), rows)
    bad_salts = range(100)
    with pytest.raises(NameCollisionError):
        connected_components(path)


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=list(PROBLEMS))
def test_every_algorithm_has_a_plan(problem, tmp_path):
    rows = [(x, 0, x + 1, 0) if problem.is_grid else (x, x + 1) for x in range(3000)]
    path, source = (
        write_rows(tmp_path / "graph.tsv", rows),
        0 if starts_somewhere(problem) else None,
    )
    for algorithm in ("auto", *problem.algorithms):
        for max_edges in (200, None):
            options = Options(algorithm=algorithm, max_edges=max_edges, source=source)
            assert "of shuffle" in describe_plan(problem, [str(path)], options, None)


def test_the_page_keeps_names_as_text(tmp_path):
    path = write_rows(tmp_path / "<img src=x>.tsv", [("<script>", "b&b", 2)])
    mr_graph("mst", path, "-o", tmp_path / "out")
    mr_graph("report", tmp_path / "out")
    page = (tmp_path / "out" / "_report.html").read_text()
    assert "&lt;script&gt;" in page and "&lt;img src=x&gt;" in page
    assert "<script" not in page and "<img" not in page and page.count("<svg") == 5
    assert "Edges left after" not in page and "<td>0</td>" not in page
    (tmp_path / "other.json").write_text(json.dumps({"a": 1}))
    assert "not a report" in mr_graph("report", tmp_path / "other.json", status=2).stderr


@pytest.mark.parametrize(
    "rows", [[], [(0, 0, 0, 0, 1)], [(0, 0, 0, 1, 0)]], ids=["empty", "lone", "zero"]
)
@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=list(PROBLEMS))
def test_the_least_graphs_have_answers(problem, rows, tmp_path):
    path = write_rows(
        tmp_path / "graph.tsv", rows if problem.is_grid else [row[2:] for row in rows]
    )
    options = {"all_pairs": True} if "all_pairs" in problem.options else {}
    for algorithm in ("auto", *problem.algorithms):
        given = Options(algorithm=algorithm, verify=True, **options)
        if problem.name == "min-cut" and rows != [(0, 0, 0, 1, 0)]:
            with pytest.raises(InputError, match="two vertices"):
                compute(problem, path, given)
        else:
            result = compute(problem, path, given)
            assert json.dumps(result.report, allow_nan=False) and (rows or not len(result))
