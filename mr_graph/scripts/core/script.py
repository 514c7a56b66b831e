"""The base of the scripts: an MRJob whose steps are planned before it starts."""

from __future__ import annotations

import collections
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from mrjob.protocol import BytesValueProtocol
from mrjob.step import MRStep

from mr_graph.budget import MARGIN, MOST_REDUCERS, Budget, format_size, memory_for
from mr_graph.errors import BudgetError, GraphError, InputError, refuse_doubts
from mr_graph.flags import add_budget, add_own, add_reading
from mr_graph.formats.blocks import NAMES, Block
from mr_graph.formats.detect.files import InputFile
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.layout import APART, BY_COLUMN, Clues, Layout, Source
from mr_graph.formats.misreadings import doubts_of_reading
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.tally import WEIGHTS_OVERFLOW, check_totals, rows_label, sum_overflows
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.duplicates import MRSumDuplicates
from mr_graph.jobs.core.ledger import PREFIX, Ledger
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.plan import Plan
from mr_graph.jobs.core.shuffle import Routed, Spool
from mr_graph.jobs.core.survey import survey_in
from mr_graph.jobs.core.task import BlockTask, Pairs
from mr_graph.option import DECLARED, count
from mr_graph.scripts.core.launch import Launch
from mr_graph.scripts.core.rows import lines_of_rows
from mr_graph.scripts.core.stages import MRGather, Stage, Step, steps_of

#: The papers give a task several edges for each vertex. A chain is planned for this many.
_EDGES_FOR_A_VERTEX = 4


class Script(BlockTask):
    """Text goes in, and rows come out. A subclass's `steps()` gives its stages to `chain`.

    There is no driver to look at a round and choose the next. So the length of a loop follows from
    the budget and the size of the input, and a chain that proves too short fails.
    """

    OUTPUT_PROTOCOL = BytesValueProtocol

    #: The problem's own flags. Their values are the script's parameters.
    FLAGS: Sequence[str] = ()
    #: The columns of the `ANSWER` that are written.
    COLUMNS: Sequence[str] = ("source", "target")
    #: As in the definition of a `Problem`.
    IS_GRID, ADDS_WEIGHTS, NEGATIVE_WEIGHTS = False, False, True

    #: About how many rows the input has.
    edges: int = parameter()
    #: How many rows its files say that they have, by `rows_label`.
    declared: Mapping[str, int] = parameter()
    duplicates: str | None = parameter(None)
    strict: bool = parameter(False)
    #: The `Layout` and the `Clues` of the largest file, which are held against the survey.
    main_file: Sequence[Any] = parameter(())

    @property
    def vertices(self) -> float:
        """How many vertices the chain is planned for. Their true number is not known yet."""
        return self.budget.max_edges / _EDGES_FOR_A_VERTEX

    @property
    def parts(self) -> int:
        """Into how many parts the input has to be cut, for each to fit a task."""
        return self.budget.shards(self.edges)

    def chain(self, *stages: Stage) -> list[Any]:
        """Return mrjob's steps for these stages."""
        if not self._chain:
            if self.duplicates:
                stages = Stage(MRSumDuplicates, shards=self.parts), *stages
            if max(stages[-1].shards, stages[-1].carriers) > 1 and not self.IS_GRID:
                # The rows can only be written by a task that has all the names.
                stages = *stages, Stage(MRGather, reads=[ANSWER])
            for number, stage in enumerate(stages, 1):
                self._chain += steps_of(stage, replace(self.plan, round=number), self.ledger)
        return [
            MRStep(mapper=step.mapper, reducer=step.reducer, jobconf=self._jobconf_of(step))
            for step in self._chain
        ]

    def answer(self, blocks: Spool) -> Iterator[Block]:
        """Return the rows of the result, given all that the last stage has written and kept."""
        return (block for block in blocks if block.kind == ANSWER)

    def fits(self, budget: Budget, known: Ledger) -> bool:
        """Tell whether the chain of another budget would do, given the ledger of this one."""
        rows = known.counts["input_rows"]
        needed = _EDGES_FOR_A_VERTEX * self.vertices_in(known) * max(1, rows / max(1, self.edges))
        return rows <= budget.room or (self.edges > budget.room and needed <= budget.max_edges)

    def vertices_in(self, known: Ledger) -> float:
        """Return how many vertices the loop works on, at most."""
        return MARGIN * known.peaks.get("vertices", 0)

    # From here on, this is what mrjob calls.

    @classmethod
    def run(cls) -> None:
        try:
            super().run()
        except GraphError as error:
            if {"--mapper", "--reducer"} & set(sys.argv):
                raise  # mrjob looks for a traceback in the log of a task
            print(f"error: {error}", file=sys.stderr)
            raise SystemExit(error.exit_status) from None

    def configure_args(self) -> None:
        super().configure_args()
        add_own(self.arg_parser, self.FLAGS)
        add_reading(self.arg_parser)
        add = add_budget(self.arg_parser)
        add("--edges", type=count, metavar="N", help="the approximate number of rows in the input")
        self.arg_parser.set_defaults(weight="")

    @cached_property
    def launch(self) -> Launch:
        return Launch(self.options, self.stdin, self.sources_of)

    def sources_of(self, files: Sequence[InputFile], reading: ReadOptions) -> list[Source]:
        """Detect the input. Edges can be written source first only if their keys have sides."""
        sources = detect(files, replace(reading, cells=self.IS_GRID))
        is_apart = any(source.layout.sets == APART for source in sources)
        if is_apart and tuple(self.COLUMNS[:2]) == ("source", "target"):
            return [replace(s, layout=replace(s.layout, sets=BY_COLUMN)) for s in sources]
        return sources

    @cached_property
    def plan(self) -> Plan:
        if self.options.plan:
            return Plan.decode(self.options.plan)
        return self.plan_for(self.launch.sources, self.options, self.launch.fed)

    def plan_for(self, sources: Sequence[Source], given: Any, fed: Layout | None) -> Plan:
        """Return the plan for the flags in `given`. See `Launch.fed`."""
        declared = collections.Counter[str]()
        for layout in (source.layout for source in sources if source.layout.binding):
            declared[rows_label(layout)] += layout.edges or 0
        flags = {name: getattr(given, name) for name in (*self.FLAGS, "duplicates", "strict")}
        flags |= {name: DECLARED[name].checked(flags[name]) for name in flags if name in DECLARED}
        return Plan(
            replace(Budget.of(given.memory, given.max_edges), binding=True),
            seed=given.seed or 0,
            layout=fed.to_json() if fed else None,
            negative_weights=self.NEGATIVE_WEIGHTS,
            bipartite=any(source.layout.is_bipartite for source in sources),
            reducers=int((given.jobconf or {}).get("mapreduce.job.reduces") or MOST_REDUCERS),
            params={
                "edges": given.edges or sum(source.estimated_edges for source in sources),
                "declared": declared,
                "main_file": _main_file(sources),
                **{name: value for name, value in flags.items() if value is not None},
            },
        )

    def make_runner(self) -> Any:
        return self.launch.runner(self)

    def jobconf(self) -> dict[str, Any]:
        return {}

    def map_pairs(self, pairs: Pairs, step_num: int = 0) -> Pairs:
        step = self._enter(step_num)

        def without_ledgers() -> Pairs:
            for key, record in pairs:
                if record.startswith(PREFIX):
                    step.known.merge(Ledger.decode(record))
                else:
                    yield key, record

        return super().map_pairs(without_ledgers() if step_num else pairs, step_num)

    def reduce_pairs(self, pairs: Pairs, step_num: int = 0) -> Pairs:
        if self._enter(step_num) is not self._chain[-1]:
            yield from super().reduce_pairs(pairs, step_num)
            return
        with self._task("reduce"), Spool() as rest, Spool() as names:
            for _, block in self.reduce_blocks(pairs, step_num):
                (names if block.kind == NAMES else rest).add(block)
            rows = self.answer(rest) if rest.rows else ()
            vertices = int(self.ledger.peaks.get("vertices", 0))
            for text in lines_of_rows(rows, names, self.COLUMNS, self.plan, vertices):
                yield None, text

    def reduce_blocks(self, pairs: Pairs, step_num: int) -> Routed:
        yield from super().reduce_blocks(pairs, step_num)
        step = self._chain[step_num]
        known = step.known if step_num else self.ledger
        if step.is_first and step_num == min(1, len(self._chain) - 1):
            self._check_input(known)
        if step.overloaded:
            raise self._too_short(known)

    @cached_property
    def _chain(self) -> list[Step]:
        return []

    def _enter(self, step_num: int) -> Step:
        """Make this task one of that step."""
        self.steps()
        step = self._chain[step_num]
        self.plan = replace(self.plan, shards=step.shards, reducers=self._reducers_of(step))
        return step

    def _reducers_of(self, step: Step) -> int:
        return min(step.shards, self.plan.reducers)

    def _jobconf_of(self, step: Step) -> dict[str, Any]:
        if self.options.runner == "spark":  # mrjob would skip the steps after a change
            return {}
        # Hadoop would add a tab to a row of one name.
        whole_lines = {"stream.reduce.output": "keyonlytext"} if step is self._chain[-1] else {}
        return {"mapreduce.job.reduces": self._reducers_of(step), **whole_lines}

    def _check_input(self, known: Ledger) -> None:
        tally = known.tally()
        for label, rows in self.declared.items():
            if (found := tally.get(label, 0)) != rows:
                raise InputError(f"the input declares {rows:,} edges, and has {found:,}")
        if self.ADDS_WEIGHTS and sum_overflows(tally):
            raise InputError(WEIGHTS_OVERFLOW)
        doubts = check_totals([], tally)
        if self.main_file and (survey := survey_in(known)):
            layout, clues = self.main_file
            source = Source("the input", 1, Layout.from_json(layout), clues=Clues(**clues))
            doubts += doubts_of_reading([source], survey, tally, self.plan.salt)
        if self.strict:
            refuse_doubts(doubts)
        for warning in doubts:
            self.increment_counter("warnings", warning)

    def _too_short(self, known: Ledger) -> BudgetError:
        enough = self.budget.max_edges
        while not self.fits(replace(self.budget, max_edges=(enough := enough * 9 // 8 + 1)), known):
            pass
        return BudgetError(
            f"a task holds {self.budget.max_edges:,} edges, and the script's steps do not shrink "
            f"the graph enough for that; --max-edges {enough} or --memory "
            f"{format_size(memory_for(enough))} would do, or use the `mr-graph` command"
        )


def _main_file(sources: Sequence[Source]) -> list[Any]:
    expected = [source for source in sources if source.size and not source.clues.is_empty]
    if not expected:
        return []
    main = max(expected, key=lambda source: source.size)
    return [main.layout.to_json(), main.clues._replace(unread=(), rivals=())._asdict()]
