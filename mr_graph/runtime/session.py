"""Chains rounds: runs each, checks it, records it, and clears away what it used up."""

from __future__ import annotations

import os
import posixpath
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mr_graph.errors import DamagedDataError, InputError
from mr_graph.formats.blocks import NAMES
from mr_graph.jobs.base import BlockJob
from mr_graph.jobs.ledger import Ledger
from mr_graph.jobs.plan import Plan
from mr_graph.runtime.checkpoint import Checkpoint
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.rounds import Round, Stream, check_read, collect
from mr_graph.storage import is_remote, store_for

#: What a round can read: the user's files, or what earlier rounds wrote.
Data = Inputs | Stream

_BOOKKEEPING = {"read", "sent", "received"}


class Session:
    """One attempt at a run.

    A pipeline is plain Python that calls `run` and looks at counts. Given the same counts it
    makes the same calls, so a resumed run replays it, taking finished rounds from the checkpoint.
    """

    def __init__(self, executor: Executor, inputs: Inputs, checkpoint: Checkpoint, seed: int):
        self.executor = executor
        self.budget = executor.budget
        self.progress = executor.progress
        self.inputs = inputs
        self.seed = seed
        #: Whether the readers let negative weights through.
        self.negative_weights = True
        self.rounds: list[Round] = []
        self.warnings: list[str] = []
        self._checkpoint = checkpoint
        self._needed: dict[int, set[str]] = {}  # by round, the kinds that are not used up

    @property
    def vertices(self) -> int:
        """An estimate, good to a few percent, once the first round has run."""
        return int(self.rounds[0].ledger.peaks.get("vertices", 0))

    @property
    def names(self) -> Stream:
        return self.rounds[0].stream(NAMES)

    @property
    def salt(self) -> int:
        return self._checkpoint.salt

    @property
    def scratch(self) -> str:
        return self._checkpoint.scratch

    def run(
        self,
        job: type[BlockJob],
        name: str,
        *data: Data,
        shards: int = 1,
        stored: Stream | None = None,
        keep: Sequence[Stream] = (),
        **params: Any,
    ) -> Round:
        """Run one round on `data`, with `stored` for its reducers to read in place.

        That uses the streams up, except those in `keep`.
        """
        number = len(self.rounds) + 1
        streams = [item for item in data if isinstance(item, Stream)]
        files = data[0] if isinstance(data[0], Inputs) else None
        replayed = number <= len(self._checkpoint.rounds)
        if replayed:
            done = self._checkpoint.rounds[number - 1]
            if done.name != name:
                raise DamagedDataError(f"round {number} was {done.name!r}, and is now {name!r}")
        else:
            plan = Plan(
                max_edges=self.budget.max_edges,
                name_bytes=self.budget.name_bytes,
                round=number,
                shards=shards,
                reducers=min(shards, self.executor.most_reducers),
                seed=self.seed,
                salt=self.salt,
                raise_errors=self.executor.passes_errors,
                negative_weights=self.negative_weights,
                stored=stored.places() if stored else {},
                params=params,
            )
            if stored and stored.rows:
                stored.round.check_parts()
            self.progress.round_started(number, name, data[0].rows, bool(streams))
            done = self._execute(job, name, plan, files, streams)
            self._checkpoint.rounds.append(done)
            self._checkpoint.save()
        self.rounds.append(done)
        self._needed[number] = set(done.ledger.flows) - _BOOKKEEPING
        if files:
            self.warnings += [w for w in files.check(done.ledger.tally()) if w not in self.warnings]
        self.release(*(stream for stream in (*streams, stored) if stream and stream not in keep))
        if not replayed:
            self.progress.round_finished(number, done.measures())
        return done

    def release(self, *streams: Stream) -> None:
        """Say that streams will not be read again. A round's files go with its last stream."""
        for stream in streams:
            self._needed.get(stream.round.number, set()).discard(stream.kind)
        spent = [n for n, kinds in self._needed.items() if not kinds]
        for number in spent:
            del self._needed[number]
        if len(self.rounds) >= len(self._checkpoint.rounds):  # a replay finds them gone already
            store_for(self.scratch).remove(*(self.rounds[n - 1].folder for n in spent))

    def _execute(
        self,
        job: type[BlockJob],
        name: str,
        plan: Plan,
        files: Inputs | None,
        streams: list[Stream],
    ) -> Round:
        started = time.monotonic()
        # The job of a killed driver may still be writing, so no folder is used twice.
        folder = posixpath.join(self.scratch, f"round-{plan.round:03d}-{os.urandom(4).hex()}")
        if not is_remote(self.scratch):
            os.makedirs(self.scratch, 0o700, exist_ok=True)
        splits = 0
        if files:
            deal = files.deal(self.scratch)
            paths, splits, plan = deal.paths, deal.splits, replace(plan, layout=deal.layout)
        else:
            paths = self._paths(streams)
            plan = replace(plan, streams=[stream.label for stream in streams])
        try:
            self.executor.run(job, plan, paths, folder)
            parts, ledger = collect(folder)
        except InputError as error:
            raise (files or self.inputs).located(error) from None
        check_read(ledger, streams)
        if ledger.counts["splits"] != splits:
            raise DamagedDataError(f"tasks read {ledger.counts['splits']} of {splits} splits")
        if files:
            files.discard_copies(self.scratch)
        return Round(plan.round, name, folder, parts, ledger, time.monotonic() - started)

    def _paths(self, streams: list[Stream]) -> list[str]:
        earlier = {stream.round.number: stream.round for stream in streams if stream.rows}.values()
        for done in earlier:
            done.check_parts()
        if not earlier:  # a job needs some input, or no mapper runs
            path = posixpath.join(self.scratch, "nothing")
            store_for(path).write(path, Ledger().encode() + b"\n")
            return [path]
        return [path for done in earlier for path in self.executor.paths_of(done)]
