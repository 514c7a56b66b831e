"""Files of vertices and of capacities, in the forms in which graphs are read too."""

import openpyxl
import pandas as pd
import pytest

from mr_graph.pipelines import maximal_matching
from tests.formats.reading import read, saved

FORMS = {
    "plain": "{0},{1}\n{2}",
    "a title": "Reviewers for the spring\nExported 2024-03-01\n\n{0},{1}\n{2}",
    "a title in cells": "Reviewers,\n,\n{0},{1}\n{2}",
    "two header rows": "Who,How many\n{0},{1}\n{2}",
    "a separator line": "sep=,\n{0},{1}\n{2}",
    "a header behind #": "#{0},{1}\n{2}",
    "a repeated header": "{0},{1}\n{2}{0},{1}\n",
    "a block of Markdown": "```csv\n{0},{1}\n{2}```\n",
    "an empty first column": ",{0},{1}\n{3}",
}


def written(form, folder, header, rows):
    lines = [f"{first},{second}\n" for first, second in rows]
    text = FORMS[form].format(*header, "".join(lines), "".join("," + line for line in lines))
    return saved(folder, text, "list.csv")


@pytest.mark.parametrize("form", FORMS)
def test_capacities(form, tmp_path):
    graph = saved(tmp_path, "".join(f"{u},{v}\n" for u in ("Ann Lee", "bob") for v in "wxyz"))
    path = written(form, tmp_path, ("reviewer", "capacity"), [("Ann Lee", 3), ("bob", 0)])
    result = maximal_matching(graph, capacities=path, header=False, strict=True)
    assert result.value == 3 and all("Ann Lee" in row for row in result)


@pytest.mark.parametrize("form", FORMS)
def test_vertices(form, tmp_path):
    path = written(
        form, tmp_path, ("id", "joined"), [("Ann Lee", "5 Jan 2024"), ("x", "7 May 2023")]
    )
    graph = read(saved(tmp_path, "a,b\n"), nodes=(str(path),))
    assert graph.vertices == {"a", "b", "Ann Lee", "x"} and not graph.warnings


def test_names_with_numbers_and_a_row_that_is_commented_out(tmp_path):
    graph = saved(tmp_path, "".join(f"Room {n},{v}{n}\n" for n in (1, 2) for v in "xyz"))
    path = saved(tmp_path, "Room 1\t3\n#Room 7\t1\nRoom 2\t2\n", "list")
    assert maximal_matching(graph, capacities=path, delimiter=",").value == 5


def test_capacities_in_json_lines_and_in_a_workbook(tmp_path):
    graph = saved(tmp_path, "a x\na y\na z\n")
    book = openpyxl.Workbook()
    book.active["B3"], book.active["C3"], book.active["B4"], book.active["C4"] = (
        "who",
        "max",
        "a",
        2,
    )
    book.save(tmp_path / "quota.xlsx")
    for path in (tmp_path / "quota.xlsx", saved(tmp_path, '{"quota": 2, "who": "a"}\n', "q.jsonl")):
        assert maximal_matching(graph, capacities=path).value == 2


@pytest.mark.parametrize(
    ("content", "vertices", "warning"),
    [
        ("joined,id\n2024-01-05,x\n2024-01-06,y\n", {"x", "y"}, "--node-columns joined"),
        ("name,id\nx,7\ny,8\n", {"x", "y"}, "--node-columns id"),
        ("id,node\n1,10\n2,900\n", {"1", "2"}, "keep only that column"),
        ("node,id\n1,10\n2,900\n", {"1", "2"}, ""),
        ("node\n-\n7\n8\n9\n", {"-", "7", "8", "9"}, "--null -"),
        ("Ann Lee\nBob Ray\nPage\n", {"Ann Lee", "Bob Ray", "Page"}, ""),
        ("Ann,x\nBob,y\nPage,z\n", {"Ann", "Bob", "Page"}, ""),
        ("node\n1.01E+02\n7.00E+00\n", {"101", "7"}, ""),
    ],
)
def test_a_doubt_about_vertices(content, vertices, warning, tmp_path):
    graph = read(saved(tmp_path, "a,b\n"), nodes=(str(saved(tmp_path, content, "list.csv")),))
    assert graph.vertices - {"a", "b"} == vertices
    assert warning in "".join(graph.warnings) if warning else not graph.warnings


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("flag", ["capacities", "without"])
@pytest.mark.parametrize(
    ("column", "name", "is_doubted"),
    [("job_id", 3, True), ("job_id", "right:3", False), ("driver_id", 3, False)],
)
def test_a_list_of_targets_without_their_label(column, name, is_doubted, flag, suffix, tmp_path):
    graph = saved(tmp_path, "driver_id,job_id,score\n1,3,5\n3,1,2\n2,2,1\n", "bids.csv")
    table, path = pd.DataFrame({column: [name], "capacity": [0]}), tmp_path / f"list.{suffix}"
    getattr(table, f"to_{suffix}")(path, index=False)
    warnings = maximal_matching(graph, bipartite=True, **{flag: path}).report["warnings"]
    assert ["write right:NAME" in warning for warning in warnings] == [True] * is_doubted
