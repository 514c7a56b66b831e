"""What is special to Hadoop Streaming: its file system, its retries, and the exported script."""

import os
import shlex
import subprocess
import sys
import uuid

import networkx as nx
import pytest

from mr_graph.pipelines import minimum_spanning_forest, run_vertex_program
from tests.formats import dialects
from tests.pagerank import PageRank
from tests.support import TOWNS, mr_graph, random_rows, result_lines, write_rows

ROWS = random_rows(40, 600, name="v {}".format)
IN_ROUNDS = ["--algorithm", "filtering", "--max-edges", 150]


def local_lines(*arguments):
    return sorted(mr_graph(*arguments).stdout.splitlines())


@pytest.fixture
def hdfs(yarn, hadoop_home):
    """Give a new folder on HDFS, and a function that runs `hadoop fs`."""

    def fs(*arguments):
        command = [hadoop_home / "bin" / "hadoop", "fs", *map(str, arguments)]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    fs("-mkdir", "-p", folder := f"hdfs:///tests/{uuid.uuid4().hex}")
    yield folder, fs
    fs("-rm", "-r", "-skipTrash", folder)


def formats(folder):
    rows = [(u + 1, v + 1, u * v % 7 + 0.5) for u, v in nx.karate_club_graph().edges]
    for name in ("a.csv", "k.metis"):
        (folder / name).write_bytes(dialects.ALL[name](34, rows))
        yield folder / name


def test_a_header_and_metis(hadoop_args, tmp_path):
    for path in formats(tmp_path):
        assert local_lines("mst", path, "-r", "hadoop", *hadoop_args) == local_lines("mst", path)


def test_a_users_own_vertex_program(hadoop_args):
    class FewSteps(PageRank):
        def halt(self, number, totals):
            return number == 1

    graph, options = nx.karate_club_graph(), {"max_edges": 400}
    result = run_vertex_program(
        FewSteps(), graph, runner="hadoop", mrjob_args=hadoop_args, **options
    )
    assert dict(result) == pytest.approx(dict(run_vertex_program(FewSteps(), graph, **options)))


def run_bundle(problem, source, output, hadoop_home, tmp_path):
    bundle = tmp_path / f"the {problem} bundle"
    mr_graph(
        "streaming",
        problem,
        source,
        "-o",
        output,
        "--bundle",
        bundle,
        "--max-edges",
        400,
        "--overwrite",
    )
    environment = {
        **os.environ,
        "HADOOP": str(hadoop_home / "bin" / "hadoop"),
        "STREAMING_JAR": str(hadoop_home / "hadoop-streaming.jar"),
        "PYTHON": sys.executable,
    }
    done = subprocess.run(
        [bundle / "run.sh"], env=environment, cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("problem", ["mst", "components"])
def test_the_exported_script(problem, hadoop_home, tmp_path):
    path = (
        write_rows(tmp_path / "it's a $graph.tsv", ROWS)
        if problem == "mst"
        else [*formats(tmp_path)][1]
    )
    run_bundle(problem, path, tmp_path / "out", hadoop_home, tmp_path)
    assert result_lines(tmp_path / "out") == local_lines(problem, path)
    assert not list(tmp_path.glob("out-between*"))


@pytest.mark.parametrize("runner", ["inline", "local"])
def test_the_two_round_job_is_a_plain_mrjob_script(runner):
    command = [sys.executable, "-m", "mr_graph.jobs.two_round_forest", TOWNS, "-r", runner]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert sorted(done.stdout.splitlines()) == local_lines("mst", TOWNS)


@pytest.mark.cluster
@pytest.mark.parametrize("problem", ["mst", "components"])
def test_hdfs_in_and_out_with_a_task_that_fails_once(problem, hdfs, yarn, hadoop_home, tmp_path):
    folder, fs = hdfs
    path = write_rows(tmp_path / "graph.tsv", ROWS)
    fs("-put", path, folder)
    flaky = tmp_path / "python"
    flaky.write_text(
        '#!/bin/sh\ncase "$*" in *--reducer*)\n'
        f"mkdir {shlex.quote(str(tmp_path))}/failed && exit 1;; esac\n"
        f'exec {shlex.quote(sys.executable)} "$@"\n'
    )
    flaky.chmod(0o755)
    arguments = [f"{folder}/graph.tsv", "-o", f"{folder}/out", "-r", "hadoop", *yarn, *IN_ROUNDS]
    done = mr_graph(problem, *arguments, "--python-bin", flaky)
    assert (tmp_path / "failed").exists() and "round 3" in done.stderr
    assert sorted(fs("-cat", f"{folder}/out/part-*").splitlines()) == local_lines(problem, path)
    assert fs("-ls", "-C", f"{folder}/out").count("\n") == 3
    run_bundle(problem, f"{folder}/graph.tsv", f"{folder}/plain", hadoop_home, tmp_path)
    assert sorted(fs("-cat", f"{folder}/plain/part-*").splitlines()) == local_lines(problem, path)


@pytest.mark.cluster
def test_formats_packing_and_a_bad_row_on_hdfs(hdfs, yarn, tmp_path):
    folder, fs = hdfs
    for path in formats(tmp_path):
        fs("-put", path, folder)
        assert local_lines("mst", f"{folder}/{path.name}", "-r", "hadoop", *yarn) == local_lines(
            "mst", path
        )
    mr_graph("pack", f"{folder}/{path.name}", "-o", f"{folder}/packed", "-r", "hadoop", *yarn)
    result = minimum_spanning_forest(f"{folder}/packed", runner="hadoop", mrjob_args=yarn)
    assert result.value == minimum_spanning_forest(path).value
    fs("-put", write_rows(tmp_path / "bad.tsv", [(1, 2, 3)] * 90_000 + [(1, 2, "x")]), folder)
    failed = mr_graph("mst", f"{folder}/bad.tsv", "-r", "hadoop", *yarn, status=2)
    assert "bad.tsv:90001: " in failed.stderr
