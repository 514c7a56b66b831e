"""What is special to Spark: one application for a run, and room for Python in its executors."""

import shutil
import sys
import uuid
from pathlib import Path

import pytest

from mr_graph.budget import Budget
from mr_graph.runtime.executor import make_executor
from mr_graph.runtime.progress import Progress
from mr_graph.storage import store_for
from tests.runtime.nodes import wrapper
from tests.runtime.test_hadoop import IN_ROUNDS, ROWS, local_lines
from tests.runtime.test_yarn import lines_in, put
from tests.support import TOWNS, mr_graph, result_lines, write_rows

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
    submit = wrapper(tmp_path / "submit", real, f"echo >> {tmp_path}/calls")
    path = write_rows(tmp_path / "e", ROWS)
    flags = ["-r", "spark", "--spark-submit-bin", submit, "-D", f"{COMPRESS}=true", *IN_ROUNDS]
    done = mr_graph("mst", path, *flags, "--local-tmp-dir", tmp_path / "tmp")
    assert sorted(done.stdout.splitlines()) == local_lines("mst", path) and "round 3" in done.stderr
    assert (tmp_path / "calls").read_text() == "\n" and not list((tmp_path / "tmp").iterdir())


@pytest.mark.cluster
def test_an_application_that_does_not_start():
    failed = mr_graph("mst", TOWNS, "-r", "spark", "--spark-submit-bin", "false", status=1)
    assert "the Spark application has ended" in failed.stderr


@pytest.mark.cluster
def test_hdfs_in_and_out_with_one_call_of_hadoop(spark_args, hadoop_home, shared_path, tmp_path):
    folder, path = f"hdfs:///tests/{uuid.uuid4().hex}", write_rows(tmp_path / "e", ROWS)
    log = f'echo "$2" >> {shared_path}/calls'
    hadoop = wrapper(shared_path / "hadoop", hadoop_home / "bin" / "hadoop", log)
    places = ["-o", f"{folder}/out", "--spark-tmp-dir", f"{folder}/tmp", "--hadoop-bin", hadoop]
    mr_graph("mst", put(folder, path), "-r", "spark", *spark_args, *places, *IN_ROUNDS)
    assert lines_in(f"{folder}/out") == local_lines("mst", path)
    assert (shared_path / "calls").read_text() == "-df\n"
    assert not [entry for entry in store_for(folder).files(folder) if "/tmp/" in entry.path]


@pytest.mark.cluster
def test_a_shared_folder_in_place_of_hdfs(spark_options, shared_path, tmp_path):
    """Tasks read the input in place. The output is the driver's own, and `hadoop` is not needed."""
    path = write_rows(shared_path / "e", ROWS)
    places = ["-o", tmp_path / "out", "--spark-tmp-dir", shared_path, "--hadoop-bin", "false"]
    mr_graph("mst", path, "-r", "spark", *spark_options, *places, *IN_ROUNDS)
    assert result_lines(tmp_path / "out") == local_lines("mst", path)
    assert list(shared_path.iterdir()) == [path]
