"""`verify` on the four measures: what it rejects, and what it says that it has shown."""

import networkx as nx
import pytest

from mr_graph.errors import CheckFailedError
from mr_graph.pipelines import load_result, verify
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from tests.runtime.test_failures import AfterRound, interrupt
from tests.support import random_rows, result_lines, write_rows

ROWS = random_rows(30, 120, name="v{}".format, islands=1)
CASES = {
    "cores": ("core-numbers", {}, lambda row: (row[0], row[1] - 1)),
    "high cores": ("core-numbers", {"min_core": 4}, lambda row: (row[0], row[1] + 1)),
    "count": ("triangles", {}, lambda row: (row[0], row[1] * 4, row[2] * 4)),
    "coefficient": ("triangles", {"directed": True}, lambda row: (*row[:2], row[2] * 1.01)),
    "rank": ("pagerank", {}, lambda row: (row[0], row[1] + 1e-5)),
    "steps": ("pagerank", {"iterations": 2, "source": "v1"}, lambda row: (row[0], row[1] + 1e-7)),
    "label": ("communities", {"iterations": 2}, lambda row: (row[0], "v30")),
}


@pytest.mark.parametrize("case", CASES)
def test_a_changed_or_missing_row_is_rejected(case, tmp_path):
    (problem, options, change), graph = CASES[case], write_rows(tmp_path / "graph.tsv", ROWS)
    given = Options(output=tmp_path / "out", **options)
    result = compute(PROBLEMS[problem], graph, given)
    assert verify(problem, graph, tmp_path / "out")["value"] == result.value
    first, *rest = sorted(result)
    for rows in ([change(first), *rest], rest):
        with pytest.raises(CheckFailedError, match="v"):
            verify(problem, graph, write_rows(tmp_path / "rows.tsv", rows), **options)


@pytest.mark.parametrize("max_edges", [None, 20])
def test_cores_that_are_all_too_low_agree_with_each_other_and_are_rejected(max_edges, tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", nx.cycle_graph(40).edges)
    rows = write_rows(tmp_path / "rows.tsv", [(vertex, 1) for vertex in range(40)])
    with pytest.raises(CheckFailedError, match="in a higher core"):
        verify("core-numbers", graph, rows, max_edges=max_edges)


def test_the_check_says_what_it_has_not_shown(tmp_path):
    graph = write_rows(tmp_path / "path.tsv", nx.path_graph(100).edges)
    rows = write_rows(tmp_path / "rows.tsv", [(vertex, 1) for vertex in range(100)])
    assert "is not shown" in verify("core-numbers", graph, rows, max_edges=60)["verified"]
    rows = write_rows(rows, [(vertex, 0, 0) for vertex in range(100)])
    assert "at every vertex" in verify("triangles", graph, rows)["verified"]
    assert "that --seed chose" in verify("triangles", graph, rows, max_edges=60)["verified"]


@pytest.mark.parametrize("problem", ["core-numbers", "triangles", "pagerank", "communities"])
def test_a_stopped_run_is_resumed(problem, tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", random_rows(60, 120, name="v{}".format))
    options = {"max_edges": 30} | (
        {"iterations": 2} if "iterations" in PROBLEMS[problem].options else {}
    )

    def run(folder, **more):
        return compute(
            PROBLEMS[problem], graph, Options(output=tmp_path / folder, **options, **more)
        )

    whole = run("whole")
    with pytest.raises(KeyboardInterrupt):
        run("out", progress=AfterRound(len(whole.rounds) - 3, interrupt))
    again = run("out", resume=True, progress=(heard := AfterRound()))
    assert (
        result_lines(tmp_path / "out") == result_lines(tmp_path / "whole") and len(heard.ran) == 3
    )
    assert again.report.get("error_bound") == whole.report.get("error_bound")


@pytest.mark.parametrize("output_format", ["parquet", "csv"])
@pytest.mark.parametrize("problem", ["core-numbers", "triangles", "pagerank", "communities"])
def test_a_stored_result_is_verified_and_loaded(problem, output_format, tmp_path):
    graph, out = write_rows(tmp_path / "graph.tsv", ROWS), tmp_path / "out"
    result = compute(PROBLEMS[problem], graph, Options(output=out, output_format=output_format))
    assert load_result(out).to_arrow() == result.to_arrow()
    if output_format == "parquet":
        assert verify(problem, graph, out)["value"] == result.value
