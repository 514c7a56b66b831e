"""Fixtures for HDFS, YARN and Spark on loopback, whose nodes cannot see the driver's files."""

import fcntl
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.runtime.nodes import CLUSTER, lend_kernels, node_python


@pytest.fixture(scope="session")
def cluster(hadoop_home):
    """Start the cluster unless it is running, and give the folder of its configuration."""
    was_running = subprocess.run([CLUSTER, "status"], capture_output=True).returncode == 0
    if not was_running:
        started = subprocess.run([CLUSTER, "start"], capture_output=True, text=True)
        if started.returncode:
            pytest.fail(started.stderr, pytrace=False)
    lend_kernels(hadoop_home)
    yield hadoop_home / "etc" / "cluster"
    if not was_running:
        subprocess.run([CLUSTER, "stop"], check=True)


@pytest.fixture
def gateway(cluster, hadoop_home, monkeypatch):
    """Point `hadoop` and `spark-submit` at the cluster."""
    monkeypatch.setenv("HADOOP_CONF_DIR", str(cluster))
    monkeypatch.setenv("HADOOP_HOME", str(hadoop_home))
    monkeypatch.setenv("HADOOP_USER_NAME", "analyst")  # no superuser, and not that of the tasks
    monkeypatch.setenv("SPARK_HOME", str(hadoop_home / "spark"))


@pytest.fixture
def shared_path(cluster, hadoop_home):
    """Give a new folder that the driver and all the nodes can see."""
    yield (folder := Path(tempfile.mkdtemp(dir=hadoop_home / "data" / "shared")))
    shutil.rmtree(folder)


@pytest.fixture
def yarn(gateway, cluster, hadoop_home, hadoop_args, request):
    """Give mrjob's options for YARN. Tests share it, except one that is marked `alone_on_yarn`."""
    is_alone = request.node.get_closest_marker("alone_on_yarn")
    with open(cluster / "in-use", "w") as in_use:
        # A test that waits to be alone holds the queue, so that no later test gets ahead of it.
        with open(cluster / "queue", "w") as queue:
            fcntl.flock(queue, fcntl.LOCK_EX)
            fcntl.flock(in_use, fcntl.LOCK_EX if is_alone else fcntl.LOCK_SH)
        yield [*hadoop_args, "--python-bin", str(node_python(hadoop_home))]


@pytest.fixture(scope="session")
def spark_options(cluster, hadoop_home):
    """Give mrjob's options for the cluster's Spark. For HDFS they need `gateway` too."""
    return [
        *("--spark-master", (cluster / "spark-master").read_text().strip()),
        *("--spark-submit-bin", str(hadoop_home / "spark" / "bin" / "spark-submit")),
        *("--hadoop-bin", str(hadoop_home / "bin" / "hadoop")),
        *("--python-bin", str(node_python(hadoop_home))),
    ]


@pytest.fixture
def spark_args(gateway, spark_options):
    """Give mrjob's options for Spark's master and two workers, with HDFS between the rounds."""
    return spark_options
