"""`-r spark`: one application, which runs the mappers and reducers of every round over RDDs."""

from __future__ import annotations

import importlib.util
import json
import os
import posixpath
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from collections.abc import Sequence
from typing import Any

from mrjob.spark.runner import SparkMRJobRunner
from mrjob.step import SparkScriptStep

from mr_graph import storage
from mr_graph.budget import MIB
from mr_graph.errors import RunError, UsageError
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.containers import TASK_ENVIRONMENT, UNCOMPRESSED, servers_of
from mr_graph.jobs.core.launcher import LAUNCHER, launcher_text
from mr_graph.jobs.core.plan import Plan
from mr_graph.runtime import spark_application
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.hadoop import TRACEBACK, as_uri
from mr_graph.runtime.machine import usable_cores
from mr_graph.storage.hadoop import HadoopStore
from mr_graph.storage.site import SITE_VARIABLE, submitter

#: What Spark would allow an executor's JVM beside its heap, and PySpark's buffer for a shuffle.
_JVM_OVERHEAD_MB, _SHUFFLE_MB = 384, 256
_POLL_SECONDS = 0.01
#: An application that is told to end gets so long to do it by itself.
_ENDING_SECONDS = 20


class SparkExecutor(Executor):
    alias = "spark"

    def __enter__(self) -> SparkExecutor:
        super().__enter__()
        self._store = HadoopStore(self.options["hadoop_bin"], self.options["jobconf"])
        self._application: _Application | None = None
        self.cleanup.enter_context(storage.mounted(hadoop=self._store))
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
            return storage.absolute(storage.plain(root))
        if self._on_this_machine:
            return super().scratch_root()
        return posixpath.join("hdfs:///user", submitter(), "tmp/mrjob")

    def run(self, job: type[BlockJob], plan: Plan, inputs: Sequence[str], output: str) -> None:
        if not (self._application and self._application.is_running):
            self._application = self._start(posixpath.dirname(output))
        request = {"module": job.__module__, "job": job.__name__, "plan": plan.encode()}
        files = {"inputs": list(map(as_uri, inputs)), "output": as_uri(output)}
        try:
            self._application.ask(**request, **files, reducers=plan.reducers)
        except BaseException:
            self._application.end()  # now, since the folder that it writes to is about to go
            raise

    def spark_settings(self) -> dict[str, Any]:
        """Return what makes room for Python, with the user's own settings on top."""
        users: dict[str, Any] = self.options["jobconf"]
        # An executor has a Python process for each of its cores, outside its heap.
        python = int(users.get("spark.executor.cores") or 1) * (
            self.budget.memory // MIB + _SHUFFLE_MB
        )
        settings = {
            "spark.executor.cores": 1,
            "spark.executor.memoryOverhead": f"{_JVM_OVERHEAD_MB + python}m",
            "spark.python.worker.memory": f"{_SHUFFLE_MB}m",
            **({"spark.ui.enabled": "false"} if self._on_this_machine else {}),
        }
        if servers := servers_of(self.reached):
            settings["spark.kerberos.access.hadoopFileSystems"] = ",".join(servers)
        return settings | users | {f"spark.hadoop.{k}": v for k, v in UNCOMPRESSED.items()}

    def _start(self, scratch: str) -> _Application:
        name = f"mr-graph-spark-{os.urandom(4).hex()}"
        is_near = self.options["spark_deploy_mode"] != "cluster"
        mailbox = self.local_path(name) if is_near else posixpath.join(self.scratch_root(), name)
        with zipfile.ZipFile(code := self.local_path(f"{name}.zip"), "w") as archive:
            archive.writestr(LAUNCHER, launcher_text(BlockJob.__module__, BlockJob.__name__))
        # From a folder of its own, since Python searches that of a script for modules first.
        script = shutil.copy(spark_application.__file__, self.local_path(f"{name}.py"))
        cmdenv = dict(TASK_ENVIRONMENT)
        if any(storage.is_remote(p) and not p.startswith("s3:") for p in (scratch, *self.reached)):
            cmdenv[SITE_VARIABLE] = self._store.site.encode()
        settings = dict(self.runner_settings)
        if self._on_this_machine:
            beside = shutil.which("spark-submit", path=os.path.dirname(sys.executable))
            settings["spark_submit_bin"] = self.options["spark_submit_bin"] or beside
            settings["python_bin"] = self.options["python_bin"] or [sys.executable]
            # With every task on this machine, nothing needs to listen to the network.
            cmdenv["SPARK_LOCAL_IP"] = os.environ.get("SPARK_LOCAL_IP", "127.0.0.1")
        settings.update(
            steps=[SparkScriptStep(script, args=[as_uri(mailbox)]).description(0)],
            mr_job_script=None,
            input_paths=[as_uri(mailbox)],
            check_input_paths=False,
            bootstrap_mrjob=False,
            py_files=[*(settings["py_files"] or ()), code],
            jobconf=self.spark_settings(),
            cmdenv=cmdenv | self.options["cmdenv"],
            local_tmp_dir=self._local,
            # mrjob would need a client of its own for a remote folder. Spark ships local files.
            spark_tmp_dir=self._local,
        )
        application = _Application(mailbox, self.local_path(f"{name}.log"), **settings)
        self.cleanup.enter_context(application)
        self.cleanup.callback(application.end)
        application.run()
        return application


class _Application(SparkMRJobRunner):
    """mrjob builds the command, and `run` returns as soon as that has started."""

    def __init__(self, mailbox: str, log: str, **settings: Any) -> None:
        super().__init__(**settings)
        self._mailbox, self._log, self._asked = mailbox, log, 0
        self._store = storage.store_for(mailbox)
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def ask(self, **request: Any) -> None:
        path, self._asked = f"{self._mailbox}/{self._asked}", self._asked + 1
        self._store.write(f"{path}.request", json.dumps(request).encode())
        while self.is_running:
            try:
                failure = json.loads(self._store.read(f"{path}.reply"))
            except FileNotFoundError:
                time.sleep(_POLL_SECONDS * (20 if storage.is_remote(path) else 1))
                continue
            if failure:
                in_task = TRACEBACK.findall(failure)[1:]
                raise RunError(f"a Spark job failed:\n{(in_task or [failure])[0][-3000:]}")
            return
        with open(self._log, errors="replace") as log:
            raise RunError(f"the Spark application has ended:\n{log.read()[-3000:]}")

    def end(self) -> None:
        self._store.remove(self._mailbox)
        if self._process:
            try:
                self._process.wait(_ENDING_SECONDS)
            except BaseException as error:
                os.killpg(self._process.pid, signal.SIGKILL)
                if not isinstance(error, subprocess.TimeoutExpired):
                    raise

    def _run_spark_submit(self, arguments: list[str], env: Any, record_callback: Any) -> Any:
        self._store.write(f"{self._mailbox}/open", b"")
        with open(self._log, "wb") as log:
            self._process = subprocess.Popen(
                arguments,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        return 0, {}
