"""`mr-graph streaming`: each script as plain commands of Hadoop Streaming."""

import os
import subprocess
import sys

import pytest

from tests.runtime.test_hadoop import formats, local_lines
from tests.scripts.cases import CASES, cases
from tests.support import TOWNS, mr_graph, result_lines, write_rows


def run_bundle(problem, source, output, hadoop_home, folder, *flags, python=sys.executable):
    bundle = folder / f"the {problem} bundle"
    mr_graph("streaming", problem, source, "-o", output, "--bundle", bundle, "--overwrite", *flags)
    environment = {
        **os.environ,
        "HADOOP": str(hadoop_home / "bin" / "hadoop"),
        "STREAMING_JAR": str(hadoop_home / "hadoop-streaming.jar"),
        "PYTHON": str(python),
    }
    done = subprocess.run(
        [bundle / "run.sh"], env=environment, cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", cases("grid_matching"))
def test_every_script_is_exported(name, hadoop_home, tmp_path):
    rows, flags, check = CASES[name]
    path = write_rows(tmp_path / "it's a $graph.tsv", rows)
    run_bundle(name.replace("_", "-"), path, tmp_path / "out", hadoop_home, tmp_path, *flags)
    check([line.split("\t") for line in result_lines(tmp_path / "out")], rows)
    assert not list(tmp_path.glob("out-between*"))


def test_a_format_that_hadoop_cannot_split(hadoop_home, tmp_path):
    _, metis = formats(tmp_path)
    run_bundle("components", metis, tmp_path / "out", hadoop_home, tmp_path)
    assert result_lines(tmp_path / "out") == local_lines("components", metis)


def test_a_flag_of_another_problem_is_refused(tmp_path):
    flags = ["-o", "out", "--bundle", tmp_path, "--trials", 3]
    assert "no --trials" in mr_graph("streaming", "mst", TOWNS, *flags, status=2).stderr
