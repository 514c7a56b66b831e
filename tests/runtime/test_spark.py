"""What is special to Spark: one application for a run, and room for Python in its executors."""

import shutil
import sys
from pathlib import Path

import pytest

from mr_graph.budget import Budget
from mr_graph.runtime.executor import make_executor
from mr_graph.runtime.progress import Progress
from tests.runtime.test_hadoop import IN_ROUNDS, ROWS, local_lines
from tests.support import TOWNS, mr_graph, write_rows

COMPRESS = "spark.hadoop.mapreduce.output.fileoutputformat.compress"


def test_executors_are_told_the_budget():
    arguments = ["-D", "spark.executor.cores=4", "-D", f"{COMPRESS}=true"]
    settings = make_executor("spark", arguments, Budget.of("2G"), Progress()).spark_settings()
    assert int(settings["spark.executor.memoryOverhead"].removesuffix("m")) > 4 * 2048
    assert (settings["spark.executor.cores"], settings[COMPRESS]) == ("4", "false")


@pytest.mark.cluster
@pytest.mark.safeguard
def test_one_application_runs_all_the_rounds(tmp_path):
    real = shutil.which("spark-submit", path=Path(sys.executable).parent)
    (submit := tmp_path / "submit").write_text(
        f'#!/bin/sh\necho >> {tmp_path}/calls\nexec {real} "$@"\n'
    )
    submit.chmod(0o755)
    path = write_rows(tmp_path / "e", ROWS)
    flags = ["-r", "spark", "--spark-submit-bin", submit, "-D", f"{COMPRESS}=true", *IN_ROUNDS]
    done = mr_graph("mst", path, *flags, "--local-tmp-dir", tmp_path / "tmp")
    assert sorted(done.stdout.splitlines()) == local_lines("mst", path) and "round 3" in done.stderr
    assert (tmp_path / "calls").read_text() == "\n" and not list((tmp_path / "tmp").iterdir())


@pytest.mark.cluster
def test_an_application_that_does_not_start():
    failed = mr_graph("mst", TOWNS, "-r", "spark", "--spark-submit-bin", "false", status=1)
    assert "the Spark application has ended" in failed.stderr
