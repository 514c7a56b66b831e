"""Chains rounds: runs each, checks it, records it, and clears away what is no longer needed."""

from __future__ import annotations

import math
import os
import posixpath
import time
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mr_graph.budget import MARGIN, memory_holding
from mr_graph.compiler import policy
from mr_graph.errors import DamagedDataError, InputChangedError, InputError, RunError, refuse_doubts
from mr_graph.formats.blocks import NAMES
from mr_graph.formats.misreadings import doubts_of_reading
from mr_graph.formats.tally import sum_overflows
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.listings import LEAST_CLUSTER_SPLIT
from mr_graph.jobs.core.parameters import check_parameters
from mr_graph.jobs.core.plan import Plan
from mr_graph.jobs.core.support import check_supported
from mr_graph.jobs.core.survey import KEPT_KEY, survey_in
from mr_graph.jobs.core.task import COMPILING_TASKS, CUTS, fingerprint_in
from mr_graph.kernels.core.vertices import Census
from mr_graph.moved import with_old_names
from mr_graph.runtime.capacities import Limits
from mr_graph.runtime.checkpoint import Checkpoint
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.inputs import CHANGED, Inputs
from mr_graph.runtime.rounds import Round, Stream, check_read, collect
from mr_graph.runtime.stored import StoredResult
from mr_graph.runtime.vertex_sets import VertexSet
from mr_graph.storage import is_remote, store_for

#: What a round can read: the user's files, or what earlier rounds wrote.
Data = Inputs | Stream

#: Fewer rows than this are not worth a task of their own, on one machine and on a cluster.
_ROWS_FOR_A_TASK, _ROWS_FOR_A_CLUSTER_TASK = 200_000, 1_000_000
#: A round on fewer rows takes less time than starting its processes would.
_FEW_ROWS = 5000


@with_old_names
class Session:
    """One attempt at a run.

    A pipeline is plain Python that calls `run` and looks at counts. Given the same counts it
    makes the same calls, so a resumed run replays it, taking finished rounds from the checkpoint.
    It knows them by their names, so a round whose output changes its meaning needs a new name.
    A round's files are kept for as long as the pipeline refers to the round or a stream of it.
    """

    def __init__(self, executor: Executor, inputs: Inputs, checkpoint: Checkpoint, seed: int):
        self.executor = executor
        self.budget = executor.budget
        self.progress = executor.progress
        self.inputs = inputs
        #: The result that the input is added to.
        self.previous: StoredResult | None = None
        #: The rows of `--capacities` and, once they have been read, their table.
        self.limits = Limits()
        self.capacities: list[Stream] = []
        #: The pairs of `--exclude`.
        self.excluded: Inputs | None = None
        #: If a matching may choose only some of the edges, all the rows, which have every vertex.
        self.all_edges: Data | None = None
        #: What the options of the kind `VERTEX_SET` name, by option.
        self.vertex_sets: dict[str, VertexSet] = {}
        #: The sources and the targets of a cut, once a check has listed them.
        self.terminals: list[Any] = []
        #: Entries of the report that say what was made of the input before it was solved. Each is
        #: made from the names of the `mentioned` keys, which the round that names the rows notes.
        self.preparation: dict[str, Callable[[Mapping[int, str]], Any]] = {}
        self.mentioned: list[int] = []
        #: Whether the values of `--keys` have been left out of the graph, once they have joined it.
        self.has_only_records = False
        self.seed = seed
        #: Once the input has been read, keys that cut its vertices into a range for each worker.
        self.cuts: list[int] = []
        self.workers = executor.as_workers(checkpoint.workers)
        #: Where the plan could have divided some work among the workers: what it did, and why.
        self.divisions: list[str] = []
        self.rounds: list[Round] = []
        self.warnings: list[str] = []
        #: Whether a warning about the input is an error.
        self.strict = False
        #: Returns the doubts about the question, given the ledger of the input's first reading.
        self.judge: Callable[[Ledger], Iterable[str]] = lambda _: ()
        #: The names in each set of files that has been read.
        self.names: list[Stream] = []
        #: A `--memory` that would have led a shorter way, and the rounds before the ways parted.
        self.shortfall: tuple[int, int] | None = None
        #: Called after the round that first reads the input, and has taken the census.
        self.on_census: Callable[[Session], None] = lambda _: None
        self._checkpoint = checkpoint
        self._handles: dict[str, weakref.ref[Round]] = {}  # by folder
        #: The inputs that have been read, each with the fingerprint of its edges.
        self._read: dict[Inputs, int | None] = {}
        #: The ledgers of the rounds that have read vertices of the graph, and what stands for the
        #: first of them once the graph has been narrowed.
        self._counted: list[Ledger] = []
        self._narrowed: list[Ledger] = []
        #: The folders that have been read in place. Listing them again would be slow on a cluster.
        self._checked: set[str] = set()

    @property
    def reading(self) -> Ledger:
        """The ledger of the round that has first read the input."""
        return self._counted[0]

    @property
    def is_selected(self) -> bool:
        """Whether `--where` or a set may have left some vertices out of the graph."""
        return bool(self.inputs.options.where) or "selection" in self.preparation

    @property
    def graph_rows(self) -> int:
        """The exact number of rows in the graph that is solved, once the input has been read."""
        return self._of_graph[0].counts["input_rows"]

    @property
    def vertices(self) -> int:
        """An estimate, good to a few percent, once the input has been read.

        A vertex that both the input and a previous result have counts twice. Of a graph that has
        been narrowed, this is only an upper limit.
        """
        return _vertices_in(self._of_graph)

    @property
    def vertices_read(self) -> int:
        """As `vertex_estimate`, but with the vertices that have been left out of the graph."""
        return math.ceil(MARGIN * _vertices_in(self._counted))

    @property
    def _of_graph(self) -> list[Ledger]:
        return [*self._narrowed, *self._counted[len(self._narrowed) :]]

    def narrow(self, edges: Stream, vertices: int) -> None:
        """Plan from here on for these edges, which have at most this many `vertices`.

        The ledger of their round has the extremes of `KEPT_KEY`.
        """
        census = Ledger()
        census.counts["input_rows"] = edges.rows
        if edges.rows:
            least, greatest = edges.round.ledger.extremes(KEPT_KEY)
            census.peak("vertices", min(vertices, self.vertices, 2 * edges.rows))
            census.trough("key", least)
            census.peak("key", greatest)
        self._narrowed = [census]

    @property
    def vertex_estimate(self) -> int:
        """The estimate with a margin, so that a table planned for it has room for all vertices."""
        return math.ceil(MARGIN * self.vertices)

    @property
    def census(self) -> Census:
        """The vertices of the graph, once the first round has run."""
        if not (keys := self._extreme_keys):  # there are none, or an earlier release ran the round
            return Census(self.vertex_estimate)
        return Census.of(self.vertex_estimate, min(keys), max(keys))

    @property
    def keys_are_hashes(self) -> bool:
        """Whether no name is a number, once the first round has run."""
        return max(self._extreme_keys, default=0) < 0

    @property
    def _extreme_keys(self) -> list[float]:
        return [
            key for seen in self._of_graph if "key" in seen.peaks for key in seen.extremes("key")
        ]

    @property
    def sum_may_overflow(self) -> bool:
        """Whether some of the weights add up to more than a float, once the first round has run."""
        return sum_overflows(self.reading.tally())

    @property
    def is_replaying(self) -> bool:
        """Whether the next round is one that the checkpoint has."""
        return len(self.rounds) < len(self._checkpoint.rounds)

    def goes_another_way(self, name: str) -> bool:
        """Tell whether the checkpoint has a next round, and that has another name."""
        return self.is_replaying and self._checkpoint.rounds[len(self.rounds)].name != name

    @property
    def salt(self) -> int:
        return self._checkpoint.salt

    @property
    def scratch(self) -> str:
        return self._checkpoint.scratch

    def doubt(self, doubts: Sequence[str]) -> None:
        """Warn that the input may not mean what it is taken for, or under `--strict` refuse it."""
        if self.strict:
            refuse_doubts(doubts)
        self.warnings += doubts

    def parallel_shards(self, rows: int) -> int:
        """Return the shards that keep the runner busy, for work whose result is the same on any."""
        per_task = _ROWS_FOR_A_TASK if self.executor.slots else self.budget.max_edges
        if self.executor.workers:
            per_task = min(per_task, _ROWS_FOR_A_CLUSTER_TASK)
        return min(1 + rows // per_task, self.executor.most_reducers)

    def shards_for_pairs(self, rows: int) -> int:
        """Return the shards for a round that brings the rows of each pair of vertices together.

        A shard's rows fill at most half a task, and there are enough to keep the runner busy.
        """
        return max(self.budget.shards(2 * rows), self.parallel_shards(rows))

    def release_names(self) -> None:
        """Let the files of the `names` be cleared away. Only their counts are still of use."""
        self.names = [self.rounds[s.round.number - 1].stream(NAMES) for s in self.names]

    def note_shortfall(self, kernel_bytes: float) -> None:
        """Say that the many rounds to come are needed only because `kernel_bytes` do not fit."""
        if not self.budget.binding and not self.shortfall:
            self.shortfall = memory_holding(kernel_bytes), len(self.rounds)

    def run(
        self,
        job: type[BlockJob],
        name: str,
        *data: Data,
        shards: int = 1,
        stored: Sequence[Stream] = (),
        side: Sequence[Stream] | None = None,
        in_order: bool = False,
        other_rows: int = 0,
        **params: Any,
    ) -> Round:
        """Run one round on `data`, with `params` as the values of the job's parameters.

        Tasks may read a shard of `stored`, where the last stream that has it counts, and all of
        `side`, in place. With `in_order`, one mapper reads the user's files from start to end.
        Tasks read about `other_rows` from files that the job knows by itself.
        """
        check_parameters(job, params)
        number = len(self.rounds) + 1
        streams = [item for item in data if isinstance(item, Stream)]
        files = next((item for item in data if isinstance(item, Inputs)), None)
        if self.goes_another_way(name):
            self.progress.note(
                f"from round {number} on, this release runs different rounds from the saved ones, "
                "so the rest of the checkpoint is not used"
            )
            del self._checkpoint.rounds[number - 1 :]
        replayed = self.is_replaying
        if replayed:
            done = self._checkpoint.rounds[number - 1]
        else:
            self._clear_spent()
            plan = Plan(
                self.budget,
                round=number,
                shards=shards,
                reducers=1 if job.ONE_REDUCER else min(shards, self.executor.most_reducers),
                workers=self.executor.workers or 1,
                seed=self.seed,
                salt=self.salt,
                raise_errors=self.executor.passes_errors,
                negative_weights=not files or files.negative_weights,
                first_reading=files not in self._read and not (files and files.repeats_names),
                bipartite=self.inputs.is_bipartite,
                stored={key: place for s in stored for key, place in s.places().items()},
                side=None if side is None else [s.whereabouts() for s in side if s.rows],
                rows=sum(item.rows for item in data),
                side_rows=other_rows + sum(stream.rows for stream in side or ()),
                small=other_rows + sum(d.rows for d in (*data, *stored, *(side or ()))) < _FEW_ROWS,
                uncompiled=policy.is_small(),
                params=params,
            )
            check_supported(job.for_plan(plan))
            for stream in (*stored, *(side or ())):
                if stream.rows and stream.round.folder not in self._checked:
                    stream.round.check_parts()
                    self._checked.add(stream.round.folder)
            rows = next((item.rows for item in (*data, *(side or ()))), other_rows)
            self.progress.round_started(number, name, rows, not files)
            done = self._execute(job, name, plan, files, streams, in_order)
            self._checkpoint.rounds.append(done)
            self._checkpoint.save()
        self.rounds.append(done)
        handle = replace(done)
        self._handles[done.folder] = weakref.ref(handle)
        is_first = files is self.inputs and files not in self._read
        if is_first or (files and files.adds_vertices and files not in self._read):
            self._counted.append(done.ledger)
        if files is self.inputs and not self.cuts:
            self.cuts = sorted(set(done.ledger.notes.get(CUTS, ())))
        if files and files not in self._read:
            self._read[files] = fingerprint_in(done.ledger)
            self.doubt(self._doubts_of(files, done.ledger))
            self.names += [names] if (names := handle.stream(NAMES)).rows else []
        if not replayed:
            self.progress.round_finished(number, done.measures(plan.workers))
            if done.ledger.counts[COMPILING_TASKS] and not self.executor.passes_errors:
                policy.tell(policy.COMPILED_BY_TASKS)
        if is_first:
            self.on_census(self)
        return handle

    def _doubts_of(self, files: Inputs, ledger: Ledger) -> list[str]:
        doubts = files.check(tally := ledger.tally())
        if files is not self.inputs:
            return doubts
        if survey := survey_in(ledger):
            doubts += doubts_of_reading(files.shown_sources, survey, tally, self.salt)
        return [*doubts, *self.judge(ledger)]

    def _clear_spent(self) -> None:
        spent = [folder for folder, handle in self._handles.items() if handle() is None]
        store_for(self.scratch).remove(*spent)
        for folder in spent:
            del self._handles[folder]

    def _execute(
        self,
        job: type[BlockJob],
        name: str,
        plan: Plan,
        files: Inputs | None,
        streams: list[Stream],
        in_order: bool,
    ) -> Round:
        started = time.monotonic()
        # The job of a killed driver may still be writing, so no folder is used twice.
        folder = posixpath.join(self.scratch, f"round-{plan.round:03d}-{os.urandom(4).hex()}")
        if not is_remote(self.scratch):
            os.makedirs(self.scratch, 0o700, exist_ok=True)
        splits, plan = 0, replace(plan, folder=folder)
        if files:
            deal = files.deal(self.scratch, in_order)
            paths, splits = deal.paths, deal.splits
            plan = replace(plan, layout=deal.layout, split_bytes=files.split_bytes())
        else:
            rounds = {stream.round.number: stream.round for stream in streams if stream.rows}
            total = sum(size for done in rounds.values() for size in done.parts.values())
            share = self.executor.split_bytes(total, LEAST_CLUSTER_SPLIT)
            paths = self._paths(list(rounds.values()))
            plan = replace(plan, streams=[stream.label for stream in streams], split_bytes=share)
        try:
            self.executor.run(job, plan, paths, folder)
            parts, ledger = collect(folder)
        except (InputError, OSError) as error:
            if files and files in self._read:
                files.check_unchanged()
            if isinstance(error, OSError):
                raise
            raise (files or self.inputs).located(error) from None
        if files and files in self._read:
            files.check_unchanged()
            if self._read[files] not in (None, fingerprint_in(ledger)):
                raise InputChangedError(f"the input {CHANGED}")
        check_read(ledger, streams)
        if job.ONE_REDUCER and plan.shards > 1 and ledger.counts["reduce_tasks"] > 1:
            raise RunError(f"the round {name!r} needs one reducer, and the cluster gave it several")
        if ledger.counts["splits"] != splits:
            raise DamagedDataError(f"tasks read {ledger.counts['splits']} of {splits} splits")
        return Round(plan.round, name, folder, parts, ledger, time.monotonic() - started)

    def _paths(self, earlier: list[Round]) -> list[str]:
        for done in earlier:
            done.check_parts()
        if not earlier:  # a job needs some input, or no mapper runs
            path = posixpath.join(self.scratch, "nothing")
            store_for(path).write(path, Ledger().encode() + b"\n")
            return [path]
        return [path for done in earlier for path in self.executor.paths_of(done)]


def _vertices_in(ledgers: Sequence[Ledger]) -> int:
    return sum(int(ledger.peaks.get("vertices", 0)) for ledger in ledgers)
