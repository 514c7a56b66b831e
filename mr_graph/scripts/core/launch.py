"""Starting a script on one of mrjob's runners: how its input is read, and what is sent with it."""

from __future__ import annotations

import inspect
import os
import shlex
import shutil
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from mr_graph.budget import Budget
from mr_graph.errors import UsageError, refuse_doubts
from mr_graph.flags import reading_of
from mr_graph.formats.detect.files import InputFile, find_files
from mr_graph.formats.layout import Layout, Source
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.splits import plan_splits
from mr_graph.formats.tally import notes_of
from mr_graph.jobs.core.containers import TASK_ENVIRONMENT, cluster_jobconf, token_settings
from mr_graph.jobs.core.launcher import LAUNCHER, launcher_text
from mr_graph.jobs.core.listings import CLUSTER_SPLIT, NOT_FOR_HADOOP, dealt, write_listings
from mr_graph.jobs.core.task import BlockTask
from mr_graph.storage import is_remote, mounted, plain
from mr_graph.storage.hadoop import HadoopStore
from mr_graph.storage.site import submitter

#: A mapper on one machine gets at least this many bytes, which take longer than its start.
_LEAST_SPLIT = 16 << 20

#: Says how to read each file.
Detection = Callable[[Sequence[InputFile], ReadOptions], list[Source]]


class Launch:
    """Detects the layout of the input once, for all tasks."""

    def __init__(self, options: Namespace, stdin: BinaryIO, detect: Detection) -> None:
        self._options = options
        #: Whether tasks run where they cannot open this machine's files.
        self._is_remote = options.runner in ("hadoop", "emr")
        self._folder = tempfile.TemporaryDirectory(prefix="mr-graph-")
        paths = list(options.args or ["-"])
        if "-" in paths:
            paths[paths.index("-")] = spooled = os.path.join(self._folder.name, "stdin")
            with open(spooled, "wb") as copy:
                shutil.copyfileobj(stdin, copy)
        reading = reading_of(options)
        with mounted(hadoop=HadoopStore(shlex.split(options.hadoop_bin or ""))):
            self.sources = detect(find_files(paths, reading.nodes), reading)
        if options.strict:
            refuse_doubts(notes_of(self.sources))
        for warning in notes_of(self.sources):
            print(f"warning: {warning}", file=sys.stderr)
        #: The layout of the input, if the framework hands it to the mappers as lines.
        self.fed = fed_layout(self.sources) if self._is_remote else None

    def runner(self, script: BlockTask) -> Any:
        """Return the runner that mrjob would make, with this package and the plan on board."""
        _refuse_used_folders(self._options)
        # In two words, since mrjob's Spark runner fails on a lone flag.
        settings = {**script._runner_kwargs(), "extra_args": ["--plan", script.plan.encode()]}
        settings["mr_job_script"] = path = os.path.join(self._folder.name, LAUNCHER)
        with open(path, "w", encoding="utf-8") as launcher:
            launcher.write(launcher_text(module_of(type(script)), type(script).__name__))
        settings["upload_files"] = [*(settings["upload_files"] or ())]
        if not module_of(type(script)).startswith("mr_graph."):  # a user's copy of a script
            settings["upload_files"].append(inspect.getfile(type(script)))
        if self.fed:
            settings["input_paths"] = [source.path for source in self.sources if source.size]
        else:
            sources, shipped = self._reachable()
            settings["upload_files"] += shipped
            settings["input_paths"] = listings_of(sources, self._folder.name, self._is_remote)
        runner = script._runner_class()(**settings)
        runner.inputs_folder = self._folder  # which has to last as long
        if self._is_remote:
            self._prepare_cluster(runner._opts, script.budget)
        return runner

    def _prepare_cluster(self, options: dict[str, Any], budget: Budget) -> None:
        """Add what tasks need below the user's own settings, which only the runner has read."""
        if self._options.runner == "emr":
            own = {"AWS_DEFAULT_REGION": options["region"]}
            if options["add_steps_in_batch"] is None:
                options["add_steps_in_batch"] = True  # or a new cluster ends after one step
        else:
            own = {"HADOOP_USER_NAME": submitter()}
        opened = [] if self.fed else [s.path for s in self.sources if is_remote(s.path)]
        users = token_settings(opened) | options["jobconf"]
        options["jobconf"] = cluster_jobconf(budget, users, {}, with_shell=bool(opened))
        options["cmdenv"] = TASK_ENVIRONMENT | own | options["cmdenv"]
        options["bootstrap_mrjob"] = False  # the launcher carries it

    def _reachable(self) -> tuple[list[Source], list[str]]:
        """Return the sources as tasks open them, and the local files that go to each node."""
        sources, shipped = list[Source](), list[str]()
        for source in self.sources:
            path = source.path if is_remote(source.path) else os.path.abspath(source.path)
            if self._is_remote and not is_remote(path):
                link = os.path.join(self._folder.name, name := f"input-{len(shipped)}")
                os.symlink(path, link)
                shipped.append(link)
                path = name
            splittable = source.splittable and not self._is_remote
            sources.append(replace(source, path=path, splittable=splittable))
        return sources, shipped


def _refuse_used_folders(options: Namespace) -> None:
    """Hadoop does so too. mrjob's simulators would mix the parts of two runs."""
    for folder in filter(None, (options.output_dir, options.step_output_dir)):
        if os.path.isdir(plain(folder)) and os.listdir(plain(folder)):
            raise UsageError(f"{folder} is not empty; remove it first")


def fed_layout(sources: Sequence[Source]) -> Layout | None:
    """Return the one layout of files that a framework can cut into lines, or else None."""
    layouts = {
        source.layout
        if source.layout.binding
        else replace(source.layout, edges=None, weighted=True)
        for source in sources
    }
    plain = all(
        s.streamable and not s.assumed and not NOT_FOR_HADOOP.search(s.path) for s in sources
    )
    return layouts.pop() if len(layouts) == 1 and plain and any(s.size for s in sources) else None


def listings_of(sources: Sequence[Source], folder: str, on_cluster: bool) -> list[str]:
    """Write the files that tell the first mappers what to read, and return their paths."""
    share = sum(source.size for source in sources) / (os.cpu_count() or 1)
    size = CLUSTER_SPLIT if on_cluster else max(_LEAST_SPLIT, share)
    splits = [split for s in sources for split in plan_splits(s, max(1, round(s.size / size)))]
    return write_listings(dealt(splits, size), os.path.join(folder, "splits"))


def module_of(script: type) -> str:
    """Return the name by which tasks import a script, also if it was run as `__main__`."""
    if script.__module__ != "__main__":
        return script.__module__
    path = Path(inspect.getfile(script)).resolve()
    return (
        f"mr_graph.scripts.{path.stem}"
        if path.parent == Path(__file__).resolve().parents[1]
        else path.stem
    )
