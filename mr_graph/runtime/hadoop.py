"""`-r hadoop`: mrjob's Hadoop runner, with few calls of `hadoop` and no job left running."""

from __future__ import annotations

import collections
import contextlib
import glob
import os
import posixpath
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from mrjob.hadoop import HadoopJobRunner, log

from mr_graph import storage
from mr_graph.errors import RunError, UsageError
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.containers import (
    TASK_ENVIRONMENT,
    cluster_jobconf,
    container_settings,
    token_settings,
)
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.yarn import yarn_slots
from mr_graph.storage.hadoop import HadoopStore
from mr_graph.storage.site import SITE_VARIABLE, find_hadoop, site_settings, submitter

_JOB_ID = re.compile(r"Running job: (job_\w+)")
_PROGRESS = re.compile(r"map (\d+)% reduce (\d+)%")
TRACEBACK = re.compile(r"Traceback \(most recent call last\):\n(?:[ \t].*\n)+.*")
#: What a round costs beside its tasks. docs/benchmarks.md has the measurements.
_LOCAL_ROUND_SECONDS, _YARN_ROUND_SECONDS = 3.5, 12.0


def as_uri(path: str) -> str:
    """Hadoop takes a bare path to be on its default file system."""
    return path if storage.is_remote(path) else f"file://{os.path.abspath(path)}"


class HadoopExecutor(Executor):
    alias = "hadoop"
    orders_shards = combines_parts = True

    def __enter__(self) -> HadoopExecutor:
        super().__enter__()
        self.cleanup.enter_context(storage.mounted(hadoop=self._store))
        return self

    @cached_property
    def _store(self) -> HadoopStore:
        command = self.options["hadoop_bin"] or find_hadoop()
        found = shutil.which(command[0])
        return HadoopStore(
            [os.path.abspath(found) if found else command[0], *command[1:]], self.options["jobconf"]
        )

    @cached_property
    def _site_settings(self) -> dict[str, str]:
        return site_settings(self._store.command, ("core", "mapred", "yarn"))

    def _job_settings(self, with_shell: bool = False) -> dict[str, str]:
        """Return the site's settings, overridden by a task's sizes and then by the user's own."""
        sizes = container_settings(self.budget, with_shell)
        settings = self._site_settings | sizes | self.options["jobconf"]
        return {name: str(value) for name, value in settings.items() if value is not None}

    @property
    def _is_on_yarn(self) -> bool:
        return self._job_settings().get("mapreduce.framework.name") == "yarn"

    @cached_property
    def round_seconds(self) -> float:  # type: ignore[override]
        return _YARN_ROUND_SECONDS if self._is_on_yarn else _LOCAL_ROUND_SECONDS

    def cluster_slots(self) -> int | None:
        if self._is_on_yarn:
            return yarn_slots(self._job_settings(storage.needs_shell(self.reached)))
        mappers = self._job_settings().get("mapreduce.local.map.tasks.maximum", "")
        return (int(mappers) or None) if mappers.isdecimal() else None

    def scratch_root(self) -> str:
        if not shutil.which(self._store.command[0]):
            raise UsageError(
                "-r hadoop needs the `hadoop` command; set HADOOP_HOME or --hadoop-bin"
            )
        root: str = self.options["hadoop_tmp_dir"]
        if re.match(r"\w+:/", root):
            return storage.plain(root)
        default = self._store.default_file_system
        if default.startswith("file:"):  # Hadoop's local job runner
            return root if os.path.isabs(root) else super().scratch_root()
        return default.removesuffix("/") + posixpath.join("/user", submitter(), root)

    def task_settings(self, output: str, jobconf: dict[str, Any]) -> dict[str, Any]:
        """Return what lets the tasks of a job reach their files, and gives them room."""
        paths = [*self.reached, output]
        with_shell = storage.needs_shell(paths)
        site = {SITE_VARIABLE: self._store.site.encode()}
        return {
            "jobconf": cluster_jobconf(self.budget, token_settings(paths), jobconf, with_shell),
            "cmdenv": TASK_ENVIRONMENT | site | self.options["cmdenv"],
        }

    def make_runner(self, job: type[BlockJob], settings: dict[str, Any]) -> Any:
        settings.update(
            self.shipped(job),
            **self.task_settings(settings["output_dir"], settings["jobconf"]),
            input_paths=[as_uri(path) for path in settings["input_paths"]],
            output_dir=as_uri(settings["output_dir"]),
            hadoop_bin=self._store.command,
            check_input_paths=False,
            cleanup=["LOCAL_TMP"],
        )
        return _Runner(self, **settings)

    @cached_property
    def version(self) -> str:
        shown = subprocess.run([*self._store.command, "version"], capture_output=True, text=True)
        if not (match := re.search(r"^Hadoop (\S+)", shown.stdout, re.M)):
            raise RunError(f"`hadoop version` failed: {shown.stderr.strip()[-500:]}")
        return match[1]


class _Runner(HadoopJobRunner):
    def __init__(self, executor: HadoopExecutor, **settings: Any) -> None:
        self._executor = executor
        super().__init__(**settings)

    def get_hadoop_version(self) -> str:
        return self._executor.version

    def get_hadoop_streaming_jar(self) -> str:
        options = self._executor.options
        options["hadoop_streaming_jar"] = jar = (
            options["hadoop_streaming_jar"] or super().get_hadoop_streaming_jar()
        )
        if not jar:
            raise UsageError("Hadoop's streaming jar was not found; give --hadoop-streaming-jar")
        return os.path.abspath(str(jar))

    def _upload_local_files(self) -> None:
        """Do nothing: `hadoop jar` copies the local files in -files and -archives itself."""

    def _dest_in_wd_mirror(self, path: str, name: str) -> str:
        return as_uri(path).replace(" ", "%20")

    def _run_hadoop(
        self, hadoop_args: list[str], env: dict[str, str], record_callback: Any
    ) -> tuple[int, dict[str, Any]]:
        # Hadoop's local job runner links a job's files into the working directory, and a file
        # of the same name that is already there wins.
        folder = tempfile.mkdtemp(dir=self._get_local_tmp_dir())
        if "HADOOP_CONF_DIR" in env:
            env = {**env, "HADOOP_CONF_DIR": os.path.abspath(env["HADOOP_CONF_DIR"])}
        recent: collections.deque[str] = collections.deque(maxlen=2000)
        job = ""
        with subprocess.Popen(
            hadoop_args,
            cwd=folder,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
        ) as client:
            try:
                for line in client.stdout or ():
                    log.info("  %s", line.rstrip())
                    recent.append(line)
                    if match := _JOB_ID.search(line):
                        job = match[1]
                    elif match := _PROGRESS.search(line):
                        phase, percent = ("reduce", 2) if match[1] == "100" else ("map", 1)
                        self._executor.progress.tasks_done(phase, int(match[percent]), 100)
                        self._executor.progress.share_done((int(match[1]) + int(match[2])) / 200)
            except BaseException:
                client.terminate()
                self._kill(job)
                raise
        if client.returncode:
            raise RunError(self._explain(job, list(recent)))
        return 0, {}

    def _log_counters(self, *_: Any) -> None:
        """Do nothing: mrjob would search the logs for counters, which no round relies on."""

    def _kill(self, job: str) -> None:
        if job and not job.startswith("job_local"):
            with contextlib.suppress(subprocess.TimeoutExpired):
                command = [*self.get_hadoop_bin(), "job", "-kill", job]
                subprocess.run(command, capture_output=True, timeout=60)

    def _explain(self, job: str, lines: Sequence[str]) -> str:
        """Give a task's traceback if it is within reach, and otherwise Hadoop's own words."""
        application = job.replace("job_", "application_")
        logs = ["".join(lines)]
        for folder in filter(os.path.isdir, self._hadoop_log_dirs() if job else ()):
            for path in glob.glob(f"{glob.escape(folder)}/userlogs/{application}/*/stderr"):
                with contextlib.suppress(OSError), open(path, errors="replace") as stderr:
                    logs.append(stderr.read())
        if match := TRACEBACK.search("\n".join(logs)):
            return f"Hadoop {job} failed in a task:\n{match[0][-3000:]}"
        complaints = [line for line in lines if re.search("ERROR|Error|Exception|failed", line)]
        told = "".join(list(dict.fromkeys(complaints or lines))[-8:]).rstrip()
        hint = f"\nSee `yarn logs -applicationId {application}`." if job[4:5].isdigit() else ""
        return f"Hadoop {job or 'job'} failed:\n{told}{hint}"
