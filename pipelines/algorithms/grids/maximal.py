"""The rounds of the three grid problems."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from typing import Any

from mr_graph.budget import Budget
from mr_graph.errors import UsageError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.grids.border import MRMatchWithBorders, MRValueBorders
from mr_graph.jobs.grids.maximal import OFFERS, MRMatchCrossEdges, MRMatchTiles, MRMendBorders
from mr_graph.jobs.grids.shifting import TILING, MRShiftedTilings
from mr_graph.jobs.grids.tiles import TileJob
from mr_graph.jobs.matching.covers import MRCoverRest
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Forecast, Outlook, planned
from ..core.steps import read, select, tabulate
from ..matching.covers import as_cover

#: Larger blocks gain little, and their solvers take longer for each cell.
_LARGEST_BLOCK = 256
_EPSILON = 0.1
_HALF = "at least 1/2 of the optimum"
_POLISH = "a second, shifted tiling mends what the first one's borders have lost"


def block_side(budget: Budget, given: int | None) -> int:
    """Return the side for which a full block, with its loops and border, fills half a task."""
    return int(given or 0) or max(2, min(_LARGEST_BLOCK, math.isqrt(budget.room // 6) - 2))


class _Rounds:
    def __init__(self, session: Session, options: Options, weighted: bool, cover: bool = False):
        if options.draw:
            from ...reporting.drawing import check_name

            check_name(options.draw)
        self._session, self._options = session, options
        self.side = block_side(session.budget, options.block)
        self._params: dict[str, Any] = {
            "tile_side": self.side,
            "weighted": weighted,
            "cover": cover,
        }

    def run(
        self, job: type[TileJob], name: str, data: Data, copies: int = 1, **params: Any
    ) -> Round:
        rows = data.rows * copies
        shards = max(self._session.budget.shards(3 * rows), self._session.parallel_shards(rows))
        return self._session.run(job, name, data, shards=shards, **self._params, **params)

    def finished(self, graph: Data, solution: Solution) -> Solution:
        solution = replace(solution, details={"block": self.side, **solution.details})
        if not self._options.draw:
            return solution
        from ...reporting.drawing import draw

        edges = read(self._session, graph)
        return replace(
            solution,
            write_extras=functools.partial(
                draw, self._options.draw, edges, solution.answer, self.side
            ),
        )


def unweighted(session: Session, graph: Data, options: Options, cover: bool) -> Solution:
    rounds, auto = _Rounds(session, options, False, cover), options.algorithm == "auto"
    first = rounds.run(MRMatchTiles, "blocks", graph, keep=auto)
    if auto:
        second = rounds.run(MRMendBorders, "polish", first.stream(EDGES))
    else:
        second = rounds.run(MRMatchCrossEdges, "borders", first.stream(OFFERS))
    answer = [first.stream(ANSWER), second.stream(ANSWER)]
    size, counts = sum(stream.rows for stream in answer), first.ledger.counts
    bound = min(counts["black"], counts["white"], 2 * size, round(_with_all_cross_edges(first)))
    guarantee = "maximal, so at least 1/2 of the optimum"
    solution = Solution(
        "shifted-blocks" if auto else "blocks", _POLISH * auto, answer, size, guarantee, bound
    )
    if cover:
        spare = [first.stream(TABLE), second.stream(TABLE)]
        solution = as_cover(
            session, solution, tabulate(session, MRCoverRest, "cover", spare, spare[0].rows)
        )
    return rounds.finished(graph, solution)


def weighted(session: Session, graph: Data, options: Options) -> Solution:
    rounds = _Rounds(session, options, True)
    if _shifts(options):
        return rounds.finished(graph, _by_shifting(session, rounds, graph, options.epsilon))
    if options.algorithm == "border":
        return rounds.finished(graph, _by_border(rounds, graph))
    first = rounds.run(MRMatchTiles, "blocks", graph, keep=True)
    second = rounds.run(MRMendBorders, "polish", first.stream(EDGES))
    weight, bound = second.ledger.total("weight"), _with_all_cross_edges(first)
    solution = Solution(
        "shifted-blocks", _POLISH, [second.stream(ANSWER)], weight, _HALF, max(weight, bound)
    )
    if 2 * weight < bound:  # the guarantee is not proven yet
        sure = replace(_by_border(rounds, graph), reason="it did better than shifted blocks")
        bound = min(bound, sure.bound or 0)
        solution = replace(max(solution, sure, key=lambda found: found.value), bound=bound)
    return rounds.finished(graph, solution)


def _with_all_cross_edges(first: Round) -> float:
    return first.ledger.total("weight") + first.ledger.total("cross")


def _by_border(rounds: _Rounds, graph: Data) -> Solution:
    first = rounds.run(MRValueBorders, "borders", graph)
    second = rounds.run(MRMatchWithBorders, "blocks", first.stream(OFFERS))
    weight, bound = (
        second.ledger.total("weight"),
        first.ledger.total("bound") + second.ledger.total("bound"),
    )
    return Solution("border", "", [second.stream(ANSWER)], weight, _HALF, max(weight, bound))


def _by_shifting(session: Session, rounds: _Rounds, graph: Data, epsilon: float | None) -> Solution:
    count = _tilings(epsilon, rounds.side)
    shifts = [number * rounds.side // count for number in range(count)]
    done = rounds.run(MRShiftedTilings, "tilings", graph, count, shifts=shifts)
    totals = [done.ledger.total(f"{TILING}{shift}") for shift in shifts]
    columns, best = (
        {name: name for name in ("source", "target", "weight")},
        totals.index(max(totals)),
    )
    rows = select(
        session,
        "best tiling",
        done.stream(ANSWER),
        ANSWER,
        columns,
        where=("shift", "eq", shifts[best]),
    )
    guarantee, bound = (
        f"at least {count - 1}/{count} of the optimum",
        math.fsum(totals) / (count - 1),
    )
    return Solution(
        "shifting",
        "",
        [rows],
        totals[best],
        guarantee,
        max(totals[best], bound),
        {"tilings": count},
    )


def _tilings(epsilon: float | None, side: int) -> int:
    if epsilon is not None and not 0 < epsilon < 1:
        raise UsageError(f"shifting needs an --epsilon between 0 and 1, not {epsilon}")
    count = math.ceil(1 / (epsilon or _EPSILON) - 1e-9)
    if epsilon and count > side:
        raise UsageError(
            f"--epsilon {epsilon} needs blocks of side {count} or more, and they have "
            f"{side}; raise --block or --memory"
        )
    return max(2, min(count, side))


def _shifts(options: Options) -> bool:
    return options.algorithm == "shifting" or (
        options.algorithm == "auto" and options.epsilon is not None
    )


def forecast(outlook: Outlook, weighted: bool = False, cover: bool = False) -> Forecast:
    options, budget, edges = outlook.options, outlook.budget, outlook.edges
    shards, side = budget.shards(3 * edges), block_side(budget, options.block)
    if weighted and _shifts(options):
        count = _tilings(options.epsilon, side)
        plan = planned(["tilings"], count * edges, budget.shards(3 * count * edges)).by("shifting")
        plan += planned(["best tiling"], outlook.vertices // 2, shards)
        plan = plan.noting(f"{count} tilings are solved")
    elif options.algorithm == "border":
        plan = planned(["borders", "blocks"], edges, shards).by("border")
    elif options.algorithm == "blocks":
        plan = planned(["blocks"], edges, shards).by("blocks")
        plan += planned(["borders"], 2 * edges // side, budget.shards(6 * edges // side))
    else:  # with weights, `border` follows if half the optimum is not proven
        plan = planned(["blocks", "polish"], edges, shards).between(2, 4 if weighted else 2)
        plan = plan.by("shifted-blocks")
    plan += outlook.over_vertices(*["cover"] * cover) + outlook.over_edges(
        *["read"] * bool(options.draw)
    )
    return plan.noting(f"blocks have the side {side}")
