"""Setting up and cleaning up a run: its executor, inputs, output folder, checkpoint and scratch."""

from __future__ import annotations

import contextlib
import functools
import os
import posixpath
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from mr_graph.budget import AUTO
from mr_graph.compiler import policy
from mr_graph.errors import (
    DISK_FULL,
    DamagedDataError,
    NameCollisionError,
    RunError,
    UsageError,
    refuse_doubts,
)
from mr_graph.formats.layout import Layout
from mr_graph.formats.tally import notes_of
from mr_graph.runtime.capacities import Limits
from mr_graph.runtime.checkpoint import SCRATCH_PREFIX, Checkpoint, check_same
from mr_graph.runtime.console import shown
from mr_graph.runtime.executor import Executor, make_executor
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.options import Options
from mr_graph.runtime.output import CHECKPOINT, SUCCESS, WORK, OutputFolder, check_files
from mr_graph.runtime.pair_sets import pairs_in
from mr_graph.runtime.previous import PreviousCheck, previous_result
from mr_graph.runtime.progress import READING
from mr_graph.runtime.session import Session
from mr_graph.runtime.signals import unwinding_on_signals
from mr_graph.runtime.vertex_sets import VertexSet, paths_of_sets
from mr_graph.storage import is_remote, store_for

#: Names that still collide after this many hashes point to a fault, not to chance.
_SALTS = 16
_T = TypeVar("_T")


class Run:
    """A checked request. Nothing is written or started until `attempt`."""

    def __init__(
        self,
        task: dict[str, Any],
        paths: Sequence[str],
        options: Options,
        executor: Executor,
        purpose: Mapping[str, Any],
        checked: Sequence[str],
        check_previous: PreviousCheck | None,
        is_exact: bool,
    ) -> None:
        self.options = options
        self.executor = executor
        self._is_exact = is_exact
        previous, capacities, exclude = map(
            options.given().get, ("previous", "capacities", "exclude")
        )
        sets = paths_of_sets(options)
        given = [*paths, *options.reading.nodes, *options.paths_to_read(), *sets.values(), *checked]
        named = [path for path in given if path != "-"]
        self.output = OutputFolder(os.fspath(options.output)) if options.output else None
        if self.output:
            self.output.check_apart_from(named)
            if not options.overwrite:
                self.output.check_free(options.resume)
        executor.reached = {*named, *([self.output.path] if self.output else [])}
        self.inputs = Inputs(paths, replace(options.reading, **purpose), executor)
        self.previous, self.limits = None, Limits()
        if previous:
            self.previous = previous_result(options, self.inputs, executor, check_previous)
        if capacities:
            self.limits = Limits.of(capacities, self.inputs, executor, options.minimum is not None)
        self.excluded = pairs_in(exclude, self.inputs, executor) if exclude else None
        self.vertex_sets = {
            name: VertexSet(path, self.inputs, executor) for name, path in sets.items()
        }
        found = [file.path for files in self._all_inputs for file in files.files]
        if self.output:
            self.output.check_apart_from(found)
        check_files(options.files(), given + found, self.output)
        identity = [file for files in self._all_inputs for file in files.identity()]
        if options.strict:
            refuse_doubts(
                [note for files in self._all_inputs for note in notes_of(files.shown_sources)]
            )
        self.request = {**task, "input": identity, **options.identity()}

    @property
    def _all_inputs(self) -> list[Inputs]:
        others = [
            self.previous.files if self.previous else None,
            *self.limits.files[:1],
            self.excluded,
        ]
        sets = [vertices.files for vertices in self.vertex_sets.values()]
        return [self.inputs, *filter(None, others), *sets]

    @property
    def planned_workers(self) -> int:
        """These are guessed only for an exact problem. The rows of any other may depend on them."""
        return self.options.workers or (self._is_exact and self.executor.workers) or 1

    def finished_report(self) -> dict[str, Any] | None:
        """Return the report of the run that `--resume` names, if that has nothing left to do."""
        names = self.output.names if self.output and self.options.resume else set()
        if not self.output or SUCCESS not in names or CHECKPOINT in names:
            return None
        report = self.output.stored_report()
        check_same(report.get("request", {}), self.request)
        return report

    def attempt(self, work: Callable[[Session], _T]) -> _T:
        """Call `work` with a session, again from the start if that can cure its failure.

        A failure that a second try may get past leaves the checkpoint and its data in place.
        """
        with self.output.claimed() if self.output else contextlib.nullcontext():
            self.executor.is_dry = False
            for warning in self.executor.warnings():  # now, since the run may die of it
                self.executor.progress.note(f"warning: {warning}")
            checkpoint = self._open_checkpoint()
            try:
                result = self._retry(work, checkpoint)
            except BaseException as error:
                resumable = isinstance(error, RunError | OSError | KeyboardInterrupt)
                if not (resumable and checkpoint.path and checkpoint.rounds):
                    with contextlib.suppress(OSError):
                        self._discard(checkpoint)
                elif isinstance(error, DamagedDataError):
                    self._restart(checkpoint)
                else:
                    self.executor.progress.note(
                        f"{len(checkpoint.rounds)} finished rounds are saved; add --resume to the "
                        "same command to continue"
                    )
                raise
            store_for(checkpoint.scratch).remove(checkpoint.scratch)
            return result

    def _retry(self, work: Callable[[Session], _T], checkpoint: Checkpoint) -> _T:
        resumed = bool(checkpoint.rounds)
        while True:
            try:
                session = Session(self.executor, self.inputs, checkpoint, int(self.options.seed))
                session.previous, session.excluded = self.previous, self.excluded
                session.limits = self.limits
                session.vertex_sets, session.strict = self.vertex_sets, self.options.strict
                return work(session)
            except NameCollisionError:
                if checkpoint.salt + 1 >= _SALTS:
                    raise
                checkpoint.salt += 1
                self.executor.progress.note(
                    "two vertex names have the same hash; starting again with another hash function"
                )
            except DamagedDataError as error:
                if not resumed:
                    raise
                self.executor.progress.note(f"{error}; starting again from the input")
            resumed = False
            self._restart(checkpoint)

    def _open_checkpoint(self) -> Checkpoint:
        output = self.output
        if output and CHECKPOINT in output.names:
            if self.options.resume:
                stored = Checkpoint.load(output / CHECKPOINT)
                check_same(stored.request, self.request)
                self.executor.progress.note(f"resuming after round {len(stored.rounds)}")
                if stored.rounds and not self._reads_as(stored):
                    self.executor.progress.note(
                        "this release may read the input differently from the release that began "
                        "the run; starting again"
                    )
                    stored.reading = self._reading
                    self._restart(stored)
                _clear_unfinished(stored)
                if stored.counts_edges:
                    self.executor.budget = replace(self.executor.budget, binding=True)
                return stored
            with contextlib.suppress(UsageError):
                self._discard(Checkpoint.load(output / CHECKPOINT))
        if output and self.executor.scratch_in_output and not is_remote(output.path):
            root = output / WORK
        else:
            root = self.executor.scratch_root()
        scratch = posixpath.join(root, SCRATCH_PREFIX + os.urandom(6).hex())
        checkpoint = Checkpoint(output / CHECKPOINT if output else None, self.request, scratch)
        checkpoint.reading, checkpoint.workers = self._reading, self.planned_workers
        checkpoint.save()
        return checkpoint

    @property
    def _reading(self) -> list[str]:
        return [entry["read_as"] for entry in self.inputs.describe()]

    def _reads_as(self, stored: Checkpoint) -> bool:
        """Tell whether the stored rounds are of the same graph as the files now give."""
        if stored.reading is not None:
            return stored.reading == self._reading
        given = bool(self.options.columns)
        return all(_needs_no_guess(source.layout, given) for source in self.inputs.sources)

    def _restart(self, checkpoint: Checkpoint) -> None:
        checkpoint.rounds.clear()
        for files in (*self._all_inputs, *self.limits.files):
            files.forget_copies()
        checkpoint.save()
        store_for(checkpoint.scratch).remove(checkpoint.scratch)

    def _discard(self, checkpoint: Checkpoint) -> None:
        store_for(checkpoint.scratch).remove(checkpoint.scratch)
        if self.output:
            remote_work = [self.output / WORK] if is_remote(self.output.path) else []
            self.output.store.remove(self.output / CHECKPOINT, *remote_work)


@contextlib.contextmanager
def opened(
    task: dict[str, Any],
    paths: Sequence[str],
    options: Options,
    purpose: Mapping[str, bool] | None = None,
    checked: Sequence[str] = (),
    check_previous: PreviousCheck | None = None,
    is_exact: bool = False,
) -> Iterator[Run]:
    """Open a run of `task`, which names the problem. Its `purpose` sets some `ReadOptions`.

    `checked` are the paths of a result that is read too, and so must not be written over.
    """
    try:
        with shown(options) as options:
            progress = options.listener
            progress.busy(READING)
            executor = make_executor(
                options.runner, options.for_mrjob, options.budget, progress, options.workers
            )
            if options.memory == AUTO:  # the number of workers may be among mrjob's options
                options = replace(options, memory=executor.auto_memory())
                executor.budget = options.budget
            tell = functools.cache(progress.note) if options.progress else policy.log_once
            with (
                unwinding_on_signals(),
                policy.working_on(small=True),
                policy.telling(tell),
                executor,
            ):
                yield Run(
                    task, paths, options, executor, purpose or {}, checked, check_previous, is_exact
                )
    except BrokenPipeError:
        raise
    except OSError as error:
        if error.errno in DISK_FULL:
            raise RunError(
                f"the disk is full ({error}); free some space, or put -o or --local-tmp-dir "
                "on another disk"
            ) from error
        raise RunError(str(error)) from error


def _clear_unfinished(checkpoint: Checkpoint) -> None:
    """Remove what the interrupted round left on this machine's disk."""
    if os.path.isdir(checkpoint.scratch):
        found = {os.path.join(checkpoint.scratch, name) for name in os.listdir(checkpoint.scratch)}
        store_for(checkpoint.scratch).remove(*found - {done.folder for done in checkpoint.rounds})


def _needs_no_guess(layout: Layout, has_given_columns: bool) -> bool:
    """Say if every release reads a file alike: as `u v weight`, or by columns that are given."""
    two_modes = layout.format == "pajek" and layout.right_vertices
    if layout.is_bipartite or layout.parts or layout.constants or two_modes:
        return False
    in_order = layout.columns == (0, 1, 2) or (layout.columns[:2], layout.width) == ((0, 1), 2)
    return has_given_columns or in_order or not layout.fields
