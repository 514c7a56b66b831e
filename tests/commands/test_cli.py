"""The command as a user meets it: output, messages and exit status."""

import gzip
import json
import os
import shlex
import subprocess
import sys

import pytest

from mr_graph.pipelines.commands.arguments import _parsers
from tests.support import (
    COMMAND,
    ROOT,
    TOWNS,
    mr_graph,
    random_rows,
    real_graph,
    report_of,
    result_lines,
    write_rows,
)


@pytest.fixture(scope="module")
def long_path(tmp_path_factory):
    """A file of more than one split, whose last rows lie far beyond the sample."""
    path = tmp_path_factory.mktemp("long") / "path.tsv"
    mr_graph("generate", "path", "-n", 600_000, "--weights", "int", "-o", path)
    return path


def test_rows_go_to_stdout_and_the_summary_to_stderr():
    done = mr_graph("mst", TOWNS)
    assert len(done.stdout.splitlines()) == 7
    assert {"Holm Quay", "Isle End", "2.5"} == set(done.stdout.splitlines()[0].split("\t"))
    assert "round 1 (filter)" in done.stderr and "\r" not in done.stderr
    assert done.stderr.endswith("forest of 7 edges, with a total weight of 41.5 (exact)\n")
    assert mr_graph("mst", TOWNS, "-q").stderr == ""


@pytest.mark.parametrize("module", ["pipelines.mst", "mr_graph.pipelines.mst"])
def test_a_pipeline_module_is_its_command(module):
    command = [sys.executable, "-m", module, TOWNS]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    assert done.stdout == mr_graph("mst", TOWNS).stdout
    assert "Warning" not in done.stderr


@pytest.mark.parametrize("command", ["", *_parsers()[1]])
def test_help_has_an_example_and_imports_nothing_slow(command):
    environment = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    done = mr_graph(*command.split(), "--help", env=environment)
    assert f"example:\n  mr-graph {command}" in done.stdout
    assert not any(f" {slow}\n" in done.stderr for slow in ("numba", "numpy", "mrjob"))


def test_an_output_folder_has_parts_a_report_and_success_last(tmp_path):
    out = tmp_path / "out"
    done = mr_graph("components", TOWNS, "-o", out, "--seed", 4, "--report", tmp_path / "r.json")
    assert done.stdout == ""
    assert sorted(os.listdir(out)) == ["_SUCCESS", "_report.json", "part-00000"]
    assert (out / "_SUCCESS").stat().st_mtime_ns == max(p.stat().st_mtime_ns for p in out.iterdir())
    report = report_of(out)
    assert report == json.loads((tmp_path / "r.json").read_text())
    wanted = {"problem": "components", "seed": 4, "value": 2, "bound": 2, "guarantee": "exact"}
    assert wanted.items() <= report.items()
    assert all(done["shuffle_bytes"] > 0 < done["max_task_edges"] for done in report["rounds"])


def test_a_forest_is_valid_input(tmp_path):
    mr_graph("mst", TOWNS, "-o", tmp_path / "first")
    mr_graph("mst", tmp_path / "first", "-o", tmp_path / "second")
    assert result_lines(tmp_path / "second") == result_lines(tmp_path / "first")


def test_standard_input_and_mrjob_options_mix_with_files(tmp_path):
    other = write_rows(tmp_path / "other.tsv", [(3, 4)])
    done = mr_graph("components", "--num-cores", 1, "-", "--no-conf", other, input="1 2\n2 3\n")
    assert done.stdout == "1\t1\n2\t1\n3\t1\n4\t1\n"
    assert "read <stdin>" in done.stderr


@pytest.mark.parametrize("problem", ["mst", "components"])
@pytest.mark.parametrize("text", ["", "# nothing\n"])
def test_an_empty_graph_has_an_empty_answer(problem, text, tmp_path):
    (tmp_path / "empty.txt").write_text(text)
    mr_graph(problem, tmp_path / "empty.txt", "-o", tmp_path / "out")
    assert (result_lines(tmp_path / "out"), report_of(tmp_path / "out")["value"]) == ([], 0)


@pytest.mark.parametrize(
    ("runner", "row", "cause"),
    [
        ((), "1\t2\theavy", "heavy"),
        ((), "1\t2\tNaN", "NaN"),
        (("-r", "inline"), "1\t2\tinf", "inf"),
        (("-r", "local"), "1\t2\theavy", "heavy"),
    ],
)
def test_a_bad_row_inside_a_task_is_named(runner, row, cause, long_path, tmp_path):
    (tmp_path / "bad.tsv").write_text(f"{long_path.read_text()}{row}\n3\t4\t5\n")
    done = mr_graph("mst", "bad.tsv", "-o", "out", *runner, status=2, cwd=tmp_path)
    assert "error: bad.tsv:600000: " in done.stderr and cause in done.stderr
    assert os.listdir(tmp_path) == ["bad.tsv"]


def test_a_cut_off_gzip_is_refused(long_path, tmp_path):
    (tmp_path / "cut.gz").write_bytes(gzip.compress(long_path.read_bytes(), 1)[:-5000])
    done = mr_graph("components", tmp_path / "cut.gz", status=2)
    assert "cut.gz:59" in done.stderr and done.stdout == ""


def test_the_truncated_public_graph_is_refused():
    path, _ = real_graph("soc-Epinions1.truncated.txt.gz")
    assert path.name in mr_graph("mst", path, status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("mst missing.tsv", "missing.tsv"),
        ("mst {towns} --memory lots", "512M"),
        ("mst {towns} --memory 10M", "at least"),
        ("mst {towns} --max-edges 0", "at least"),
        ("mst {towns} --algorithm prim", "invalid choice"),
        ("mst {towns} --colour red", "unrecognized"),
        ("mst {towns} --num-cores many", "num-cores"),
        ("mst {towns} -c missing.conf", "missing.conf"),
        ("mst {towns} --resume", "-o"),
        ("mst {towns} -o {towns}", "is a file"),
        ("mst {towns} --report {towns}", "overwrite"),
        ("generate rmat -n 1000", "power of two"),
        ("generate gnm -n 4 -m 7", "only 6 edges"),
        ("generate path -o {towns}", "--overwrite"),
    ],
)
def test_a_mistake_gets_a_message_and_status_2(arguments, message, tmp_path):
    towns = write_rows(tmp_path / "towns.tsv", [(1, 2, 3)])
    assert message in mr_graph(*arguments.format(towns=towns).split(), status=2).stderr
    assert towns.read_text() == "1\t2\t3\n"


def test_a_result_is_replaced_only_on_request_and_only_by_a_whole_one(long_path, tmp_path):
    out = tmp_path / "out"
    mr_graph("mst", TOWNS, "-o", out)
    (out / "part-00007").write_text("stale\n")
    (out / "notes.txt").write_text("mine")
    before = {path.name: path.read_bytes() for path in out.iterdir()}

    assert "--overwrite" in mr_graph("components", TOWNS, "-o", out, status=2).stderr
    (tmp_path / "bad.tsv").write_text(f"{long_path.read_text()}1\t2\tnan\n")
    mr_graph("mst", tmp_path / "bad.tsv", "-o", out, "--overwrite", status=2)
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before

    mr_graph("components", TOWNS, "-o", out, "--overwrite")
    assert len(result_lines(out)) == 9
    assert (out / "notes.txt").read_text() == "mine"


def test_an_input_is_never_overwritten(tmp_path):
    mr_graph("mst", TOWNS, "-o", tmp_path / "out")
    (tmp_path / "link").symlink_to(tmp_path / "out" / "part-00000")
    before = result_lines(tmp_path / "out")
    for source in ("out", "out/part-00000", "link", "out/part-*"):
        mr_graph("components", source, "-o", "out", "--overwrite", status=2, cwd=tmp_path)
    assert result_lines(tmp_path / "out") == before


@pytest.mark.parametrize("command", ["mst {} -q", "generate path -n 9M"])
def test_piping_into_head_is_quiet_and_leaves_no_files(command, long_path, tmp_path):
    line = f"set -o pipefail; {shlex.join(COMMAND)} {command.format(long_path)} | head -n 1"
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    done = subprocess.run(["bash", "-c", line], capture_output=True, text=True, env=environment)
    assert (done.returncode, done.stderr, done.stdout.count("\n")) == (0, "", 1)
    assert os.listdir(tmp_path) == []


def test_a_dry_run_foretells_the_rounds_and_writes_nothing(tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", random_rows(200, 9000, islands=1))
    command = ["mst", graph, "--algorithm", "filtering", "--max-edges", 1000, "-o", tmp_path / "o"]
    plan = mr_graph(*command, "--dry-run").stdout
    assert os.listdir(tmp_path) == ["graph.tsv"]
    mr_graph(*command)
    assert f"estimated: {len(report_of(tmp_path / 'o')['rounds'])} rounds" in plan
    assert "by filtering" in plan and "of shuffle" in plan
