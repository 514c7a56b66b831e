"""No output lands on an input, on a result or on another output."""

import shutil
import subprocess

import pytest

from mr_graph.errors import UsageError
from mr_graph.pipelines import cluster_pairs, max_weight_matching, minimum_cut, verify
from tests.support import COMMAND, TOWNS, mr_graph, write_rows


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Give a folder with a graph, its capacities and their result. Nothing there may change."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(TOWNS, "graph.tsv")
    write_rows(tmp_path / "most.tsv", [("Brill", 2)])
    max_weight_matching("graph.tsv", capacities="most.tsv", output="out", certificate=True)
    shutil.copy("out/part-00000", "rows.tsv")
    shutil.copy("out/_report.json", "report.html")
    (tmp_path / "link").symlink_to("out")
    before = contents(tmp_path)
    yield tmp_path
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("result", "report"),
    [
        ("rows.tsv", "rows.tsv"),
        ("rows.tsv", "graph.tsv"),
        ("out", "out/_report.json"),
        ("out", "link/_certificate.tsv"),
        ("out", "out/part-00000"),
        ("out", "out/part-00001"),
        ("out", "most.tsv"),
        ("out/part-00000", "out/_report.json"),
    ],
)
def test_the_report_of_a_check_spares_what_is_checked(result, report, folder):
    with pytest.raises(UsageError, match="would overwrite or join an input"):
        verify("weighted-matching", "graph.tsv", result, report=report)


def test_it_may_lie_beside_the_result(folder):
    for _ in range(2):
        assert verify("weighted-matching", "graph.tsv", "out", report="out/checked.json")
    (folder / "out" / "checked.json").unlink()


@pytest.mark.parametrize(
    ("solve", "graph", "options", "message"),
    [
        (minimum_cut, "out/part-00000", {"report": "out/_report.json"}, "an input"),
        (minimum_cut, "graph.tsv", {"nodes": "most.tsv", "cut_edges": "most.tsv"}, "an input"),
        (minimum_cut, "graph.tsv", {"report": "new", "cut_edges": "./new"}, "both write"),
        (cluster_pairs, "graph.tsv", {"report": "tree.leaves", "linkage": "tree"}, "both write"),
        (minimum_cut, "graph.tsv", {"output": "new", "report": "new/part-00000"}, "the result"),
        (minimum_cut, "graph.tsv", {"output": "new", "cut_edges": "new/_report.json"}, "result"),
    ],
)
def test_the_files_of_a_run_are_kept_apart(solve, graph, options, message, folder):
    with pytest.raises(UsageError, match=message):
        solve(graph, **options)


def test_so_are_a_page_and_the_standard_streams(folder):
    assert "an input" in mr_graph("report", "report.html", status=2).stderr
    with open("graph.tsv") as graph:
        mr_graph("mst", "-", "--report", "graph.tsv", stdin=graph, status=2)
    with open("graph.tsv", "a") as graph:
        assert subprocess.run([*COMMAND, "mst", "graph.tsv"], stdout=graph).returncode == 2
