"""PageRank in one task, and the rounds that prepare the arcs for PageRank as a vertex program."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Floats, Ids, Ints
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.duplicates import MRSumDuplicates
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.layout import NoRoom, Pages
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Routed, by_pair
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.measures.ranks import (
    UNITS,
    Course,
    Schedule,
    add_up_lists,
    gift_of,
    hand_on,
    measure_step,
    take_step,
)

#: A vertex has a sum in each thread. Beside that it has two ranks, two marks, and with weights
#: their total, all of which are used in order.
_SUM_BYTES, _ORDERED_BYTES, _TOTAL_BYTES = 8, 18, 8
#: If the sums do not fit either, a step makes up to this many passes, each for a range of targets.
_MOST_PASSES = 8
#: The least that a vertex takes.
RANK_BYTES = 2.0


class MRRank(PageJob):
    """Take all the steps in one task.

    In: on the side, `EDGES` with repeats or not, and any `SOURCES`.
    Out: the `ANSWER`. The ledger has the `steps` and the `error`, and counts the sources that are
        vertices. There is nothing if a named one is not.
    """

    schedule: Schedule = parameter()
    #: The keys of the named sources.
    sources: Sequence[int] = parameter()
    #: Whether every vertex is a source.
    from_all: bool = parameter()
    loops: bool = parameter(False)

    @classmethod
    def wanted(cls, params: Mapping[str, Any]) -> Wanted:
        return Wanted(weighted=True, above=0.0, loops=bool(params.get("loops")))

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        vertices = sum(map(len, self.vertices()))
        if not (count := vertices if self.from_all else self.count_sources(self.sources)):
            return
        sources = self.vertices() if self.from_all else self.source_numbers(self.sources)
        steps, course = _Steps(self, pages, sources), Course(self.schedule)
        damping, restart = float(self.schedule.damping), (0.0, 1 / count, 1.0)
        stuck = steps.take(*restart)
        while True:
            steps.hand_on()
            gift, weight = gift_of(damping, stuck, count), course.next_weight
            if course.ends_with(*steps.measure(damping, gift), pages.arcs + 2 * vertices):
                break
            stuck = steps.take(*(damping, gift, weight) if weight else restart)
        steps.take(damping, gift, 1.0)
        self.ledger.peak("steps", course.steps)
        self.ledger.peak("error", course.error)
        for rows in self.vertices():
            yield Block(ANSWER, vertex=self.numbers.keys_of(rows), rank=steps.ranks_of(rows))


class _Steps:
    """The state of the vertices, as much of it in memory as has room."""

    def __init__(self, job: PageJob, pages: Pages, sources: Iterable[Ids | Ints]) -> None:
        count, weighted = pages.count, pages.weights.least < pages.weights.greatest
        in_order = _ORDERED_BYTES + _TOTAL_BYTES * weighted
        columns, ordered, piece = job.columns(pages, _SUM_BYTES, in_order)
        passes = math.ceil(_SUM_BYTES * count / max(1, job.spare_bytes(pages, ordered)))
        if passes > _MOST_PASSES:
            raise NoRoom
        span = math.ceil(count / passes)
        for_thread = _SUM_BYTES * span / count
        readers = job.readers(pages, ordered + for_thread, for_thread + piece)
        self._scratch = [(reader, np.zeros(span + 1, np.int64)) for reader in readers]
        self._pieces, self._ranges, self._columns = pages.pieces, pages.widest_pieces, columns
        zeros = self._columns.zeros
        self._units = self._scratch[0][1][:-1] if passes == 1 else zeros(np.int64)
        self._ranks, self._previous = zeros(float), zeros(float)
        self._is_source, self._is_stuck = zeros(bool), zeros(bool)
        self._totals = zeros(float) if weighted else np.empty(0)
        for numbers in sources:
            self._is_source[numbers] = True
            self._columns.release()

        def prepare(reader: Reader, _: Ints, first: int, stop: int) -> None:
            self._is_stuck[first:stop] = pages.degrees(first, stop) == 0
            if weighted:
                add_up_lists(reader, self._totals[first:stop], first, stop)

        self._each(prepare, self._pieces)

    def hand_on(self) -> None:
        """Add up the units that each vertex gets."""
        (_, sums), *others = self._scratch
        span, count = len(sums) - 1, len(self._units)
        for low in range(0, count, span):

            def add(reader: Reader, own: Ints, first: int, stop: int, low: int = low) -> None:
                hand_on(reader, self._ranks, self._totals, own, low, first, stop)

            def keep(_: Reader, __: Ints, first: int, stop: int, low: int = low) -> None:
                first, stop = min(max(first, low), low + span), max(min(stop, low + span), low)
                part = slice(first - low, stop - low)
                for _, own in others:
                    sums[part] += own[part]
                    own[part] = 0
                if span < count:
                    self._units[first:stop], sums[part] = sums[part], 0

            self._each(add, self._pieces)
            if others or span < count:
                self._each(keep, self._ranges)

    def measure(self, damping: float, gift: float) -> tuple[float, float]:
        """Return how far the step has moved the ranks in all, and the size of its negative ones."""

        def measure(_: Reader, __: Ints, first: int, stop: int) -> tuple[int, int]:
            units, is_source = self._units[first:stop], self._is_source[first:stop]
            return measure_step(units, is_source, damping, gift, self._ranks[first:stop])

        moved, negative = map(sum, zip(*self._each(measure, self._ranges), strict=True))
        return min(4.0, moved / UNITS), min(4.0, negative / UNITS)

    def take(self, damping: float, gift: float, weight: float) -> float:
        """Go on to the next ranks, and return how much of them has no way out."""
        columns: tuple[Any, ...] = self._units, self._is_source, self._is_stuck, self._previous

        def take(_: Reader, __: Ints, first: int, stop: int) -> int:
            units, is_source, is_stuck, previous = (column[first:stop] for column in columns)
            return take_step(units, is_source, is_stuck, previous, damping, gift, weight)

        stuck = sum(self._each(take, self._ranges))
        self._ranks, self._previous = self._previous, self._ranks
        return float(stuck / UNITS)

    def ranks_of(self, rows: Ints) -> Floats:
        self._columns.release()
        return np.maximum(0, self._ranks[rows])  # type: ignore[no-any-return]

    def _each(self, work: Callable[[Reader, Ints, int, int], Any], bounds: list[int]) -> list[Any]:
        def on_piece(own: tuple[Reader, Ints], first: int, stop: int) -> Any:
            return work(*own, first, stop)

        return in_threads(on_piece, self._scratch, bounds, self._columns.release)


def _directions(edges: Block, directed: bool) -> Iterator[tuple[Block, str, str]]:
    """Yield edges with the columns of their tails and heads. A loop has only one direction."""
    yield edges, "u", "v"
    if not directed:
        yield edges.where(edges.ints("u") != edges.ints("v")), "v", "u"


class MROutWeights(MRSumDuplicates):
    """Add up the weights that leave each vertex, exactly until one rounding.

    In: distinct edges.
    Out: a `TABLE` of `total`.
    """

    def partition_edges(self, blocks: Iterator[Block]) -> Routed:
        loops = (
            Block(EDGES, u=arcs.ints(tail), v=arcs.ints(tail), w=arcs.floats("w"))
            for block in blocks
            for arcs, tail, _ in _directions(block, self.directed)
        )
        return by_pair(self.batched(loops), self.plan.shards, self.seed_for("totals"))

    def add_up(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in super().add_up(shard, blocks):
            yield Block(TABLE, vertex=block.ints("u"), total=block.floats("w"))


class MRShares(JoinJob):
    """Give each arc its share of its source's weight.

    In: distinct edges, with the table of `MROutWeights` for each end that an arc leaves.
    Out: those arcs as `EDGES`. In place of one of weight 0, loops declare its ends.
    """

    directed: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            edges, empty = block.where(block.floats("w") > 0), block.where(block.floats("w") <= 0)
            for arcs, tail, head in _directions(edges, self.directed):
                share = arcs.floats("w") / arcs.floats(f"{tail}_total")
                yield Block(EDGES, u=arcs.ints(tail), v=arcs.ints(head), w=share)
            for end in "uv":
                yield Block(EDGES, u=empty.ints(end), v=empty.ints(end), w=empty.floats("w"))
