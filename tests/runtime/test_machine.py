"""Workers and `--memory auto` follow the machine, and kernels are compiled outside the budget."""

import os
import subprocess
import sys

import pytest

from mr_graph.errors import UsageError
from mr_graph.pipelines import connected_components
from mr_graph.runtime import machine
from tests.support import TOWNS, mr_graph

GIB = 1 << 30


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Give a function that describes control groups, on a machine of 16 cores and 64 GB."""
    sizes = {"SC_PHYS_PAGES": 16 << 20, "SC_PAGE_SIZE": 4096}
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(os, "sysconf", lambda name, real=os.sysconf: sizes.get(name) or real(name))
    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path / "groups")

    def describe(memberships, files):
        (tmp_path / "memberships").write_text(memberships)
        for name, text in files.items():
            (path := tmp_path / "groups" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")

    return describe


@pytest.mark.parametrize(
    ("memberships", "files", "cores", "memory"),
    [
        ("0::/\n", {"cpu.max": "max 100000", "memory.max": "max"}, 16, 64),
        ("0::/\n", {"cpu.max": "250000 100000", "memory.max": 2 * GIB}, 3, 2),
        ("0::/a/b\n", {"a/memory.max": GIB, "a/b/memory.max": "max", "a/b/cpu.max": "1 9"}, 1, 1),
        (
            "4:memory:/docker/f00\n2:cpu,cpuacct:/docker/f00\n0::/\n",
            {
                "memory/memory.limit_in_bytes": 4 * GIB,
                "cpu/cpu.cfs_quota_us": 200000,
                "cpu/cpu.cfs_period_us": 100000,
            },
            2,
            4,
        ),
        ("1:cpu:/\n", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 16, 64),
        ("nonsense", {}, 16, 64),
    ],
)
def test_a_containers_limits_count(memberships, files, cores, memory, container):
    container(memberships, files)
    assert (machine.usable_cores(), machine.usable_memory()) == (cores, memory * GIB)


@pytest.mark.parametrize(("cores", "each"), [([], 3), (["--num-cores", "1"], 6)])
def test_auto_shares_three_quarters_among_the_workers(cores, each, container):
    container("0::/\n", {"cpu.max": "2 1", "memory.max": 8 * GIB})
    report = connected_components(TOWNS, memory="auto", mrjob_args=cores).report
    assert (report["memory"], report["request"]["memory"]) == (each * GIB, each * GIB)
    assert not report["warnings"]


def test_auto_is_refused_for_other_machines():
    with pytest.raises(UsageError, match="goes by this machine"):
        connected_components(TOWNS, memory="auto", runner="spark")


def test_fewer_workers_start_unless_more_are_asked_for(container):
    container("0::/\n", {"memory.max": 3 * GIB})
    assert not connected_components(TOWNS).report["warnings"]
    for options in ({"mrjob_args": ["--num-cores", "4"]}, {"memory": "4G"}):
        (warning,) = connected_components(TOWNS, **options).report["warnings"]
        assert "--memory is for each core" in warning and "3G here" in warning


def test_help_says_that_memory_is_for_each_core():
    assert "each core" in " ".join(mr_graph("mst", "--help").stdout.split())


def test_a_kernel_is_compiled_without_loading_the_compiler(tmp_path):
    script = """
import sys
import numpy as np
from mr_graph.compiler import compiling_apart
from mr_graph.kernels.hashing import group
with compiling_apart():
    print(group(np.array([1, 0]), 2)[0], "numba.np.arraymath" in sys.modules)
"""
    # Both processes print this as they start, and it is no answer of the compiler.
    (tmp_path / "sitecustomize.py").write_text("print(7, flush=True)")
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment) == (
        b"7\n[1 0] False\n"
    )
