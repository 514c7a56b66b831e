"""The nodes of the test cluster, as the tests reach them from outside: see devtools/cluster."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from mr_graph.compiler.cache import writable_folder
from mr_graph.jobs.core.launcher import launcher_text
from tests.support import ROOT

CLUSTER = ROOT / "devtools" / "cluster" / "cluster"
NODES = ("node-1", "node-2")
_SHOW_CACHE = "from mr_graph.compiler.cache import writable_folder; print(writable_folder())"


def temporary_folder(hadoop_home, node):
    """Return the folder that is `/tmp` on a node."""
    return hadoop_home / "data" / "nodes" / node / "tmp"


def lend_kernels(hadoop_home):
    """Give each node the driver's compiled kernels, which would take it minutes to compile."""
    script = launcher_text("mr_graph.jobs.core.base", "BlockJob")
    # With another name than `__main__`, the launcher unpacks the package and runs no task.
    script = f"__name__ = 'launcher'\n{script}\n{_SHOW_CACHE}"
    for node in NODES:
        command = [CLUSTER.with_name("on-node"), node, "python"]
        done = subprocess.run(command, input=script, stdout=subprocess.PIPE, text=True, check=True)
        cache = temporary_folder(hadoop_home, node) / Path(done.stdout.strip()).relative_to("/tmp")
        for kernel in writable_folder().glob("*.nbc"):
            if not (cache / kernel.name).exists():
                staged = shutil.copy(kernel, cache / str(os.getpid()))
                os.replace(staged, cache / kernel.name)


def node_python(hadoop_home):
    """Return the Python that has mr-graph's dependencies, but neither mr-graph nor mrjob."""
    return hadoop_home / "python" / "bin" / "python"


def wrapper(path, command, before):
    """Write a program that runs the shell's line `before`, and then `command`."""
    path.write_text(f'#!/bin/sh\n{before}\nexec {shlex.quote(str(command))} "$@"\n')
    path.chmod(0o755)
    return path
