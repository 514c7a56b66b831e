"""`-r spark`: mrjob's Spark runner, which runs the same mappers and reducers over an RDD."""

from __future__ import annotations

import collections
import getpass
import importlib.util
import os
import posixpath
import shutil
import sys
from typing import Any

from mrjob.spark.runner import SparkMRJobRunner

from mr_graph import storage
from mr_graph.errors import RunError, UsageError
from mr_graph.jobs.core.base import BlockJob
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.hadoop import TRACEBACK, as_uri
from mr_graph.runtime.machine import usable_cores
from mr_graph.storage.hadoop import HadoopStore


class SparkExecutor(Executor):
    alias = "spark"

    def __enter__(self) -> SparkExecutor:
        super().__enter__()
        self.cleanup.enter_context(storage.mounted(hadoop=HadoopStore(self.options["hadoop_bin"])))
        return self

    @property
    def _on_this_machine(self) -> bool:
        return str(self.options["spark_master"] or "local").startswith("local")

    @property
    def slots(self) -> int | None:
        return usable_cores() if self._on_this_machine else None

    def scratch_root(self) -> str:
        if not importlib.util.find_spec("pyspark"):
            raise UsageError("-r spark needs PySpark; install this package with its `spark` extra")
        if root := self.options["spark_tmp_dir"]:
            root = storage.plain(root)
            return str(root if storage.is_remote(root) else os.path.abspath(root))
        if self._on_this_machine:
            return super().scratch_root()
        return posixpath.join("hdfs:///user", getpass.getuser(), "tmp/mrjob")

    def make_runner(self, job: type[BlockJob], settings: dict[str, Any]) -> Any:
        own = posixpath.dirname(settings["output_dir"])
        settings.update(
            self.shipped(job),
            bootstrap_mrjob=True,  # its harness imports mrjob before the launcher
            input_paths=[as_uri(path) for path in settings["input_paths"]],
            output_dir=as_uri(settings["output_dir"]),
            check_input_paths=False,
            spark_tmp_dir=own,
        )
        if self._on_this_machine:
            beside = shutil.which("spark-submit", path=os.path.dirname(sys.executable))
            settings["spark_submit_bin"] = self.options["spark_submit_bin"] or beside
            settings["python_bin"] = self.options["python_bin"] or [sys.executable]
            # With every task on this machine, nothing needs to listen to the network.
            loopback = {"SPARK_LOCAL_IP": os.environ.get("SPARK_LOCAL_IP", "127.0.0.1")}
            settings["cmdenv"] = {**loopback, **self.options["cmdenv"]}
            settings["jobconf"] = {
                "spark.ui.enabled": "false",
                **self.options["jobconf"],
                **settings["jobconf"],
            }
        return _Runner(**settings)


class _Runner(SparkMRJobRunner):
    def _counter_output_dir(self, step_num: int) -> str:
        folder: str = super()._counter_output_dir(step_num)
        if not storage.is_remote(folder):  # mrjob's harness makes only the last level
            os.makedirs(os.path.dirname(folder), exist_ok=True)
        return folder

    def _run_spark_submit(self, arguments: list[str], env: Any, record_callback: Any) -> Any:
        """Tell of a task's traceback, where mrjob would give Spark's first warning."""
        recent: collections.deque[str] = collections.deque(maxlen=500)

        def record(entry: dict[str, Any]) -> None:
            recent.append(entry["message"])
            record_callback(entry)

        outcome = super()._run_spark_submit(arguments, env, record)
        if outcome[0] and (match := TRACEBACK.search("\n".join(recent))):
            raise RunError(f"a Spark job failed:\n{match[0][-3000:]}")
        return outcome
