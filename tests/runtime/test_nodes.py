"""The test cluster is as it claims: nodes that are blind to the driver, and daemons on loopback."""

import json
import os
import re
import shlex
import subprocess
import sys

import pytest

from tests.runtime.nodes import CLUSTER, NODES, node_python, temporary_folder, wrapper
from tests.runtime.test_hadoop import ROWS, local_lines
from tests.support import ROOT, TOWNS, mr_graph, write_rows

pytestmark = pytest.mark.cluster

#: Prints what a task can see, given the paths to look for.
LOOK_AROUND = """
import importlib.util, json, os, sys
print(json.dumps({
    "paths": [path for path in sys.argv[1:] if os.path.exists(path)],
    "modules": [name for name in ("numba", "mrjob", "mr_graph") if importlib.util.find_spec(name)],
    "tmp": os.stat("/tmp").st_ino,
}))
"""


@pytest.fixture
def assert_hidden(hadoop_home, shared_path, tmp_path):
    """Give a function that runs `mst` with some flags, while each task notes what it sees."""

    def run(*flags):
        path, scratch = write_rows(tmp_path / "graph.tsv", ROWS), tmp_path / "scratch"
        scratch.mkdir()
        disks = [temporary_folder(hadoop_home, node) for node in NODES]
        paths = [ROOT / "mr_graph", TOWNS, sys.executable, path, scratch, shared_path, *disks]
        python = node_python(hadoop_home)
        look = shlex.join(map(str, [python, "-I", "-c", LOOK_AROUND, *paths]))
        spy = wrapper(shared_path / "python", python, f"{look} >> {shared_path}/seen")
        arguments = ["mst", path, "--algorithm", "vertex-partition", "--max-edges", 150]
        done = mr_graph(*arguments, *flags, "--task-python-bin", spy, "--local-tmp-dir", scratch)

        assert sorted(done.stdout.splitlines()) == local_lines(*arguments)
        views = [json.loads(line) for line in (shared_path / "seen").read_text().splitlines()]
        assert {view.pop("tmp") for view in views} == {disk.stat().st_ino for disk in disks}
        assert all(view == {"paths": [str(shared_path)], "modules": ["numba"]} for view in views)

    return run


@pytest.mark.alone_on_yarn
def test_what_a_task_sees_on_yarn(assert_hidden, yarn):
    # A node has cores for only one such reducer, so both nodes get one.
    settings = ["-D", "mapreduce.job.reduces=2", "-D", "mapreduce.reduce.cpu.vcores=4"]
    assert_hidden("-r", "hadoop", *yarn, *settings)


def test_what_a_task_sees_on_spark(assert_hidden, spark_args):
    assert_hidden("-r", "spark", *spark_args)


def test_a_node_compiles_kernels_and_keeps_them_after_the_job(yarn, hadoop_home, shared_path):
    """The other tests find the kernels that the driver has lent to the nodes."""
    cache = f"empty-{shared_path.name}"
    flags = ["-r", "hadoop", *yarn, "--cmdenv", f"MR_GRAPH_CACHE=/tmp/{cache}"]
    assert local_lines("mst", TOWNS, *flags) == local_lines("mst", TOWNS)
    folders = [temporary_folder(hadoop_home, node) / cache for node in NODES]
    assert [kernel for folder in folders for kernel in folder.rglob("*.nbc")]


def test_the_daemons_listen_only_on_loopback(cluster, hadoop_home):
    listed = subprocess.run(["ss", "-Hltnp"], capture_output=True, text=True, check=True).stdout
    addresses = {
        path.stem: re.findall(rf"(\S+):\d+ .*pid={int(path.read_text())},", listed)
        for path in hadoop_home.glob("*.pid")
    }
    assert addresses["master"] and addresses["spark-master"] and addresses["spark-node-1"]
    assert set().union(*addresses.values()) == {"127.0.0.1"}


def test_without_namespaces_the_cluster_does_not_start(tmp_path):
    wrapper(tmp_path / "unshare", "false", "echo Operation not permitted >&2")
    home = tmp_path / "hadoop"
    changes = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "MR_GRAPH_HADOOP_HOME": str(home)}
    done = subprocess.run(
        [CLUSTER, "start"], env=os.environ | changes, capture_output=True, text=True
    )
    assert done.returncode == 1 and not home.exists()
    assert re.search("need .* namespaces .*: Operation not permitted", done.stderr)
