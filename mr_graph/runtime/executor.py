"""Running one job on one of mrjob's runners. Cluster runners extend this in their own modules."""

from __future__ import annotations

import contextlib
import functools
import glob
import importlib
import logging
import math
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from mrjob.job import MRJob
from mrjob.step import StepFailedException

from mr_graph.budget import MOST_REDUCERS, Budget, format_size
from mr_graph.compiler import compiling_apart
from mr_graph.errors import RunError, UsageError
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.containers import combining_parts, splitting_text
from mr_graph.jobs.core.launcher import launcher_text
from mr_graph.jobs.core.plan import Plan
from mr_graph.runtime.machine import memory_share, usable_cores, usable_memory
from mr_graph.runtime.parallel import ParallelRunner
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.rounds import Round
from mr_graph.runtime.span import LOCAL_ROUND_SECONDS, Workers
from mr_graph.storage import is_remote

_CLUSTER_EXECUTORS = {"hadoop": "HadoopExecutor", "emr": "EMRExecutor", "spark": "SparkExecutor"}
#: So that progress shows, and no mapper is left to finish alone for long.
_LARGEST_SPLIT = 4 << 30

# Without a handler, Python would print mrjob's warnings on behalf of this library.
logging.getLogger("mrjob").addHandler(logging.NullHandler())


class Executor:
    """Runs the rounds of one run. Entering it starts nothing; leaving it ends what it started."""

    #: The name of mrjob's runner.
    alias: ClassVar[str]
    #: Whether an exception in a task reaches the driver as it is.
    passes_errors: ClassVar[bool] = False
    #: Whether data between rounds may lie in a local output folder.
    scratch_in_output: ClassVar[bool] = False
    #: Whether a job can have one reducer, which gets its shards in rising order.
    orders_shards: ClassVar[bool] = False
    #: Whether the runner takes one of Hadoop's input formats.
    combines_parts: ClassVar[bool] = False
    #: About what a round costs beside the time of its tasks. Plans weigh rounds by it.
    round_seconds: float = LOCAL_ROUND_SECONDS

    def __init__(
        self, arguments: Sequence[str], budget: Budget, progress: Progress, workers: int | None
    ) -> None:
        self._given_workers = workers
        self.arguments = ["-r", self.alias, *arguments]
        self.budget = budget
        self.progress = progress
        self.cleanup = contextlib.ExitStack()
        try:
            #: mrjob's options, from its configuration files and from `arguments`.
            self.options = _resolved_options(self.arguments)
        except (ValueError, TypeError, OSError) as error:
            raise UsageError(f"bad mrjob option: {error}") from None
        self.local_root: str = self.options["local_tmp_dir"] or tempfile.gettempdir()
        #: The inputs and the output, which tasks may open themselves.
        self.reached: set[str] = set()
        #: Until a run is attempted, nothing may be called that needs an account, such as EMR.
        self.is_dry = True
        self._local = ""

    def __enter__(self) -> Executor:
        os.makedirs(self.local_root, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix="mr-graph-", dir=self.local_root)
        self._local = os.path.abspath(self.cleanup.enter_context(folder))
        return self

    def __exit__(self, *details: Any) -> None:
        self.cleanup.__exit__(*details)

    @functools.cached_property
    def runner_settings(self) -> Mapping[str, Any]:
        """What mrjob makes of the user's options. Parsing them takes longer than a small round."""
        return dict(MRJob(self.arguments)._runner_kwargs())

    @property
    def slots(self) -> int | None:
        """How many tasks run at once, or None on a cluster."""
        return None

    def cluster_slots(self) -> int | None:
        """Return how many tasks of this budget the cluster can run at once, if it tells."""
        return None

    @functools.cached_property
    def workers(self) -> int | None:
        """How many tasks at a time the splits and the reducers are made for, if that is known."""
        return self._given_workers or self.slots or self.cluster_slots()

    def as_workers(self, tasks: int) -> Workers:
        """Describe this runner to a plan for this many `tasks` at a time."""
        return Workers(tasks, self.round_seconds, self.slots is not None)

    @property
    def cores_for_one_task(self) -> int:
        """How many threads the only task of a round may have. On a cluster it has one core."""
        return min(self.slots or 1, self._given_workers or MOST_REDUCERS, usable_cores())

    @property
    def most_reducers(self) -> int:
        """Beyond this, a reducer takes several shards, one after another."""
        given = int(self.options["jobconf"].get("mapreduce.job.reduces") or 0)
        return given or min(self.workers or MOST_REDUCERS, MOST_REDUCERS)

    def split_bytes(self, total: int, least: int) -> int:
        """Return a mapper's share of `total` bytes, or 0 if the workers are not known.

        Few long splits filter best, since each mapper's forest is as large as any other's.
        """
        if not self.workers:
            return 0
        waves = max(1, math.ceil(total / self.workers / _LARGEST_SPLIT))
        return max(least, math.ceil(total / self.workers / waves))

    def auto_memory(self) -> int:
        """Return the size that `--memory auto` stands for."""
        raise UsageError(
            f"--memory auto goes by this machine's memory, but -r {self.alias} runs tasks on other "
            "machines; give a size such as 4G"
        )

    def warnings(self) -> list[str]:
        """Return what is doubtful about running tasks of this budget here."""
        return []

    def local_path(self, name: str) -> str:
        """Return a path on this machine that is removed when the run ends."""
        return os.path.join(self._local, name)

    def scratch_root(self) -> str:
        """Return the folder, which tasks can reach, in which the run makes its scratch folder."""
        return os.path.abspath(self.local_root)

    def paths_of(self, done: Round) -> list[str]:
        """Return the input paths by which a job reads a round's output."""
        return [done.folder] if is_remote(done.folder) else done.paths

    def run(self, job: type[BlockJob], plan: Plan, inputs: Sequence[str], output: str) -> None:
        """Run `job` on files, writing part files to the new folder `output`."""
        arguments = [*self.arguments, f"--plan={plan.encode(output + '-plan')}"]
        settings = {**job(arguments)._runner_kwargs(), "input_paths": list(inputs)}
        settings["jobconf"] = self.options["jobconf"] | settings["jobconf"]
        # The user's own number is a limit, which the plan has heeded. Keys are made for the plan's.
        settings["jobconf"]["mapreduce.job.reduces"] = plan.reducers
        settings.update(output_dir=output, cleanup_on_failure=["LOCAL_TMP"])
        if self.combines_parts and plan.streams is not None:
            settings = combining_parts(settings, plan.split_bytes)
        elif self.combines_parts and plan.layout and plan.split_bytes:
            settings = splitting_text(settings, plan.split_bytes, plan.workers)
        with _explained(), self.make_runner(job, settings) as runner:
            runner.run()

    def make_runner(self, job: type[BlockJob], settings: dict[str, Any]) -> Any:
        """Return mrjob's runner, given its keyword arguments. Their `jobconf` has the user's."""
        raise NotImplementedError

    def shipped(self, job: type[BlockJob]) -> dict[str, Any]:
        """Return the settings by which a runner ships the launcher in place of the job's file."""
        path = self.local_path(f"{job.__name__}.py")
        with open(path, "w", encoding="utf-8") as script:
            script.write(launcher_text(job.__module__, job.__name__))
        return {"mr_job_script": path, "bootstrap_mrjob": False, "local_tmp_dir": self._local}


class InlineExecutor(Executor):
    """mrjob's own inline runner: one task after another, in the driver's process."""

    alias = "inline"
    passes_errors = True
    scratch_in_output = True
    #: Whether all the `slots` are used at once.
    is_parallel: ClassVar[bool] = False

    @functools.cached_property
    def slots(self) -> int:
        """Every core, as far as the memory goes, unless `--num-cores` says otherwise."""
        fitting = max(1, min(usable_cores(), usable_memory() // self.budget.memory))
        return int(self.options["num_cores"] or fitting)

    def auto_memory(self) -> int:
        return memory_share(self.options["num_cores"] or usable_cores())

    def warnings(self) -> list[str]:
        workers, each = self.slots if self.is_parallel else 1, self.budget.memory
        if workers * each <= (memory := usable_memory()):
            return []
        return [
            f"--memory is for each core: {workers} x {format_size(each)} is more than the "
            f"{format_size(memory)} here; lower --memory, or give --memory auto"
        ]

    def make_runner(self, job: type[BlockJob], settings: dict[str, Any]) -> Any:
        from mrjob.inline import InlineMRJobRunner

        return InlineMRJobRunner(**_unglobbed(settings))


class LocalExecutor(InlineExecutor):
    """mrjob's own local runner: a new interpreter for each task."""

    alias = "local"
    passes_errors = False
    is_parallel = True
    round_seconds = 1.5

    def make_runner(self, job: type[BlockJob], settings: dict[str, Any]) -> Any:
        from mr_graph.runtime.local import LocalRunner

        return LocalRunner(self.progress, **{**_unglobbed(settings), **self.shipped(job)})


class ParallelExecutor(InlineExecutor):
    """The default: a forked process for each task."""

    orders_shards = True
    is_parallel = True

    def __enter__(self) -> Executor:
        self.cleanup.enter_context(compiling_apart(self.budget.memory))
        return super().__enter__()

    def run(self, job: type[BlockJob], plan: Plan, inputs: Sequence[str], output: str) -> None:
        this = job.for_plan(plan := replace(plan, own_runner=True))
        if this.needs_no_shuffle():
            this = this.for_task(replace(plan, map_only=True, reducers=1))
        settings = {
            **self.runner_settings,
            "mrjob_cls": job,
            "steps": this._steps_desc(),
            "input_paths": list(inputs),
            "check_input_paths": False,  # mrjob would read them as globs
            "output_dir": output,
            "cleanup_on_failure": ["LOCAL_TMP"],
            "num_cores": self.slots,
            # The shuffle lies beside the round's output, where a resumed run can clear it away.
            "local_tmp_dir": os.path.dirname(output),
        }
        with ParallelRunner(this, self.progress, **settings) as runner:
            runner.run()


def make_executor(
    runner: str | None,
    arguments: Sequence[str],
    budget: Budget,
    progress: Progress,
    workers: int | None = None,
) -> Executor:
    kinds = {None: ParallelExecutor, "inline": InlineExecutor, "local": LocalExecutor}
    if runner in _CLUSTER_EXECUTORS:
        module = importlib.import_module(f"mr_graph.runtime.{runner}")
        kinds[runner] = getattr(module, _CLUSTER_EXECUTORS[runner])
    return kinds[runner](arguments, budget, progress, workers)


def _resolved_options(arguments: list[str]) -> dict[str, Any]:
    """Combine the options as the runner will, without making one: that may call AWS."""
    from mrjob.conf import load_opts_from_mrjob_confs

    job = MRJob(arguments)
    if job.options.args:
        raise ValueError(f"unexpected argument {job.options.args[0]}")
    for path in job.options.conf_paths or ():
        os.stat(os.path.expanduser(path))
    if (job.options.num_cores or 1) < 1:
        raise ValueError("--num-cores must be at least 1")
    kind = job._runner_class()
    runner = kind.__new__(kind)
    layers = [
        (None, dict.fromkeys(kind.OPT_NAMES)),
        (None, kind._default_opts()),
        *load_opts_from_mrjob_confs(kind.alias, job.options.conf_paths),
        ("the command line", job._kwargs_from_switches(kind.OPT_NAMES)),
    ]
    return dict(runner._combine_confs(layers))


def _unglobbed(settings: dict[str, Any]) -> dict[str, Any]:
    return {**settings, "input_paths": [glob.escape(path) for path in settings["input_paths"]]}


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    """Turn a failed step into a RunError with the cause that mrjob found in the logs."""
    causes: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            causes.append(record.getMessage().strip())

    logger, collector = logging.getLogger("mrjob"), Collector(logging.ERROR)
    logger.addHandler(collector)
    try:
        yield
    except StepFailedException as error:
        raise RunError("a job failed:\n" + "\n".join(causes or [str(error)])[-4000:]) from None
    finally:
        logger.removeHandler(collector)
