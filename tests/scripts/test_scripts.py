"""The plain mrjob scripts, on mrjob's own runners and with no driver."""

import os
import random
import re
import shutil
import subprocess
import sys

import pytest

from mr_graph.compiler.cache import writable_folder
from mr_graph.compiler.stamps import digest
from mr_graph.errors import BudgetError, InputError, UsageError
from mr_graph.pipelines.catalog import PROBLEMS
from tests.manual import blocks
from tests.scripts.cases import CASES, HALVES, NAMED, assert_cut, cases, cells_of, script_of
from tests.support import ROOT, TOWNS, mr_graph, random_rows, result_lines, write_rows

GENERAL = [name for name in CASES if not name.startswith("grid")]


def inline(name, *arguments):
    job = script_of(name)(["--num-cores", "1", *map(str, arguments)])
    with job.make_runner() as runner:
        runner.run()
        return cells_of(b"".join(runner.cat_output()).decode())


def as_module(name, *arguments, status=0, cwd=None):
    command = [sys.executable, "-m", f"mr_graph.scripts.{name}", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd)
    assert done.returncode == status, done.stderr
    return done


def test_every_problem_of_the_papers_has_a_script():
    assert {p.name.replace("-", "_") for p in PROBLEMS.values() if p.has_script} == set(CASES)
    for name in CASES:
        script, problem = script_of(name), PROBLEMS[name.replace("_", "-")]
        assert (problem.columns, problem.is_grid) == (script.COLUMNS, script.IS_GRID)
        assert problem.negative_weights == script.NEGATIVE_WEIGHTS
        assert problem.adds_weights == script.ADDS_WEIGHTS
        assert set(script.FLAGS) <= set(problem.options)


@pytest.mark.parametrize("name", CASES)
def test_inline(name, tmp_path):
    rows, flags, check = CASES[name]
    arguments = [str(word) for word in (write_rows(tmp_path / "e", rows), *flags)]
    steps = script_of(name)(arguments).steps()
    assert len(steps) > 1 and max(step["jobconf"]["mapreduce.job.reduces"] for step in steps) > 1
    lines = inline(name, *arguments, "--num-cores", 2)
    check(lines, rows)
    halves = [write_rows(tmp_path / f"{part}", rows[part::2]) for part in (1, 0)]
    assert sorted(inline(name, *halves, *flags)) == sorted(lines)


@pytest.mark.parametrize("module", ["mr_graph.scripts.mst", "mr_graph mst -r inline"])
def test_an_inline_task_says_that_it_compiles(module, tmp_path):
    """Only the kernel that parses is missing from the cache, and a task is the first to call it."""
    own = tmp_path / f"mr-graph-{digest(ROOT / 'mr_graph')}"
    shutil.copytree(writable_folder(), own, ignore=shutil.ignore_patterns("*._read_numbers-*"))
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "MR_GRAPH_CACHE": str(tmp_path)}
    command = [sys.executable, "-m", *module.split(), TOWNS, "-q"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "happens once" in done.stderr and len(done.stdout.splitlines()) == 7


@pytest.mark.parametrize("name", cases())
def test_local(name, tmp_path):
    rows, flags, check = CASES[name]
    done = as_module(
        name, write_rows(tmp_path / "e", rows), *flags, "-r", "local", "--num-cores", 1
    )
    check(cells_of(done.stdout), rows)


@pytest.mark.parametrize("name", cases("mst"))
def test_hadoop(name, hadoop_args, tmp_path):
    rows, flags, check = CASES[name]
    where = ["--hadoop-tmp-dir", (tmp_path / "tmp").as_uri(), "-o", (tmp_path / "out").as_uri()]
    given = write_rows(tmp_path / "e", rows).as_uri()
    # Hadoop's local job runner links a job's files into the working folder, which two cannot share.
    how = "-r", "hadoop", *hadoop_args, *where, "--no-read-logs"
    as_module(name, given, *flags, *how, cwd=tmp_path)
    check([line.split("\t") for line in result_lines(tmp_path / "out")], rows)


@pytest.mark.parametrize("name", GENERAL)
def test_any_budget_gives_a_right_answer_or_names_one_that_does(name, tmp_path):
    rng, refused, check = random.Random(name), 0, CASES[name][2]
    for seed in range(4):
        vertices = rng.choice([5, 25, 70]) if seed else 150
        rows = random_rows(vertices, rng.choice([30, 200]) if seed else 250, seed, islands=1)
        rows = rows[:-1] + [(str(n), str(n + 1), 1) for n in range(vertices - 1)]
        given = [write_rows(tmp_path / "e", rows), "--seed", seed, "--format", "edgelist"]
        try:
            lines = inline(name, *given, "--max-edges", rng.choice([120, 1000]) if seed else 60)
        except BudgetError as error:
            refused += 1
            lines = inline(name, *given, *re.search(r"--max-edges \d+", str(error))[0].split())
        check(lines, rows)
    assert refused or "matching" in name or "cover" in name


@pytest.mark.parametrize("name", ["matching", "edge_cover", "weighted_matching"])
def test_a_chain_that_is_too_short_gives_no_rows(name, tmp_path):
    given = [write_rows(tmp_path / "e", NAMED), "--edges", 50]
    failed = as_module(name, *given, "--max-edges", 100, "-o", tmp_path / "out", status=2)
    assert "Traceback" not in failed.stderr and not result_lines(tmp_path / "out")
    CASES[name][2](
        inline(name, *given, *re.search(r"--max-edges \d+", failed.stderr)[0].split()), NAMED
    )


@pytest.mark.parametrize("name", [name for name in GENERAL if name != "min_cut"])
def test_a_graph_without_edges(name, tmp_path):
    assert inline(name, write_rows(tmp_path / "e", [("a",)])) == [["a", "a"]] * (
        name == "components"
    )


def test_a_cut_of_a_graph_in_pieces(tmp_path):
    path = write_rows(tmp_path / "e", [*HALVES, ("x", "y", 9)])
    assert sorted(inline("min_cut", path, "--max-edges", 150)) == [["x"], ["y"]]
    assert_cut(inline("min_cut", path, "--max-edges", 150, "--largest-component"), HALVES)
    with pytest.raises(InputError, match="two vertices"):
        inline("min_cut", write_rows(tmp_path / "e", [("a",)]))


def test_the_flags_for_reading(tmp_path):
    (path := tmp_path / "e.csv").write_text("n,a,b\n2,1,1\n3,1,1\n4,2,1\n")
    flags = ["--columns", "a,b,n", "--bipartite", "--duplicates", "sum"]
    assert inline("weighted_matching", path, *flags) == [["1", "1", "5"]]


@pytest.mark.parametrize(
    ("text", "told"), [("1 2 3\n2 3 x\n", "e:2: the weight"), ("p sp 3 2\na 1 2 5\n", "declares 2")]
)
def test_bad_input_is_a_clear_error(text, told, tmp_path):
    (tmp_path / "e").write_text(text)
    failed = as_module("mst", tmp_path / "e", status=2)
    assert told in failed.stderr and "Traceback" not in failed.stderr and not failed.stdout


def test_the_parts_of_an_earlier_run_are_not_mixed_in(tmp_path):
    (tmp_path / "part-00007").write_text("a\tb\n")
    with pytest.raises(UsageError, match="not empty"):
        inline("matching", TOWNS, "-o", tmp_path)


def test_a_copy_of_a_script_runs_on_standard_input(tmp_path):
    copy = shutil.copy(ROOT / "mr_graph" / "scripts" / "mst.py", tmp_path / "mine.py")
    command = [sys.executable, copy, "-r", "local", "--num-cores", "1"]
    done = subprocess.run(command, input=TOWNS.read_text(), capture_output=True, text=True)
    assert sum(float(row[2]) for row in cells_of(done.stdout)) == 41.5, done.stderr


@pytest.mark.parametrize("runner", ["local", pytest.param("hadoop", marks=pytest.mark.safeguard)])
def test_the_manuals_own_script_names_the_rows_of_many_shards(runner, tmp_path, request):
    (tmp_path / "strengths.py").write_text(blocks("docs/writing-a-round.md", "python")[0])
    rows = [(f"v{n}", f"v{(n + 1) % 200}", n) for n in range(200)]
    flags = [
        "-r",
        runner,
        "--max-edges",
        "150",
        "--hadoop-tmp-dir",
        f"file://{tmp_path}/work",
        "-q",
    ]
    flags += request.getfixturevalue("hadoop_args") if runner == "hadoop" else ["--num-cores", "1"]
    command = [sys.executable, "-m", "strengths", write_rows(tmp_path / "ring.tsv", rows), *flags]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    expected = [f"v{n}\t{n + (n - 1) % 200}" for n in range(200)]
    assert sorted(done.stdout.splitlines()) == sorted(expected), done.stderr


def test_the_heaviest_forest(tmp_path):
    path = write_rows(tmp_path / "e", CASES["mst"][0])
    expected = cells_of(mr_graph("mst", path, "--maximum").stdout)
    assert sorted(inline("mst", str(path), "--maximum", *map(str, CASES["mst"][1]))) == sorted(
        expected
    )
