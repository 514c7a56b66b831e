"""Whole runs, whose steps are executed by Hadoop Streaming."""

import json
import signal

import pytest

from mr_graph.jobs.core.plan import _LONGEST_WORD
from mr_graph.pipelines import maximal_matching, minimum_spanning_forest
from mr_graph.runtime.emr import _abridged
from tests.emr.command import last_words, on_emr, started, users_cluster, wait_for
from tests.emr.emulator import BUCKET
from tests.emr.fixtures import MRJOB_ARGS
from tests.scripts.cases import CASES
from tests.scripts.test_scripts import as_module
from tests.support import (
    TOWNS,
    assert_components,
    assert_minimum_forest,
    mr_graph,
    random_rows,
    result_lines,
    write_rows,
)

#: With 300 rows on 30 vertices, this takes several rounds of several reducers.
IN_ROUNDS = ["--algorithm", "filtering", "--max-edges", "160"]
ORACLES = {"mst": assert_minimum_forest, "components": assert_components}
NAMES = {"integers": str, "text": "é {}".format}
OUT = f"s3://{BUCKET}/out"
slow = pytest.mark.cluster


def s3_lines(emr):
    return sorted(
        line for key in emr.keys("out/part-") for line in emr.get(key).decode().splitlines()
    )


def leftovers(emr):
    return [key for key in emr.keys("tmp/") if not key.startswith("tmp/logs/")]


def assert_right(lines, problem, path, rows):
    assert lines == sorted(mr_graph(problem, path, *IN_ROUNDS).stdout.splitlines())
    ORACLES[problem]([line.split("\t") for line in lines], rows)


@pytest.mark.parametrize(
    ("problem", "names", "source", "target"),
    [
        ("mst", "integers", "s3", "s3"),
        ("components", "text", "local", "stdout"),
        pytest.param("mst", "text", "local", "s3", marks=slow),
        pytest.param("mst", "text", "s3", "stdout", marks=slow),
        pytest.param("components", "integers", "s3", "local", marks=slow),
        pytest.param("components", "text", "s3", "s3", marks=slow),
    ],
)
def test_one_cluster_gives_the_default_runners_rows(emr, tmp_path, problem, names, source, target):
    rows = random_rows(30, 300, name=NAMES[names])
    path = write_rows(tmp_path / "edges.tsv", rows)
    given = emr.put("in/edges.tsv", path.read_bytes()) if source == "s3" else path
    output = {"s3": ["-o", OUT], "local": ["-o", tmp_path / "out"], "stdout": []}[target]

    done = on_emr(problem, given, *output, *IN_ROUNDS, "--report", tmp_path / "report")

    lines = sorted(done.stdout.splitlines()) + s3_lines(emr) + result_lines(tmp_path / "out")
    assert_right(lines, problem, path, rows)
    rounds = json.loads((tmp_path / "report").read_text())["rounds"]
    assert len(emr.steps) == len(rounds) > 1
    assert rounds[0]["reduce_tasks"] > 1
    assert emr.states() == ["TERMINATED"]
    assert leftovers(emr) == []
    if target == "s3":
        assert emr.keys("out") == ["out/_SUCCESS", "out/_report.json", "out/part-00000"]


@slow
def test_resume_goes_on_with_a_new_cluster_and_once_finished_needs_none(emr, tmp_path):
    rows = random_rows(30, 300)
    path = write_rows(tmp_path / "edges.tsv", rows)
    arguments = [emr.put("in/edges.tsv", path.read_bytes()), "-o", OUT, *IN_ROUNDS]
    emr.steps_to_run = 1
    with started("mst", *arguments) as process:
        wait_for(emr.stalled, process)
        process.send_signal(signal.SIGTERM)
        assert "--resume" in last_words(process, 143)
    assert emr.keys("out") == ["out/_checkpoint.json"]

    emr.steps_to_run = float("inf")
    on_emr("mst", *arguments, "--resume")
    assert_right(s3_lines(emr), "mst", path, rows)
    rounds = json.loads(emr.get("out/_report.json"))["rounds"]
    assert len(emr.clusters[1].steps) == len(rounds) - 1
    assert leftovers(emr) == []

    assert "nothing to resume" in on_emr("mst", *arguments, "--resume").stderr
    assert emr.states() == ["TERMINATED", "TERMINATED"]


def test_the_users_cluster_does_the_work_and_stays(emr, tmp_path):
    rows = random_rows(30, 300)
    path = write_rows(tmp_path / "edges.tsv", rows)
    cluster = users_cluster(emr)
    on_emr("components", path, "-o", tmp_path / "out", "--cluster-id", cluster, "--memory", "2G")
    assert_components([line.split("\t") for line in result_lines(tmp_path / "out")], rows)
    assert emr.states() == ["WAITING"]
    assert leftovers(emr) == []
    assert "mapreduce.reduce.memory.mb=2816" in emr.steps[0].args


def test_the_python_api_runs_on_emr(emr_args, tmp_path):
    path = write_rows(tmp_path / "edges.tsv", random_rows(30, 300))
    result = minimum_spanning_forest(path, runner="emr", mrjob_args=emr_args)
    assert result.value == minimum_spanning_forest(path).value


def test_a_bad_row_that_only_a_task_sees_is_located(emr):
    good = b"1\t2\t3\n" * 400_000
    path = emr.put("in/edges.tsv", good + b"4\t5\theavy\n" + good)
    done = on_emr("mst", path, "-o", OUT, status=2)
    assert f"{path}:400001: " in done.stderr
    assert [step.state for step in emr.steps] == ["COMPLETED"]
    assert emr.states() == ["TERMINATED"]
    assert leftovers(emr) == emr.keys("out") == []


def test_a_failed_step_ends_the_cluster_and_points_to_its_logs(emr):
    done = on_emr("mst", TOWNS, "--python-bin", "false", status=1)
    (cluster,), (step,) = emr.clusters, emr.steps
    assert f"step {step.id} on cluster {cluster.id} ended as failed" in done.stderr
    assert f"s3://{BUCKET}/tmp/logs/{cluster.id}/" in done.stderr
    assert b"subprocess failed" in emr.get(f"tmp/logs/{cluster.id}/steps/{step.id}/stderr")
    assert emr.states() == ["TERMINATED"]
    assert leftovers(emr) == []


@slow
def test_a_script_runs_on_mrjobs_own_runner(emr, tmp_path):
    rows, flags, check = CASES["matching"]
    given = emr.put("in/edges.tsv", write_rows(tmp_path / "e", rows).read_bytes())
    # The emulator has no HDFS, where the data between the steps would go.
    places = ["-o", OUT, "--step-output-dir", f"s3://{BUCKET}/steps/", "--no-read-logs"]
    as_module("matching", given, *flags, "-r", "emr", *MRJOB_ARGS, *places)
    check([line.split("\t") for line in s3_lines(emr)], rows)
    assert emr.states() == ["TERMINATED"]


@slow
def test_rounds_that_are_named_by_a_glob(emr_args, monkeypatch):
    monkeypatch.setattr("mr_graph.runtime.emr._LONGEST_INPUTS", 0)
    rows = random_rows(30, 300)[:-1]
    options = {"algorithm": "filtering", "max_edges": 160}
    found = maximal_matching(rows, runner="emr", mrjob_args=emr_args, **options)
    assert sorted(found) == sorted(maximal_matching(rows, **options))


def test_a_step_that_reads_many_rounds_stays_within_its_limit():
    rounds = [f"s3://{BUCKET}/{'x' * 200}/round-{number:03}-0123abcd" for number in range(150)]
    (glob,) = _abridged(rounds)
    assert len(glob) + 2 * _LONGEST_WORD < 10_240 - 2500 and glob.count("round-") == 150
