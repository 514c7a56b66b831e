"""The workers of `-r spark`, from its master and its settings, and the mappers that follow."""

import pytest

from mr_graph.budget import Budget
from mr_graph.runtime.executor import make_executor
from mr_graph.runtime.machine import usable_cores
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.spark_application import _lines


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


@pytest.mark.cluster
def test_mappers_follow_the_plan_and_a_listing_stays_whole(tmp_path):
    from pyspark import SparkConf, SparkContext

    (rows := tmp_path / "rows").write_text("1\t2\n" * 3000)
    (listing := tmp_path / "listing").write_text("x" * 500 + "\n")

    def mappers(path, split_bytes):
        request = {"inputs": [path.as_uri()], "split_bytes": split_bytes, "mappers": 4}
        return _lines(spark, request).getNumPartitions()

    with SparkContext(
        "local[1]", "splits", conf=SparkConf().set("spark.ui.enabled", "false")
    ) as spark:
        assert [mappers(rows, size) for size in (0, 6000, 3000)] == [1, 2, 4]
        assert mappers(listing, 3000) == 1
