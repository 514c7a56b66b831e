"""The workers of `-r spark`, from its master and its settings. No application is started."""

import pytest

from mr_graph.budget import Budget
from mr_graph.runtime.executor import make_executor
from mr_graph.runtime.machine import usable_cores
from mr_graph.runtime.progress import Progress


def executor_with(*flags):
    return make_executor("spark", flags, Budget.of("1G"), Progress())


@pytest.mark.parametrize(
    ("master", "threads"),
    [("local", 1), ("local[12]", 12), ("local[3,2]", 3), ("local[*]", None), (None, None)],
)
def test_a_local_master_has_its_threads(master, threads):
    flags = ["--spark-master", master] if master else []
    assert executor_with(*flags).slots == (threads or usable_cores())


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("", None),
        ("executor.cores=4", None),
        ("cores.max=many", None),
        ("cores.max=10", 10),
        ("cores.max=10 executor.cores=4", 8),
        ("cores.max=10 executor.instances=3", 3),
        ("executor.instances=3 executor.cores=5 task.cpus=2", 6),
        ("dynamicAllocation.maxExecutors=7 executor.cores=2", 14),
        ("dynamicAllocation.maxExecutors=7 executor.instances=3", 3),
        ("dynamicAllocation.maxExecutors=7 executor.instances=3 dynamicAllocation.enabled=true", 7),
    ],
)
def test_the_settings_limit_a_cluster(settings, expected):
    flags = [f"-Dspark.{setting}" for setting in settings.split()]
    executor = executor_with("--spark-master", "yarn", *flags)
    assert (executor.slots, executor.workers) == (None, expected)
